//! What it takes to watch a run. No rule reads any of this.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use tesel_lang::core::TypeId;

use super::{Redex, Rule, SignalId, State, Val};

pub(crate) trait Observer {
    fn step(&mut self, state: &State, rule: Rule, redex: &Redex);

    /// A value is given to the top frame. This is no step, but a call ends so.
    fn returned(&mut self, _state: &State, _value: &Val) {}
}

/// A premise that a signal's rule has read.
pub(crate) enum Used {
    /// What a signal does in this period.
    Outcome(SignalId),
    /// A signal's previous value, or else the value that it starts from.
    Previous(SignalId, TypeId, Val),
    /// A function, its argument, and its result if it has one yet.
    Call(Val, Val, Option<Val>),
    /// A function, and how often it was called.
    Calls(Val, usize),
    /// A number that the rule has a name for.
    Quantity(&'static str, f64),
    /// Anything else that it depends on.
    Remark(&'static str),
}

/// What is noted about one signal.
#[derive(Default)]
pub(crate) struct Notes {
    /// The premises of the latest try at its rule, if the state `records_premises`.
    pub premises: RefCell<Vec<Used>>,
    /// Its name, and the depth of the continuation at the `let` that gave it.
    pub name: RefCell<Option<(Arc<str>, usize)>>,
    /// Whether it must stay alive even if nothing reads it.
    pub is_watched: Cell<bool>,
    /// The serial numbers of its latest step, and of the latest step before that one which gave it a value.
    pub latest: Cell<Option<usize>>,
    pub setter: Cell<Option<usize>>,
}
