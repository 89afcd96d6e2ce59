//! Values that a file may leave out.

use crate::core::{Type, TypeId, Types};
use crate::run::Value;

/// The `a` of an `Optional<a>`.
pub(super) fn inner(ty: TypeId, types: &Types) -> Option<TypeId> {
    match &types[ty] {
        Type::Enum(declared) if declared.is_optional() => Some(declared.arguments[0]),
        _ => None,
    }
}

/// `value` as one of the `Optional` type `ty`.
pub(super) fn wrap(value: Option<Value>, ty: TypeId, types: &Types) -> Value {
    Value::Variant(types.variants(ty)[usize::from(value.is_some())].name.clone(), value.map(Box::new))
}
