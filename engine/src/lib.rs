//! Tesel's engine: one signal graph and scheduler, with kernels from a native-code compiler.
//!
//! It knows nothing of the oracle or of windows, and reads a clock only to learn what work costs.

#[cfg(feature = "compiler")]
mod compile;
mod graph;
#[cfg(feature = "compiler")]
mod native;
#[cfg(feature = "compiler")]
mod program;

pub use graph::{Counts, Threads};
#[cfg(feature = "compiler")]
pub use program::Engine;
