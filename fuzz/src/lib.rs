//! What must hold for any bytes that are given as a source file.

use tesel_lang::text::Text;
use tesel_lang::{Diagnostic, NoFiles, Source, check};

/// Decodes, parses, checks and lowers a file. Gives it back if it is accepted.
pub fn accepted(name: &str, bytes: &[u8]) -> Option<Source> {
    let source = Source::new(name, Text::of_source(bytes).ok()?);
    check(source.clone(), &NoFiles).map_err(show).ok().map(|()| source)
}

/// A message has a place, and nothing in it can steer a terminal.
pub fn show(diagnostic: Diagnostic) {
    let message = format!("{}\n{diagnostic}", diagnostic.place());
    assert!(!message.contains(|c: char| c.is_control() && c != '\n'), "{message:?}");
}
