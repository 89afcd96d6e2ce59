//! Reads expressions. An infix operator becomes the application of its symbol.

use super::ast::{Arm, Expr, ExprKind, Pattern, PatternKind, Test};
use super::{Pair, Reader, Rule, leading, parts};
use crate::diagnostic::{Check, Problem};
use crate::source::Span;
use crate::syntax::ast::Ident;

/// The infix operators, loosest first. All group to the left, except that comparisons do not group.
const LEVELS: [&[&str]; 5] = [
    &["||", "or", "xor"],
    &["&&", "and"],
    &["==", "!=", "<>", "<", "<=", ">", ">="],
    &["+", "-"],
    &["*", "/", "%", "mod"],
];
const COMPARISONS: usize = 2;

impl Reader {
    /// `fby` is the loosest operator, and groups to the right.
    pub(super) fn expr(self, pair: Pair) -> Check<Expr> {
        let operands = parts(pair.clone());
        let operands = self.deeper(&pair, operands.len())?.all(operands, Self::sampled)?;
        let followed = |next: Expr, first: Expr| Expr {
            span: first.span.to(next.span),
            kind: ExprKind::Fby(first.into(), next.into()),
        };
        Ok(operands.into_iter().rev().reduce(followed).expect("an expression has an operand"))
    }

    fn sampled(self, pair: Pair) -> Check<Expr> {
        let ([stream], tests) = leading(parts(pair.clone()));
        let inner = self.deeper(&pair, tests.len())?;
        let stream = inner.infixed(stream)?;
        let Some(last) = tests.last() else { return Ok(stream) };
        let span = stream.span.to(self.span(last));
        Ok(Expr { span, kind: ExprKind::When(stream.into(), inner.all(tests, Self::test)?) })
    }

    /// `c` is short for `True(c)`, and `not c` for `False(c)`.
    pub(super) fn test(self, pair: Pair) -> Check<Test> {
        let span = self.span(&pair);
        let mut parts = parts(pair);
        let subject = self.term(parts.pop().expect("a test has a subject"))?;
        let constructor = match parts.pop() {
            Some(word) if word.as_rule() == Rule::constructor => self.ident(&word),
            negation => truth(negation.is_none(), span),
        };
        Ok(Test { constructor, subject })
    }

    fn infixed(self, pair: Pair) -> Check<Expr> {
        let parts = parts(pair.clone());
        let inner = self.deeper(&pair, parts.len() / 2)?;
        let (mut operands, mut waiting) = (Vec::new(), Vec::<(usize, Ident)>::new());
        for part in parts {
            let Some(level) =
                LEVELS.iter().position(|symbols| part.as_rule() == Rule::operator && symbols.contains(&part.as_str()))
            else {
                operands.push(inner.operand(part)?);
                continue;
            };
            while let Some((earlier, symbol)) = waiting.pop_if(|(earlier, _)| *earlier >= level) {
                if earlier == COMPARISONS && level == COMPARISONS {
                    return Err(
                        Problem::new(self.span(&part), "comparisons do not chain").hint("write `a < b and b < c`")
                    );
                }
                reduce(symbol, &mut operands);
            }
            waiting.push((level, self.ident(&part)));
        }
        waiting.into_iter().rev().for_each(|(_, symbol)| reduce(symbol, &mut operands));
        Ok(operands.remove(0))
    }

    /// Prefixes, a term, and the fields that are taken of it.
    fn operand(self, pair: Pair) -> Check<Expr> {
        let mut prefixes = parts(pair.clone());
        let inner = self.deeper(&pair, prefixes.len() - 1)?;
        let count = prefixes.iter().take_while(|part| matches!(part.as_rule(), Rule::minus | Rule::negation)).count();
        let ([term], fields) = leading(prefixes.split_off(count));
        let selected = fields.iter().fold(inner.term(term)?, |subject, field| Expr {
            span: subject.span.to(self.span(field)),
            kind: ExprKind::Field(subject.into(), self.ident(field)),
        });
        Ok(prefixes.iter().rev().fold(selected, |operand, prefix| {
            let name = if prefix.as_rule() == Rule::minus { "neg" } else { "not" };
            let operator = Ident { name: name.into(), span: self.span(prefix) };
            Expr { span: operator.span.to(operand.span), kind: ExprKind::Apply(operator, vec![operand]) }
        }))
    }

    fn term(self, pair: Pair) -> Check<Expr> {
        let (mut span, mut children) = (self.span(&pair), parts(pair.clone()));
        let arguments = |round: Pair| self.all(parts(round), Self::expr);
        let kind = match pair.as_rule() {
            Rule::number => number(&pair.as_str().replace('_', ""), span)?,
            Rule::name => ExprKind::Name(self.ident(&pair)),
            Rule::reference => return self.operand(pair),
            Rule::round if children.len() == 1 => return self.expr(children.remove(0)),
            Rule::round => ExprKind::Tuple(arguments(pair)?),
            Rule::construction | Rule::application => {
                let name = self.ident(&children[0]);
                match (pair.as_rule(), children.into_iter().nth(1).map(arguments).transpose()?) {
                    (Rule::construction, fields) => ExprKind::Construct(name, fields.unwrap_or_default()),
                    (_, Some(operands)) => ExprKind::Apply(name, operands),
                    (_, None) => ExprKind::Name(name),
                }
            }
            Rule::call => {
                span = span.start_only().to(self.span(children.last().expect("a call has arguments")));
                let ([name, round], every) = leading(children);
                ExprKind::Call(self.ident(&name), arguments(round)?, self.all(every, Self::term)?.pop().map(Box::new))
            }
            Rule::conditional => {
                let ([test, yes, no], _) = leading(children);
                let arm = |value, body: Expr| {
                    let kind = PatternKind::Constructors(vec![(truth(value, body.span), Vec::new())]);
                    Arm { pattern: Pattern { span: body.span, kind }, body }
                };
                let (test, yes, no) = (self.expr(test)?, self.expr(yes)?, self.expr(no)?);
                span = span.start_only().to(no.span);
                ExprKind::Merge(test.into(), vec![arm(true, yes), arm(false, no)])
            }
            _ => {
                span = span.start_only().to(self.span(&pair.clone().into_inner().next_back().expect("it is closed")));
                let ([subject], arms) = leading(children);
                let subject = if pair.as_rule() == Rule::merge { self.term(subject) } else { self.expr(subject) };
                ExprKind::Merge(subject?.into(), self.all(arms, Self::arm)?)
            }
        };
        Ok(Expr { span, kind })
    }

    fn arm(self, pair: Pair) -> Check<Arm> {
        let ([pattern, body], _) = leading(parts(pair));
        Ok(Arm { pattern: self.pattern(pattern)?, body: self.expr(body)? })
    }

    fn pattern(self, pair: Pair) -> Check<Pattern> {
        let (span, inner, mut children) = (self.span(&pair), self.deeper(&pair, 1)?, parts(pair));
        let kind = match children[0].as_rule() {
            Rule::name => PatternKind::Name(self.ident(&children[0])),
            Rule::patterns => match inner.all(parts(children.remove(0)), Self::pattern)? {
                mut only if only.len() == 1 => return Ok(only.remove(0)),
                parts => PatternKind::Tuple(parts),
            },
            _ => PatternKind::Constructors(inner.all(children, |inner, alternative| {
                let ([constructor], fields) = leading(parts(alternative));
                Ok((inner.ident(&constructor), inner.all(fields.into_iter().flat_map(parts).collect(), Self::pattern)?))
            })?),
        };
        Ok(Pattern { span, kind })
    }
}

/// Replaces the last two operands by the application of `symbol` to them.
fn reduce(symbol: Ident, operands: &mut Vec<Expr>) {
    let both = operands.split_off(operands.len() - 2);
    operands.push(Expr { span: both[0].span.to(both[1].span), kind: ExprKind::Apply(symbol, both) });
}

fn truth(value: bool, span: Span) -> Ident {
    Ident { name: if value { "True" } else { "False" }.into(), span }
}

fn number(text: &str, span: Span) -> Check<ExprKind> {
    let number = match text.contains(['.', 'e', 'E']) {
        true => text.parse().ok().filter(|x: &f64| x.is_finite()).map(ExprKind::Real),
        false => text.parse().ok().map(ExprKind::Int),
    };
    number.ok_or_else(|| {
        Problem::new(span, "this number does not fit in 64 bits").hint("a large real is written as 1.0e19")
    })
}
