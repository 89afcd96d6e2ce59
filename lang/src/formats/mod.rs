//! Periods, rows and data files as text: JSON, CSV and tables.

mod cell;
mod chronogram;
pub(crate) mod data;
mod json;
mod line_error;
mod periods;
mod records;

pub use chronogram::{Chronogram, seconds};
pub use periods::{PeriodError, PeriodReader};
