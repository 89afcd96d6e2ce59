//! Patterns.

use std::fmt;

use super::symbol::{Entry, Scope, Symbol};
use super::writer::{Scalar, Sort};
use super::{Translated, Translator};
use crate::core::Pattern;

/// A condition that the translator may know the answer to.
pub(super) enum Test {
    Holds,
    Fails,
    Depends(Scalar),
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Test::Holds => f.write_str("true"),
            Test::Fails => f.write_str("false"),
            Test::Depends(condition) => condition.fmt(f),
        }
    }
}

impl<'c> Translator<'c> {
    /// `scope` with the variables of a pattern that always matches.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: &Symbol<'c>, scope: &Scope<'c>) -> Translated<Scope<'c>> {
        let mut scope = scope.clone();
        self.test(pattern, value, &mut scope).map(|_| scope)
    }

    /// Whether `value` matches. Reading the wrong payload does no harm, so variables are bound either way.
    pub(super) fn test(&mut self, pattern: &Pattern, value: &Symbol<'c>, scope: &mut Scope<'c>) -> Translated<Test> {
        Ok(match (pattern, value) {
            (Pattern::Ignore, _) => Test::Holds,
            (Pattern::Var(var), _) => {
                *scope = scope.with(Entry::Value(*var, value.clone()));
                Test::Holds
            }
            (Pattern::Literal(literal), _) => {
                let literal = self.literal(literal)?;
                self.depends(format_args!("{} == {literal}", value.scalar()))
            }
            (Pattern::Tuple(patterns), _) => self.test_each(patterns, self.parts(value)?, scope)?,
            (Pattern::Variant(wanted, pattern), Symbol::Variant(tag, payloads)) => {
                let payload = match (pattern, &payloads[*wanted]) {
                    (Some(pattern), Some(payload)) => self.test(pattern, payload, scope)?,
                    (Some(_), None) => return Ok(Test::Fails),
                    (None, _) => Test::Holds,
                };
                let tag = self.depends(format_args!("{tag} == {wanted}"));
                self.both(tag, payload)
            }
            (Pattern::List(first, rest), Symbol::List(items)) => match (items.split_at_checked(first.len()), rest) {
                (Some((front, [])), None) => self.test_each(first, front, scope)?,
                (Some((front, others)), Some(rest)) => {
                    let front = self.test_each(first, front, scope)?;
                    let others = self.test(rest, &Symbol::List(others.into()), scope)?;
                    self.both(front, others)
                }
                _ => Test::Fails,
            },
            (Pattern::List(..), _) => return Err(self.cannot_rearrange()),
            (Pattern::Alternatives(patterns), _) => patterns.iter().try_fold(Test::Fails, |earlier, pattern| {
                self.test(pattern, value, scope).map(|this| self.either(earlier, this))
            })?,
            (Pattern::Variant(..), _) => unreachable!("an enum's value is a variant"),
        })
    }

    fn test_each(&mut self, patterns: &[Pattern], values: &[Symbol<'c>], scope: &mut Scope<'c>) -> Translated<Test> {
        patterns.iter().zip(values).try_fold(Test::Holds, |earlier, (pattern, value)| {
            self.test(pattern, value, scope).map(|this| self.both(earlier, this))
        })
    }

    pub(super) fn depends(&mut self, condition: impl fmt::Display) -> Test {
        Test::Depends(self.writer.scalar(Sort::Bool, condition))
    }

    pub(super) fn both(&mut self, a: Test, b: Test) -> Test {
        match (a, b) {
            (Test::Fails, _) | (_, Test::Fails) => Test::Fails,
            (Test::Holds, other) | (other, Test::Holds) => other,
            (a, b) => self.depends(format_args!("{a} & {b}")),
        }
    }

    pub(super) fn either(&mut self, a: Test, b: Test) -> Test {
        match (a, b) {
            (Test::Holds, _) | (_, Test::Holds) => Test::Holds,
            (Test::Fails, other) | (other, Test::Fails) => other,
            (a, b) => self.depends(format_args!("{a} | {b}")),
        }
    }
}
