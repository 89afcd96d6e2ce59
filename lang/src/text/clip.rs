//! Cutting text short.

use std::fmt::Write;

/// The first `most` characters of `text`. Formatting stops there, so a long value costs no more than a short one.
pub fn clip(text: impl std::fmt::Display, most: usize) -> String {
    struct Clipped(String, usize);
    impl Write for Clipped {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            text.chars().try_for_each(|c| {
                self.1 = self.1.checked_sub(1).ok_or(std::fmt::Error)?;
                self.0.write_char(c)
            })
        }
    }
    let mut clipped = Clipped(String::new(), most);
    if write!(clipped, "{text}").is_err() { clipped.0 + "…" } else { clipped.0 }
}
