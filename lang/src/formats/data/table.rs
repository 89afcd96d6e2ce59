//! A CSV file as a list of rows.

use super::json::Reader;
use super::layout::{self, Layout, TOP};
use super::numbers::{Numbers, mark_shown_by};
use super::{cell, names, optional};
use crate::core::{Type, TypeId, Types};
use crate::formats::line_error::{LineError, Read};
use crate::formats::records::{Record, Records};
use crate::run::Value;

/// The rows of `text`, each of the type `row`.
pub(crate) fn read(text: &str, row: TypeId, types: &Types) -> Read<Value> {
    let separator = layout::separator(text, &types[row]);
    // In a grid, such as a level of a game, a row of empty cells keeps the rows below it in their places.
    let keeps_blanks =
        matches!(types[row], Type::List(item) if item == TypeId::STRING || optional::inner(item, types).is_some());
    let rows = || {
        let mut records = layout::records(text, separator)?;
        let next = if keeps_blanks { Records::next_even_if_blank } else { Records::next };
        Read::Ok((records.separator, std::iter::from_fn(move || next(&mut records).transpose())))
    };
    let (separator, top) = rows()?;
    let layout = Layout::of(&top.take(TOP).collect::<Read<Vec<_>>>()?, row, separator, types)?;
    // Files that are joined end to end repeat their header.
    let is_header = |record: &Record| record.filled() > 1 && Some(&record.cells) == layout.header.as_ref();
    let body = || Read::Ok(rows()?.1.skip(layout.skipped).filter(|record| !record.as_ref().is_ok_and(is_header)));

    let mut table = Table::new(row, &layout, separator, types);
    body()?.try_for_each(|record| record.map(|record| table.survey(&record)))?;
    table.share_mark();
    let (mut records, mut values) = (body()?.peekable(), Vec::new());
    while let Some(record) = records.next().transpose()? {
        values.push(table.row(&record.cells).map_err(|reason| {
            let may_be_footer = records.peek().is_none() && record.filled() < layout.width();
            let advice = if may_be_footer { "; if this last row is a total or a note, remove it" } else { "" };
            LineError::new(record.line, reason + advice)
        })?);
    }
    Ok(Value::List(values.into()))
}

struct Table<'t> {
    row: TypeId,
    layout: &'t Layout,
    separator: char,
    reader: Reader<'t>,
    /// By column.
    marks: Vec<Mark>,
    /// The fewest cells that a row has.
    narrowest: usize,
}

/// What is known of a column's decimal mark.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    /// The program reads no numbers from the column, so its cells may be dates or versions.
    Irrelevant,
    Unknown,
    /// The mark of the first cell that shows one.
    Shown(char),
}

impl<'t> Table<'t> {
    fn new(row: TypeId, layout: &'t Layout, separator: char, types: &'t Types) -> Self {
        let mut marks = vec![Mark::Irrelevant; layout.width()];
        for &(column, ty) in &layout.parts {
            if let (Some(column), TypeId::INT | TypeId::FLOAT) = (column, optional::inner(ty, types).unwrap_or(ty)) {
                marks[column] = Mark::Unknown;
            }
        }
        Self { row, layout, separator, reader: Reader::new(types), marks, narrowest: usize::MAX }
    }

    /// Learns from one row what reading any other may need.
    fn survey(&mut self, record: &Record) {
        self.narrowest = self.narrowest.min(record.cells.len());
        for (cell, mark) in record.cells.iter().zip(&mut self.marks) {
            if *mark == Mark::Unknown {
                *mark = mark_shown_by(cell.trim()).map_or(Mark::Unknown, Mark::Shown);
            }
        }
    }

    /// Gives the columns that show no decimal mark the one that all the others show.
    fn share_mark(&mut self) {
        let mut shown = self.marks.iter().copied().filter(|mark| matches!(mark, Mark::Shown(_)));
        let Some(first) = shown.next() else { return };
        if shown.all(|mark| mark == first) {
            self.marks.fill(first);
        }
    }

    fn row(&mut self, cells: &[String]) -> Result<Value, String> {
        let (types, parts) = (self.reader.types, &self.layout.parts);
        self.reader.count_value()?;
        if let Type::List(item) = types[self.row] {
            let is_padding =
                |cell: &&String| cell.is_empty() && item != TypeId::STRING && optional::inner(item, types).is_none();
            let width = cells.len() - cells.iter().rev().take_while(is_padding).count();
            return (0..width).map(|at| self.cell(cells, Some(at), item)).collect::<Result<_, _>>().map(Value::List);
        }
        self.refuse_extra_cells(cells)?;
        let values = parts.iter().map(|&(column, ty)| self.cell(cells, column, ty));
        let mut values = values.collect::<Result<Vec<_>, _>>()?;
        Ok(match &types[self.row] {
            Type::Record(fields) => Value::Record(fields.iter().map(|(name, _)| name.clone()).zip(values).collect()),
            _ if types.has_parts(self.row) => Value::Tuple(values),
            _ => values.remove(0),
        })
    }

    /// A separator within a cell shifts the cells after it, and the last of those may be empty. So empty cells beyond
    /// the header pass only where a comma cannot be the cause, or if every row has them.
    fn refuse_extra_cells(&self, cells: &[String]) -> Result<(), String> {
        let width = self.marks.len();
        let is_padding =
            cells.iter().skip(width).all(String::is_empty) && (self.separator != ',' || cells.len() == self.narrowest);
        if cells.len() <= width || is_padding {
            return Ok(());
        }
        let model = if self.layout.header.is_some() { "the header" } else { "the type" };
        Err(format!(
            "this row has {} cells, but {model} has {width}; a cell with {:?} in it needs double quotes around it",
            cells.len(),
            self.separator
        ))
    }

    fn cell(&mut self, cells: &[String], column: Option<usize>, ty: TypeId) -> Result<Value, String> {
        self.reader.count_value()?;
        let Some(column) = column else { return Ok(optional::wrap(None, ty, self.reader.types)) };
        let mark = if let Some(&Mark::Shown(mark)) = self.marks.get(column) { Some(mark) } else { None };
        let (text, numbers) =
            (cells.get(column).map_or("", String::as_str), Numbers { mark, separator: self.separator });
        cell::read(text, ty, numbers, &mut self.reader).map_err(|reason| {
            match self.layout.header.as_ref().and_then(|header| header.get(column)) {
                Some(name) => format!("in the column {}: {reason}", names::shown(name)),
                None => format!("in column {}: {reason}", column + 1),
            }
        })
    }
}
