//! The oracle: Tesel's semantics as a small-step machine that takes one named rule at a time.
//!
//! It has the last word on what a program means, so it stays simple: no threads, no `unsafe`, no
//! optimisation, and nothing of the engine. Read it beside chapter 5 of Samuels, *Declarative Computer
//! Graphics using Functional Reactive Programming* (2016):
//!
//! | File | Rules |
//! |---|---|
//! | `expression.rs` | §5.3.1, `e-…` |
//! | `delta.rs`, `construct.rs` | δ, on values and on signals |
//! | `signal/continuous.rs`, `discrete.rs`, `event.rs` | §5.3.2, `γ-…`, `ω-…`, `κ-…` |
//! | `period.rs` | `β-eval`, `χ-updatePeriod`, `p-eval` |
//!
//! ```
//! use tesel_lang::{NoFiles, Period, Run, Source, Value, compile};
//! use tesel_semantics::Oracle;
//!
//! let program = compile(Source::new("clock.tesel", "mkGroup(integral(constantC(2.0)))"), &NoFiles)?;
//! let mut rows = Vec::new();
//! Oracle::new(&program).step(&Period::sampled(1.5), &mut |row| rows.push(row))?;
//! assert_eq!(rows[1].values, [Some(Value::Float(3.0))]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod construct;
mod delta;
mod expression;
mod machine;
mod memory;
mod outline;
mod period;
mod rule;
mod signal;
mod store;
mod trace;
mod value;
mod work;

pub use machine::Oracle;
pub use outline::{Outline, OutlineGroup, OutlineSignal};
pub use rule::Rule;
pub use trace::Step;
