//! Values as they enter and leave a program.

use std::fmt;
use std::sync::Arc;

use crate::core::{Type, TypeId, Types};
use crate::limits;
use crate::text::quote;

/// A value outside a program.
///
/// Two values are equal if they have the same bits: `0.0` is not `-0.0`, and all NaNs are one.
/// `Display` writes it as Tesel does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value {
    /// An `Int`.
    Int(i64),
    /// A `Float`.
    Float(f64),
    /// A `Bool`.
    Bool(bool),
    /// A `String`.
    String(Arc<str>),
    /// A tuple, `()`, a vector, or a matrix's columns.
    Tuple(Vec<Value>),
    /// A list.
    List(Arc<[Value]>),
    /// A record's fields, in the order of their names.
    Record(Vec<(Arc<str>, Value)>),
    /// A constructor's name and payload.
    Variant(Arc<str>, Option<Box<Value>>),
    /// Something that cannot leave the program.
    Opaque(Opaque),
}

/// What a [`Value::Opaque`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Opaque {
    /// A function.
    Function,
    /// A signal.
    Signal,
    /// A signal group.
    Group,
}

impl Value {
    /// `()`.
    pub const UNIT: Value = Value::Tuple(Vec::new());

    /// The field of a record.
    pub fn field(&self, name: &str) -> Option<&Value> {
        match self {
            Value::Record(fields) => fields.iter().find(|(field, _)| &**field == name).map(|(_, value)| value),
            _ => None,
        }
    }

    pub(crate) fn has_type(&self, ty: TypeId, types: &Types, depth: usize) -> bool {
        let fits = |value: &Value, ty| value.has_type(ty, types, depth + 1);
        match (self, &types[ty]) {
            _ if depth > limits::VALUE_DEPTH => false,
            (Value::Int(_), Type::Int) | (Value::Float(_), Type::Float) | (Value::Bool(_), Type::Bool) => true,
            (Value::String(text), Type::String) => text.len() <= limits::LENGTH,
            (Value::Tuple(parts), Type::Tuple(_) | Type::Vector(_) | Type::Matrix) => {
                let wanted = types.parts(ty);
                parts.len() == wanted.len() && parts.iter().zip(wanted).all(|(part, ty)| fits(part, ty))
            }
            (Value::List(items), Type::List(item)) => {
                items.len() <= limits::LENGTH && items.iter().all(|x| fits(x, *item))
            }
            (Value::Record(fields), Type::Record(wanted)) => {
                fields.len() == wanted.len()
                    && fields.iter().zip(wanted).all(|((a, x), (b, ty))| a == b && fits(x, *ty))
            }
            (Value::Variant(name, payload), Type::Enum(_)) => types.variants(ty).iter().any(|variant| {
                variant.name == *name
                    && match (payload, variant.payload) {
                        (Some(payload), Some(ty)) => fits(payload, ty),
                        (payload, ty) => payload.is_none() && ty.is_none(),
                    }
            }),
            _ => false,
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()),
            (Value::Bool(a), Value::Bool(b)) => a == b,
            (Value::String(a), Value::String(b)) => a == b,
            (Value::Tuple(a), Value::Tuple(b)) => a == b,
            (Value::List(a), Value::List(b)) => Arc::ptr_eq(a, b) || a == b,
            (Value::Record(a), Value::Record(b)) => a == b,
            (Value::Variant(a, x), Value::Variant(b, y)) => a == b && x == y,
            (Value::Opaque(a), Value::Opaque(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Value {}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |f: &mut fmt::Formatter<'_>, open, values: &[Value], close| {
            f.write_str(open)?;
            values
                .iter()
                .enumerate()
                .try_for_each(|(i, value)| write!(f, "{}{value}", if i == 0 { "" } else { ", " }))?;
            f.write_str(close)
        };
        match self {
            Value::Int(n) => write!(f, "{n}"),
            Value::Float(x) => write!(f, "{x:?}"),
            Value::Bool(b) => write!(f, "{b}"),
            Value::String(text) => f.write_str(&quote(text)),
            Value::Tuple(parts) => list(f, "(", parts, ")"),
            Value::List(items) => list(f, "[", items, "]"),
            Value::Record(fields) => {
                for (i, (name, value)) in fields.iter().enumerate() {
                    write!(f, "{} {name} = {value}", if i == 0 { "{" } else { "," })?;
                }
                f.write_str(" }")
            }
            Value::Variant(name, payload) => match payload.as_deref() {
                None => f.write_str(name),
                Some(Value::Tuple(parts)) if !parts.is_empty() => {
                    write!(f, "{name}").and_then(|()| list(f, "(", parts, ")"))
                }
                Some(payload) => write!(f, "{name}({payload})"),
            },
            Value::Opaque(Opaque::Function) => f.write_str("<function>"),
            Value::Opaque(Opaque::Signal) => f.write_str("<signal>"),
            Value::Opaque(Opaque::Group) => f.write_str("<group>"),
        }
    }
}
