//! The machine: what it is doing, what remains to be done, and the store.

use std::collections::HashMap;

use tesel_lang::core::{Binding, ExprId, InputId, Program, Var};
use tesel_lang::{Failure, FailureKind, Interrupter, Limit, Span};

use crate::memory;
use crate::rule::Rule;
use crate::store::{SignalId, Store};
use crate::trace::{Redex, Step};
use crate::value::{Env, Group, Val};
use crate::work::Work;

/// How many frames the continuation may have.
const MAX_DEPTH: usize = 5_000_000;

/// A run of a program by the rules. Step it through [`Run`](tesel_lang::Run).
pub struct Oracle<'p> {
    pub(crate) program: &'p Program,
    pub(crate) store: Store,
    pub(crate) stack: Vec<Frame<'p>>,
    pub(crate) psi: Psi,
    /// The root group, once the program has been evaluated.
    pub(crate) root: Option<Group>,
    pub(crate) failure: Option<Failure>,
    /// The generation of the signals that are now being made.
    pub(crate) generation: usize,
    pub(crate) budget: u64,
    pub(crate) work: Work,
    pub(crate) checks_types: bool,
    pub(crate) tracer: Option<Box<dyn FnMut(Step) + 'p>>,
    interrupter: Interrupter,
    uses: Vec<u64>,
}

/// The update period environment Ψ.
#[derive(Default)]
pub(crate) struct Psi {
    pub events: HashMap<InputId, Val>,
    pub t: f64,
    pub dt: f64,
    pub sample: bool,
    /// Whether this period follows another at its time, and does not come from outside.
    pub is_child: bool,
    /// What each `split` hands out in this child period.
    pub items: HashMap<SignalId, Val>,
}

/// What the machine does next.
pub(crate) enum Control {
    Evaluate(ExprId, Env),
    Apply(Val, Val),
    /// Gives a value to the top frame.
    Return(Val),
    /// Gives a failure to the nearest signal.
    Fail(Failure),
    /// Steps a signal in this period.
    Update(SignalId),
    /// Computes the earlier value of a newborn.
    Recall(SignalId),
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
    Recall(Attempt),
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

impl<'p> Oracle<'p> {
    /// How many steps one period may take, unless [`Oracle::with_budget`] says otherwise.
    pub const DEFAULT_BUDGET: u64 = 100_000_000;

    /// An oracle that has not started.
    pub fn new(program: &'p Program) -> Self {
        Self {
            program,
            store: Store::default(),
            stack: Vec::new(),
            psi: Psi { sample: true, ..Psi::default() },
            root: None,
            failure: None,
            generation: 0,
            budget: Self::DEFAULT_BUDGET,
            work: Work::default(),
            checks_types: false,
            tracer: None,
            interrupter: Interrupter::unused(),
            uses: vec![0; Rule::ALL.len()],
        }
    }

    /// Sets how many steps one period may take, with its child periods. Past that, the run ends at a limit.
    #[must_use]
    pub fn with_budget(self, steps: u64) -> Self {
        Self { budget: steps, ..self }
    }

    /// Shows each step to `tracer`.
    #[must_use]
    pub fn with_tracer(self, tracer: impl FnMut(Step) + 'p) -> Self {
        Self { tracer: Some(Box::new(tracer)), ..self }
    }

    /// Asserts at each step that the result has the type of the redex.
    #[doc(hidden)]
    #[must_use]
    pub fn checking_types(self) -> Self {
        Self { checks_types: true, ..self }
    }

    /// A way to stop this run from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    /// How often `rule` has been taken.
    #[doc(hidden)]
    pub fn uses(&self, rule: Rule) -> u64 {
        self.uses[rule as usize]
    }

    /// Runs until the continuation is empty. The error is the failure of an expression outside any
    /// signal, or a limit, which no signal catches.
    pub(crate) fn run(&mut self, mut control: Control) -> Result<Option<Val>, Failure> {
        loop {
            control = match control {
                Control::Evaluate(expr, _) if let Some(which) = self.exhausted() => {
                    return Err(limit(which, self.program[expr].span));
                }
                Control::Update(signal) if let Some(which) = self.exhausted() => {
                    return Err(limit(which, self.store[signal].span));
                }
                Control::Evaluate(expr, env) => self.evaluate(expr, env),
                Control::Apply(function, argument) => self.apply(&function, argument),
                Control::Update(signal) => self.begin_update(signal),
                Control::Recall(signal) => self.begin_recall(signal),
                Control::Return(value) => match self.stack.pop() {
                    Some(frame) => self.fill(frame, value),
                    None => return Ok(Some(value)),
                },
                Control::Resume => match self.stack.pop() {
                    Some(Frame::Update(attempt)) => self.update(attempt),
                    Some(Frame::Recall(attempt)) => self.recall(attempt),
                    Some(Frame::Sample { expr, signal }) => self.sample(expr, signal),
                    Some(_) => unreachable!("no other frame waits for a signal"),
                    None => return Ok(None),
                },
                Control::Fail(failure) if failure.is_limit() => return Err(failure),
                Control::Fail(failure) => match self.stack.pop() {
                    Some(Frame::Update(attempt)) => self.fail(attempt.signal, failure),
                    Some(Frame::Recall(attempt)) => self.remember(attempt.signal, Err(failure)),
                    Some(_) => Control::Fail(failure),
                    None => return Err(failure),
                },
            };
        }
    }

    fn exhausted(&self) -> Option<Limit> {
        let limits = [
            (self.work.is_spent(), Limit::Steps),
            (self.stack.len() > MAX_DEPTH, Limit::Recursion),
            (memory::is_exhausted(), Limit::Memory),
            (self.interrupter.is_interrupted(), Limit::Interrupted),
        ];
        limits.into_iter().find_map(|(is_reached, which)| is_reached.then_some(which))
    }

    /// Takes one step: the only place where a rule is counted and shown.
    pub(crate) fn take(&mut self, rule: Rule, redex: Redex) {
        self.uses[rule as usize] += 1;
        self.work.step();
        if self.checks_types {
            assert!(self.is_well_typed(&redex), "{rule} did not preserve the type: {}", self.describe(&redex));
        }
        if let Some(mut tracer) = self.tracer.take() {
            tracer(Step { rule, depth: self.stack.len(), text: self.describe(&redex) });
            self.tracer = Some(tracer);
        }
    }
}

pub(crate) fn limit(limit: Limit, span: Span) -> Failure {
    Failure::new(FailureKind::Limit(limit), span)
}
