//! Files of periods: JSON Lines, one JSON array, or CSV.

mod cell;
mod header;
mod objects;
mod table;

use std::fmt;
use std::io::{self, BufRead};

use super::line_error::LineError;
use crate::core::Program;
use crate::run::{Period, follows};
use crate::text::{Text, printable};
use objects::Objects;
use table::Table;

/// The periods in a stream, each read when it is wanted. An error ends them.
#[doc(hidden)]
pub struct PeriodReader<'p> {
    program: &'p Program,
    state: State<'p>,
    previous: f64,
    is_guessed: bool,
}

enum State<'p> {
    /// Detecting the format may block on the first line, so it is put off until a period is wanted.
    Unread(Box<dyn BufRead + 'p>),
    Objects(Objects<'p>),
    Table(Box<Table<'p>>),
    Ended,
}

/// What is wrong with a file of periods.
#[doc(hidden)]
#[derive(Debug, PartialEq, Eq)]
pub struct PeriodError {
    /// Where the period starts, counted from 1.
    pub line: u64,
    pub reason: String,
    /// Whether the only fault is that JSON Lines end in the middle of a line, as a recording does when its writer dies.
    pub is_cut_off: bool,
}

type Read<T> = Result<T, PeriodError>;

impl<'p> PeriodReader<'p> {
    pub fn new(bytes: impl BufRead + 'p, program: &'p Program) -> Self {
        Self { program, state: State::Unread(Box::new(bytes)), previous: 0.0, is_guessed: false }
    }

    /// Whether what has been read so far was taken for Windows-1252.
    pub fn is_encoding_guessed(&self) -> bool {
        self.is_guessed
    }

    /// Tells the format by the first character that is not blank.
    fn begin(&self, bytes: impl BufRead + 'p) -> Read<State<'p>> {
        let mut text = Text::new(bytes).map_err(|error| PeriodError::new(1, error))?;
        loop {
            let (length, first) = match text.peek() {
                Ok(piece) => (piece.len(), piece.trim_start().chars().next()),
                Err(error) => return Err(PeriodError::unreadable(&text, error)),
            };
            match first {
                None if length == 0 => return Ok(State::Ended),
                None => text.consume(length),
                Some('{' | '[') => return Ok(State::Objects(Objects::new(text, self.program))),
                Some(_) => return Ok(State::Table(Box::new(Table::new(text, self.program)?))),
            }
        }
    }

    fn read(&mut self) -> Read<Option<Period>> {
        let mut state = match std::mem::replace(&mut self.state, State::Ended) {
            State::Unread(bytes) => self.begin(bytes)?,
            state => state,
        };
        let (next, text) = match &mut state {
            State::Objects(objects) => (objects.next(), objects.text()),
            State::Table(table) => (table.next(), table.text()),
            State::Unread(_) | State::Ended => return Ok(None),
        };
        self.is_guessed = text.is_encoding_guessed();
        let Some((line, period)) = next? else { return Ok(None) };
        follows(period.t, self.previous).map_err(|reason| PeriodError::new(line, reason))?;
        (self.state, self.previous) = (state, period.t);
        Ok(Some(period))
    }
}

impl Iterator for PeriodReader<'_> {
    type Item = Read<Period>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

impl PeriodError {
    fn new(line: u64, reason: impl fmt::Display) -> Self {
        Self { line, reason: printable(&reason.to_string()), is_cut_off: false }
    }

    fn unreadable(text: &Text, error: io::Error) -> Self {
        Self::new(text.line(), error)
    }

    fn too_long(line: u64) -> Self {
        Self::new(line, format!("this period is over the limit of {} MiB", crate::limits::PERIOD_BYTES >> 20))
    }
}

impl From<LineError> for PeriodError {
    fn from(error: LineError) -> Self {
        Self::new(error.line, error.reason)
    }
}

impl fmt::Display for PeriodError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "on line {}, {}", self.line, self.reason)
    }
}

impl std::error::Error for PeriodError {}
