//! Update periods, and the root group's values in one.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Failure, FailureKind, Value};
use crate::core::{InputId, Program};
use crate::diagnostic::closest;

/// An update period: a time, whether continuous signals are sampled, and the outside events.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// Seconds since the start. It never decreases.
    pub t: f64,
    /// Whether continuous signals are sampled.
    pub sample: bool,
    /// The inputs that fire, by name, with what they carry.
    pub events: Vec<(Arc<str>, Value)>,
}

impl Period {
    /// A period that samples, with no events.
    pub fn sampled(t: f64) -> Self {
        Self { t, sample: true, events: Vec::new() }
    }

    /// A period that does not sample, with no events.
    pub fn unsampled(t: f64) -> Self {
        Self { sample: false, ..Self::sampled(t) }
    }

    /// A period that samples and has a `renderEvt`.
    pub fn frame(t: f64) -> Self {
        Self::sampled(t).with("renderEvt", ())
    }

    /// This period with one more event.
    #[must_use]
    pub fn with(mut self, input: &str, value: impl Into<Value>) -> Self {
        self.events.push((input.into(), value.into()));
        self
    }

    /// The events by input, if this period may follow one at `previous` in a run of `program`.
    #[doc(hidden)]
    pub fn admit(&self, program: &Program, previous: f64) -> Result<Vec<(InputId, &Value)>, Failure> {
        let refuse = |reason| Failure::new(FailureKind::Period(reason), program[program.root()].span);
        follows(self.t, previous).map_err(refuse)?;
        let (mut events, mut fired) = (Vec::new(), HashSet::new());
        for (name, value) in self.events.iter().filter(|(name, _)| !program.ignores(name)) {
            let id = find_input(program, name).map_err(refuse)?;
            let ty = program.inputs()[id.0].ty;
            if !value.has_type(ty, program.types(), 0) {
                return Err(refuse(format!("the input `{name}` carries {}", program.types().show(ty))));
            }
            if !fired.insert(id) {
                return Err(refuse(format!("the input `{name}` fires twice")));
            }
            events.push((id, value));
        }
        Ok(events)
    }
}

pub(crate) fn follows(t: f64, previous: f64) -> Result<(), String> {
    match t {
        _ if !t.is_finite() => Err(format!("t must be a finite number, not {t}")),
        _ if t < previous => Err(format!("time runs backwards: t = {t} comes after t = {previous}")),
        _ => Ok(()),
    }
}

pub(crate) fn find_input(program: &Program, name: &str) -> Result<InputId, String> {
    program.input(name).ok_or_else(|| {
        let unknown = format!("the program has no input `{}`", name.escape_debug());
        match closest(name, program.inputs().iter().map(|input| &*input.name)) {
            Some(near) => format!("{unknown}; did you mean `{near}`?"),
            None => unknown,
        }
    })
}

/// The values of the root group's members in one period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The period's time.
    pub t: f64,
    /// Which child period this is at each depth, counted from 0. Empty for a period from outside.
    pub child: Vec<usize>,
    /// `None` for an event signal that did not fire, or a continuous one that was not sampled.
    pub values: Vec<Option<Value>>,
}

impl Row {
    #[doc(hidden)]
    pub fn new(t: f64, child: Vec<usize>, values: Vec<Option<Value>>) -> Self {
        Self { t, child, values }
    }
}
