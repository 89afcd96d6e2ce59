//! The libraries that carry other semantics onto the core: Sodium, `predicate` and Fran.

mod fran;
mod intervals;
mod predicate;
mod sodium;
mod trace;
