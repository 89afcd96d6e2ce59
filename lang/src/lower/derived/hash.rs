//! The hash. It only tells values apart; the library scrambles it.

use super::Writer;
use crate::core::{ExprId, ExprKind, Library, Prim, Type, TypeId};

/// 2⁶⁴ over the golden ratio, which is odd and spreads small numbers far apart.
const SPREAD: i64 = 0x9e37_79b9_7f4a_7c15_u64 as i64;

impl Writer<'_, '_> {
    pub(super) fn hash(&mut self, value: ExprId) -> ExprId {
        match self.shape(value) {
            Type::Int => value,
            Type::Float => self.rank(value),
            Type::Bool => {
                let [yes, no] = [1, 0].map(|n| self.int(n));
                self.add(ExprKind::If(value, yes, no), TypeId::INT)
            }
            Type::String => {
                let ints = self.intern(Type::List(TypeId::INT));
                let codes = self.prim(Prim::Library(Library::Codes), &[value], ints);
                self.hash(codes)
            }
            Type::List(_) => {
                let start = self.int(1);
                self.fold(start, value, |this, state| this.mixed(state[0], state[1]))
            }
            Type::Enum(_) => self.cases(value, |this, tag, payload| {
                let start = this.int(tag as i64 + 1);
                payload.map_or(start, |payload| this.mixed(start, payload))
            }),
            _ => {
                let start = self.int(1);
                self.parts(value).into_iter().fold(start, |hash, part| self.mixed(hash, part))
            }
        }
    }

    /// A hash so far, with one more value. Its high bits are folded down first, since whole `Float`s differ only in those.
    fn mixed(&mut self, hash: ExprId, value: ExprId) -> ExprId {
        let spread = self.named(hash, |this, hash| {
            let [half, factor] = [32, SPREAD].map(|n| this.int(n));
            let high = this.prim(Prim::ShiftRight, &[hash, half], TypeId::INT);
            let folded = this.prim(Prim::Add, &[hash, high], TypeId::INT);
            this.prim(Prim::Multiply, &[folded, factor], TypeId::INT)
        });
        let own = self.of(&[value]);
        self.prim(Prim::Add, &[spread, own], TypeId::INT)
    }
}
