//! The subcommands, one to a file, and what they share.

pub mod check;
mod error;
pub mod eval;
pub mod export;
pub mod fuzz;
pub mod graph;
pub mod interrupt;
mod options;
mod output;
mod periods;
pub mod profile;
pub mod run;
pub mod sound;
pub mod step;
pub mod test;
pub mod verify;

pub use error::{exit, misused};
