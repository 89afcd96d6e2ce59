//! What the derivation knows of a value.

use std::rc::Rc;

use super::origin::Path;
use crate::core::{ExprId, TypeId, Var};
use crate::diagnostic::Problem;

#[derive(Clone)]
pub(super) struct Symbol {
    /// The value's type in the test as written.
    pub ty: TypeId,
    pub shape: Shape,
}

#[derive(Clone)]
pub(super) enum Shape {
    /// A variable or literal of the derived code.
    Value(Form, ExprId),
    Tuple(Rc<[Symbol]>),
    Function(Function),
    /// The value has no interval form, which is an error only if the value is used.
    Refused(Problem),
}

/// How the derived code holds a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    /// Unchanged, since the value does not depend on time.
    Fixed,
    /// Over a stretch of time. A `Float` is a `Range`, and a tuple has varying parts. Anything else is in an
    /// `Optional`, which is `None` unless the value's outline (a list's length, an enum's constructor, or else the
    /// whole value) is sure not to change. A list's items and an enum's Floats vary within the `Optional`.
    Varying,
}

#[derive(Clone, PartialEq)]
pub(super) enum Function {
    /// A `fun`, or an `if` or `match` that gives a function and is decided at each call.
    Closure(ExprId, Scope),
    Recursive(Member),
    /// A variable from outside the test, or a part of one.
    Outer(Var, Path),
}

/// A `fun` of a `let rec`. If it gives a function, its arguments are saved until a call gives something else.
#[derive(Clone)]
pub(super) struct Member {
    pub function: ExprId,
    pub scope: Scope,
    pub arguments: Rc<[Symbol]>,
}

impl Member {
    pub fn new(function: ExprId, scope: Scope) -> Self {
        Self { function, scope, arguments: Rc::default() }
    }

    pub fn is_call_of(&self, other: &Self) -> bool {
        self.function == other.function && self.scope == other.scope && self.arguments.len() == other.arguments.len()
    }
}

impl PartialEq for Member {
    fn eq(&self, other: &Self) -> bool {
        self.is_call_of(other) && (self.arguments.is_empty() || Rc::ptr_eq(&self.arguments, &other.arguments))
    }
}

impl Symbol {
    pub fn value(form: Form, ty: TypeId, expr: ExprId) -> Self {
        Self { ty, shape: Shape::Value(form, expr) }
    }

    pub fn function(ty: TypeId, function: Function) -> Self {
        Self { ty, shape: Shape::Function(function) }
    }

    pub fn tuple(ty: TypeId, parts: impl IntoIterator<Item = Self>) -> Self {
        Self { ty, shape: Shape::Tuple(parts.into_iter().collect()) }
    }

    /// `Varying` if any part of the symbol varies, and else `Fixed`.
    pub fn form(&self) -> Form {
        match &self.shape {
            Shape::Value(form, _) => *form,
            Shape::Tuple(parts) => Form::of_all(parts),
            Shape::Function(_) | Shape::Refused(_) => Form::Fixed,
        }
    }

    /// The same shape with each value replaced, from the left.
    pub fn map_values(&self, replace: &mut impl FnMut(ExprId) -> ExprId) -> Self {
        match &self.shape {
            Shape::Value(form, value) => Self::value(*form, self.ty, replace(*value)),
            Shape::Tuple(parts) => Self::tuple(self.ty, parts.iter().map(|part| part.map_values(replace))),
            Shape::Function(_) | Shape::Refused(_) => self.clone(),
        }
    }

    /// Whether two symbols have the same shape, forms and functions, whatever their values.
    pub fn is_like(&self, other: &Self) -> bool {
        match (&self.shape, &other.shape) {
            (Shape::Value(a, _), Shape::Value(b, _)) => a == b,
            (Shape::Tuple(a), Shape::Tuple(b)) => a.iter().zip(b.iter()).all(|(a, b)| a.is_like(b)),
            (Shape::Function(a), Shape::Function(b)) => a == b,
            (Shape::Refused(_), Shape::Refused(_)) => true,
            _ => false,
        }
    }
}

impl Form {
    pub fn of_all(symbols: &[Symbol]) -> Self {
        symbols.iter().map(Symbol::form).max().unwrap_or(Self::Fixed)
    }
}

/// The variables that are bound within the test, innermost first.
#[derive(Clone, Default)]
pub(super) struct Scope(Option<Rc<(Entry, Scope)>>);

pub(super) enum Entry {
    Value(Var, Symbol),
    Group(Vec<(Var, ExprId)>),
}

/// What a variable is bound to.
pub(super) enum Found {
    Value(Symbol),
    /// The right side of a `let rec` definition, and its scope.
    Member(ExprId, Scope),
}

impl Scope {
    pub fn with(&self, entry: Entry) -> Self {
        Self(Some(Rc::new((entry, self.clone()))))
    }

    pub fn find(&self, var: Var) -> Option<Found> {
        let mut scope = self;
        loop {
            let (entry, outer) = scope.0.as_deref()?;
            match entry {
                Entry::Value(bound, symbol) if *bound == var => return Some(Found::Value(symbol.clone())),
                Entry::Group(group) if let Some(&(_, value)) = group.iter().find(|(bound, _)| *bound == var) => {
                    return Some(Found::Member(value, scope.clone()));
                }
                _ => scope = outer,
            }
        }
    }
}

/// Scopes are compared by identity.
impl PartialEq for Scope {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }
}
