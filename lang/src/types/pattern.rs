//! The types of patterns.

use super::binding::Bound;
use super::constraint::{Constraint, Selector};
use super::declare::Unseen;
use super::scope::Item;
use super::store::{Head, Ty};
use super::{Check, Checker, Meaning};
use crate::diagnostic::{Namespace, Problem, ProblemKind};
use crate::syntax::ast::{Ident, Path, Pattern, PatternKind, distinct};

impl Checker {
    /// Checks a pattern against the type of what it matches, and gives the names that it binds.
    pub(super) fn pattern(&mut self, pattern: &Pattern, ty: Ty) -> Check<Vec<Bound>> {
        let mut bound = Vec::new();
        self.pattern_into(pattern, ty, &mut bound)?;
        distinct(bound.iter().map(|(name, ..)| name), "name")?;
        Ok(bound)
    }

    /// The pattern of a `let` or a `fun`, which has no other arm to fall back on.
    pub(super) fn irrefutable(&mut self, pattern: &Pattern, ty: Ty) -> Check<Vec<Bound>> {
        let bound = self.pattern(pattern, ty).map_err(|problem| {
            let is_misnamed =
                matches!(problem.kind(), ProblemKind::Unknown(Namespace::Constructor, _)) && !problem.has_hint();
            if is_misnamed {
                problem.hint("the names of variables and functions start with a small letter")
            } else {
                problem
            }
        })?;
        match self.uncovered([pattern], pattern.span)? {
            Some(missing) => Err(Problem::new(pattern.span, "this pattern does not always match")
                .label(format!("`{missing}` is not covered"))
                .hint("use a `match`, with an arm for each case")),
            None => Ok(bound),
        }
    }

    fn pattern_into(&mut self, pattern: &Pattern, ty: Ty, bound: &mut Vec<Bound>) -> Check {
        self.record(pattern.id, ty);
        let span = pattern.span;
        match &pattern.kind {
            PatternKind::Ignore => {}
            PatternKind::Name(name) => bound.push((Ident { name: name.clone(), span }, pattern.id, ty)),
            PatternKind::Literal(literal) => {
                let found = self.literal(literal);
                self.expect(ty, found, span)?;
            }
            PatternKind::Tuple(parts) => {
                let types = self.store.fresh_many(parts.len());
                let found = self.store.apply(Head::Tuple, types.clone());
                self.expect(ty, found, span)?;
                parts.iter().zip(types).try_for_each(|(part, ty)| self.pattern_into(part, ty, bound))?;
            }
            PatternKind::Record(fields) => {
                distinct(fields.iter().map(|(name, _)| name), "field")?;
                for (field, part) in fields {
                    let field_type = self.store.fresh();
                    self.constraint(
                        Constraint::Has(ty, Selector::RecordField(field.name.clone()), field_type),
                        field.span,
                    )?;
                    self.pattern_into(part, field_type, bound)?;
                }
            }
            PatternKind::Variant(path, payload) => self.variant(pattern, path, payload.as_deref(), ty, bound)?,
            PatternKind::List(first, rest) => {
                let item = self.store.fresh();
                let found = self.store.apply(Head::List, [item]);
                self.expect(ty, found, span)?;
                first.iter().try_for_each(|part| self.pattern_into(part, item, bound))?;
                rest.iter().try_for_each(|rest| self.pattern_into(rest, ty, bound))?;
            }
            PatternKind::Alternatives(alternatives) => {
                for alternative in alternatives {
                    if let Some((name, ..)) = self.pattern(alternative, ty)?.first() {
                        let problem = Problem::new(name.span, "patterns that share an arm cannot bind names");
                        return Err(
                            problem.hint("write `_`, or give each its own arm; put a bitwise `a | b` in brackets")
                        );
                    }
                }
            }
            PatternKind::Annotated(inner, written) => {
                let written = self.annotation(written, Unseen::Fresh)?;
                self.expect(ty, written, span)?;
                self.pattern_into(inner, ty, bound)?;
            }
        }
        Ok(())
    }

    fn variant(
        &mut self,
        pattern: &Pattern,
        path: &Path,
        payload: Option<&Pattern>,
        ty: Ty,
        bound: &mut Vec<Bound>,
    ) -> Check {
        let item = self.look_up(path.module.as_ref(), &path.item, Namespace::Constructor, |scope| &scope.values)?;
        let Item::Constructor(constructor) = item else {
            return Err(Problem::new(path.item.span, format!("`{}` is a node, not a constructor", path.item.name)));
        };
        self.meanings.insert(pattern.id, Meaning::Constructor(constructor));
        let (found, payload_type) = self.instantiate_constructor(constructor);
        self.expect(ty, found, pattern.span)?;
        let name = &path.item.name;
        match (payload, payload_type) {
            (Some(payload), Some(ty)) => self.pattern_into(payload, ty, bound),
            (None, None) => Ok(()),
            (Some(_), None) => {
                Err(Problem::new(pattern.span, format!("`{name}` carries nothing")).hint(format!("write `{name}`")))
            }
            (None, Some(_)) => {
                Err(Problem::new(pattern.span, format!("`{name}` carries a value")).hint(format!("write `{name}(_)`")))
            }
        }
    }
}
