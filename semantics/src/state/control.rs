//! What the machine does next, and what waits for that.

use tesel_lang::Failure;
use tesel_lang::core::{Binding, ExprId, Var};

use super::{Env, SignalId, Val};

pub(crate) enum Control {
    Evaluate(ExprId, Env),
    Apply(Val, Val),
    /// Gives a value to the top frame.
    Return(Val),
    /// Gives a failure to the nearest signal.
    Fail(Failure),
    /// Steps a signal in this period.
    Update(SignalId),
    /// Computes the previous value of a newborn signal.
    Birth(SignalId),
    /// Tries the top frame again, now that the signal it waited for is done.
    Resume,
}

/// A term with a hole, waiting for a value or for a signal.
pub(crate) enum Frame<'p> {
    /// The parts of `expr` are being evaluated from the left.
    Parts {
        expr: ExprId,
        env: Env,
        values: Vec<Val>,
    },
    If {
        expr: ExprId,
        env: Env,
    },
    Let {
        rest: Rest<'p>,
        env: Env,
    },
    /// The signal that `var` names is being made, and `others` are next.
    Define {
        var: Var,
        others: &'p [(Var, ExprId)],
        rest: Rest<'p>,
        env: Env,
    },
    Subject {
        expr: ExprId,
        env: Env,
    },
    Guard {
        expr: ExprId,
        arm: usize,
        subject: Val,
        outer: Env,
        env: Env,
    },
    Map {
        expr: ExprId,
        function: Val,
        items: Val,
        results: Vec<Val>,
    },
    Fold {
        expr: ExprId,
        function: Val,
        items: Val,
        next: usize,
    },
    Sample {
        expr: ExprId,
        signal: SignalId,
    },
    Update(Attempt),
    Birth(Attempt),
}

impl Frame<'_> {
    /// The signal whose rule waits here.
    pub fn signal(&self) -> Option<SignalId> {
        match self {
            Frame::Update(attempt) | Frame::Birth(attempt) => Some(attempt.signal),
            _ => None,
        }
    }
}

/// What is left of a block: its bindings from the current one on, and its body.
#[derive(Clone, Copy)]
pub(crate) struct Rest<'p> {
    pub bindings: &'p [Binding],
    pub body: ExprId,
}

/// A signal whose rule is gathering its premises.
pub(crate) struct Attempt {
    pub signal: SignalId,
    /// How many of its inputs are done.
    pub ready: usize,
    /// The results of the function calls so far.
    pub results: Vec<Val>,
}

impl Attempt {
    /// The attempt, now that one more call has given its result.
    pub fn with(mut self, result: Val) -> Self {
        self.results.push(result);
        self
    }
}
