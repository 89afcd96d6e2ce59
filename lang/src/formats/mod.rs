//! Periods and rows as text: JSON, CSV and tables.

mod chronogram;
mod json;
mod periods;

pub use chronogram::Chronogram;
pub use periods::{PeriodError, PeriodReader};
