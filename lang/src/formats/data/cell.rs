//! One cell of a table as a value.

use super::json::Reader;
use super::numbers::Numbers;
use super::optional;
use crate::core::{Type, TypeId};
use crate::formats::cell::{expected, truth};
use crate::formats::json::Json;
use crate::run::Value;

/// What people and their tools write for a missing value.
const MISSING: [&str; 8] = ["null", "none", "na", "n/a", "#n/a", "-", "–", "—"];

/// What spreadsheets put beside a number. Leaving it out could mix two currencies, or be wrong a hundredfold.
const UNITS: [char; 6] = ['%', '$', '€', '£', '¥', '₹'];

pub(super) fn read(cell: &str, ty: TypeId, numbers: Numbers, reader: &mut Reader) -> Result<Value, String> {
    let (word, types) = (cell.trim(), reader.types);
    if let Some(inner) = optional::inner(ty, types) {
        let value = match read(cell, inner, numbers, reader) {
            _ if matches!(word, "" | "null" | "NULL") => None,
            Ok(Value::Float(x)) if x.is_nan() => None,
            Err(_) if is_missing(word) => None,
            value => Some(value?),
        };
        return Ok(optional::wrap(value, ty, types));
    }
    let json = match types[ty] {
        Type::String => return Ok(cell.into()),
        _ if word.is_empty() => {
            return Err(format!("expected {}, but the cell is empty, which needs an `Optional`", types.show(ty)));
        }
        Type::Int | Type::Float if word.contains(UNITS) => {
            let found = expected(&types.show(ty), word);
            return Err(format!("{found}; save the column as plain numbers, with no unit, or read it as a `String`"));
        }
        Type::Int => return numbers.int(word).map(Value::Int),
        Type::Float => return numbers.float(word).map(Value::Float),
        Type::Bool => return truth(word).map(Value::Bool),
        Type::Enum(_) if !word.starts_with(['{', '"']) => Json::String(word.to_owned()),
        _ => Json::parse(word).map_err(|reason| format!("{}; {reason}", expected(&types.show(ty), word)))?,
    };
    reader.value(&json, ty).map_err(|misfit| misfit.explain())
}

pub(super) fn is_missing(word: &str) -> bool {
    MISSING.iter().any(|missing| missing.eq_ignore_ascii_case(word))
}
