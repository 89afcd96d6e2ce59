//! Functional reactive graphics, with a semantics that you can run.
//!
//! This crate gathers the others, and reads programs from files.
//!
//! ```no_run
//! use tesel::{Engine, Period, Run};
//!
//! let program = tesel::load("examples/boids.tesel")?;
//! Engine::new(&program)?.step(&Period::frame(1.0 / 60.0), &mut |row| println!("{}", row.to_json()))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod files;

pub use files::{Files, LoadError, load};
pub use tesel_conformance as conformance;
pub use tesel_engine::{Counts, Engine, Threads, signal};
pub use tesel_lang::{
    Diagnostic, Failure, FailureKind, Interrupter, Limit, Loader, NoFiles, Opaque, Period, Place, Program, Row, Run,
    Source, Value, WrongType, check, compile,
};
pub use tesel_render as render;
pub use tesel_semantics::{Oracle, Rule, Step};

/// The manual's Rust snippets are tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust-api.md")]
struct Manual;
