//! The ways in which a run ends early.

use std::fmt;
use std::sync::Arc;

use crate::core::{Program, Var};
use crate::diagnostic::{Diagnostic, Problem, enumerate};
use crate::limits;
use crate::source::Span;

/// Why a run ended, and where in the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure(Arc<(FailureKind, Span)>);

/// What went wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// An `Int` was divided by zero.
    DivisionByZero,
    /// An index was outside its list.
    Index {
        /// The index.
        index: i64,
        /// The list's length.
        length: usize,
    },
    /// The program called `fail` with this message.
    Explicit(Arc<str>),
    /// A link was made to a signal that is not in the group.
    NotAMember,
    /// `every` was given an interval that is not positive.
    Interval,
    /// Signals depend on themselves with no delay. The list names the signals on the cycle that a `let rec` binds.
    Cycle(Vec<Arc<str>>),
    /// The run exhausted a resource. Oracle and engine need not agree on this failure.
    Limit(Limit),
    /// A period did not suit the program, for this reason.
    Period(String),
}

/// A resource that a run can exhaust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Calls within calls.
    Recursion,
    /// Rounds of one loop on the engine.
    Rounds,
    /// The oracle's budget of steps for one period.
    Steps,
    /// The length of a list or string.
    Length,
    /// Memory for values and signals.
    Memory,
    /// The size of the machine code.
    Code,
    /// The depth of a value in the output.
    ValueDepth,
    /// The size of a row of the output.
    ValueSize,
    /// The host has interrupted the run.
    Interrupted,
    /// Signals alive at once.
    Signals,
    /// Signals that make each other within one period.
    Generations,
    /// Child periods within each other.
    ChildDepth,
    /// Child periods of one period.
    Children,
    /// Memory that code may run from, which some systems forbid.
    ExecutableMemory,
}

impl Failure {
    #[doc(hidden)]
    pub fn new(kind: FailureKind, span: Span) -> Self {
        Self(Arc::new((kind, span)))
    }

    /// The failure of a cycle through the forward references `named` and the signals made at `others`.
    #[doc(hidden)]
    pub fn cycle(program: &Program, mut named: Vec<Var>, others: impl IntoIterator<Item = Span>) -> Self {
        named.sort_by_key(|&var| program[var].span);
        named.dedup_by_key(|var| program[*var].span);
        let span = named.first().map(|&var| program[var].span).or_else(|| others.into_iter().min());
        let names = named.iter().map(|&var| program[var].name.clone()).collect();
        Self::new(FailureKind::Cycle(names), span.expect("a cycle has a member"))
    }

    /// What went wrong.
    pub fn kind(&self) -> &FailureKind {
        &self.0.0
    }

    /// Whether a resource ran out, which says nothing of what the program means.
    pub fn is_limit(&self) -> bool {
        matches!(self.kind(), FailureKind::Limit(_))
    }

    /// The message, with the line of `program` at which it happened.
    pub fn explain(&self, program: &Program) -> Diagnostic {
        self.problem().within(program.sources())
    }

    #[doc(hidden)]
    pub fn problem(&self) -> Problem {
        let problem = Problem::new(self.0.1, self.to_string());
        match self.kind() {
            FailureKind::NotAMember => problem.hint("link the very signal that was given to `mkGroup`"),
            FailureKind::Cycle(_) => {
                problem.hint("a loop must pass through `pre`, `snapshot`, or the chooser of an event `switch`")
            }
            FailureKind::Limit(Limit::Recursion | Limit::Rounds) => {
                problem.hint("does this recursion reach its base case?")
            }
            FailureKind::Limit(Limit::Steps) => {
                problem.hint("if the program does end, raise the oracle's budget (--steps)")
            }
            FailureKind::Limit(Limit::ExecutableMemory) => problem
                .note("systemd's MemoryDenyWriteExecute and SELinux can forbid it")
                .hint("allow it for this process, or use the oracle, which needs none: `tesel eval --on oracle`"),
            _ => problem,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            FailureKind::DivisionByZero => write!(f, "division by zero"),
            FailureKind::Index { index, length } => write!(f, "index {index} is outside a list of length {length}"),
            FailureKind::Explicit(message) => write!(f, "the program failed: {message:?}"),
            FailureKind::NotAMember => write!(f, "this signal is not a member of the group"),
            FailureKind::Interval => write!(f, "`every` needs a positive interval, greater than zero"),
            FailureKind::Cycle(names) if names.is_empty() => write!(f, "this signal is on a cycle with no delay"),
            FailureKind::Cycle(names) => {
                let names: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
                write!(f, "a cycle with no delay passes through {}", enumerate(&names, "and"))
            }
            FailureKind::Limit(limit) => limit.fmt(f),
            FailureKind::Period(reason) => f.write_str(reason),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Limit::Recursion => write!(f, "recursion went deeper than the limit of the stack"),
            Limit::Rounds => write!(f, "this recursion went round more than the limit of {} times", limits::ROUNDS),
            Limit::Steps => {
                write!(f, "the oracle reached its limit of steps for one period, perhaps in endless recursion")
            }
            Limit::Length => write!(f, "a list or string grew past the limit of {} elements", limits::LENGTH),
            Limit::Memory => {
                write!(f, "values and signals take more memory than the limit of {} GiB", limits::MEMORY >> 30)
            }
            Limit::ValueSize => write!(f, "a row of the output is over the limit of {} parts", limits::VALUE_SIZE),
            Limit::Interrupted => write!(f, "the run was interrupted"),
            Limit::Code => write!(f, "this program is over the limit of what can be compiled for this machine"),
            Limit::ExecutableMemory => write!(f, "the system gives no executable memory, which the engine needs"),
            Limit::ValueDepth => {
                write!(f, "a value in the output is nested beyond the limit of {} levels", limits::VALUE_DEPTH)
            }
            Limit::Signals => write!(f, "more signals are alive than the limit of {}", limits::SIGNALS),
            Limit::Generations => write!(
                f,
                "switching within one period went past the limit of {} generations of new signals",
                limits::GENERATIONS
            ),
            Limit::ChildDepth => {
                write!(f, "splitting nested child periods beyond the limit of {} levels", limits::CHILD_DEPTH)
            }
            Limit::Children => write!(f, "splitting made more than the limit of {} child periods", limits::CHILDREN),
        }
    }
}

impl std::error::Error for Failure {}
