//! The libraries that carry other semantics onto the core: Sodium, `predicate` and Fran.

mod collections;
mod fran;
mod intervals;
mod modelled;
mod predicate;
mod sodium;
mod strings;
mod trace;
