//! Asks for the interval form of a test, which a later pass derives.

use super::{Lowered, Lowerer};
use crate::core::{ExprId, ExprKind, Literal, Prim, TypeId};
use crate::library;
use crate::source::Span;

impl Lowerer<'_> {
    /// An expression that stands in for the interval form of `test`.
    pub(super) fn request_interval_form(&mut self, test: ExprId, ty: TypeId, span: Span) -> Lowered {
        if self.intervals.sites.is_empty() {
            // All tests share one copy of the operations.
            let call = self.call.take();
            for offer in self.checker.functions_of(library::INTERVALS) {
                let ty = self.ground(offer.ty, span)?;
                let var = self.want(offer.group, offer.binder, &[], &offer.name, ty, call.unwrap_or(span))?;
                self.intervals.operations.insert(offer.name, var);
            }
            self.call = call;
        }
        let message = self.add(ExprKind::Literal(Literal::String("".into())), TypeId::STRING, span);
        let form = self.add(ExprKind::Prim(Prim::Fail, vec![message]), ty, span);
        self.intervals.sites.push((test, form));
        Ok(form)
    }
}
