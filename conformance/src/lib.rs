//! Holds the engine to the oracle.

mod case_file;
mod chronogram;
mod compare;

pub use case_file::{case_periods, check_case};
pub use chronogram::Chronogram;
pub use compare::{Comparer, Difference, SideBySide, Verdict};
