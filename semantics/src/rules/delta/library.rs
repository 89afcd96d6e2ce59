//! δ of the constants that the standard library is built on.

use tesel_lang::FailureKind;
use tesel_lang::core::Library;
use tesel_lang::text::quote;

use super::within_limit;
use crate::state::{Val, Work, stuck};

pub(super) fn apply(function: Library, arguments: &[Val], work: &Work) -> Result<Val, FailureKind> {
    use Val::{Float, Int, List, String};
    let whole = |item: &Val| if let Int(n) = *item { n } else { stuck() };
    let character =
        |code| u32::try_from(whole(code)).ok().and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER);
    let result = match (function, arguments) {
        (Library::Codes, [String(text)]) => Val::list(text.chars().map(|c| Int(u32::from(c).into())).collect()),
        (Library::FromCodes, [List(codes)]) => {
            Val::string(codes.iter().map(character).collect::<std::string::String>())
        }
        (Library::Upper, [String(text)]) => Val::string(text.to_uppercase()),
        (Library::Lower, [String(text)]) => Val::string(text.to_lowercase()),
        (Library::Quote, [String(text)]) => Val::string(quote(text)),
        (Library::ParseFloat, [String(text)]) => {
            work.add(text.len() / 16);
            Float(text.parse().unwrap_or(f64::NAN))
        }
        (Library::Fixed, [Int(decimals), Float(x)]) => {
            Val::string(format_args!("{x:.*}", (*decimals).clamp(0, Library::MOST_DECIMALS) as usize))
        }
        (Library::Rank, [Float(x)]) if x.is_nan() => Int(i64::MAX),
        (Library::Rank, [Float(x)]) if *x < 0.0 => Int(-(x.abs().to_bits() as i64)),
        (Library::Rank, [Float(x)]) => Int(x.abs().to_bits() as i64),
        (Library::SortedPlaces, [List(keys)]) => {
            let mut places = Vec::from_iter(0..keys.len());
            places.sort_by_key(|&place| whole(&keys[place]));
            Val::list(places.into_iter().map(|place| Int(place as i64)).collect())
        }
        _ => stuck(),
    };
    if let String(text) = &result {
        within_limit(text.len() as i64)?;
    }
    Ok(result)
}
