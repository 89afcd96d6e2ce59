//! Syntax errors in plain words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::Rule;
use crate::diagnostic::Problem;
use crate::source::{FileId, Span};
use crate::syntax::{lookalike, nested_too_deeply, unexpected};

/// How a keyword or punctuation mark is named in a message.
pub(super) fn token(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::kw_base => "`base`",
        Rule::kw_case => "`case`",
        Rule::kw_else => "`else`",
        Rule::kw_end => "`end`",
        Rule::kw_every => "`every`",
        Rule::kw_fby => "`fby`",
        Rule::kw_if => "`if`",
        Rule::kw_match => "`match`",
        Rule::kw_merge => "`merge`",
        Rule::kw_node => "`node`",
        Rule::kw_of => "`of`",
        Rule::kw_on => "`on`",
        Rule::kw_then => "`then`",
        Rule::kw_type => "`type`",
        Rule::kw_when => "`when`",
        Rule::kw_where => "`where`",
        Rule::kw_with => "`with`",
        Rule::arrow => "`->`",
        Rule::equals => "`=`",
        Rule::bar => "`|`",
        Rule::colon => "`:`",
        Rule::comma => "`,`",
        Rule::semicolon => "`;`",
        Rule::open_round => "`(`",
        Rule::close_round => "`)`",
        Rule::close_curly => "`}`",
        Rule::EOI => "the end of the file",
        _ => return None,
    })
}

/// How a message names an expected rule. `None` for a rule that would merely extend what is already written.
fn wanted(rule: Rule) -> Option<&'static str> {
    match rule {
        Rule::expr | Rule::sampled | Rule::infixed | Rule::operand => Some("an expression"),
        Rule::arm | Rule::pattern => Some("a pattern"),
        Rule::alternative | Rule::variant | Rule::constructor => Some("a constructor"),
        Rule::name | Rule::word | Rule::parameter | Rule::field | Rule::target | Rule::reference => Some("a name"),
        Rule::parameters | Rule::round => Some("`(`"),
        Rule::equation | Rule::targets => Some("an equation"),
        Rule::type_expr => Some("a type"),
        Rule::test => Some("a condition such as `True(c)`"),
        Rule::clock => Some("`base`"),
        Rule::number => Some("a number"),
        Rule::file => Some("`type` or `node`"),
        Rule::kw_fby | Rule::kw_when | Rule::kw_every | Rule::kw_on | Rule::kw_where => None,
        _ => token(rule),
    }
}

pub(super) fn explain(file: FileId, text: &str, error: &Error<Rule>) -> Problem {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return too_deep(Span::new(file, at, at));
    };
    let expected = positives.iter().filter_map(|&rule| wanted(rule));
    let problem = unexpected("this is not a valid file of nodes", file, text, at, expected);
    let expects = |rule| positives.contains(&rule);
    match &text[at..] {
        rest if rest.starts_with("--") => problem.hint("a comment starts with #; two minus signs need a space between"),
        rest if rest.starts_with("=>") || rest.starts_with('⇒') => {
            problem.hint("an arm is written `C -> …`, and an implication `not a or b`")
        }
        rest if let Some(advice) = lookalike(rest) => problem.hint(advice),
        rest if rest.starts_with(['“', '”', '„', '‘', '’', '"']) => {
            problem.hint("nodes have no strings; leave out the quotes")
        }
        rest if rest.starts_with('=') && expects(Rule::operator) => problem.hint("compare with =="),
        rest if rest.starts_with("/*") => problem.hint("this comment has no closing */"),
        _ if let Some(advice) = from_lustre(line_around(text, at)) => problem.hint(advice),
        rest if rest.starts_with("->") && expects(Rule::kw_fby) => {
            problem.hint("for Lustre's `a -> b`, write `if (True fby False) then a else b`")
        }
        _ if expects(Rule::kw_end) => problem.hint("a `match` closes with `end`"),
        _ if expects(Rule::kw_else) => problem.hint("an `if` always has an `else`"),
        _ => problem,
    }
}

/// The line around the offset `at`, up to any comment.
fn line_around(text: &str, at: usize) -> &str {
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    ["\n", "#", "//", "/*"].into_iter().fold(&text[start..], |code, end| code.split(end).next().unwrap_or(code))
}

/// Advice on what to write instead of the first Lustre form in `code`.
pub(crate) fn from_lustre(code: &str) -> Option<&'static str> {
    let mut words = code.split(|c: char| !c.is_alphanumeric() && c != '_');
    code.contains("(*").then_some("a comment starts with #, or stands between /* and */").or_else(|| {
        words.find_map(|word| match word {
            "pre" => Some("for `a -> pre b`, write `a fby b`; for `pre b` alone, `delay(b)`"),
            "current" => Some("to hold a slower stream, write `y = merge c (True -> x) (False -> delay(y))`"),
            "returns" | "let" | "tel" => Some("a node is written `node f(x: int) -> (y: int) with y = …`"),
            "var" => Some("a local variable needs no declaration, only its equation"),
            "div" => Some("`/` divides whole numbers too"),
            _ => None,
        })
    })
}

pub(super) fn too_deep(span: Span) -> Problem {
    nested_too_deeply(span).hint("give some of its parts equations of their own")
}
