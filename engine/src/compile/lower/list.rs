//! Lowers lists and the loops over them.

use std::sync::Arc;

use tesel_lang::core::{Comparison, ExprId, ExprKind, Prim, TypeId};
use tesel_lang::{FailureKind, Limit, limits};

use super::Lowerer;
use super::value::Val;
use crate::compile::ir::{Block, Build, EMPTY_LIST, For, ListWords, Opcode, Operand, Reg, Stmt};
use crate::native::{Class, Layout, List, Routine, Site};

/// The words of a [`List`], and the type of its items.
#[derive(Clone, Copy)]
pub(super) struct ListView {
    pub owner: Operand,
    pub data: Operand,
    pub length: Operand,
    pub item: TypeId,
}

impl ListView {
    fn words(self) -> ListWords {
        [self.owner, self.data, self.length]
    }
}

impl From<ListView> for Val {
    fn from(list: ListView) -> Self {
        list.words().to_vec().into()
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
                if !self.code.bounds.is_inside(index, list.length) {
                    let is_inside = self.code.op(Opcode::Below, &[index, list.length], Class::Bool);
                    let site = self.sites.add(Site::Index(program[expr].span));
                    self.code.check(is_inside, site, &[index, list.length]);
                }
                self.item(&list, index)
            }
            (Prim::Slice, &[from, to, list]) => {
                let (from, to, list) = (self.word_of(from), self.word_of(to), self.list_of(list));
                let from = self.clamp(from, Operand::int(0), list.length);
                let to = self.clamp(to, from, list.length);
                self.sublist(&list, from, to).into()
            }
            (Prim::Append, _) if ty == TypeId::STRING => self.routine_on(expr, Routine::AppendText, arguments, ty),
            (Prim::Append, &[first, second]) => {
                let both = [self.list_of(first), self.list_of(second)];
                self.build(expr, program.types().inner(ty), |this| {
                    both.iter().for_each(|list| _ = this.code.push(Stmt::EmitAll(list.words())))
                })
                .into()
            }
            (Prim::Concat, &[lists]) => {
                let lists = Sequence::List(self.list_of(lists));
                self.flat_map(expr, lists, |this, list| Stmt::EmitAll(this.list_view(&list, ty).words())).into()
            }
            (Prim::Range, _) => {
                let range = self.sequence(expr);
                ListView {
                    length: range.length(),
                    ..self.flat_map(expr, range, |this, number| Stmt::Emit(this.words(&number)))
                }
                .into()
            }
            (Prim::Map, &[function, items]) => {
                let (function, items) = (self.expr(function), self.sequence(items));
                let each = |this: &mut Self, item| {
                    let result = this.apply(&function, item, program.types().inner(ty), None);
                    Stmt::Emit(this.words(&result))
                };
                self.flat_map(expr, items, each).into()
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
        self.code.bounds.add_length(length);
        ListView { owner, data, length, item: self.program.types().inner(ty) }
    }

    fn list_of(&mut self, expr: ExprId) -> ListView {
        let value = self.expr(expr);
        self.list_view(&value, self.program[expr].ty)
    }

    /// `low` is at most `high`.
    fn clamp(&mut self, n: Operand, low: Operand, high: Operand) -> Operand {
        if n == low || n == high {
            return n;
        }
        let n = self.greatest(n, low);
        self.least(n, high)
    }

    fn address(&mut self, list: &ListView, index: Operand) -> Operand {
        let offset = self.code.same(Opcode::Multiply, &[index, Operand::size(self.sites.layout(list.item).size)]);
        self.code.same(Opcode::Add, &[list.data, offset])
    }

    /// The item at an index that is known to be inside the list.
    pub(super) fn item(&mut self, list: &ListView, index: Operand) -> Val {
        let words = self.code.regs(&self.classes(list.item));
        self.code.push(Stmt::Item { list: list.words(), index, words }).into()
    }

    /// A part of a list, which shares its items.
    pub(super) fn sublist(&mut self, list: &ListView, from: Operand, to: Operand) -> ListView {
        ListView { data: self.address(list, from), length: self.code.same(Opcode::Subtract, &[to, from]), ..*list }
    }

    /// A box that holds one value of type `ty`, or else of this layout and of no type.
    pub(super) fn boxed(&mut self, ty: TypeId, layout: Arc<Layout>, words: Vec<Operand>, at: ExprId) -> Operand {
        let (site, object) =
            (self.sites.add(Site::Typed { ty, layout, span: self.program[at].span }), self.code.reg(Class::Ref));
        self.code.push(Stmt::Allocate { object, site, words, is_buffer: false })[0]
    }

    /// The list of what `emit` emits.
    fn build(&mut self, expr: ExprId, item: TypeId, emit: impl FnOnce(&mut Self)) -> ListView {
        let outer = self.code.open();
        emit(self);
        let body = self.code.close(outer, Vec::new());
        self.built(expr, item, body)
    }

    fn built(&mut self, expr: ExprId, item: TypeId, body: Block) -> ListView {
        let (site, list) = (self.sites.add(self.site_of(expr, item)), List::WORDS.map(|class| self.code.reg(class)));
        self.code.push(Stmt::Build(Build { site, body, list, is_chunk: false }));
        let [owner, data, length] = list.map(Operand::from);
        ListView { owner, data, length, item }
    }

    /// A list that is written out. One of constants is made here and now, and needs no owner.
    pub(super) fn list(&mut self, expr: ExprId, items: &[ExprId], item: TypeId) -> Val {
        if items.is_empty() {
            return EMPTY_LIST.to_vec().into();
        }
        let (outer, mut constants) = (self.code.open(), Some(Vec::new()));
        for &item in items {
            let words = self.words_of(item);
            let bits: Option<Vec<u64>> = words.iter().map(|word| word.bits()).collect();
            constants = constants.zip(bits).map(|(mut all, bits)| (all.extend(bits), all).1);
            self.code.push(Stmt::Emit(words));
        }
        let body = self.code.close(outer, Vec::new());
        match constants.filter(|words| !words.is_empty() && body.stmts.len() == items.len()) {
            Some(words) => {
                let data = Operand::Constant(Class::Int, self.sites.add_constant(words));
                ListView { owner: Operand::NULL, data, length: Operand::size(items.len()), item }.into()
            }
            None => self.built(expr, item, body).into(),
        }
    }

    fn sequence(&mut self, expr: ExprId) -> Sequence {
        let ExprKind::Prim(Prim::Range, bounds) = &self.program[expr].kind else {
            return Sequence::List(self.list_of(expr));
        };
        let (first, end) = (self.word_of(bounds[0]), self.word_of(bounds[1]));
        if first == Operand::ZERO && self.code.bounds.is_length(end) {
            return Sequence::Range { first, length: end };
        }
        let (is_empty, difference) =
            (self.holds(Comparison::Less, end, first), self.code.same(Opcode::Subtract, &[end, first]));
        let length = self.code.same(Opcode::Select, &[is_empty, Operand::size(0), difference]);
        let fits = self.code.op(Opcode::Below, &[length, Operand::size(limits::LENGTH + 1)], Class::Bool);
        self.check(fits, FailureKind::Limit(Limit::Length), expr);
        self.code.bounds.add_length(length);
        Sequence::Range { first, length }
    }

    fn nth(&mut self, sequence: Sequence, index: Operand) -> Val {
        match sequence {
            Sequence::List(list) => self.item(&list, index),
            Sequence::Range { first: Operand::ZERO, .. } => index.into(),
            Sequence::Range { first, .. } => self.code.same(Opcode::Add, &[first, index]).into(),
        }
    }

    fn index_of(&mut self, items: Sequence) -> Reg {
        let index = self.code.reg(Class::Int);
        self.code.bounds.add_index(index, items.length());
        index
    }

    /// The list of what the statement that `each` gives emits for each item.
    fn flat_map(&mut self, expr: ExprId, items: Sequence, each: impl FnOnce(&mut Self, Val) -> Stmt) -> ListView {
        self.build(expr, self.program.types().inner(self.program[expr].ty), |this| {
            let (index, outer) = (this.index_of(items), this.code.open());
            let item = this.nth(items, index.into());
            let emit = each(this, item);
            this.code.push(emit);
            let body = this.code.close(outer, Vec::new());
            this.code.counted(For::new(index, [Operand::ZERO, items.length()], body, this.program[expr].span));
        })
    }

    fn fold(&mut self, expr: ExprId, function: &Val, start: &[Operand], items: Sequence) -> Val {
        let (index, (outer, carried)) = (self.index_of(items), self.code.open_loop(start));
        let total = Val::Words(carried.iter().map(|&(reg, _)| reg.into()).collect());
        let argument = Val::Tuple([total, self.nth(items, index.into())].into());
        let next = self.apply(function, argument, self.program[expr].ty, None);
        let words = self.words(&next);
        let body = self.code.close(outer, words);
        self.code
            .counted(For { carried, ..For::new(index, [Operand::ZERO, items.length()], body, self.program[expr].span) })
            .into()
    }

    /// The body of a collection's entry. Its arguments are the old list, the new one's data, and a range.
    pub(super) fn step_elements(&mut self, collection: ExprId, step: &Val, arguments: Operand) {
        let ty = self.program.types().inner(self.program[collection].ty);
        let all: Val = self.code.load(arguments, 0, Operand::NULL, &List::WORDS).into();
        let [data, from, to] = self.code.load(arguments, size_of::<List>(), Operand::NULL, &[Class::Int; 3])[..] else {
            unreachable!("three words are loaded")
        };
        let (old, index, outer) = (self.list_view(&all, ty), self.code.reg(Class::Int), self.code.open());
        let element = self.item(&old, index.into());
        let new = self.run_here(step, Val::Tuple([element, all].into()), old.item);
        let (words, address) = (self.words(&new), self.address(&ListView { data, ..old }, index.into()));
        self.code.store(address, 0, Operand::NULL, &words);
        let body = self.code.close(outer, Vec::new());
        self.code
            .counted(For { is_independent: true, ..For::new(index, [from, to], body, self.program[collection].span) });
    }
}
