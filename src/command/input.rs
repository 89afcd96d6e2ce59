//! What a command owes to the files that it has read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tesel::Files;

use super::error::say;
use super::output::protect;

/// Keeps any output from replacing what `files` has read, and notes each encoding that it has guessed.
pub fn account_for(files: &Files) {
    protect(files.paths());
    files.of_guessed_encoding().iter().for_each(|path| note_guessed_encoding(path));
}

/// Says that a file was taken for Windows-1252: once, however often the command reads it.
pub fn note_guessed_encoding(path: &Path) {
    static NOTED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if NOTED.lock().unwrap_or_else(PoisonError::into_inner).insert(key) {
        say(format_args!(
            "note: {} is read as Windows-1252; if its letters come out wrong, save it as UTF-8",
            path.display()
        ));
    }
}
