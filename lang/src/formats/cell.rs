//! Numbers and truth values as spreadsheets write them.

use super::json::Json;

/// Spreadsheets write truth values in the user's language.
const TRUE: [&str; 7] = ["true", "1", "yes", "wahr", "vrai", "verdadero", "vero"];
const FALSE: [&str; 6] = ["false", "0", "no", "falsch", "faux", "falso"];

pub(super) fn truth(word: &str) -> Result<bool, String> {
    let is_among = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    match (is_among(&TRUE), is_among(&FALSE)) {
        (false, false) => Err(expected("Bool (true or false)", word)),
        (truth, _) => Ok(truth),
    }
}

pub(super) fn expected(what: &str, word: &str) -> String {
    format!("expected {what}, found {}", Json::String(word.to_owned()))
}

/// A number with either decimal mark, and no marks of thousands.
pub(super) fn float(word: &str) -> Option<f64> {
    // Only a word such as `inf` may be infinite: digits that overflow are a mistake.
    plain(word).parse().ok().filter(|x: &f64| x.is_finite() || !word.contains(|c: char| c.is_ascii_digit()))
}

/// Accepts `7.0`, since a column of integers with gaps is often written as floats.
pub(super) fn int(word: &str) -> Option<i64> {
    let plain = plain(word);
    let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
    whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

fn plain(word: &str) -> String {
    word.replace(',', ".").replace('−', "-")
}

/// Whether `word` is like `1,234` or `12.000`, whose mark could be a thousands separator.
pub(super) fn may_be_grouped(word: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    word.trim_start_matches(['+', '-', '−']).split_once(['.', ',']).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3 && is_digits(high) && is_digits(low)
    })
}

pub(super) fn ambiguous(word: &str) -> String {
    format!(
        "{word} may have a decimal mark or one of thousands; write a fraction with a point, and a whole number bare"
    )
}
