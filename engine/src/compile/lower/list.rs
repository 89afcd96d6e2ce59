//! Lowers lists and the loops over them.

use std::sync::Arc;

use tesel_lang::core::{Comparison, ExprId, ExprKind, Prim, TypeId};
use tesel_lang::{FailureKind, Limit, limits};

use super::Lowerer;
use super::builder::Counting;
use super::value::Val;
use crate::compile::ir::{Opcode, Operand};
use crate::native::{Class, Layout, List, Object, Routine, Site};

/// The words of a [`List`], and the type of its items.
#[derive(Clone, Copy)]
pub(super) struct ListView {
    owner: Operand,
    data: Operand,
    pub length: Operand,
    pub item: TypeId,
}

impl From<ListView> for Val {
    fn from(list: ListView) -> Self {
        vec![list.owner, list.data, list.length].into()
    }
}

/// What a loop runs over. A `range` that is written in place is never built.
#[derive(Clone, Copy)]
enum Sequence {
    List(ListView),
    Range { first: Operand, length: Operand },
}

impl Sequence {
    fn length(self) -> Operand {
        let (Self::List(ListView { length, .. }) | Self::Range { length, .. }) = self;
        length
    }
}

impl Lowerer<'_> {
    pub(super) fn list_primitive(&mut self, expr: ExprId, prim: Prim, arguments: &[ExprId]) -> Val {
        let (program, ty) = (self.program, self.program[expr].ty);
        match (prim, arguments) {
            (Prim::Len, &[text]) if program[text].ty == TypeId::STRING => {
                self.routine_on(expr, Routine::CountCharacters, arguments, ty)
            }
            (Prim::Len, &[list]) => self.list_of(list).length.into(),
            (Prim::Index, &[list, index]) => {
                let (list, index) = (self.list_of(list), self.word_of(index));
                let is_inside = self.code.op(Opcode::Below, &[index, list.length], Class::Bool);
                let site = self.sites.add(Site::Index(program[expr].span));
                self.code.check(is_inside, site, &[index, list.length]);
                self.item(&list, index)
            }
            (Prim::Slice, &[from, to, list]) => {
                let (from, to, list) = (self.word_of(from), self.word_of(to), self.list_of(list));
                let from = self.clamp(from, Operand::int(0), list.length);
                let to = self.clamp(to, from, list.length);
                self.sublist(&list, from, to).into()
            }
            (Prim::Append, _) if ty == TypeId::STRING => self.routine_on(expr, Routine::AppendText, arguments, ty),
            (Prim::Append, &[list, more]) => match &program[more].kind {
                ExprKind::List(items) if items.len() == 1 => {
                    self.routine_on(expr, Routine::Push, &[list, items[0]], program[items[0]].ty)
                }
                _ => self.routine_on(expr, Routine::Append, arguments, program.types().inner(ty)),
            },
            (Prim::Concat, _) => self.routine_on(expr, Routine::Concat, arguments, program.types().inner(ty)),
            (Prim::Range, _) => {
                let range = self.sequence(expr);
                self.map(expr, range, |_, number| number)
            }
            (Prim::Map, &[function, items]) => {
                let (function, items) = (self.expr(function), self.sequence(items));
                self.map(expr, items, |this, item| this.apply(&function, item, program.types().inner(ty), None))
            }
            (Prim::Fold, &[function, start, items]) => {
                let (function, start, items) = (self.expr(function), self.words_of(start), self.sequence(items));
                self.fold(expr, &function, &start, items)
            }
            _ => unreachable!("{prim:?} is not on lists"),
        }
    }

    pub(super) fn list_view(&mut self, value: &Val, ty: TypeId) -> ListView {
        let [owner, data, length] = self.words(value)[..] else { unreachable!("a list is three words") };
        ListView { owner, data, length, item: self.program.types().inner(ty) }
    }

    fn list_of(&mut self, expr: ExprId) -> ListView {
        let value = self.expr(expr);
        self.list_view(&value, self.program[expr].ty)
    }

    fn clamp(&mut self, n: Operand, low: Operand, high: Operand) -> Operand {
        let n = self.greatest(n, low);
        self.least(n, high)
    }

    fn address(&mut self, list: &ListView, index: Operand) -> Operand {
        let offset = self.code.same(Opcode::Multiply, &[index, Operand::size(self.sites.layout(list.item).size)]);
        self.code.same(Opcode::Add, &[list.data, offset])
    }

    /// The item at an index that is known to be inside the list.
    pub(super) fn item(&mut self, list: &ListView, index: Operand) -> Val {
        let address = self.address(list, index);
        self.code.load(address, 0, &self.classes(list.item)).into()
    }

    /// A part of a list, which shares its items.
    pub(super) fn sublist(&mut self, list: &ListView, from: Operand, to: Operand) -> ListView {
        ListView { data: self.address(list, from), length: self.code.same(Opcode::Subtract, &[to, from]), ..*list }
    }

    /// An object for `length` values, whose references are all null.
    fn allocate(&mut self, layout: Arc<Layout>, length: Operand, at: ExprId) -> Operand {
        let site = Site::Typed { ty: TypeId::UNIT, layout, span: self.program[at].span };
        self.routine(Routine::Allocate, site, vec![length], &[Class::Ref])[0]
    }

    /// An object that holds one value.
    pub(super) fn boxed(&mut self, layout: Arc<Layout>, words: &[Operand], at: ExprId) -> Operand {
        let object = self.allocate(layout, Operand::size(1), at);
        self.code.store_copies(object, Object::DATA, words);
        object
    }

    fn new_list(&mut self, item: TypeId, length: Operand, at: ExprId) -> ListView {
        let owner = self.allocate(self.sites.layout(item).clone(), length, at);
        ListView { owner, data: self.code.same(Opcode::Add, &[owner, Operand::size(Object::DATA)]), length, item }
    }

    pub(super) fn list(&mut self, expr: ExprId, items: &[ExprId], item: TypeId) -> Val {
        if items.is_empty() {
            return vec![Operand::NULL, Operand::size(0), Operand::size(0)].into();
        }
        let list = self.new_list(item, Operand::size(items.len()), expr);
        for (index, &item) in items.iter().enumerate() {
            let outer = self.code.open();
            let words = self.words_of(item);
            let offset = 8 * words.len() * index;
            let item = self.code.close(outer, words);
            self.code.store_yield(item, list.data, offset);
        }
        list.into()
    }

    fn sequence(&mut self, expr: ExprId) -> Sequence {
        let ExprKind::Prim(Prim::Range, bounds) = &self.program[expr].kind else {
            return Sequence::List(self.list_of(expr));
        };
        let (first, end) = (self.word_of(bounds[0]), self.word_of(bounds[1]));
        let (is_empty, difference) =
            (self.holds(Comparison::Less, end, first), self.code.same(Opcode::Subtract, &[end, first]));
        let length = self.code.same(Opcode::Select, &[is_empty, Operand::size(0), difference]);
        let fits = self.code.op(Opcode::Below, &[length, Operand::size(limits::LENGTH + 1)], Class::Bool);
        self.check(fits, FailureKind::Limit(Limit::Length), expr);
        Sequence::Range { first, length }
    }

    fn nth(&mut self, sequence: Sequence, index: Operand) -> Val {
        match sequence {
            Sequence::List(list) => self.item(&list, index),
            Sequence::Range { first, .. } => self.code.same(Opcode::Add, &[first, index]).into(),
        }
    }

    fn counting(&mut self, expr: ExprId, from: Operand, to: Operand) -> Counting {
        self.poll(Operand::size(0), expr);
        Counting { index: self.code.reg(Class::Int), from, to, span: self.program[expr].span }
    }

    fn map(&mut self, expr: ExprId, items: Sequence, each: impl FnOnce(&mut Self, Val) -> Val) -> Val {
        let results = self.new_list(self.program.types().inner(self.program[expr].ty), items.length(), expr);
        let head = self.counting(expr, Operand::size(0), items.length());
        self.fill(&results, items, head, each);
        results.into()
    }

    fn fill(&mut self, results: &ListView, items: Sequence, head: Counting, each: impl FnOnce(&mut Self, Val) -> Val) {
        let outer = self.code.open();
        let item = self.nth(items, head.index.into());
        let result = each(self, item);
        let (words, address) = (self.words(&result), self.address(results, head.index.into()));
        let body = self.code.close(outer, words);
        self.code.close_map(body, address, head);
    }

    fn fold(&mut self, expr: ExprId, function: &Val, start: &[Operand], items: Sequence) -> Val {
        let head = self.counting(expr, Operand::size(0), items.length());
        let (outer, carried) = self.code.open_loop(start);
        let total = Val::Words(carried.iter().map(|&(reg, _)| reg.into()).collect());
        let argument = Val::Tuple([total, self.nth(items, head.index.into())].into());
        let next = self.apply(function, argument, self.program[expr].ty, None);
        let words = self.words(&next);
        let body = self.code.close(outer, words);
        self.code.close_fold(body, carried, head).into()
    }

    /// The body of a collection's entry. Its arguments are the old list, the new one's data, and a range.
    pub(super) fn step_elements(&mut self, collection: ExprId, step: &Val, arguments: Operand) {
        let ty = self.program.types().inner(self.program[collection].ty);
        let all: Val = self.code.load(arguments, 0, &List::WORDS).into();
        let [data, from, to] = self.code.load(arguments, size_of::<List>(), &[Class::Int; 3])[..] else {
            unreachable!()
        };
        let (old, head) = (self.list_view(&all, ty), self.counting(collection, from, to));
        self.fill(&ListView { data, ..old }, Sequence::List(old), head, |this, element| {
            this.run_here(step, Val::Tuple([element, all].into()), old.item)
        });
    }
}
