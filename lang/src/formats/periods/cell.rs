//! Values as spreadsheets write them.

use crate::core::{Type, TypeId, Types};
use crate::formats::json::Json;
use crate::run::Value;

/// Spreadsheets write truth values in the user's language.
const TRUE: [&str; 7] = ["true", "1", "yes", "wahr", "vrai", "verdadero", "vero"];
const FALSE: [&str; 6] = ["false", "0", "no", "falsch", "faux", "falso"];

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

pub(super) fn truth(word: &str) -> Result<bool, String> {
    let is_among = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    match (is_among(&TRUE), is_among(&FALSE)) {
        (false, false) => Err(expected("Bool (true or false)", word)),
        (truth, _) => Ok(truth),
    }
}

fn expected(what: &str, word: &str) -> String {
    format!("expected {what}, found {}", Json::String(word.to_owned()))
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
        // Only a word such as `inf` may be infinite: digits that overflow are a mistake.
        let is_meant = |x: &f64| x.is_finite() || !word.contains(|c: char| c.is_ascii_digit());
        let x = plain(word).parse().ok().filter(is_meant).ok_or_else(|| expected("Float", word))?;
        self.note_mark(word).map(|()| x)
    }

    /// Accepts `7.0`, since a column of integers with gaps is often written as floats.
    fn int(&mut self, word: &str) -> Result<i64, String> {
        if may_be_grouped(word) {
            return Err(ambiguous(word));
        }
        let plain = plain(word);
        let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
        let n = whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'));
        let n = n.ok_or_else(|| expected("Int", word))?;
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

fn plain(word: &str) -> String {
    word.replace(',', ".").replace('−', "-")
}

/// Whether `word` is like `1,234` or `12.000`, whose mark could be a thousands separator.
fn may_be_grouped(word: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    word.trim_start_matches(['+', '-', '−']).split_once(['.', ',']).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3 && is_digits(high) && is_digits(low)
    })
}

fn ambiguous(word: &str) -> String {
    format!(
        "{word} may have a decimal mark or one of thousands; write a fraction with a point, and a whole number bare"
    )
}
