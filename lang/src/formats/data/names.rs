//! Which column, key or word means a field or a constructor: "Unit Price" and `unit_price` both mean `unitPrice`.

use crate::diagnostic::enumerate;
use crate::text::{clip, quote};

type Likeness = fn(&str, &str) -> bool;

/// From the closest to the loosest.
const LIKENESSES: [Likeness; 3] = [
    |a, b| a == b,
    |a, b| are_alike(a, b, |c| !c.is_whitespace() && !matches!(c, '_' | '-')),
    |a, b| are_alike(a, b, char::is_alphanumeric),
];

/// The position of the column or key that means the field `name`. The closest spelling wins, and a tie is an error.
pub(super) fn find<'w>(name: &str, written: impl Iterator<Item = &'w str> + Clone) -> Result<Option<usize>, String> {
    closest(name, written, &LIKENESSES)
}

/// The position of the constructor that `word` means. Signs count here, since `A+` is not the grade `A`.
pub(super) fn find_constructor<'n>(word: &str, names: impl Iterator<Item = &'n str> + Clone) -> Option<usize> {
    let likenesses = if word.starts_with('-') || word.ends_with('-') { 1 } else { 2 };
    closest(word, names, &LIKENESSES[..likenesses]).ok()?
}

fn closest<'o>(
    name: &str,
    others: impl Iterator<Item = &'o str> + Clone,
    likenesses: &[Likeness],
) -> Result<Option<usize>, String> {
    for are_like in likenesses {
        let mut found = others.clone().enumerate().filter(|(_, other)| are_like(name, other));
        match (found.next(), found.next()) {
            (Some((_, a)), Some((_, b))) => return Err(format!("both {} and {} may be `{name}`", shown(a), shown(b))),
            (Some((position, _)), None) => return Ok(Some(position)),
            _ => {}
        }
    }
    Ok(None)
}

/// Whether the characters that count are the same but for their case.
fn are_alike(a: &str, b: &str, counts: fn(char) -> bool) -> bool {
    let [a_letters, b_letters] =
        [a, b].map(|text| text.chars().filter(move |&c| counts(c)).flat_map(char::to_lowercase));
    a.contains(counts) && a_letters.eq(b_letters)
}

/// The first few of the names that a file has, for a message.
pub(super) fn listed<'w>(written: impl Iterator<Item = &'w str>) -> String {
    const MOST: usize = 12;
    let mut names: Vec<String> = written.filter(|name| !name.is_empty()).take(MOST + 1).map(shown).collect();
    if let Some(last) = names.get_mut(MOST) {
        *last = "more".to_owned();
    }
    if names.is_empty() { "none".to_owned() } else { enumerate(&names, "and") }
}

pub(super) fn shown(written: &str) -> String {
    quote(&clip(written, 40))
}
