//! Periods as JSON objects: one after another, or in one array. Either way an object may take several lines.

use std::io::{BufRead, Read as _};

use serde_json::error::Category;

use super::{PeriodError, Read};
use crate::core::Program;
use crate::formats::json::{Json, complaint};
use crate::limits;
use crate::run::Period;
use crate::text::Text;

pub(super) struct Objects<'p> {
    text: Text<'p>,
    program: &'p Program,
    position: Position,
}

/// Where the reader stands between periods.
#[derive(Clone, Copy)]
enum Position {
    Start,
    /// Among objects that are in no array.
    Sequence,
    BeforeElement,
    AfterElement,
    AfterArray,
}

impl<'p> Objects<'p> {
    pub fn new(text: Text<'p>, program: &'p Program) -> Self {
        Self { text, program, position: Position::Start }
    }

    pub fn text(&self) -> &Text<'p> {
        &self.text
    }

    /// The next period, and the line on which it starts.
    pub fn next(&mut self) -> Read<Option<(u64, Period)>> {
        use Position::*;
        loop {
            let next = self.skip_blanks()?;
            let wrong = |reason: &str| Err(PeriodError::new(self.text.line(), reason));
            self.position = match (self.position, next) {
                (Start | Sequence | AfterArray, None) => return Ok(None),
                (Start | Sequence, Some('{')) => return self.period(Sequence).map(Some),
                (BeforeElement, Some('{')) => return self.period(AfterElement).map(Some),
                (Start, Some('[')) | (AfterElement, Some(',')) => BeforeElement,
                (BeforeElement | AfterElement, Some(']')) => AfterArray,
                (BeforeElement | AfterElement, None) => return wrong("the file ends before the array's closing `]`"),
                (AfterElement, Some(_)) => return wrong("expected `,` or `]` after a period in the array"),
                (AfterArray, Some(_)) => return wrong("there is more after the array's closing `]`"),
                (Sequence, Some(',')) => return wrong("periods have commas between them only within `[` and `]`"),
                (Sequence, Some('\0')) => {
                    let error = PeriodError::new(self.text.line(), "found a zero byte, which is not text");
                    return Err(PeriodError { is_cut_off: self.text.has_only_zeros_left(), ..error });
                }
                (_, Some('#' | '/')) => return wrong("JSON has no comments"),
                (_, Some(other)) => {
                    return wrong(&format!(
                        r#"found {other:?}, but a period is a JSON object, such as {{"t": 1, "events": {{"key": 7}}}}"#
                    ));
                }
            };
            self.text.consume(1);
        }
    }

    /// Skips white space, and gives the next character without consuming it.
    fn skip_blanks(&mut self) -> Read<Option<char>> {
        loop {
            let (blanks, next) = match self.text.peek() {
                Ok(piece) => (piece.len() - piece.trim_start().len(), piece.trim_start().chars().next()),
                Err(error) => {
                    let is_cut_off = self.may_be_cut() && self.text.ends_within_a_character();
                    return Err(PeriodError { is_cut_off, ..PeriodError::unreadable(&self.text, error) });
                }
            };
            self.text.consume(blanks);
            if next.is_some() || blanks == 0 {
                return Ok(next);
            }
        }
    }

    /// The parser stops at the object's closing brace, so a period is given as soon as it is whole.
    fn period(&mut self, then: Position) -> Read<(u64, Period)> {
        let line = self.text.line();
        let mut allowed = self.text.by_ref().take(limits::PERIOD_BYTES as u64);
        let json = match Json::next(&mut serde_json::Deserializer::from_reader(&mut allowed)) {
            Ok(json) => json,
            Err(_) if allowed.limit() == 0 => return Err(PeriodError::too_long(line)),
            Err(error) => return Err(self.refuse(error, line)),
        };
        self.position = then;
        Ok((line, json.period(self.program).map_err(|reason| PeriodError::new(line, reason))?))
    }

    /// Whether a missing end may mean a cut-off recording. An unfinished first period is more likely mistyped.
    fn may_be_cut(&self) -> bool {
        matches!(self.position, Position::Sequence)
    }

    fn refuse(&mut self, error: serde_json::Error, line: u64) -> PeriodError {
        let may_be_cut = self.may_be_cut() && self.text.line() == line;
        let (refusal, has_ended) = match error.classify() {
            Category::Io => (PeriodError::unreadable(&self.text, error.into()), self.text.ends_within_a_character()),
            Category::Eof => (PeriodError::new(line, self.explain(&error, line)), self.text.last() != Some('\n')),
            _ => (
                PeriodError::new(line, self.explain(&error, line)),
                self.text.last() == Some('\0') && self.text.has_only_zeros_left(),
            ),
        };
        PeriodError { is_cut_off: may_be_cut && has_ended, ..refusal }
    }

    fn explain(&self, error: &serde_json::Error, start: u64) -> String {
        if error.is_eof() {
            return "this is not valid JSON: the file ends before this period's closing `}`".to_owned();
        }
        let (line, column) = (self.text.line(), self.text.column());
        let line = if line == start { String::new() } else { format!(" of line {line}") };
        let has_odd_quotes = matches!(self.text.last(), Some('“' | '”' | '„' | '‘' | '’' | '\''));
        let hint = if has_odd_quotes { "; put keys and strings between straight double quotes: \"t\"" } else { "" };
        format!("{}, at column {column}{line}{hint}", complaint(error))
    }
}
