//! What is wrong on a line of a file.

use std::fmt;

pub(crate) struct LineError {
    /// Counted from 1.
    pub line: u64,
    pub reason: String,
}

pub(crate) type Read<T> = Result<T, LineError>;

impl LineError {
    pub fn new(line: u64, reason: impl fmt::Display) -> Self {
        Self { line, reason: reason.to_string() }
    }
}
