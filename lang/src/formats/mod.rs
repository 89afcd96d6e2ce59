//! Periods and rows as text: JSON, CSV and tables.

mod chronogram;
mod json;
mod periods;

pub use chronogram::{Chronogram, seconds};
pub use periods::{PeriodError, PeriodReader};
