//! Signals in Rust: the graph and scheduler that run Tesel, with closures for functions and any type for values.
//!
//! ```
//! use tesel_engine::signal::{Period, Runtime};
//!
//! let mut rt = Runtime::new();
//! let keys = rt.input::<char>();
//! let typed = keys.signal().filter(&mut rt, |key| key.is_alphabetic()).fold(&mut rt, String::new(), |text, key| format!("{text}{key}"));
//!
//! for (t, key) in [(0.1, 'h'), (0.2, '!'), (0.3, 'i')] {
//!     rt.send(keys, key)?;
//!     rt.step(Period::sampled(t))?;
//! }
//! assert_eq!(rt.value(typed)?, "hi");
//! # Ok::<(), tesel_engine::signal::Error>(())
//! ```
//!
//! A signal group is a plain function that takes a [`Builder`] and returns handles, or a struct of them.
//! Closures should be pure: they may run on any thread, and a continuous signal's may be skipped while its
//! inputs stand still.
//!
//! The three kinds of signal do not mix:
//!
//! ```compile_fail
//! let mut rt = tesel_engine::signal::Runtime::new();
//! let (clicks, clock) = (rt.input::<f64>().signal(), rt.time());
//! clicks.merge(&mut rt, clock);
//! ```
//!
//! # How long signals live
//!
//! A signal that is made directly on the [`Runtime`] lives until it is [released](Runtime::release). One that
//! is made in a [`Builder::scope`] or in a closure lives while something that lives can reach it: through
//! inputs, through values that are [`Signals`], or through a closure that was made in the same call. To hand
//! a signal on to a later call's closure without reading it, [`keep`](Builder::keep) it.

mod builder;
mod closure;
mod combinators;
mod continuous;
mod discrete;
mod error;
mod event;
mod handle;
mod recipe;
mod registry;
mod runtime;
mod shape;

pub use builder::Builder;
pub use error::Error;
pub use handle::{
    CSignal, Continuous, DSignal, Data, Discrete, ESignal, Event, Handles, HasValue, Input, Kind, Signal, Signals,
};
pub use runtime::{Instant, Period, Runtime};
