//! The total order. The first parts that differ decide; a record's fields go by name, and constructors as they are declared.

use super::Writer;
use crate::core::{Arm, Comparison, ExprId, ExprKind, Pattern, Prim, Type, TypeId};

impl Writer<'_, '_> {
    pub(super) fn order(&mut self, a: ExprId, b: ExprId) -> ExprId {
        match self.shape(a) {
            Type::Int | Type::Bool | Type::String => self.sign(a, b),
            Type::Float => {
                let [a, b] = [a, b].map(|x| self.rank(x));
                self.sign(a, b)
            }
            Type::List(_) => self.order_of_lists(a, b),
            Type::Enum(_) => self.order_of_variants(a, b),
            _ => {
                let pairs = self.parts(a).into_iter().zip(self.parts(b));
                let orders: Vec<ExprId> = pairs.map(|(a, b)| self.of(&[a, b])).collect();
                let last_first = orders.into_iter().rev();
                last_first.reduce(|later, first| self.unless_equal(first, later)).unwrap_or_else(|| self.int(0))
            }
        }
    }

    fn sign(&mut self, a: ExprId, b: ExprId) -> ExprId {
        self.named(a, |this, a| {
            this.named(b, |this, b| {
                let [less, equal, greater] = [-1, 0, 1].map(|order| this.int(order));
                let unequal = this.choose(Comparison::Less, [a, b], less, greater);
                this.choose(Comparison::Equal, [a, b], equal, unequal)
            })
        })
    }

    /// The `first` order, or if that is 0 the `later`, which is only then computed.
    fn unless_equal(&mut self, first: ExprId, later: ExprId) -> ExprId {
        self.named(first, |this, first| {
            let zero = this.int(0);
            this.choose(Comparison::Equal, [first, zero], later, first)
        })
    }

    fn order_of_lists(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let ([a_length, b_length], zero) = ([a, b].map(|list| self.prim(Prim::Len, &[list], TypeId::INT)), self.int(0));
        let (shared, ints) =
            (self.prim(Prim::Min, &[a_length, b_length], TypeId::INT), self.intern(Type::List(TypeId::INT)));
        let indices = self.prim(Prim::Range, &[zero, shared], ints);
        let of_items = self.fold(zero, indices, |this, state| {
            let items = [a, b].map(|list| this.prim(Prim::Index, &[list, state[1]], this.item_of(list)));
            let next = this.of(&items);
            this.unless_equal(state[0], next)
        });
        let [a_length, b_length] = [a, b].map(|list| self.prim(Prim::Len, &[list], TypeId::INT));
        let of_lengths = self.sign(a_length, b_length);
        self.unless_equal(of_items, of_lengths)
    }

    fn order_of_variants(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let [a_tag, b_tag] = [a, b].map(|value| self.cases(value, |this, tag, _| this.int(tag as i64)));
        let is_only_one = self.lowerer.code.types.variants(self.type_of(a)).len() == 1;
        let of_payloads = self.cases(a, |this, tag, payload| {
            let Some(payload) = payload else { return this.int(0) };
            let (pattern, other) = this.variable(this.type_of(payload));
            let same = (Pattern::Variant(tag, Some(pattern.into())), this.of(&[payload, other]));
            let never = (!is_only_one).then(|| (Pattern::Ignore, this.int(0)));
            let arms = [same].into_iter().chain(never).map(|(pattern, body)| Arm { pattern, guard: None, body });
            this.add(ExprKind::Match(b, arms.collect()), TypeId::INT)
        });
        let of_tags = self.sign(a_tag, b_tag);
        self.unless_equal(of_tags, of_payloads)
    }
}
