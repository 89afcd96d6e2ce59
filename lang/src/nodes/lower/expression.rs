//! Lowers expressions and clocks.

use super::Lowering;
use crate::core::Literal;
use crate::nodes::clock::{Clock, Test};
use crate::nodes::normal::{Expr, ExprKind, Field, Var};
use crate::nodes::types::{Shape, SumId, Ty};
use crate::syntax::ast::{self, Connective, Pattern, PatternKind};
use crate::syntax::single;

impl Lowering<'_> {
    /// A variable's name in Tesel. The variable's index makes the name unique.
    pub(super) fn name(self, var: Var) -> String {
        format!("{}_{}", self.node[var].name.replace(['\'', '$'], "_"), var.0)
    }

    pub(super) fn read(self, var: Var) -> ast::Expr {
        self.w.name(&self.name(var))
    }

    pub(super) fn bind(self, var: Var) -> Pattern {
        self.w.typed(&self.name(var), self.ty(self.node[var].ty))
    }

    pub(super) fn zero(self, ty: Ty) -> ast::Expr {
        self.expr(&Expr::zero(&self.module.types, ty, self.w.span))
    }

    pub(super) fn exprs(self, exprs: &[Expr]) -> Vec<ast::Expr> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(self, expr: &Expr) -> ast::Expr {
        let (this, types) = (self.at(expr.span), &self.module.types);
        let w = this.w;
        match &expr.kind {
            ExprKind::Whole(n) if types[expr.ty] == Shape::Real => w.literal(Literal::Float(*n as f64)),
            ExprKind::Whole(n) => w.literal(Literal::Int(*n)),
            ExprKind::Real(x) => w.literal(Literal::Float(*x)),
            ExprKind::Zero => this.zero(expr.ty),
            ExprKind::Var(var) => this.read(*var),
            ExprKind::Tuple(parts) => w.tuple(this.exprs(parts)),
            ExprKind::Part { of, index, .. } => w.expr(ast::ExprKind::Part(this.read(*of).into(), *index)),
            ExprKind::Construct(SumId::BOOL, tag, _) => w.literal(Literal::Bool(*tag == 1)),
            ExprKind::Construct(sum, tag, fields) => match &types[*sum].variants[*tag].name {
                name if fields.is_empty() => w.name(name),
                name => w.call(name, this.exprs(fields)),
            },
            ExprKind::Field(field) => this.field(field, expr.ty),
            ExprKind::Apply(operator, operands) => w.primitive(operator.tesel, this.exprs(operands)),
            ExprKind::When(stream, _) => this.expr(stream),
            ExprKind::Merge(arms) => w.matching(
                this.read(arms[0].0.var),
                arms.iter().map(|(test, body)| (this.pattern(test), this.expr(body))),
            ),
        }
    }

    fn field(self, Field { name, test, .. }: &Field, ty: Ty) -> ast::Expr {
        let (w, variants) = (self.w, &self.module.types.sum_of(self.node[test.var].ty).variants);
        let arms = test.tags.iter().map(|&tag| {
            let fields = variants[tag]
                .fields
                .iter()
                .map(|(field, _)| if *field == name.name { w.bind("field") } else { w.ignore() });
            (
                w.pattern(PatternKind::Variant(w.path(&variants[tag].name), Some(w.parts(fields).into()))),
                w.name("field"),
            )
        });
        let otherwise = (test.tags.len() < test.constructor_count).then(|| (w.ignore(), self.zero(ty)));
        w.matching(self.read(test.var), arms.chain(otherwise))
    }

    fn pattern(self, test: &Test) -> Pattern {
        let (w, ty) = (self.w, self.node[test.var].ty);
        let patterns = test.tags.iter().map(|&tag| {
            let variant = &self.module.types.sum_of(ty).variants[tag];
            w.pattern(match self.module.types.is_bool(ty) {
                true => PatternKind::Literal(Literal::Bool(tag == 1)),
                false => {
                    PatternKind::Variant(w.path(&variant.name), (!variant.fields.is_empty()).then(|| w.ignore().into()))
                }
            })
        });
        single(patterns).unwrap_or_else(|all| w.pattern(PatternKind::Alternatives(all)))
    }

    /// Whether a clock ticks.
    pub(super) fn ticks(self, clock: &Clock) -> ast::Expr {
        let (w, truth) = (self.w, |value| self.w.literal(Literal::Bool(value)));
        let holds = |test: &Test| match (&test.tags[..], self.module.types.is_bool(self.node[test.var].ty)) {
            ([], _) => truth(false),
            ([1], true) => self.read(test.var),
            _ => w.matching(self.read(test.var), [(self.pattern(test), truth(true)), (w.ignore(), truth(false))]),
        };
        let and = |a: ast::Expr, b: ast::Expr| w.expr(ast::ExprKind::Logic(Connective::And, a.into(), b.into()));
        clock.tests().iter().map(holds).reduce(and).unwrap_or_else(|| truth(true))
    }
}
