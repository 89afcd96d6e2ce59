//! Events as the cells of a CSV file.

use crate::core::{Type, TypeId, Types};
use crate::formats::cell::{ambiguous, expected, float, int, may_be_grouped, truth};
use crate::formats::json::Json;
use crate::run::Value;

/// What an input of type `ty` carries, unless it does not occur.
pub(super) fn event(cell: &str, ty: TypeId, types: &Types, numbers: &mut Numbers) -> Result<Option<Value>, String> {
    let word = cell.trim();
    Ok(Some(match &types[ty] {
        Type::String if !cell.is_empty() => cell.into(),
        _ if word.is_empty() || word == "null" => return Ok(None),
        Type::Int => Value::Int(numbers.int(word)?),
        Type::Float => Value::Float(numbers.float(word)?),
        Type::Bool => Value::Bool(truth(word)?),
        Type::Tuple(parts) if parts.is_empty() => {
            let occurs = ["[]", "()", "x", "X"].contains(&word)
                || truth(word).map_err(|_| format!("{}; () is written [] or TRUE", expected("Unit", word)))?;
            return Ok(occurs.then_some(Value::UNIT));
        }
        Type::Enum(_) if !word.starts_with(['{', '"']) => Json::String(word.to_owned()).read(ty, types)?,
        _ => Json::parse(word)
            .map_err(|reason| format!("{}; {reason}", expected(&types.show(ty), word)))?
            .read(ty, types)?,
    }))
}

/// Reads the numbers of one file. All must use one decimal mark, so that a thousands separator cannot pass for it.
pub(super) struct Numbers {
    mark: Option<char>,
    /// Whether the separator is `;`, which is usual where the decimal mark is a comma.
    expects_commas: bool,
}

impl Numbers {
    pub fn between(separator: char) -> Self {
        Self { mark: None, expects_commas: separator == ';' }
    }

    pub fn float(&mut self, word: &str) -> Result<f64, String> {
        if word.contains(',') && !self.expects_commas && self.mark != Some(',') && may_be_grouped(word) {
            return Err(ambiguous(word));
        }
        let x = float(word).ok_or_else(|| expected("Float", word))?;
        self.note_mark(word).map(|()| x)
    }

    fn int(&mut self, word: &str) -> Result<i64, String> {
        if may_be_grouped(word) {
            return Err(ambiguous(word));
        }
        let n = int(word).ok_or_else(|| expected("Int", word))?;
        self.note_mark(word).map(|()| n)
    }

    fn note_mark(&mut self, word: &str) -> Result<(), String> {
        let Some(mark) = word.chars().find(|c| matches!(c, '.' | ',')) else { return Ok(()) };
        match *self.mark.get_or_insert(mark) {
            earlier if earlier == mark => Ok(()),
            earlier => Err(format!(
                "{word} has `{mark}` where an earlier number has `{earlier}`; use one decimal mark, and none for thousands"
            )),
        }
    }
}
