//! Periods as the rows of a CSV file.

use super::cell::{Numbers, event};
use super::header::{Column, columns};
use super::{PeriodError, Read};
use crate::core::Program;
use crate::formats::cell::truth;
use crate::formats::records::Records;
use crate::run::Period;
use crate::text::Text;

pub(super) struct Table<'p> {
    records: Records<'p>,
    program: &'p Program,
    columns: Vec<Column>,
    /// Whether the header has spaces around its names. If so, the spaces around string cells are trimmed too.
    is_padded: bool,
    numbers: Numbers,
}

impl<'p> Table<'p> {
    /// Reads the header.
    pub fn new(text: Text<'p>, program: &'p Program) -> Read<Self> {
        let mut records = Records::new(text, None)?;
        let (columns, is_padded) = match records.next()? {
            Some(header) => (
                columns(&header.cells, program).map_err(|reason| PeriodError::new(header.line, reason))?,
                header.cells.iter().any(|name| name.trim() != name),
            ),
            None => Default::default(),
        };
        Ok(Self { numbers: Numbers::between(records.separator), records, program, columns, is_padded })
    }

    pub fn text(&self) -> &Text<'p> {
        &self.records.text
    }

    /// The next period, and the line on which it starts.
    pub fn next(&mut self) -> Read<Option<(u64, Period)>> {
        let Some(row) = self.records.next()? else { return Ok(None) };
        let period = self.period(&row.cells).map_err(|reason| PeriodError::new(row.line, reason))?;
        Ok(Some((row.line, period)))
    }

    fn period(&mut self, cells: &[String]) -> Result<Period, String> {
        let column = |index: usize| self.columns.get(index).copied().unwrap_or(Column::Unnamed);
        // Checked before any cell is read, since an extra separator also shifts other cells into the wrong columns.
        if let Some(stray) = (0..cells.len()).find(|&i| column(i) == Column::Unnamed && !cells[i].trim().is_empty()) {
            let advice = match stray {
                0 => "leave out a column of row numbers".to_owned(),
                _ => format!("a cell with {:?} in it needs double quotes around it", self.records.separator),
            };
            return Err(format!("cell {} is under no name in the header; {advice}", stray + 1));
        }
        let (mut t, mut period) = (None, Period::sampled(0.0));
        for (index, cell) in cells.iter().enumerate() {
            let (cell, word) = (if self.is_padded { cell.trim() } else { cell }, cell.trim());
            let within = |name: &str, reason| format!("in the column `{name}`: {reason}");
            match column(index) {
                Column::Input(id) => {
                    let input = &self.program.inputs()[id.0];
                    let value = event(cell, input.ty, self.program.types(), &mut self.numbers);
                    let value = value.map_err(|reason| within(&input.name, reason))?;
                    period.events.extend(value.map(|value| (input.name.clone(), value)));
                }
                _ if word.is_empty() => {}
                Column::Time => t = Some(self.numbers.float(word).map_err(|reason| within("t", reason))?),
                Column::Sample => period.sample = truth(word).map_err(|reason| within("sample", reason))?,
                Column::Unnamed => {}
            }
        }
        period.t = t.ok_or("this period has no time in the column `t`")?;
        Ok(period)
    }
}
