//! A run as a table: a column for each signal, and a line for each period.

use unicode_width::UnicodeWidthStr;

use crate::run::{Period, Row, Value};
use crate::text::clip;

/// The most characters of a heading and of a value.
const HEADING: usize = 24;
const CELL: usize = 72;

/// Gathers rows, and gives them back in aligned lines. Columns only ever widen, so it can follow a stream.
#[doc(hidden)]
pub struct Chronogram {
    names: Vec<String>,
    has_events: bool,
    /// Whether times and events are given whole, so that the table says all that went in.
    is_exact: bool,
    waiting: Vec<Vec<String>>,
    widths: Vec<usize>,
}

impl Chronogram {
    /// Members that have no name are numbered. `has_events` adds a column for what comes from outside.
    pub fn new(names: Option<Vec<String>>, has_events: bool) -> Self {
        Self { names: names.unwrap_or_default(), has_events, is_exact: false, waiting: Vec::new(), widths: Vec::new() }
    }

    #[must_use]
    pub fn exact(self) -> Self {
        Self { is_exact: true, ..self }
    }

    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Adds a row of `period`, which is `None` for the start period.
    pub fn push(&mut self, period: Option<&Period>, row: &Row) {
        let room = |usual| if self.is_exact { usize::MAX } else { usual };
        let seconds =
            |t: f64| if self.is_exact { format!("{t:?}").trim_end_matches(".0").to_owned() } else { seconds(t) };
        let time = match period {
            _ if !row.child.is_empty() => {
                format!("↳ {}", row.child.iter().map(usize::to_string).collect::<Vec<_>>().join("."))
            }
            Some(period) if period.sample => seconds(row.t),
            Some(_) => format!("({})", seconds(row.t)),
            None => "start".to_owned(),
        };
        let events = period.filter(|_| row.child.is_empty()).into_iter().flat_map(|period| &period.events);
        let events = events
            .map(|(name, value)| if *value == Value::UNIT { name.to_string() } else { format!("{name} = {value}") });
        let events = self.has_events.then(|| clip(events.collect::<Vec<_>>().join(", "), room(CELL)));
        let values = row.values.iter().map(|value| value.as_ref().map_or("·".to_owned(), |value| clip(value, CELL)));
        self.waiting.push([clip(time, room(HEADING))].into_iter().chain(events).chain(values).collect());
    }

    /// Takes the lines of the rows added since the last call. The first lines taken start with a heading.
    pub fn take(&mut self) -> String {
        let mut lines = std::mem::take(&mut self.waiting);
        let is_first = self.widths.is_empty() && !lines.is_empty();
        if is_first {
            let fixed = &["t", "events"][..1 + usize::from(self.has_events)];
            let names = (0..lines[0].len() - fixed.len())
                .map(|member| self.names.get(member).map_or(format!("#{member}"), |name| clip(name, HEADING)));
            lines.insert(0, fixed.iter().map(|&heading| heading.to_owned()).chain(names).collect());
            self.widths = vec![0; lines[0].len()];
        }
        lines.iter().for_each(|line| {
            self.widths.iter_mut().zip(line).for_each(|(width, cell)| *width = cell.width().max(*width))
        });
        let mut text = String::new();
        for (number, line) in lines.iter().enumerate() {
            let cells =
                line.iter().zip(&self.widths).map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.width()));
            text += cells.collect::<Vec<_>>().join(" │ ").trim_end();
            text.push('\n');
            if is_first && number == 0 {
                text += &(self.widths.iter().map(|&width| "─".repeat(width)).collect::<Vec<_>>().join("─┼─") + "\n");
            }
        }
        text
    }
}

/// A time to the microsecond, unless that would make it look like zero or very long.
pub fn seconds(t: f64) -> String {
    if t != 0.0 && !(1e-4..1e9).contains(&t) { format!("{t:e}") } else { ((t * 1e6).round() / 1e6).to_string() }
}
