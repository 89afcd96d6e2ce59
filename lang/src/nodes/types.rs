//! The types of streams, and their unification.

use std::ops::Index;

use crate::diagnostic::{Check, Problem};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Ident, Name};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Ty(usize);

#[derive(Clone, Copy, PartialEq)]
pub(super) struct SumId(pub usize);

impl Ty {
    pub const INT: Self = Self(0);
    pub const REAL: Self = Self(1);
    pub const BOOL: Self = Self(2);
}

impl SumId {
    /// `False | True`.
    pub const BOOL: Self = Self(0);
}

#[derive(Clone, PartialEq)]
pub(super) enum Shape {
    /// A type variable. If nothing ever decides it, it becomes `int`.
    Open {
        is_number: bool,
    },
    Int,
    Real,
    Sum(SumId),
    Tuple(Vec<Ty>),
}

pub(super) struct Sum {
    pub name: Ident,
    pub ty: Ty,
    pub variants: Vec<Variant>,
}

pub(super) struct Variant {
    pub name: Name,
    pub fields: Vec<(Name, Ty)>,
}

impl Sum {
    pub fn has_fields(&self) -> bool {
        self.variants.iter().any(|variant| !variant.fields.is_empty())
    }
}

impl Variant {
    pub fn field(&self, name: &str) -> Option<Ty> {
        self.fields.iter().find(|(field, _)| &**field == name).map(|&(_, ty)| ty)
    }
}

/// A union-find forest: each tree is one type, whose shape is at the root.
#[derive(Default)]
pub(super) struct Types {
    pub sums: Vec<Sum>,
    entries: Vec<Entry>,
}

struct Entry {
    shape: Shape,
    parent: Option<Ty>,
    /// A bound on the height of the tree beneath this entry.
    rank: u8,
}

impl Index<Ty> for Types {
    type Output = Shape;

    fn index(&self, ty: Ty) -> &Shape {
        &self.entries[self.root(ty).0].shape
    }
}

impl Index<SumId> for Types {
    type Output = Sum;

    fn index(&self, id: SumId) -> &Sum {
        &self.sums[id.0]
    }
}

impl Types {
    pub fn add(&mut self, shape: Shape) -> Ty {
        self.entries.push(Entry { shape, parent: None, rank: 0 });
        Ty(self.entries.len() - 1)
    }

    pub fn fresh(&mut self) -> Ty {
        self.add(Shape::Open { is_number: false })
    }

    fn root(&self, ty: Ty) -> Ty {
        self.entries[ty.0].parent.map_or(ty, |parent| self.root(parent))
    }

    /// The declaration of a type whose constructors are tested.
    pub fn sum_of(&self, ty: Ty) -> &Sum {
        let Shape::Sum(id) = self[ty] else { unreachable!("only sums are tested") };
        &self[id]
    }

    pub fn is_bool(&self, ty: Ty) -> bool {
        self[ty] == Shape::Sum(SumId::BOOL)
    }

    /// Makes two types one, if they can be. Tuples are joined before their parts, so this ends even on a cycle.
    pub fn unify(&mut self, a: Ty, b: Ty) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        let (shape, parts) = match (&self[a], &self[b]) {
            _ if a == b => return true,
            (Shape::Open { is_number: false }, shape) | (shape, Shape::Open { is_number: false }) => (shape, None),
            (Shape::Open { .. }, shape @ (Shape::Open { .. } | Shape::Int | Shape::Real))
            | (shape @ (Shape::Int | Shape::Real), Shape::Open { .. }) => (shape, None),
            (shape @ Shape::Tuple(x), Shape::Tuple(y)) if x.len() == y.len() => (shape, Some((x.clone(), y.clone()))),
            _ => return false,
        };
        let (low, high) = if self.entries[a.0].rank < self.entries[b.0].rank { (a, b) } else { (b, a) };
        let rank = self.entries[high.0].rank.max(self.entries[low.0].rank + 1);
        let joined = Entry { shape: shape.clone(), parent: None, rank };
        let before = std::mem::replace(&mut self.entries[high.0], joined);
        self.entries[low.0].parent = Some(high);
        let fits = parts.is_none_or(|(x, y)| x.into_iter().zip(y).all(|(x, y)| self.unify(x, y)));
        if !fits {
            // The error message shows both types, so the union is undone.
            (self.entries[high.0], self.entries[low.0].parent) = (before, None);
        }
        fits
    }

    /// Unifies the type of what stands at `span` with the one that its place wants.
    pub fn expect(&mut self, expected: Ty, found: Ty, span: Span) -> Check {
        if self.unify(expected, found) {
            return Ok(());
        }
        let label = format!("expected {}, found {}", self.show(expected), self.show(found));
        let problem = Problem::new(span, "this has the wrong type").label(label);
        Err(match (&self[expected], &self[found]) {
            (Shape::Real, Shape::Int) => problem.hint("convert it with `real(…)`"),
            (Shape::Int, Shape::Real) => problem.hint("`int(…)` rounds towards zero"),
            _ => problem,
        })
    }

    /// How many parts a value of this type has, unless that is over the limit or without end.
    pub fn size(&self, ty: Ty) -> Option<usize> {
        let (mut size, mut waiting) = (0, vec![ty]);
        while let Some(ty) = waiting.pop() {
            size += 1;
            match &self[ty] {
                Shape::Tuple(parts) => waiting.extend(parts),
                Shape::Sum(id) => waiting.extend(self[*id].variants.iter().flat_map(|v| &v.fields).map(|&(_, ty)| ty)),
                _ => {}
            }
            if size + waiting.len() > limits::STREAM_SIZE {
                return None;
            }
        }
        Some(size)
    }

    /// Makes every open type `int`.
    pub fn close(&mut self) {
        let open = self.entries.iter_mut().filter(|entry| matches!(entry.shape, Shape::Open { .. }));
        open.for_each(|entry| entry.shape = Shape::Int);
    }

    pub fn show(&self, ty: Ty) -> String {
        match &self[ty] {
            Shape::Open { is_number: true } => "a number".to_owned(),
            Shape::Open { .. } => "_".to_owned(),
            Shape::Int => "int".to_owned(),
            Shape::Real => "real".to_owned(),
            Shape::Sum(id) => self[*id].name.name.to_string(),
            Shape::Tuple(_) if self.size(ty).is_none() => "a tuple without end".to_owned(),
            Shape::Tuple(parts) => format!("({})", parts.iter().map(|&p| self.show(p)).collect::<Vec<_>>().join(", ")),
        }
    }
}
