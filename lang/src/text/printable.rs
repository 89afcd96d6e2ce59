//! Text that is safe to show.

/// Whether a terminal would obey `c`, or reorder the line for it, rather than show it.
pub(crate) fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with an escape such as `\u{1b}` for each character that would steer a terminal. Lines stay lines.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c != '\n' && steers(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// `text` as a string literal. Rust's escapes are Tesel's, and they cover every control character.
pub fn quote(text: &str) -> String {
    format!("{text:?}")
}
