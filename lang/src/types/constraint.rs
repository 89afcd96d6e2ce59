//! Constraints: what an operation requires of types that may not be known yet.
//!
//! A constraint that a function leaves unsolved becomes part of its type, and is solved again at each use.

use super::store::Head;
use crate::core::Kind;
use crate::diagnostic::enumerate;
use crate::syntax::ast::Name;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constraint<T> {
    OneOf(T, Sorts),
    /// `Has(subject, selector, result)`: selecting from `subject` gives `result`.
    Has(T, Selector, T),
    /// `Product(a, b, c)`: `a * b` or `a / b` has the type `c`.
    Product(T, T, T),
    /// The type holds no function and no signal.
    Data(T),
    Ordered(T),
    /// `Elements(collection, element)`: `collection` is a list or a tuple of `element`s.
    Elements(T, T),
    /// `Events(events, item)`: `events` is an event signal of `item`, or a list or a tuple of such signals.
    Events(T, T),
    /// The type is a signal, or a list or a tuple of signals.
    Members(T),
    /// `Foldable(kind, item)`: if `kind` is discrete, then `item` is `Data`.
    Foldable(T, T),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Selector {
    Part(usize),
    /// A record's field or a vector's components.
    Field(Name),
    /// A field in a pattern or after `with`, where a vector will not do.
    RecordField(Name),
}

impl<T: Copy> Constraint<T> {
    pub fn map<U>(&self, mut f: impl FnMut(T) -> U) -> Constraint<U> {
        match *self {
            Self::OneOf(a, sorts) => Constraint::OneOf(f(a), sorts),
            Self::Has(a, ref selector, b) => Constraint::Has(f(a), selector.clone(), f(b)),
            Self::Product(a, b, c) => Constraint::Product(f(a), f(b), f(c)),
            Self::Data(a) => Constraint::Data(f(a)),
            Self::Ordered(a) => Constraint::Ordered(f(a)),
            Self::Elements(a, b) => Constraint::Elements(f(a), f(b)),
            Self::Events(a, b) => Constraint::Events(f(a), f(b)),
            Self::Members(a) => Constraint::Members(f(a)),
            Self::Foldable(a, b) => Constraint::Foldable(f(a), f(b)),
        }
    }

    pub fn types(&self) -> Vec<T> {
        let mut types = Vec::new();
        self.map(|ty| types.push(ty));
        types
    }
}

/// A set of type constructors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sorts(u16);

/// Each sort's name and its default member. If nothing decides a type, it takes the first sort that is allowed.
const SORTS: [(&str, Head); 10] = [
    ("Int", Head::Int),
    ("Float", Head::Float),
    ("a vector", Head::Vector(4)),
    ("Mat4", Head::Matrix),
    ("Bool", Head::Bool),
    ("a list", Head::List),
    ("String", Head::String),
    ("a DSignal", Head::Kind(Kind::Discrete)),
    ("a CSignal", Head::Kind(Kind::Continuous)),
    ("an ESignal", Head::Kind(Kind::Event)),
];

impl Sorts {
    const INT: Self = Self(1);
    const FLOAT: Self = Self(1 << 1);
    pub const VECTOR: Self = Self(1 << 2);
    const MATRIX: Self = Self(1 << 3);
    const BOOL: Self = Self(1 << 4);
    const LIST: Self = Self(1 << 5);
    const STRING: Self = Self(1 << 6);
    const DISCRETE: Self = Self(1 << 7);
    const CONTINUOUS: Self = Self(1 << 8);
    const EVENT: Self = Self(1 << 9);

    pub const REAL: Self = Self::FLOAT.or(Self::VECTOR);
    pub const NUMERIC: Self = Self::INT.or(Self::REAL);
    pub const SCALABLE: Self = Self::REAL.or(Self::MATRIX);
    pub const LINEAR: Self = Self::INT.or(Self::SCALABLE);
    pub const BITS: Self = Self::INT.or(Self::BOOL);
    pub const SEQUENCE: Self = Self::LIST.or(Self::STRING);
    pub const PRINTABLE: Self = Self::BITS.or(Self::FLOAT).or(Self::STRING);
    pub const HAS_VALUE: Self = Self::DISCRETE.or(Self::CONTINUOUS);
    pub const HAS_STEPS: Self = Self::DISCRETE.or(Self::EVENT);

    const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    fn members(self) -> impl Iterator<Item = (&'static str, Head)> {
        SORTS.into_iter().enumerate().filter(move |(bit, _)| self.0 >> bit & 1 == 1).map(|(_, sort)| sort)
    }

    pub fn contains(self, head: &Head) -> bool {
        self.members().any(|(_, sort)| sort == *head || matches!((sort, head), (Head::Vector(_), Head::Vector(_))))
    }

    pub fn first(self) -> Option<Head> {
        self.members().next().map(|(_, head)| head)
    }

    /// Whether only one constructor is left.
    pub fn is_decided(self) -> bool {
        self.0.is_power_of_two() && self != Self::VECTOR
    }

    pub fn describe(self) -> String {
        enumerate(&self.members().map(|(name, _)| name).collect::<Vec<_>>(), "or")
    }
}

/// The components that `name` picks from a vector of `size`: `x`, `zy`, `rgb`.
pub(crate) fn swizzle(name: &str, size: usize) -> Option<Vec<usize>> {
    let pick = |letters: &str| name.chars().map(|letter| letters[..size].find(letter)).collect::<Option<Vec<_>>>();
    pick("xyzw").or_else(|| pick("rgba")).filter(|components| components.len() <= 4)
}
