//! The store of signals. A term names its inputs by id, so a shared signal is stepped once.

use std::collections::{HashMap, HashSet};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use tesel_lang::core::{InputId, Kind, TypeId, Var};
use tesel_lang::{Failure, Span};

use crate::memory::Charge;
use crate::value::{Env, Group, Names, Val};

/// Signals are numbered in the order of their birth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SignalId(pub usize);

/// A signal term (α). The value that a fold, an integral or a collection has reached is its [`Signal::earlier`].
#[derive(Clone)]
pub(crate) enum Term {
    // Chapter 5. The signal's kind tells `LIFTE` from `LIFTD` and `LIFTC`, and likewise for the next two.
    Lift(Val, Vec<SignalId>),
    Constant(Val),
    Link(Group, SignalId),
    Merge(Vec<SignalId>),
    After {
        delay: f64,
        armed: bool,
    },
    Filter(Val, SignalId),
    External(InputId),
    FoldpD(Val, SignalId),
    FoldpE(Val, SignalId),
    Integral(SignalId),
    CollectS(Val),
    CollectD {
        step: Val,
        change: Val,
        event: SignalId,
    },

    MergeWith(Val, SignalId, SignalId),
    Snapshot(Val, SignalId, SignalId),
    Updates(SignalId),
    Changes(SignalId),
    SampleWith(Val, SignalId, SignalId),
    When {
        test: Val,
        input: SignalId,
        held: bool,
    },
    Every {
        interval: f64,
        count: i64,
    },
    Split(SignalId),
    Join(Vec<SignalId>),
    Time,
    Continuous(SignalId),
    /// The first value is there until it has been used.
    Pre(Option<Val>, SignalId),
    CollectWith {
        step: Val,
        change: Val,
        event: SignalId,
        waiting: Vec<Val>,
    },
    /// The name that a `let rec` gives a signal, and that signal once it is made.
    Reference(Var, Option<SignalId>),
    Switch(SignalId),
    Until {
        current: SignalId,
        event: SignalId,
        next: Val,
    },
    /// An event `until` whose event has just fired.
    Becoming(SignalId),
    /// An `until` that is now another signal for good.
    Became(SignalId),
}

pub(crate) struct Signal {
    /// The term as it was when this period began.
    pub term: Term,
    pub kind: Kind,
    pub item: TypeId,
    pub span: Span,
    pub birth_time: f64,
    pub is_newborn: bool,
    /// How many newborns stand between this one and a signal from an earlier period.
    pub generation: usize,
    /// Whether it is a copy that a `collectD` owns, and so stands still between samples.
    pub is_frozen: bool,
    /// A discrete signal's value before this period, or a continuous one's latest sample.
    pub earlier: Earlier,
    /// What a fold, a collection or an integral starts from.
    pub start: Option<Val>,
    /// A failure in an earlier period.
    pub failure: Option<Failure>,
    pub progress: Progress,
}

pub(crate) enum Earlier {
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

impl Term {
    /// The inputs that are always stepped first. A switch or an `until` also waits for the signal it follows.
    pub fn input(&self, kind: Kind, index: usize) -> Option<SignalId> {
        use Term::*;
        match self {
            Lift(_, inputs) | Merge(inputs) | Join(inputs) => inputs.get(index).copied(),
            MergeWith(_, first, second) | SampleWith(_, first, second) => [*first, *second].get(index).copied(),
            Switch(_) if kind == Kind::Event => None,
            Link(_, one)
            | Filter(_, one)
            | FoldpD(_, one)
            | FoldpE(_, one)
            | Integral(one)
            | Snapshot(_, one, _)
            | Updates(one)
            | Changes(one)
            | Split(one)
            | Continuous(one)
            | Reference(_, Some(one))
            | Switch(one)
            | Becoming(one)
            | Became(one)
            | When { input: one, .. }
            | CollectD { event: one, .. }
            | CollectWith { event: one, .. }
            | Until { event: one, .. } => (index == 0).then_some(*one),
            Constant(_)
            | After { .. }
            | External(_)
            | CollectS(_)
            | Every { .. }
            | Time
            | Pre(..)
            | Reference(_, None) => None,
        }
    }

    /// The input that is read through a delay.
    pub fn delayed_input(&self, kind: Kind) -> Option<SignalId> {
        match *self {
            Term::Pre(_, input) | Term::Snapshot(_, _, input) => Some(input),
            Term::Switch(chooser) if kind == Kind::Event => Some(chooser),
            _ => None,
        }
    }

    /// Everything in the term besides its inputs.
    pub fn values(&self) -> Vec<Val> {
        use Term::*;
        match self {
            Lift(v, _)
            | Constant(v)
            | Filter(v, _)
            | FoldpD(v, _)
            | FoldpE(v, _)
            | CollectS(v)
            | MergeWith(v, ..)
            | Snapshot(v, ..)
            | SampleWith(v, ..)
            | When { test: v, .. }
            | Pre(Some(v), _) => vec![v.clone()],
            Link(group, _) => vec![Val::Group(group.clone())],
            CollectD { step, change, .. } => vec![step.clone(), change.clone()],
            CollectWith { step, change, waiting, .. } => [&[step.clone(), change.clone()], &waiting[..]].concat(),
            Until { current, next, .. } => vec![Val::Signal(*current), next.clone()],
            _ => Vec::new(),
        }
    }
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
                (self.failure, self.earlier) = (Some(failure.clone()), Earlier::Known(Err(failure)))
            }
            Outcome::New(value) if self.kind != Kind::Event => self.earlier = Earlier::Known(Ok(value)),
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
    alive_after_freeing: usize,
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

    /// Frees the signals that `roots` cannot reach, whenever the store has doubled.
    pub fn free_unreachable(&mut self, roots: impl Iterator<Item = Val>) {
        if self.alive.len() <= 2 * self.alive_after_freeing {
            return;
        }
        let (mut signals, mut shared) = (HashSet::new(), HashSet::<*const ()>::new());
        let mut waiting: Vec<Val> = roots.chain(self.externals.values().copied().map(Val::Signal)).collect();
        while let Some(value) = waiting.pop() {
            match value {
                Val::Signal(id) if signals.insert(id) => {
                    let signal = &self[id];
                    waiting.extend(signal.inputs().chain(signal.term.delayed_input(signal.kind)).map(Val::Signal));
                    waiting.extend(signal.term.values().into_iter().chain(signal.start.clone()));
                    if let Earlier::Known(Ok(value)) = &signal.earlier {
                        waiting.push(value.clone());
                    }
                }
                Val::Group(members) if shared.insert(Rc::as_ptr(&members).cast()) => {
                    waiting.extend(members.iter().copied().map(Val::Signal))
                }
                Val::Tuple(parts) | Val::List(parts) | Val::Variant(_, parts)
                    if shared.insert(Rc::as_ptr(&parts).cast()) =>
                {
                    waiting.extend(parts.iter().cloned());
                }
                Val::Closure(function, Env(Some(scope))) if shared.insert(Rc::as_ptr(&scope).cast()) => {
                    waiting.push(Val::Closure(function, scope.outer.clone()));
                    if let Names::One(_, value) = &scope.names {
                        waiting.push(value.clone());
                    }
                }
                _ => {}
            }
        }
        for id in self.alive.extract_if(.., |id| !signals.contains(id)) {
            self.signals[id.0] = None;
        }
        self.alive_after_freeing = self.alive.len();
    }
}
