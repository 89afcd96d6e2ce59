//! The store of signals. A term names its inputs by id, so a shared signal is stepped once.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};

use tesel_lang::core::{InputId, Kind, Origin, TypeId};
use tesel_lang::{Failure, Span};

use super::memory::Charge;
use super::{Notes, SignalId, Term, Val};

pub(crate) struct Signal {
    /// The term as it was when this period began.
    pub term: Term,
    pub kind: Kind,
    pub item: TypeId,
    pub span: Span,
    pub origin: Origin,
    pub birth_time: f64,
    pub is_newborn: bool,
    /// How many newborn signals stand between this signal and a signal from an earlier period.
    pub generation: usize,
    /// Whether the signal is a copy that a `collectD` owns, and so stands still between samples.
    pub is_frozen: bool,
    /// A discrete signal's value before this period, or a continuous one's latest sample.
    pub previous: Previous,
    /// What a fold, a collection or an integral starts from.
    pub start: Option<Val>,
    /// A failure in an earlier period.
    pub failure: Option<Failure>,
    pub progress: Progress,
    pub notes: Notes,
}

pub(crate) enum Previous {
    Unknown,
    BeingComputed,
    Known(Result<Val, Failure>),
}

/// How far a signal is in this period.
pub(crate) enum Progress {
    NotStarted,
    Started,
    /// The judgement Ψ ⊢ α ⇓ (v, α′), where α′ is given only if it differs from α.
    Done(Outcome, Option<Term>),
}

#[derive(Clone)]
pub(crate) enum Outcome {
    /// No occurrence, or no sample: the printed `None`.
    Silent,
    /// A discrete signal that does not step.
    Kept(Val),
    /// An occurrence, a step or a sample.
    New(Val),
    Failed(Failure),
}

impl Signal {
    pub fn inputs(&self) -> impl Iterator<Item = SignalId> {
        (0..).map_while(|index| self.term.input(self.kind, index))
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        match &self.progress {
            Progress::Done(outcome, _) => Some(outcome),
            _ => None,
        }
    }

    /// The name of the constructor that makes such a signal.
    pub fn constructor(&self) -> String {
        let of_kind = |name| format!("{name}{}", &self.kind.type_name()[..1]);
        let name = match self.term {
            Term::Lift(..) => return of_kind("lift"),
            Term::Constant(_) => return of_kind("constant"),
            Term::Link(..) => return of_kind("group"),
            Term::Merge(_) => "merge",
            Term::After { .. } => "after",
            Term::Filter(..) => "filter",
            Term::External(_) => "external",
            Term::FoldpD(..) => "foldpD",
            Term::FoldpE(..) => "foldpE",
            Term::Integral(_) => "integral",
            Term::CollectS(_) => "collectS",
            Term::CollectD { .. } => "collectD",
            Term::MergeWith(..) => "mergeWith",
            Term::Snapshot(..) => "snapshot",
            Term::Updates(_) => "updates",
            Term::Changes(_) => "changes",
            Term::SampleWith(..) => "sampleWithC",
            Term::When { .. } => "when",
            Term::Every { .. } => "every",
            Term::Split(_) => "split",
            Term::Join(_) => "join",
            Term::Time => "time",
            Term::Continuous(_) => "continuous",
            Term::Pre(..) => "pre",
            Term::CollectWith { .. } => "collectWith",
            Term::Reference(..) => "rec",
            Term::Switch(_) => "switch",
            Term::Until { .. } => "until",
            Term::Becoming(_) | Term::Became(_) => "became",
        };
        name.to_owned()
    }

    /// α becomes α′.
    fn end_period(&mut self) {
        let Progress::Done(outcome, next) = std::mem::replace(&mut self.progress, Progress::NotStarted) else {
            unreachable!("every signal takes part in every period")
        };
        self.is_newborn = false;
        if let Some(next) = next {
            self.term = next;
        }
        match outcome {
            Outcome::Failed(failure) => {
                (self.failure, self.previous) = (Some(failure.clone()), Previous::Known(Err(failure)))
            }
            Outcome::New(value) if self.kind != Kind::Event => self.previous = Previous::Known(Ok(value)),
            _ => {}
        }
    }
}

#[derive(Default)]
pub(crate) struct Store {
    signals: Vec<Option<Box<(Signal, Charge)>>>,
    pub alive: Vec<SignalId>,
    /// An input is one signal, however often the program asks for it.
    pub externals: HashMap<InputId, SignalId>,
}

impl Index<SignalId> for Store {
    type Output = Signal;

    fn index(&self, id: SignalId) -> &Signal {
        &self.signals[id.0].as_ref().expect("a signal that can be reached is alive").0
    }
}

impl IndexMut<SignalId> for Store {
    fn index_mut(&mut self, id: SignalId) -> &mut Signal {
        &mut self.signals[id.0].as_mut().expect("a signal that can be reached is alive").0
    }
}

impl Store {
    pub fn add(&mut self, signal: Signal) -> SignalId {
        let id = SignalId(self.signals.len());
        let charge = Charge::of(size_of::<Signal>() + signal.inputs().count() * size_of::<SignalId>());
        self.signals.push(Some(Box::new((signal, charge))));
        self.alive.push(id);
        id
    }

    /// The signal, if it is still alive.
    pub fn get(&self, id: SignalId) -> Option<&Signal> {
        self.signals.get(id.0)?.as_ref().map(|alive| &alive.0)
    }

    pub fn end_period(&mut self) {
        for index in 0..self.alive.len() {
            let id = self.alive[index];
            self[id].end_period();
        }
        // A chain of `until`s that are done stands for its last signal, and so does not grow.
        for index in (0..self.alive.len()).rev() {
            let id = self.alive[index];
            if let Term::Became(next) = self[id].term
                && let (&Term::Became(last), None) = (&self[next].term, &self[next].failure)
            {
                self[id].term = Term::Became(last);
            }
        }
    }

    /// Frees the signals that fail the test.
    pub fn retain(&mut self, is_kept: impl Fn(&SignalId) -> bool) {
        for id in self.alive.extract_if(.., |id| !is_kept(id)) {
            self.signals[id.0] = None;
        }
    }
}
