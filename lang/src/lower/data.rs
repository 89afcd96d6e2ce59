//! Asks for the contents of a data file, which a later pass writes out.

use super::Lowerer;
use crate::core::{ExprId, ExprKind, TypeId};
use crate::source::Span;

impl Lowerer<'_> {
    /// An expression that stands in for the file that the user's call names.
    pub(super) fn request_contents(&mut self, ty: TypeId, span: Span) -> ExprId {
        let call = self.call.expect("a function that reads a file is copied for each call");
        let hole = self.add(ExprKind::Tuple(Vec::new()), ty, span);
        self.data.push((hole, self.checker.data_calls[&call].clone()));
        hole
    }
}
