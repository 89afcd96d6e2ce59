//! Where a table lies in its file: its separator, its header, and the column of each part of a row.

use std::sync::Arc;

use super::json::Reader;
use super::numbers::Numbers;
use super::{cell, names, optional};
use crate::core::{Type, TypeId, Types};
use crate::formats::line_error::{LineError, Read};
use crate::formats::records::{Record, Records, SEPARATORS};
use crate::text::Text;

/// How many rows are searched for the separator and the header.
pub(super) const TOP: usize = 50;

type Fields = [(Arc<str>, TypeId)];

pub(super) struct Layout {
    /// How many rows are titles or the header.
    pub skipped: usize,
    /// The header's cells, if there is one.
    pub header: Option<Vec<String>>,
    /// For each part of a row: its column, unless it is an `Optional` that the file lacks, and its type.
    pub parts: Vec<(Option<usize>, TypeId)>,
}

pub(super) fn records(text: &str, separator: Option<char>) -> Read<Records<'_>> {
    let mut records = Records::new(Text::of_str(text), separator)?;
    records.trims = true;
    Ok(records)
}

/// The separator that gives the best header for a record, or else that splits the most rows. `None` if none does.
pub(super) fn separator(text: &str, row: &Type) -> Option<char> {
    let scored = SEPARATORS.into_iter().filter_map(|separator| {
        let mut records = records(text, Some(separator)).ok()?;
        let top: Vec<Record> = std::iter::from_fn(|| records.next().ok()?).take(TOP).collect();
        // A comma loses a tie among rows, since it may be a decimal mark in each. It wins among headers of one name.
        let score = match row {
            Type::Record(fields) => {
                let header = &top[header_row(&top, fields)?];
                (named(header, fields), header.cells.len(), separator == ',')
            }
            _ => (top.iter().filter(|row| row.cells.len() > 1).count(), 0, separator != ','),
        };
        (score.0 > 0).then_some((score, separator))
    });
    scored.max().map(|(_, separator)| separator)
}

/// How many of the fields a row names.
fn named(row: &Record, fields: &Fields) -> usize {
    fields.iter().filter(|(name, _)| names::find(name, row.cells.iter().map(String::as_str)) != Ok(None)).count()
}

/// The first row that names the most fields. A title may be a field's name, but stands alone in its row.
fn header_row(top: &[Record], fields: &Fields) -> Option<usize> {
    let scores = top.iter().map(|row| (named(row, fields), row.filled() > 1)).enumerate();
    scores.rev().max_by_key(|&(_, score)| score).filter(|&(_, (named, _))| named > 0).map(|(index, _)| index)
}

impl Layout {
    /// The layout for rows whose type is `row`. `top` has the first rows of the file.
    pub fn of(top: &[Record], row: TypeId, separator: char, types: &Types) -> Read<Self> {
        let parts = match &types[row] {
            Type::Record(fields) => return Self::by_name(top, fields, types),
            Type::Tuple(_) | Type::Vector(_) | Type::Matrix => types.parts(row),
            &Type::List(item) => vec![item; top.iter().map(|row| row.cells.len()).max().unwrap_or(0)],
            _ => vec![row],
        };
        Ok(Self::by_position(top, &parts, separator, types))
    }

    /// How many columns the table has.
    pub fn width(&self) -> usize {
        let read = self.parts.iter().filter_map(|&(column, _)| Some(column? + 1)).max().unwrap_or(0);
        read.max(self.header.as_ref().map_or(0, Vec::len))
    }

    fn by_name(top: &[Record], fields: &Fields, types: &Types) -> Read<Self> {
        let found = header_row(top, fields);
        let Some(header) = top.get(found.unwrap_or(0)) else {
            return Err(LineError::new(1, "the file is empty, but a table of records needs a header"));
        };
        let (written, mut parts) = (header.cells.iter().map(String::as_str), Vec::new());
        for (name, ty) in fields {
            let wrong = |reason| LineError::new(header.line, reason);
            let column = names::find(name, written.clone()).map_err(wrong)?;
            if column.is_none() && (found.is_none() || optional::inner(*ty, types).is_none()) {
                return Err(wrong(format!(
                    "there is no column for `{name}`; the header has {}",
                    names::listed(written)
                )));
            }
            parts.push((column, *ty));
        }
        Ok(Self { skipped: found.map_or(0, |index| index + 1), header: Some(header.cells.clone()), parts })
    }

    /// A header shows by having words wherever a row has something else than a `String`. Only a header has titles.
    fn by_position(top: &[Record], parts: &[TypeId], separator: char, types: &Types) -> Self {
        let is_word = |&(cell, &ty): &(&String, &TypeId)| {
            let read = cell::read(cell, ty, Numbers { mark: None, separator }, &mut Reader::new(types));
            let starts_as_value = cell.starts_with(|c: char| c.is_numeric() || matches!(c, '[' | '{'));
            read.is_err() && cell.contains(char::is_alphabetic) && !starts_as_value && !cell::is_missing(cell)
        };
        let is_header = |row: &Record| {
            let is_text = |ty| optional::inner(ty, types).unwrap_or(ty) == TypeId::STRING;
            let mut typed =
                row.cells.iter().zip(parts).filter(|&(cell, &ty)| !cell.is_empty() && !is_text(ty)).peekable();
            typed.peek().is_some() && typed.all(|cell| is_word(&cell))
        };
        let titles = top.iter().take_while(|row| parts.len() > 1 && row.filled() <= 1).count();
        let header = top.get(titles).filter(|row| is_header(row)).map(|row| row.cells.clone());
        let parts = parts.iter().enumerate().map(|(column, &ty)| (Some(column), ty)).collect();
        Self { skipped: if header.is_some() { titles + 1 } else { 0 }, header, parts }
    }
}
