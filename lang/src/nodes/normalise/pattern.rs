//! A pattern as tests of variables. Every part of the subject that some pattern tests gets a variable.

use std::collections::HashMap;

use super::expression::arity;
use super::{Context, Normaliser};
use crate::diagnostic::{Check, Problem};
use crate::nodes::clock::Test;
use crate::nodes::normal::{Expr, ExprKind, Field, Var};
use crate::nodes::syntax::ast::{self, Pattern, PatternKind};
use crate::source::Span;
use crate::syntax::ast::{Ident, distinct};

/// What a pattern tests and binds. A field's test comes after its constructor's test.
#[derive(Default)]
pub(super) struct Row<'p> {
    pub tests: Vec<Test>,
    pub binders: Vec<(&'p Ident, Expr)>,
}

/// The variable for each tested part of a subject, by the tags and positions that lead to it.
pub(super) type Parts = HashMap<Vec<usize>, Var>;

impl Normaliser<'_, '_> {
    pub(super) fn test(&mut self, test: &ast::Test, context: &Context) -> Check<Test> {
        let subject = self.expr(&test.subject, context)?;
        let var = self.subject(subject, context)?;
        self.one_of(var, [&test.constructor], test.subject.span)
    }

    /// The test whether `var`, which stands at `span`, holds one of some constructors.
    fn one_of<'p>(&mut self, var: Var, names: impl IntoIterator<Item = &'p Ident>, span: Span) -> Check<Test> {
        let mut test = Test { var, tags: Vec::new(), constructor_count: 0 };
        for name in names {
            let ((sum, tag), types) = (self.declared.constructor(name)?, &mut self.declared.types);
            let (expected, found) = (types[sum].ty, self.node[var].ty);
            types
                .expect(expected, found, span)
                .map_err(|problem| problem.related(name.span, "for this constructor"))?;
            test.constructor_count = types[sum].variants.len();
            test.tags.push(tag);
        }
        test.tags.sort_unstable();
        test.tags.dedup();
        Ok(test)
    }

    /// A subject that is cheap to repeat. Variables within a tuple are not renamed, since clocks may test them.
    pub(super) fn settled(&mut self, subject: Expr, context: &Context) -> Check<Expr> {
        let span = subject.span;
        Ok(Expr::new(
            span,
            match subject.kind {
                ExprKind::Tuple(parts) => {
                    ExprKind::Tuple(parts.into_iter().map(|part| self.settled(part, context)).collect::<Check<_>>()?)
                }
                _ => ExprKind::Var(self.subject(subject, context)?),
            },
        ))
    }

    pub(super) fn row<'p>(
        &mut self,
        pattern: &'p Pattern,
        subject: &Expr,
        parts: &mut Parts,
        context: &Context,
    ) -> Check<Row<'p>> {
        let mut walk = Walk { row: Row::default(), path: Vec::new(), parts, context };
        self.spend(subject.size(), pattern.span)?;
        self.walk(pattern, subject.clone(), &mut walk)?;
        distinct(walk.row.binders.iter().map(|&(name, _)| name), "name").map(|()| walk.row)
    }

    fn walk<'p>(&mut self, pattern: &'p Pattern, subject: Expr, walk: &mut Walk<'p, '_>) -> Check {
        let span = subject.span;
        self.spend(walk.path.len(), pattern.span)?;
        let (tag, inner): (usize, Vec<(&Pattern, Expr)>) = match &pattern.kind {
            PatternKind::Name(name) => {
                walk.row.binders.extend((&*name.name != "_").then_some((name, subject)));
                return Ok(());
            }
            PatternKind::Tuple(patterns) => {
                let tuple = match subject.kind {
                    ExprKind::Tuple(_) => subject,
                    _ => Expr::new(span, ExprKind::Var(self.part(subject, walk)?)),
                };
                (0, patterns.iter().zip(self.split(tuple, patterns.len())?).collect())
            }
            PatternKind::Constructors(alternatives) => {
                let var = self.part(subject, walk)?;
                let test = self.one_of(var, alternatives.iter().map(|(name, _)| name), span)?;
                let mut inner = Vec::new();
                for (constructor, patterns) in alternatives.iter().filter(|(_, patterns)| !patterns.is_empty()) {
                    let (sum, tag) = self.declared.constructor(constructor)?;
                    let fields = &self.declared.types[sum].variants[tag].fields;
                    arity(constructor, "fields", fields.len(), patterns.len())?;
                    inner.extend(patterns.iter().zip(fields).map(|(pattern, (name, _))| {
                        let name = Ident { name: name.clone(), span: pattern.span };
                        (
                            pattern,
                            Expr::new(
                                pattern.span,
                                ExprKind::Field(Field { name, test: test.clone(), is_bound: true }),
                            ),
                        )
                    }));
                }
                let is_idle =
                    |pattern: &Pattern| matches!(&pattern.kind, PatternKind::Name(name) if &*name.name == "_");
                if let Some((pattern, _)) =
                    inner.iter().find(|(pattern, _)| alternatives.len() > 1 && !is_idle(pattern))
                {
                    return Err(Problem::new(
                        pattern.span,
                        "a pattern of several constructors cannot look into their fields",
                    ));
                }
                (walk.row.tests.push_mut(test).tags[0], inner)
            }
        };
        for (index, (pattern, part)) in inner.into_iter().enumerate() {
            walk.path.extend([tag, index]);
            self.walk(pattern, part, walk)?;
            walk.path.truncate(walk.path.len() - 2);
        }
        Ok(())
    }

    fn part(&mut self, subject: Expr, walk: &mut Walk) -> Check<Var> {
        if let Some(&var) = walk.parts.get(&walk.path) {
            return Ok(var);
        }
        let var = self.subject(subject, walk.context)?;
        Ok(*walk.parts.entry(walk.path.clone()).or_insert(var))
    }
}

struct Walk<'p, 'a> {
    row: Row<'p>,
    path: Vec<usize>,
    parts: &'a mut Parts,
    context: &'a Context,
}
