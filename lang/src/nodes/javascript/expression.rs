//! Expressions and clocks in JavaScript.

use super::class::Class;
use super::{construct, names};
use crate::nodes::clock::{Clock, Test};
use crate::nodes::normal::{Expr, ExprKind, Var};
use crate::nodes::operator::{Js, Operator};
use crate::nodes::print::commas;
use crate::nodes::types::{Shape, SumId};

const LARGEST_EXACT: u64 = (1 << 53) - 1;

impl Class<'_> {
    pub(super) fn variable(self, var: Var) -> String {
        names::variable(&self.node[var].name)
    }

    pub(super) fn exprs(self, exprs: &[Expr]) -> Vec<String> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(self, expr: &Expr) -> String {
        let types = &self.module.types;
        match &expr.kind {
            ExprKind::Whole(n) if types[expr.ty] == Shape::Int && n.unsigned_abs() > LARGEST_EXACT => {
                format!("$int({n})")
            }
            ExprKind::Whole(n) => n.to_string(),
            ExprKind::Real(x) => format!("{x:?}"),
            ExprKind::Zero => self.expr(&Expr::zero(types, expr.ty, expr.span)),
            ExprKind::Var(var) => self.variable(*var),
            ExprKind::Tuple(parts) => format!("[{}]", commas(self.exprs(parts))),
            ExprKind::Part { of, index, .. } => format!("{}[{index}]", self.variable(*of)),
            ExprKind::Construct(SumId::BOOL, tag, _) => (*tag == 1).to_string(),
            ExprKind::Construct(sum, tag, fields) => {
                construct(&types[*sum], &types[*sum].variants[*tag], self.exprs(fields))
            }
            ExprKind::Field(field) => format!("{}.{}", self.variable(field.test.var), names::field(&field.name.name)),
            ExprKind::Apply(operator, operands) => match self.spelling(operator, operands) {
                Js::Call(function) => format!("{function}({})", commas(self.exprs(operands))),
                Js::Infix(symbol) => format!("{} {symbol} {}", self.operand(&operands[0]), self.operand(&operands[1])),
                Js::Prefix(symbol) => format!("{symbol}{}", self.operand(&operands[0])),
            },
            ExprKind::When(stream, _) => self.expr(stream),
            ExprKind::Merge(arms) => {
                let ((_, last), earlier) = arms.split_last().expect("a merge has an arm");
                let earlier =
                    earlier.iter().map(|(test, body)| format!("{} ? {} : ", self.holds(test), self.operand(body)));
                earlier.chain([self.expr(last)]).collect()
            }
        }
    }

    fn spelling(self, operator: &Operator, operands: &[Expr]) -> Js {
        operator.javascript[usize::from(self.module.types[operands[0].ty] != Shape::Int)]
    }

    /// An expression, in brackets unless it binds more tightly than any operator.
    fn operand(self, expr: &Expr) -> String {
        let is_loose = match &expr.kind {
            ExprKind::When(stream, _) => return self.operand(stream),
            ExprKind::Apply(operator, operands) => !matches!(self.spelling(operator, operands), Js::Call(_)),
            ExprKind::Whole(n) => *n < 0,
            ExprKind::Real(x) => x.is_sign_negative(),
            kind => matches!(kind, ExprKind::Merge(_)),
        };
        if is_loose { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    fn holds(self, test: &Test) -> String {
        let (name, variable) = (self.variable(test.var), &self.node[test.var]);
        let sum = self.module.types.sum_of(variable.ty);
        let is = |&tag: &usize| match (self.module.types.is_bool(variable.ty), &sum.variants[tag].name) {
            (true, _) => format!("{}{name}", if tag == 1 { "" } else { "!" }),
            (_, constructor) if !sum.has_fields() => format!("{name} === \"{constructor}\""),
            (_, constructor) => {
                format!("{name}{}.id === \"{constructor}\"", if variable.clock.is_base() { "" } else { "?" })
            }
        };
        match &test.tags[..] {
            [] => "false".to_owned(),
            [tag] => is(tag),
            tags => format!("({})", tags.iter().map(is).collect::<Vec<_>>().join(" || ")),
        }
    }

    pub(super) fn ticks(self, clock: &Clock) -> String {
        clock.tests().iter().map(|test| self.holds(test)).collect::<Vec<_>>().join(" && ")
    }
}
