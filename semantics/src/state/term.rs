//! Signal terms.

use tesel_lang::core::{InputId, Kind, Var};

use super::{Group, SignalId, Val};

/// A signal term (α). The value that a fold, an integral or a collection has reached is its
/// [`previous`](super::Signal::previous).
#[derive(Clone)]
pub(crate) enum Term {
    // Chapter 5. The signal's kind tells `LIFTE` from `LIFTD` and `LIFTC`, and does so for `Constant` and `Link` too.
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

    // Added.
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
    /// The first value, which is `None` once it has been used, and the input.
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

impl Term {
    /// Whether the term is one of chapter 5's.
    pub fn is_printed(&self) -> bool {
        use Term::*;
        matches!(self, Lift(..) | Constant(_) | Link(..) | Merge(_) | After { .. } | Filter(..) | External(_))
            || matches!(self, FoldpD(..) | FoldpE(..) | Integral(_) | CollectS(_) | CollectD { .. })
    }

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
        use Term::*;
        match *self {
            Pre(_, input) | Snapshot(_, _, input) => Some(input),
            Switch(chooser) => (kind == Kind::Event).then_some(chooser),
            Lift(..) | Constant(_) | Link(..) | Merge(_) | After { .. } | Filter(..) | External(_) => None,
            FoldpD(..) | FoldpE(..) | Integral(_) | CollectS(_) | CollectD { .. } | CollectWith { .. } => None,
            MergeWith(..) | Updates(_) | Changes(_) | SampleWith(..) | When { .. } | Every { .. } | Split(_) => None,
            Join(_) | Time | Continuous(_) | Reference(..) | Until { .. } | Becoming(_) | Became(_) => None,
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
            Merge(_) | After { .. } | External(_) | Integral(_) | Updates(_) | Changes(_) | Every { .. } => Vec::new(),
            Split(_) | Join(_) | Time | Continuous(_) | Pre(None, _) | Reference(..) | Switch(_) => Vec::new(),
            Becoming(_) | Became(_) => Vec::new(),
        }
    }
}
