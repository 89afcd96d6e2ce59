//! The subcommands, one to a file, and what they share.

pub mod check;
pub mod compare;
pub mod doc;
mod error;
pub mod eval;
pub mod explore;
pub mod export;
pub mod fuzz;
pub mod graph;
mod input;
pub mod interrupt;
mod options;
mod output;
mod periods;
pub mod profile;
mod progress;
pub mod run;
mod sequences;
pub mod sound;
pub mod step;
pub mod test;
pub mod verify;
pub mod why;

pub use error::{exit, misused};
