//! Patterns. A `match` becomes a chain of choices, so that time may decide any of them.

use super::expression::Finish;
use super::symbol::{Entry, Scope, Symbol};
use super::{Derived, Deriver};
use crate::core::{Arm, Comparison, Literal, Pattern, Prim, TypeId};

impl Deriver<'_> {
    pub(super) fn arms(&mut self, subject: &Symbol, arms: &[Arm], scope: &Scope, finish: Finish<Self>) -> Derived {
        let (Arm { pattern, guard, body }, others) = arms.split_first().expect("a `match` has an arm");
        let within = |this: &mut Self, id| {
            let scope = this.bind(pattern, subject.clone(), scope.clone())?;
            this.expr(id, &scope)
        };
        let take = |this: &mut Self| within(this, *body).and_then(|result| finish(this, result));
        // The arms are exhaustive.
        if others.is_empty() {
            return take(self);
        }
        let mut applies = self.matches(pattern, subject)?;
        if let Some(guard) = *guard {
            applies = self.connect(&applies, false, |this| within(this, guard))?;
        }
        self.choose(&applies, take, |this| this.arms(subject, others, scope, finish))
    }

    fn matches(&mut self, pattern: &Pattern, subject: &Symbol) -> Derived {
        let outline = match pattern {
            Pattern::Ignore | Pattern::Var(_) | Pattern::Tuple(_) => self.literal(Literal::Bool(true)),
            Pattern::Literal(literal) => self.compared(Comparison::Equal, subject.clone(), literal.clone())?,
            Pattern::Alternatives(all) => {
                let none = self.literal(Literal::Bool(false));
                all.iter().try_fold(none, |any, one| self.connect(&any, true, |this| this.matches(one, subject)))?
            }
            Pattern::List(first, rest) => {
                let comparison = if rest.is_some() { Comparison::GreaterOrEqual } else { Comparison::Equal };
                let length = self.prim(Prim::Len, std::slice::from_ref(subject), TypeId::INT)?;
                self.compared(comparison, length, Literal::Int(first.len() as i64))?
            }
            Pattern::Variant(tag, _) => self.has_tag(subject, *tag)?,
        };
        self.connect(&outline, false, |this| {
            let (parts, all) = (this.take_apart(pattern, subject)?, this.literal(Literal::Bool(true)));
            parts
                .iter()
                .try_fold(all, |all, (pattern, part)| this.connect(&all, false, |this| this.matches(pattern, part)))
        })
    }

    /// Adds the variables of a pattern that matches.
    pub(super) fn bind(&mut self, pattern: &Pattern, subject: Symbol, scope: Scope) -> Derived<Scope> {
        if let Pattern::Var(var) = pattern {
            return Ok(scope.with(Entry::Value(*var, subject)));
        }
        let parts = self.take_apart(pattern, &subject)?;
        parts.into_iter().try_fold(scope, |scope, (pattern, part)| self.bind(pattern, part, scope))
    }

    /// The patterns directly within one whose outline matches, each with its part of the subject.
    fn take_apart<'p>(&mut self, pattern: &'p Pattern, subject: &Symbol) -> Derived<Vec<(&'p Pattern, Symbol)>> {
        Ok(match pattern {
            Pattern::Tuple(parts) => parts.iter().zip(self.parts(subject)).collect(),
            Pattern::Variant(tag, Some(payload)) => vec![(&**payload, self.payload(subject, *tag)?)],
            Pattern::List(first, rest) => {
                let (item, mut parts) = (self.code.types.inner(subject.ty), Vec::new());
                for (index, pattern) in (0..).zip(first) {
                    let index = self.literal(Literal::Int(index));
                    parts.push((pattern, self.prim(Prim::Index, &[subject.clone(), index], item)?));
                }
                if let Some(rest) = rest {
                    let [from, to] = [first.len() as i64, i64::MAX].map(|n| self.literal(Literal::Int(n)));
                    parts.push((&**rest, self.prim(Prim::Slice, &[from, to, subject.clone()], subject.ty)?));
                }
                parts
            }
            _ => Vec::new(),
        })
    }

    fn compared(&mut self, comparison: Comparison, left: Symbol, right: Literal) -> Derived {
        let operands = [left, self.literal(right)];
        self.prim(Prim::Compare(comparison), &operands, TypeId::BOOL)
    }
}
