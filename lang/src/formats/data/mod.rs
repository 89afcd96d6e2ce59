//! Tables and JSON as values of the type that a program wants.
//!
//! Periods are written for one program, so their readers refuse what it does not know. Data files are written for
//! other ends, so these readers take what the type names and leave the rest.

mod cell;
pub(crate) mod json;
mod layout;
mod names;
mod numbers;
mod optional;
pub(crate) mod table;
