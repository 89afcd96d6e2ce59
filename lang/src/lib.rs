//! The Tesel language: its syntax, its types, and its lowering to a small typed Core.
//!
//! This crate knows nothing of how a program is evaluated, and reads no files: a [`Loader`] is passed in.
//! It also has the words that the oracle and the engine share: [`Period`], [`Value`], [`Row`] and [`Failure`].

#[doc(hidden)]
pub mod core;
mod diagnostic;
mod doc;
#[doc(hidden)]
pub mod formats;
mod front;
mod library;
#[doc(hidden)]
pub mod limits;
mod lower;
mod mini;
mod modules;
mod mutants;
#[doc(hidden)]
pub mod nodes;
mod passes;
mod run;
mod source;
mod syntax;
#[doc(hidden)]
pub mod text;
mod types;

pub use crate::core::Program;
pub use diagnostic::{Diagnostic, Problem, closest};
pub use doc::{Comment, Entry, Example, Page};
pub use formats::{PeriodError, PeriodReader};
pub use front::{
    Documentation, Properties, Property, check, check_mini, compile, compile_node, compile_shader, compile_term,
};
pub use mutants::Mutant;
pub use passes::collections::collections_as_lists;
#[doc(hidden)]
pub use run::view;
pub use run::{Failure, FailureKind, Interrupter, Limit, Opaque, Period, Row, Run, Value, WrongType};
pub use source::{Loader, NoFiles, Place, Source, Sources, Span};
pub use types::primitive_names;
