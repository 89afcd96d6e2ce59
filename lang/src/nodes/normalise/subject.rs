//! Gives each tested expression a variable. Equal expressions share a variable, so that their tests give equal clocks.

use std::collections::HashMap;

use super::{Context, Normaliser};
use crate::diagnostic::Check;
use crate::nodes::clock::Test;
use crate::nodes::normal::{Expr, ExprKind, Field, Var};

#[derive(Default)]
pub(super) struct Subjects {
    /// Keyed by the expression, and by the guard and scope of its context.
    variables: HashMap<(Spelling, Vec<Test>, Vec<Test>), Var>,
    /// For each variable, its expression and the tests that hold whenever it is computed.
    definitions: HashMap<Var, (Spelling, Vec<Test>)>,
}

/// An expression without its spans, in prefix order.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Spelling(Vec<String>);

impl Spelling {
    /// `None` if `expr` has a `when`, a merge or a zero, or reads no variable and so may have another type at each use.
    fn of(expr: &Expr) -> Option<Self> {
        let (mut words, mut reads) = (Vec::new(), false);
        expr.visit(&mut |part| {
            reads |= part.kind.reads().is_some();
            words.push(match &part.kind {
                ExprKind::Whole(n) => Some(n.to_string()),
                ExprKind::Real(x) => Some(format!("{x:?}")),
                ExprKind::Var(var) => Some(format!("${}", var.0)),
                ExprKind::Tuple(parts) => Some(format!("({})", parts.len())),
                ExprKind::Part { of, index, .. } => Some(format!("${}.{index}", of.0)),
                ExprKind::Construct(sum, tag, _) => Some(format!("{}#{tag}", sum.0)),
                ExprKind::Field(Field { name, test, .. }) => {
                    Some(format!("${}.{}{:?}", test.var.0, name.name, test.tags))
                }
                ExprKind::Apply(operator, _) => Some(operator.names[0].to_owned()),
                ExprKind::Zero | ExprKind::When(..) | ExprKind::Merge(_) => None,
            });
        });
        words.into_iter().collect::<Option<_>>().filter(|_| reads).map(Self)
    }
}

impl Normaliser<'_, '_> {
    /// A variable for `value`. It is shared only with an enclosing test or a test in the same context, so that the
    /// order of equations does not matter.
    pub(super) fn subject(&mut self, value: Expr, context: &Context) -> Check<Var> {
        let Some(spelling) = Spelling::of(&value).filter(|_| value.variable().is_none()) else {
            return self.named(value, context);
        };
        let serves = |var: &Var| {
            let definition = self.subjects.definitions.get(var);
            definition
                .is_some_and(|(own, guard)| *own == spelling && guard.iter().all(|test| context.guard.contains(test)))
        };
        let key = (spelling.clone(), context.guard.clone(), context.scope.clone());
        let enclosing = context.scope.iter().map(|test| test.var).find(serves);
        if let Some(var) = enclosing.or_else(|| self.subjects.variables.get(&key).copied()) {
            return Ok(var);
        }
        let var = self.named(value, context)?;
        self.subjects.definitions.insert(var, (spelling, context.guard.clone()));
        self.subjects.variables.insert(key, var);
        Ok(var)
    }
}
