//! The oracle: Tesel's semantics as a small-step machine that takes one named rule at a time.
//!
//! It has the last word on what a program means, so it stays simple: no threads, no `unsafe`, no
//! optimisation, and nothing of the engine. Read it beside chapter 5 of Samuels, *Declarative Computer
//! Graphics using Functional Reactive Programming* (2016):
//!
//! | Folder | Holds |
//! |---|---|
//! | `rules/printed` | The rules of §5.3, in its order. Start here |
//! | `rules/added` | The rules that Tesel adds |
//! | `state` | What the rules work on: values, terms, the store and the continuation |
//! | `machine` | What applies them, with a budget, and frees signals that nothing can reach |
//! | `typing` | The typing rules of §5.4, and preservation |
//! | `explain` | Steps, reasons, derivations and the graph, in the source's terms |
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

mod explain;
mod machine;
mod rules;
mod state;
mod typing;

pub use explain::{
    Edge, Label, Line, Moment, Premise, Probe, Proofs, Reason, Selection, Status, Step, When, Why, Witness,
};
pub use machine::Oracle;
pub use state::Rule;
pub use typing::Derivation;
