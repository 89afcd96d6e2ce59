//! What the translator knows of a value.

use std::rc::Rc;

use super::writer::Scalar;
use crate::core::{ExprId, Pattern, TypeId, Var};

#[derive(Clone)]
pub(super) enum Symbol<'c> {
    Scalar(Scalar),
    Tuple(Rc<[Symbol<'c>]>),
    /// A tag, and a payload for each constructor that has one and that the tag may name.
    Variant(Scalar, Rc<[Option<Symbol<'c>>]>),
    /// A list that is written out.
    List(Rc<[Symbol<'c>]>),
    /// A list whose items are computed where they are read.
    Series(Rc<Series<'c>>),
    Function(Rc<Function<'c>>),
    /// The recursive function that this loop runs, as its own body sees it.
    SelfCall(LoopId),
    /// A texture, by its position among the textures in the uniforms.
    Texture(usize),
    /// A string. It may lie in a record, but nothing reads it.
    Text,
}

#[derive(Clone)]
pub(super) struct Series<'c> {
    pub source: Source,
    pub length: Scalar,
    /// The functions that are applied, in order, to the source's element to give the item.
    pub maps: Vec<Symbol<'c>>,
}

#[derive(Clone)]
pub(super) enum Source {
    /// The integers that count up from this scalar.
    Range(Scalar),
    /// A list among the uniforms, by its position, with the type of its items.
    Buffer(usize, TypeId),
}

pub(super) struct Function<'c> {
    pub parameter: &'c Pattern,
    pub body: ExprId,
    pub scope: Scope<'c>,
    pub recursion: Recursion<'c>,
}

#[derive(Clone, Copy)]
pub(super) enum Recursion<'c> {
    None,
    /// The function is the given member of the given `let rec`, and calling it starts a loop.
    Starts(Var, Group<'c>),
    /// The function is called within this loop, which another member of its `let rec` runs.
    Within(LoopId),
}

pub(super) type Group<'c> = &'c [(Var, ExprId)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LoopId(pub usize);

/// The variables that are bound within the shader, innermost first.
#[derive(Clone, Default)]
pub(super) struct Scope<'c>(Option<Rc<(Entry<'c>, Scope<'c>)>>);

pub(super) enum Entry<'c> {
    Value(Var, Symbol<'c>),
    /// A `let rec`, with the member whose loop is running, if one is.
    Group(Group<'c>, Option<(Var, LoopId)>),
}

impl<'c> Scope<'c> {
    pub fn with(&self, entry: Entry<'c>) -> Self {
        Self(Some(Rc::new((entry, self.clone()))))
    }

    /// The entry that binds `var`, and the scope that starts with it.
    pub fn find(&self, var: Var) -> Option<(&Entry<'c>, &Self)> {
        let mut scope = self;
        loop {
            let (entry, outer) = scope.0.as_deref()?;
            match entry {
                Entry::Value(bound, _) if *bound == var => return Some((entry, scope)),
                Entry::Group(group, _) if group.iter().any(|&(bound, _)| bound == var) => return Some((entry, scope)),
                _ => scope = outer,
            }
        }
    }
}

impl<'c> Symbol<'c> {
    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::Tuple(parts.into_iter().collect())
    }

    pub fn scalar(&self) -> &Scalar {
        match self {
            Self::Scalar(scalar) => scalar,
            _ => unreachable!("its type is a scalar's"),
        }
    }

    /// The scalars of a tuple of tuples, from the left.
    pub fn scalars(&self) -> Vec<Scalar> {
        match self {
            Self::Tuple(parts) => parts.iter().flat_map(Self::scalars).collect(),
            scalar => vec![scalar.scalar().clone()],
        }
    }
}
