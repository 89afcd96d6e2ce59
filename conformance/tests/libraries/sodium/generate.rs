//! Generates Sodium programs from the wanted type.

use std::rc::Rc;

use super::term::{Name, Term};

pub const INPUTS: usize = 2;

/// What a stream or cell carries.
#[derive(Clone, Copy, PartialEq)]
pub enum Item {
    Int,
    List,
    Function,
    /// A stream of numbers.
    Stream,
    /// A cell of numbers.
    Cell,
}

pub struct Generator {
    pub dice: fastrand::Rng,
    /// What each variable holds, unless it may not be read here.
    scope: Vec<Option<Item>>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { dice: fastrand::Rng::with_seed(seed), scope: Vec::new() }
    }

    /// A term that may make and sample signals, with about `size` primitives.
    pub fn reactive(&mut self, item: Item, size: usize) -> Rc<Term> {
        if size > 2 && self.dice.u8(..3) == 0 {
            let (shared, (first, rest)) = (self.signal_item(), self.divide(size));
            let value = self.reactive(shared, first);
            let (x, body) = self.binding(&[Some(shared)], |this| this.reactive(item, rest + 1));
            return Term::Let(x, value, body).into();
        }
        match item {
            Item::Stream => self.stream(Item::Int, size),
            Item::Cell => self.cell(Item::Int, size),
            Item::Int if size > 0 => Term::Mix(self.pure(item), Term::Sample(self.cell(item, size - 1)).into()).into(),
            _ => self.pure(item),
        }
    }

    pub fn signal_item(&mut self) -> Item {
        if self.dice.bool() { Item::Stream } else { Item::Cell }
    }

    fn stream(&mut self, item: Item, size: usize) -> Rc<Term> {
        const INT: Option<Item> = Some(Item::Int);
        let (less, (left, right)) = (size.saturating_sub(1), self.divide(size));
        let holds_signals = matches!(item, Item::Stream | Item::Cell);
        Rc::new(match (item, if size == 0 { 0 } else { self.dice.u8(1..14) }) {
            (Item::Int, 0) => return self.atom(Item::Stream),
            (_, 1 | 2) => Term::Merge(self.stream(item, left), self.stream(item, right)),
            (_, 3) => {
                let (x, body) = self.binding(&[Some(item); 2], |this| this.pure(item));
                Term::Coalesce(x, body, self.stream(item, less))
            }
            (_, 4) => {
                let (x, body) = self.binding(&[INT; 2], |this| this.pure(item));
                Term::Snapshot(x, body, self.stream(Item::Int, left), self.cell(Item::Int, right))
            }
            (Item::Int, 5) => Term::FilterOdd(self.stream(item, less)),
            (Item::Int, 6 | 7) => Term::SwitchS(self.cell(Item::Stream, less)),
            (Item::Int, 8) => Term::Updates(self.cell(item, less)),
            (Item::Int, 9) => Term::Value(self.cell(item, less)),
            (Item::Int, 10 | 11) => Term::Split(self.stream(Item::List, less)),
            // The model runs the body at every event, so its cost is exponential in how deeply these nest.
            (_, roll) if (item, roll) == (Item::Int, 12) || holds_signals && (1..13).contains(&roll) => {
                let (x, body) = self.binding(&[INT], |this| this.reactive(item, left.max(right).max(1)));
                Term::Execute(x, body, self.stream(Item::Int, left.min(right)))
            }
            _ => {
                let (x, body) = self.binding(&[INT], |this| this.pure(item));
                Term::MapS(x, body, self.stream(Item::Int, less))
            }
        })
    }

    fn cell(&mut self, item: Item, size: usize) -> Rc<Term> {
        let (less, (left, right)) = (size.saturating_sub(1), self.divide(size));
        Rc::new(match (item, if size == 0 { 0 } else { self.dice.u8(1..9) }) {
            (Item::Int, 0) if self.scope.contains(&Some(Item::Cell)) => return self.atom(Item::Cell),
            (_, 1) => {
                let (x, body) = self.binding(&[Some(Item::Int)], |this| this.pure(item));
                Term::MapC(x, body, self.cell(Item::Int, less))
            }
            (Item::Int, 2) => Term::Apply(self.cell(Item::Function, left), self.cell(item, right)),
            (Item::Int, 3..=5) => Term::SwitchC(self.cell(Item::Cell, less)),
            (Item::Int, 6) => {
                let itself = Term::Variable(Name(self.scope.len())).into();
                let (c, s) = self.binding(&[None], |this| {
                    let (x, body) = this.binding(&[Some(item); 2], |this| this.pure(item));
                    Term::Snapshot(x, body, this.stream(item, less), itself).into()
                });
                Term::Loop(c, Term::Int(self.dice.i64(0..10)).into(), s)
            }
            _ => Term::Hold(self.reactive(item, 0), self.stream(item, less)),
        })
    }

    /// A term that means the same at any time.
    fn pure(&mut self, item: Item) -> Rc<Term> {
        Rc::new(match item {
            Item::Int => Term::Mix(self.atom(item), self.atom(item)),
            Item::Function => {
                let (x, body) = self.binding(&[Some(Item::Int)], |this| this.pure(Item::Int));
                Term::Function(x, body)
            }
            _ => Term::IfOdd(self.atom(Item::Int), self.atom(item), self.atom(item)),
        })
    }

    /// Mostly one of the latest variables.
    fn atom(&mut self, item: Item) -> Rc<Term> {
        let known: Vec<usize> = (0..self.scope.len()).rev().filter(|&x| self.scope[x] == Some(item)).take(2).collect();
        Rc::new(match (self.dice.choice(known).filter(|_| self.dice.u8(..5) > 0), item) {
            (Some(x), _) => Term::Variable(Name(x)),
            (None, Item::Int) => Term::Int(self.dice.i64(0..10)),
            (None, Item::List) => Term::List((0..self.dice.u8(..4)).map(|_| self.pure(Item::Int)).collect()),
            (None, Item::Function) => return self.pure(item),
            (None, Item::Stream) if self.dice.u8(..12) == 0 => Term::Never,
            (None, Item::Stream) => Term::Input(self.dice.usize(..INPUTS)),
            (None, Item::Cell) => Term::Constant(self.atom(Item::Int)),
        })
    }

    fn binding(&mut self, items: &[Option<Item>], body: impl FnOnce(&mut Self) -> Rc<Term>) -> (Name, Rc<Term>) {
        let first = self.scope.len();
        self.scope.extend(items);
        let body = body(self);
        self.scope.truncate(first);
        (Name(first), body)
    }

    /// Shares out what is left of `size` after one primitive.
    fn divide(&mut self, size: usize) -> (usize, usize) {
        let left = self.dice.usize(..size.max(1));
        (left, size.saturating_sub(left + 1))
    }
}
