//! Values that are read where they lie.
//!
//! A [`Row`](super::Row) is a copy, with a box for every part. That is too slow for a frame of 100,000 shapes, so a
//! renderer reads views, which both the engine's memory and a [`Value`] give.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Value;
use crate::core::{Type, TypeId, Types};

/// A borrowed value. Each reading gives `None` if the value has another type.
pub trait View<'a>: Copy {
    /// Whether it has this type.
    fn is(self, schema: &Schema) -> bool;

    /// Whether it can be seen to equal `other` without reading any list. Equal values may fail this test.
    fn is_plainly(self, other: Self) -> bool;

    /// An `Int`.
    fn int(self) -> Option<i64>;

    /// A `Bool`.
    fn bool(self) -> Option<bool>;

    /// A `String`.
    fn text(self) -> Option<&'a str>;

    /// A vector, or any other value that is `N` `Float`s and nothing else.
    fn floats<const N: usize>(self) -> Option<[f64; N]>;

    /// The parts of a tuple, or the fields of a record in the order of their names.
    fn parts<const N: usize>(self) -> Option<[Self; N]>;

    /// A constructor's name, and its payload or `()`.
    fn variant(self) -> Option<(&'a str, Self)>;

    /// The items of a list.
    fn items(self) -> Option<impl ExactSizeIterator<Item = Self>>;

    /// All the `Float`s of a list whose items hold nothing else.
    fn numbers(self) -> Option<Cow<'a, [f64]>>;

    /// Where a list lies. Lists of one type with one address are equal, while they are borrowed.
    fn address(self) -> Option<Address>;

    /// What tells a list again in a later period, without reading it.
    fn identity(self) -> Option<Identity>;
}

/// Where a list's items begin, and how many there are.
pub type Address = (usize, usize);

/// Stands for a list, which stays as it is while this is held. Lists with equal identities are equal.
#[derive(Clone, Debug)]
pub enum Identity {
    /// The list itself.
    List(Arc<[Value]>),
    /// The run keeps the list for as long as this has other owners.
    Token(Arc<()>),
}

impl Identity {
    fn address(&self) -> usize {
        match self {
            Self::List(items) => items.as_ptr().addr(),
            Self::Token(token) => Arc::as_ptr(token).addr(),
        }
    }
}

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other) && self.address() == other.address()
    }
}

impl Eq for Identity {}

impl Hash for Identity {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}

/// A type that a host looks for among the members of the root group.
#[derive(Debug)]
pub enum Schema {
    /// `Float`.
    Float,
    /// `Bool`.
    Bool,
    /// `String`.
    String,
    /// A vector of this size.
    Vector(usize),
    /// The enum of this name.
    Enum(&'static str),
    /// A list. One whose type of item nothing decides, as `[]` may be, counts as any list.
    List(&'static Schema),
    /// A tuple.
    Tuple(&'static [Schema]),
    /// A record with just these fields, in the order of their names.
    Record(&'static [(&'static str, Schema)]),
}

impl Schema {
    /// Whether this is the type `ty`.
    pub fn describes(&self, ty: TypeId, types: &Types) -> bool {
        match (self, &types[ty]) {
            (Self::Float, Type::Float) | (Self::Bool, Type::Bool) | (Self::String, Type::String) => true,
            (Self::Vector(wanted), Type::Vector(size)) => wanted == size,
            (Self::Enum(name), Type::Enum(declared)) => **name == *declared.name,
            (Self::List(wanted), &Type::List(item)) => item == TypeId::UNIT || wanted.describes(item, types),
            (Self::Tuple(wanted), Type::Tuple(parts)) => pair(wanted, parts, |part, &ty| part.describes(ty, types)),
            (Self::Record(wanted), Type::Record(fields)) => {
                pair(wanted, fields, |(wanted, part), (name, ty)| **wanted == **name && part.describes(*ty, types))
            }
            _ => false,
        }
    }
}

fn pair<A, B>(wanted: &[A], found: &[B], matches: impl Fn(&A, &B) -> bool) -> bool {
    wanted.len() == found.len() && wanted.iter().zip(found).all(|(wanted, found)| matches(wanted, found))
}

impl<'a> View<'a> for &'a Value {
    /// A `Value` has lost its type, so this goes by its form, and by the first item of each list.
    fn is(self, schema: &Schema) -> bool {
        match (schema, self) {
            (Schema::Float, Value::Float(_)) | (Schema::Bool, Value::Bool(_)) => true,
            (Schema::String, Value::String(_)) | (Schema::Enum(_), Value::Variant(..)) => true,
            (Schema::Vector(size), Value::Tuple(parts)) => {
                parts.len() == *size && parts.iter().all(|part| part.is(&Schema::Float))
            }
            (Schema::List(item), Value::List(items)) => items.first().is_none_or(|first| first.is(item)),
            (Schema::Tuple(wanted), Value::Tuple(parts)) => pair(wanted, parts, |schema, part| part.is(schema)),
            (Schema::Record(wanted), Value::Record(fields)) => {
                pair(wanted, fields, |(wanted, schema), (name, field)| **wanted == **name && field.is(schema))
            }
            _ => false,
        }
    }

    fn is_plainly(self, other: Self) -> bool {
        match (self, other) {
            (Value::List(a), Value::List(b)) => Arc::ptr_eq(a, b) || a.is_empty() && b.is_empty(),
            (Value::Tuple(a), Value::Tuple(b)) => pair(a, b, |a, b| a.is_plainly(b)),
            (Value::Variant(a, Some(x)), Value::Variant(b, Some(y))) => a == b && (&**x).is_plainly(y),
            (Value::Variant(a, None), Value::Variant(b, None)) => a == b,
            _ => false,
        }
    }

    fn int(self) -> Option<i64> {
        if let &Value::Int(n) = self { Some(n) } else { None }
    }

    fn bool(self) -> Option<bool> {
        if let &Value::Bool(b) = self { Some(b) } else { None }
    }

    fn text(self) -> Option<&'a str> {
        if let Value::String(text) = self { Some(text) } else { None }
    }

    fn floats<const N: usize>(self) -> Option<[f64; N]> {
        let mut floats = Vec::with_capacity(N);
        flatten(self, &mut floats)?;
        floats.try_into().ok()
    }

    fn parts<const N: usize>(self) -> Option<[Self; N]> {
        match self {
            Value::Tuple(parts) => parts.as_array().map(<[_; N]>::each_ref),
            Value::Record(fields) => fields.as_array().map(|fields| fields.each_ref().map(|(_, field)| field)),
            _ => None,
        }
    }

    fn variant(self) -> Option<(&'a str, Self)> {
        static UNIT: Value = Value::UNIT;
        if let Value::Variant(name, payload) = self { Some((name, payload.as_deref().unwrap_or(&UNIT))) } else { None }
    }

    fn items(self) -> Option<impl ExactSizeIterator<Item = Self>> {
        list(self).map(|items| items.iter())
    }

    fn numbers(self) -> Option<Cow<'a, [f64]>> {
        let mut floats = Vec::new();
        list(self)?.iter().try_for_each(|item| flatten(item, &mut floats))?;
        Some(floats.into())
    }

    fn address(self) -> Option<Address> {
        list(self).map(|items| (items.as_ptr().addr(), items.len()))
    }

    fn identity(self) -> Option<Identity> {
        list(self).cloned().map(Identity::List)
    }
}

fn list(value: &Value) -> Option<&Arc<[Value]>> {
    if let Value::List(items) = value { Some(items) } else { None }
}

fn flatten(value: &Value, floats: &mut Vec<f64>) -> Option<()> {
    match value {
        Value::Float(x) => floats.push(*x),
        Value::Tuple(parts) => parts.iter().try_for_each(|part| flatten(part, floats))?,
        Value::Record(fields) => fields.iter().try_for_each(|(_, field)| flatten(field, floats))?,
        _ => return None,
    }
    Some(())
}
