//! What goes into a run and what comes out, whichever implementation runs it.

mod convert;
mod failure;
mod interrupter;
mod period;
mod value;
pub mod view;

pub use convert::WrongType;
pub use failure::{Failure, FailureKind, Limit};
pub use interrupter::Interrupter;
pub use period::{Period, Row};
pub(crate) use period::{find_input, follows};
pub use value::{Opaque, Value};

/// A program that is being run, by the oracle or by the engine.
///
/// Each method gives `emit` the root group's values: first in the period itself, then in each child
/// period in which a member fires or steps. After a failure of the program, every call gives that failure.
pub trait Run {
    /// Evaluates the program and runs the start period, unless that has been done.
    fn start(&mut self, emit: &mut dyn FnMut(Row)) -> Result<(), Failure>;

    /// Runs the next period, after starting if need be. A period that does not suit the program is
    /// refused and changes nothing.
    fn step(&mut self, period: &Period, emit: &mut dyn FnMut(Row)) -> Result<(), Failure>;
}
