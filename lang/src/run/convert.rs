//! Rust's plain values as [`Value`]s, and back.

use std::fmt;

use super::Value;
use crate::text::clip;

/// A [`Value`] that does not have the type that was asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WrongType(Value, &'static str);

impl fmt::Display for WrongType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is not {}", clip(&self.0, 80), self.1)
    }
}

impl std::error::Error for WrongType {}

impl From<i64> for Value {
    fn from(n: i64) -> Self {
        Value::Int(n)
    }
}

impl From<f64> for Value {
    fn from(x: f64) -> Self {
        Value::Float(x)
    }
}

impl From<bool> for Value {
    fn from(b: bool) -> Self {
        Value::Bool(b)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Value::String(text.into())
    }
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Value::UNIT
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Value::List(items.into_iter().map(Into::into).collect())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Value::String(text.into())
    }
}

/// An `Optional`.
impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(optional: Option<T>) -> Self {
        let payload = optional.map(|payload| Box::new(payload.into()));
        Value::Variant(if payload.is_some() { "Some" } else { "None" }.into(), payload)
    }
}

macro_rules! from_value {
    ($($ty:ty $(, <$($part:ident),*>)?: $name:literal, $pattern:pat $(if $guard:expr)? => $result:expr;)*) => {$(
        impl$(<$($part: TryFrom<Value, Error = WrongType>),*>)? TryFrom<Value> for $ty {
            type Error = WrongType;

            fn try_from(value: Value) -> Result<Self, WrongType> {
                match &value {
                    $pattern $(if $guard)? => Ok($result),
                    _ => Err(WrongType(value, $name)),
                }
            }
        }
    )*};
}

from_value! {
    i64: "an Int", Value::Int(n) => *n;
    f64: "a Float", Value::Float(x) => *x;
    bool: "a Bool", Value::Bool(b) => *b;
    String: "a String", Value::String(text) => text.to_string();
    (): "()", Value::Tuple(parts) if parts.is_empty() => ();
    Vec<T>, <T>: "a list", Value::List(items) => items.iter().cloned().map(T::try_from).collect::<Result<_, _>>()?;
    Option<T>, <T>: "an Optional", Value::Variant(name, payload) if matches!(&**name, "None" | "Some") => {
        payload.clone().map(|payload| T::try_from(*payload)).transpose()?
    };
    (A, B), <A, B>: "a pair", Value::Tuple(parts) if parts.len() == 2 => {
        (parts[0].clone().try_into()?, parts[1].clone().try_into()?)
    };
    (A, B, C), <A, B, C>: "a triple", Value::Tuple(parts) if parts.len() == 3 => {
        (parts[0].clone().try_into()?, parts[1].clone().try_into()?, parts[2].clone().try_into()?)
    };
}

/// A pair, or a `Vec2`.
impl<A: Into<Value>, B: Into<Value>> From<(A, B)> for Value {
    fn from((a, b): (A, B)) -> Self {
        Value::Tuple(vec![a.into(), b.into()])
    }
}

/// A triple, or a `Vec3`.
impl<A: Into<Value>, B: Into<Value>, C: Into<Value>> From<(A, B, C)> for Value {
    fn from((a, b, c): (A, B, C)) -> Self {
        Value::Tuple(vec![a.into(), b.into(), c.into()])
    }
}
