//! Tesel's engine: one signal graph and scheduler, with two sources of kernels.
//!
//! [`signal`] is the typed Rust API. With the `compiler` feature, which is on by default, `Engine` compiles
//! a Tesel program to machine code and runs it on the same graph.
//!
//! This crate knows nothing of the oracle or of windows, and reads a clock only to learn what work costs.

// Each file that needs it says why.
#![deny(unsafe_code)]
// Parts of the graph serve only compiled programs.
#![cfg_attr(not(feature = "compiler"), allow(dead_code, unused_imports))]

#[cfg(feature = "compiler")]
mod compile;
mod graph;
#[cfg(feature = "compiler")]
mod native;
#[cfg(feature = "compiler")]
mod profile;
#[cfg(feature = "compiler")]
mod program;
pub mod signal;

pub use graph::{Counts, Options, Threads, Width};
#[cfg(feature = "compiler")]
pub use {
    profile::{Cost, Profile},
    program::Engine,
};
