//! A run that can say, for each step of a signal, by which rule it was taken and from what.

use std::cell::RefCell;
use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use tesel_lang::core::{Program, Type};
use tesel_lang::{Failure, Period, Row, Run};

use super::captured::Captures;
use super::journal::{Entry, Journal, Serial};
use super::moment::Moment;
use super::naming::Label;
use super::outline::Edge;
use super::words::WIDTH;
use crate::machine::Oracle;
use crate::state::{Outcome, Rule, SignalId, Used, Val};

/// The oracle, with a journal of its steps.
#[doc(hidden)]
pub struct Witness<'p> {
    pub(super) oracle: Oracle<'p>,
    pub(super) journal: Rc<RefCell<Journal>>,
    /// The first step of the latest period from outside.
    pub(super) first: Serial,
    captures: RefCell<Captures<'p>>,
}

/// One step of a signal.
#[doc(hidden)]
pub struct Reason {
    pub signal: Rc<Label>,
    pub moment: Rc<Moment>,
    pub rule: Rule,
    pub status: Status,
    /// The value or the failure. It is empty for a signal that is silent.
    pub value: String,
    /// The value, if it is a number, a Bool or a vector.
    pub numbers: Vec<f64>,
    /// When a value that is kept was set.
    pub since: Option<Rc<Moment>>,
    /// `None` if they are too far back to have been kept.
    pub premises: Option<Vec<Premise>>,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    New,
    Kept,
    Silent,
    /// It is what a newborn discrete signal had before its first period.
    Born,
    Failed,
}

/// A premise. A number is that of a step, for [`Witness::reason`].
#[doc(hidden)]
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Premise {
    Now(usize),
    /// The step that gave a previous value, or the list that a `split` hands out.
    Earlier(usize),
    /// A call, what its function has captured, a span of time or a start value.
    Fact(String),
}

impl Run for Witness<'_> {
    fn start(&mut self, emit: &mut dyn FnMut(Row)) -> Result<(), Failure> {
        self.oracle.start(emit)
    }

    fn step(&mut self, period: &Period, emit: &mut dyn FnMut(Row)) -> Result<(), Failure> {
        self.first = self.journal.borrow().next;
        self.oracle.step(period, emit)
    }
}

impl<'p> Witness<'p> {
    /// A run that keeps `depth` levels of premises, and every signal that is named at the top level.
    pub fn new(mut oracle: Oracle<'p>, depth: usize) -> Self {
        oracle.collector.is_eager = true;
        let witness = Self::watching_none(oracle, depth);
        witness.journal.borrow_mut().watches_all = true;
        witness
    }

    pub(super) fn watching_none(mut oracle: Oracle<'p>, depth: usize) -> Self {
        let journal = Rc::<RefCell<Journal>>::default();
        (journal.borrow_mut().depth, oracle.state.records_premises) = (depth, true);
        let captures = RefCell::new(Captures::new(oracle.state.program));
        Self { oracle: oracle.observed_by(journal.clone()), journal, first: 0, captures }
    }

    pub fn program(&self) -> &'p Program {
        self.oracle.state.program
    }

    /// The signals' steps in the latest period from outside, and in those that followed from it. Of very many
    /// child periods, only the last are there.
    pub fn latest(&self) -> Range<usize> {
        let journal = self.journal.borrow();
        self.first.max(journal.first_new)..journal.next
    }

    /// How many steps of any kind the oracle has taken.
    pub fn work(&self) -> u64 {
        self.oracle.steps_taken()
    }

    /// The numbers of the root group's members.
    pub fn members(&self) -> Vec<usize> {
        self.oracle.state.root.iter().flat_map(|root| root.iter()).map(|id| id.0).collect()
    }

    /// What a live signal reads.
    pub fn edges(&self, signal: usize) -> Vec<(usize, Edge)> {
        let (state, id) = (&self.oracle.state, SignalId(signal));
        state.store.get(id).map(|_| state.edges(id).map(|(input, edge)| (input.0, edge)).collect()).unwrap_or_default()
    }

    /// The signal and the period of one of those steps.
    pub fn about(&self, step: usize) -> (Rc<Label>, Rc<Moment>) {
        let journal = self.journal.borrow();
        (journal.get(step).signal.clone(), journal.get(step).moment.clone())
    }

    /// Those of a step's premises that are steps themselves.
    pub fn linked(&self, step: usize) -> Vec<Premise> {
        let journal = self.journal.borrow();
        let entries = journal.entries(journal.get(step)).unwrap_or_default().iter();
        entries.filter(|entry| !matches!(entry, Entry::Fact(_))).map(|entry| self.premise(entry, 0)).collect()
    }

    /// A step of the latest period, or a premise of one that has been given. A value has about `room` characters.
    pub fn reason(&self, step: usize, room: usize) -> Reason {
        let (state, journal) = (&self.oracle.state, self.journal.borrow());
        let record = journal.get(step);
        let show = |value| state.value(value, record.signal.item, room);
        let (status, value) = match &record.outcome {
            Outcome::New(value) => (Status::New, show(value)),
            Outcome::Kept(value) => (if record.is_birth() { Status::Born } else { Status::Kept }, show(value)),
            Outcome::Silent => (Status::Silent, String::new()),
            Outcome::Failed(failure) => (Status::Failed, failure.to_string()),
        };
        let numbers = match (&record.outcome, &state.program.types()[record.signal.item]) {
            (Outcome::New(value) | Outcome::Kept(value), ty) => match *value {
                Val::Int(n) => vec![n as f64],
                Val::Float(x) => vec![x],
                Val::Bool(b) => vec![b.into()],
                _ if matches!(ty, Type::Vector(_)) => value.parts().iter().map(Val::float).collect(),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        };
        let premises = journal.entries(record).map(|entries| {
            let mut seen = HashSet::new();
            entries
                .iter()
                .flat_map(|entry| [self.premise(entry, room)].into_iter().chain(self.captured(entry)))
                .filter(|premise| seen.insert(premise.clone()))
                .collect()
        });
        let (signal, moment, since) = (record.signal.clone(), record.moment.clone(), record.since.clone());
        Reason { signal, moment, rule: record.rule, status, value, numbers, since, premises }
    }

    /// For a call: the values that its function has captured.
    fn captured(&self, entry: &Entry) -> Option<Premise> {
        let Entry::Fact(Used::Call(function, ..) | Used::Calls(function, 1..)) = entry else { return None };
        self.captures.borrow_mut().of(&self.oracle.state, function).map(Premise::Fact)
    }

    fn premise(&self, entry: &Entry, room: usize) -> Premise {
        let state = &self.oracle.state;
        Premise::Fact(match entry {
            Entry::Now(step) => return Premise::Now(*step),
            Entry::Earlier(step) => return Premise::Earlier(*step),
            Entry::Fact(Used::Outcome(_)) => unreachable!("an outcome is a step"),
            Entry::Fact(Used::Previous(_, item, value)) => {
                format!("it starts from {}", state.value(value, *item, room))
            }
            Entry::Fact(Used::Call(function, argument, Some(result))) => {
                format!(
                    "{} = {}",
                    state.call(function, argument, room),
                    state.value(result, state.result_type(function), room)
                )
            }
            Entry::Fact(Used::Call(function, argument, None)) => {
                format!("{} fails", state.call(function, argument, room))
            }
            Entry::Fact(Used::Calls(function, 1)) => format!("{} is called once", state.callee(function, WIDTH)),
            Entry::Fact(Used::Calls(function, count)) => {
                format!("{} is called {count} times", state.callee(function, WIDTH))
            }
            Entry::Fact(Used::Quantity(name, number)) => format!("{name} = {number:?}"),
            Entry::Fact(Used::Remark(remark)) => (*remark).to_owned(),
        })
    }
}
