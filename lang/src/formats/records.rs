//! The rows of a CSV file, split into cells.

use std::io::{BufRead, Read as _};

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::line_error::{LineError, Read};
use crate::limits;
use crate::text::Text;

pub(super) const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
const STRAY_QUOTE: &str = "a cell goes on after its closing quote; put all of it between quotes, and double its own";

pub(super) struct Records<'r> {
    pub text: Text<'r>,
    splitter: Reader,
    pub separator: char,
    /// Whether the spaces around a cell are dropped. Those between quotes never are.
    pub trims: bool,
    /// A line that has been read but not split, or nothing.
    line: String,
}

pub(super) struct Record {
    /// The line on which it starts.
    pub line: u64,
    pub cells: Vec<String>,
}

impl Record {
    /// How many cells are not blank.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }
}

impl<'r> Records<'r> {
    /// The separator is the one that a first line such as `sep=;` declares, or else `separator`, or else the first of
    /// `SEPARATORS` in the first line.
    pub fn new(text: Text<'r>, separator: Option<char>) -> Read<Self> {
        let mut records = Self { text, splitter: Reader::new(), separator: ',', trims: false, line: String::new() };
        records.read_line()?;
        let declared = records.line.trim_start_matches('"').split_at_checked(4);
        match declared.filter(|(word, _)| word.eq_ignore_ascii_case("sep=")).and_then(|(_, rest)| rest.chars().next()) {
            Some(separator) if SEPARATORS.contains(&separator) => {
                records.separator = separator;
                records.line.clear();
            }
            Some(_) => {
                return Err(LineError::new(records.text.line(), "`sep=` takes a comma, a semicolon, a tab or `|`"));
            }
            None => {
                let first = records.line.chars().find(|c| SEPARATORS.contains(c));
                records.separator = separator.or(first).unwrap_or(',');
            }
        }
        records.splitter = ReaderBuilder::new().delimiter(records.separator as u8).build();
        Ok(records)
    }

    /// The next row in which some cell is not blank.
    pub fn next(&mut self) -> Read<Option<Record>> {
        while let Some(record) = self.next_even_if_blank()? {
            if record.filled() > 0 {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    /// The next row that has at least a separator or a cell.
    pub fn next_even_if_blank(&mut self) -> Read<Option<Record>> {
        while !self.line.is_empty() || self.read_line()? {
            if self.line.contains(self.separator) || !self.line.trim().is_empty() {
                return self.split().map(Some);
            }
            self.line.clear();
        }
        Ok(None)
    }

    /// Appends the next line to `self.line`, always with a final newline. Gives false at the end of the text.
    fn read_line(&mut self) -> Read<bool> {
        let read = self.text.by_ref().take(limits::PERIOD_BYTES as u64).read_line(&mut self.line);
        match read.map_err(|error| LineError::new(self.text.line(), error))? {
            0 => return Ok(false),
            limits::PERIOD_BYTES => return Err(too_long(self.text.line())),
            _ if self.line.ends_with('\n') => {}
            _ => self.line.push('\n'),
        }
        Ok(true)
    }

    /// Splits the current line into cells, reading more lines while a quoted cell is open.
    fn split(&mut self) -> Read<Record> {
        let mut record = Record { line: self.text.line(), cells: Vec::new() };
        // The splitter takes any input, and would let a stray quote swallow the rows after it.
        let unclosed = || LineError::new(record.line, "a cell opens a quote and does not close it");
        let (mut cell, mut buffer, mut at, mut start) = (Vec::new(), [0; 256], 0, 0);
        loop {
            if at == self.line.len() && !self.read_line()? {
                return Err(unclosed());
            }
            if self.line.len() > limits::PERIOD_BYTES {
                return Err(too_long(record.line));
            }
            // The splitter sees a quote only as a cell's first character.
            if at == start
                && let Some(quoted) = self.line[at..].trim_start_matches(' ').strip_prefix('"')
            {
                at = self.line.len() - quoted.len() - 1;
                start = at;
            }
            let (result, read, written) = self.splitter.read_field(&self.line.as_bytes()[at..], &mut buffer);
            at += read;
            cell.extend_from_slice(&buffer[..written]);
            if let ReadFieldResult::Field { record_end } = result {
                let written = match &self.line[std::mem::replace(&mut start, at)..at - 1] {
                    written if is_well_quoted(written) => written,
                    written if written.contains('\n') => return Err(unclosed()),
                    _ => return Err(LineError::new(record.line, STRAY_QUOTE)),
                };
                let content = String::from_utf8_lossy(&cell);
                record.cells.push(if self.trims { trimmed(&content, written) } else { &content }.to_owned());
                cell.clear();
                if record_end {
                    break;
                }
            }
        }
        self.line.clear();
        Ok(record)
    }
}

fn too_long(line: u64) -> LineError {
    LineError::new(line, format!("this row is over the limit of {} MiB", limits::PERIOD_BYTES >> 20))
}

/// A cell's content without the spaces that are written outside its quotes. The splitter keeps those that follow them.
fn trimmed<'c>(content: &'c str, written: &str) -> &'c str {
    let after_quote = written.len() - written.trim_end_matches(' ').len();
    if written.starts_with('"') { &content[..content.len() - after_quote] } else { content.trim() }
}

/// Whether a cell that opens with a quote also ends with a quote, and has only doubled quotes in between.
fn is_well_quoted(cell: &str) -> bool {
    let Some(opened) = cell.strip_prefix('"') else { return true };
    opened
        .trim_end_matches(' ')
        .strip_suffix('"')
        .is_some_and(|inside| inside.split("\"\"").all(|part| !part.contains('"')))
}
