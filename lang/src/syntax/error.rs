//! Syntax errors in plain words.

use pest::Parser;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::reader::{Parts, too_deep};
use super::{Grammar, Rule};
use crate::diagnostic::{Problem, enumerate};
use crate::source::{FileId, Span};

/// How a keyword or punctuation mark is named in a message.
pub(super) fn token(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::kw_and => "`and`",
        Rule::kw_as => "`as`",
        Rule::kw_from => "`from`",
        Rule::kw_else => "`else`",
        Rule::kw_end => "`end`",
        Rule::kw_fun => "`fun`",
        Rule::kw_if => "`if`",
        Rule::kw_import => "`import`",
        Rule::kw_in => "`in`",
        Rule::kw_input => "`input`",
        Rule::kw_let => "`let`",
        Rule::kw_match => "`match`",
        Rule::kw_property => "`property`",
        Rule::kw_then => "`then`",
        Rule::kw_type => "`type`",
        Rule::kw_with => "`with`",
        Rule::arrow => "`=>`",
        Rule::returns => "`->`",
        Rule::equals => "`=`",
        Rule::bar => "`|`",
        Rule::colon => "`:`",
        Rule::comma => "`,`",
        Rule::close_round => "`)`",
        Rule::close_square => "`]`",
        Rule::close_curly => "`}`",
        Rule::close_angle => "`>`",
        Rule::close_quote => "a closing `\"`",
        Rule::EOI => "the end of the file",
        _ => return None,
    })
}

/// How a message names an expected rule. `None` for a rule that would merely extend what is already written.
fn wanted(rule: Rule) -> Option<&'static str> {
    match rule {
        Rule::expr | Rule::operand | Rule::argument | Rule::chain | Rule::prefix => Some("an expression"),
        Rule::pattern | Rule::typed_pattern | Rule::alternatives | Rule::arm => Some("a pattern"),
        Rule::tuple_pattern | Rule::parameters => Some("`(`"),
        Rule::type_expr | Rule::variants => Some("a type"),
        Rule::name | Rule::binding | Rule::part | Rule::field | Rule::field_type | Rule::field_pattern => {
            Some("a name")
        }
        Rule::upper_name | Rule::variant | Rule::path => Some("a name with a capital letter"),
        Rule::declaration | Rule::file => Some("a declaration"),
        Rule::string => Some("a string"),
        Rule::kw_and | Rule::kw_as | Rule::kw_from | Rule::returns => None,
        _ => token(rule),
    }
}

pub(super) fn explain(file: FileId, text: &str, error: &Error<Rule>) -> Problem {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return too_deep(Span::new(file, at, at));
    };
    if let Some(brace) = named_record(text, at, positives) {
        return Problem::new(Span::new(file, brace, brace + 1), "this is not valid Tesel")
            .label("did not expect `{` after a name")
            .hint("a record is built and matched without its type's name: { pos = p, vel = v }");
    }
    let problem =
        unexpected("this is not valid Tesel", file, text, at, positives.iter().filter_map(|&rule| wanted(rule)));
    match hint(&text[..at], &text[at..], word_at(&text[at..]), positives) {
        Some(hint) => problem.hint(hint),
        None => problem,
    }
}

/// The problem "expected …, found …" for the text at the offset `at`.
pub(crate) fn unexpected<'a>(
    title: &str,
    file: FileId,
    text: &str,
    at: usize,
    wanted: impl Iterator<Item = &'a str>,
) -> Problem {
    let mut expected: Vec<&str> = Vec::new();
    for description in wanted {
        if !expected.contains(&description) {
            expected.push(description);
        }
    }
    let word = ["=>", "->"].into_iter().find(|arrow| text[at..].starts_with(arrow)).unwrap_or(word_at(&text[at..]));
    let (span, found) = match word {
        "" => {
            let end = text.trim_end().len();
            (Span::new(file, end, end), "the end of the file".to_owned())
        }
        "\n" | "\r" => (Span::new(file, at, at), "the end of the line".to_owned()),
        _ => (Span::new(file, at, at + word.len()), format!("`{}`", word.replace(char::is_control, "\u{fffd}"))),
    };
    let label = match expected.as_slice() {
        [] => format!("did not expect {found}"),
        _ => format!("expected {}, found {found}", enumerate(&expected, "or")),
    };
    Problem::new(span, title).label(label)
}

/// The word, or else the one character, that `text` starts with.
fn word_at(text: &str) -> &str {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    &text[..end.max(text.chars().next().map_or(0, char::len_utf8))]
}

fn ends_in_capitalised_word(text: &str) -> bool {
    text.rsplit(|c: char| !c.is_alphanumeric() && c != '_')
        .next()
        .is_some_and(|word| word.starts_with(char::is_uppercase))
}

/// The offset of the brace in `Ball { … }`, if that is why parsing stopped at `at`. After a declaration, the parser
/// takes such a brace for the start of the program.
fn named_record(text: &str, at: usize, expected: &[Rule]) -> Option<usize> {
    let program = || {
        let file = Grammar::parse(Rule::file, &text[..at]).ok()?.next()?;
        Parts::of(file).find(|part| part.as_rule() == Rule::expr).map(|program| program.as_span().start())
    };
    let start = expected.contains(&Rule::EOI).then(program).flatten().unwrap_or(at);
    let is_named = text[start..].starts_with('{') && ends_in_capitalised_word(text[..start].trim_end_matches(' '));
    (is_named && !expected.contains(&Rule::kw_then) && !expected.contains(&Rule::kw_with)).then_some(start)
}

/// What to type for the character that `text` starts with, if it is a word processor's form of an ASCII one.
pub(crate) fn lookalike(text: &str) -> Option<&'static str> {
    Some(match text.chars().next()? {
        '−' | '–' | '—' => "type a plain hyphen for minus: -",
        '≤' | '≥' | '≠' => "type <=, >= or !=",
        '×' | '∗' | '·' => "type * to multiply",
        '\u{a0}' | '\u{200b}' | '\u{202f}' | '\u{feff}' => "this is an invisible character; type a plain space",
        _ => return None,
    })
}

fn hint(before: &str, rest: &str, word: &str, expected: &[Rule]) -> Option<&'static str> {
    let expects = |rule| expected.contains(&rule);
    let line = before.trim_end().rsplit('\n').next().unwrap_or_default();
    let words = || line.split("//").next().unwrap_or_default().split_whitespace();
    Some(match word {
        _ if matches!(word, "“" | "”" | "„" | "‘" | "’" | "'")
            || expects(Rule::close_quote) && line.contains(['“', '”']) =>
        {
            "put a string between straight double quotes: \"like this\""
        }
        "→" => "type -> in a type, and => in a function or a `match`",
        _ if let Some(advice) = lookalike(rest) => advice,
        ";" => "Tesel has no semicolons: write `let x = … in …`",
        "#" => "a comment starts with //",
        "/" if rest.starts_with("/*") => "this comment has no closing */",
        "." if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => "a Float has a digit before its point: 0.5",
        "." | ":" if (word == "." || rest.starts_with("::")) && ends_in_capitalised_word(before) => {
            "a constructor stands without its type's name"
        }
        _ if expects(Rule::part) => "a Float has a digit after its point (1.0), and a field has a name (ball.pos)",
        "-" if rest.starts_with("->") && expects(Rule::arrow) => "functions and `match` arms use =>",
        _ if expects(Rule::arrow) && before.lines().next_back().is_some_and(|line| line.contains("->")) => {
            "a function's body follows =>; what follows -> is a type"
        }
        _ if word == "or" || words().next_back() == Some("or") => "write || for `or`",
        _ if expects(Rule::equals) && words().skip(1).any(|word| word == "and") => {
            "`and` starts another definition; write && between conditions"
        }
        "=" if expects(Rule::kw_then) => "compare with ==",
        ":" if expects(Rule::equals) && expects(Rule::close_curly) => "a record is built as { pos = p, vel = v }",
        _ if expects(Rule::kw_then) => "a conditional is `if … then … else …`",
        _ if expects(Rule::kw_else) => "an `if` always has an `else`",
        _ if expects(Rule::kw_end) => "a `match` closes with `end`",
        _ if expects(Rule::kw_in) && !expects(Rule::EOI) => {
            "a `let` within an expression needs `in`; if none is meant, the expression before it is unfinished"
        }
        "" if [Rule::close_round, Rule::close_square, Rule::close_curly].into_iter().any(expects) => {
            "a bracket is still open"
        }
        _ if expects(Rule::EOI) && !expects(Rule::declaration) => {
            "a file is declarations and then one expression; a call is written f(x)"
        }
        _ => return None,
    })
}
