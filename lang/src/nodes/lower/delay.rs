//! A delay's values, oldest first: a short delay keeps them in a tuple, and so in registers, and a long one in a list.

use super::Lowering;
use crate::nodes::machine::Memory;
use crate::nodes::normal::Delay;
use crate::syntax::ast::{Expr, ExprKind, Type, TypeKind};
use crate::syntax::single;

const LONGEST_TUPLE: usize = 6;

impl Lowering<'_> {
    pub(super) fn storage(self, Memory { var, delay }: &Memory) -> Type {
        let (item, compound) = (|_| self.ty(self.node[*var].ty), |kind| Type { span: self.w.span, kind });
        match delay.length {
            length @ ..=LONGEST_TUPLE => {
                single((0..length).map(item)).unwrap_or_else(|all| compound(TypeKind::Tuple(all)))
            }
            _ => compound(TypeKind::List(item(0).into())),
        }
    }

    pub(super) fn filled(self, delay: &Delay) -> Expr {
        match delay.length {
            length @ ..=LONGEST_TUPLE => self.w.tuple((0..length).map(|_| self.expr(&delay.first))),
            length => self.w.library("line", [self.w.count(length), self.expr(&delay.first)]),
        }
    }

    pub(super) fn oldest(self, delay: &Delay, memory: &str) -> Expr {
        match delay.length {
            1 => self.w.name(memory),
            ..=LONGEST_TUPLE => self.part(memory, 0),
            _ => self.w.primitive("_[_]", [self.w.name(memory), self.w.count(0)]),
        }
    }

    pub(super) fn advanced(self, delay: &Delay, memory: &str) -> Expr {
        let next = self.expr(&delay.next);
        match delay.length {
            length @ ..=LONGEST_TUPLE => self.w.tuple((1..length).map(|index| self.part(memory, index)).chain([next])),
            _ => self.w.library("advance", [self.w.name(memory), next]),
        }
    }

    fn part(self, memory: &str, index: usize) -> Expr {
        self.w.expr(ExprKind::Part(self.w.name(memory).into(), index))
    }
}
