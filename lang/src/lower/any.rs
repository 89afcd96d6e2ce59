//! Lowers the prelude's type `_Any`, which holds a value of whatever type and can be asked for it again.
//!
//! It is an enum that gains a constructor for each type that it is used with. A `Property` keeps its signals in one.

use super::Lowerer;
use crate::core::{Arm, ExprId, ExprKind, Origin, Pattern, TypeId, Variant};
use crate::source::Span;

impl Lowerer<'_> {
    pub(super) fn wrap(&mut self, value: ExprId, any: TypeId, span: Span) -> ExprId {
        let tag = self.tag_for(self.code.expr(value).ty, any);
        self.add(ExprKind::Variant(tag, Some(value)), any, span)
    }

    /// `Some` of what `wrapped` holds, if that has the type that `optional` carries.
    pub(super) fn unwrap(&mut self, wrapped: ExprId, optional: TypeId, span: Span) -> ExprId {
        let ty = self.code.types.arguments(optional)[0];
        let (tag, var) = (self.tag_for(ty, self.code.expr(wrapped).ty), self.declare("x", ty, Origin::made_up(span)));
        let value = self.read(var, span);
        let cases = [
            (Pattern::Variant(tag, Some(Pattern::Var(var).into())), ExprKind::Variant(1, Some(value))),
            (Pattern::Ignore, ExprKind::Variant(0, None)),
        ];
        let arms = cases.map(|(pattern, body)| Arm { pattern, guard: None, body: self.add(body, optional, span) });
        self.add(ExprKind::Match(wrapped, arms.into()), optional, span)
    }

    fn tag_for(&mut self, ty: TypeId, any: TypeId) -> usize {
        let mut variants = self.code.types.variants(any).to_vec();
        variants.iter().position(|variant| variant.payload == Some(ty)).unwrap_or_else(|| {
            let tag = variants.len();
            variants.push(Variant { name: format!("_Any{tag}").into(), payload: Some(ty) });
            self.code.types.define(any, variants);
            tag
        })
    }
}
