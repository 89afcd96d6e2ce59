//! The machine that applies the rules, within a budget.

mod collect;
mod period;
mod signals;

use collect::Collector;
use tesel_lang::{Failure, Interrupter, Limit, Program};

use crate::rules::Machine;
use crate::state::{Control, Frame, Rule, State, Val, limit, memory};

/// How many frames the continuation may have.
const MAX_DEPTH: usize = 5_000_000;

/// A run of a program by the rules. Step it through [`Run`](tesel_lang::Run).
pub struct Oracle<'p> {
    pub(crate) state: State<'p>,
    failure: Option<Failure>,
    budget: u64,
    pub(crate) collector: Collector,
    interrupter: Interrupter,
}

impl<'p> Oracle<'p> {
    /// How many steps one period may take, unless [`Oracle::with_budget`] says otherwise.
    pub const DEFAULT_BUDGET: u64 = 100_000_000;

    /// An oracle that has not started.
    pub fn new(program: &'p Program) -> Self {
        let (state, collector, interrupter) = (State::new(program), Collector::default(), Interrupter::unused());
        Self { state, failure: None, budget: Self::DEFAULT_BUDGET, collector, interrupter }
    }

    /// Sets how many steps one period may take, with its child periods. Past that, the run ends at a limit.
    #[must_use]
    pub fn with_budget(self, steps: u64) -> Self {
        Self { budget: steps, ..self }
    }

    /// A way to stop this run from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    /// How often `rule` has been taken.
    #[doc(hidden)]
    pub fn uses(&self, rule: Rule) -> u64 {
        self.state.uses[rule as usize]
    }

    /// How many steps it has taken in all.
    #[doc(hidden)]
    pub fn steps_taken(&self) -> u64 {
        self.state.uses.iter().sum()
    }

    fn exhausted(&self) -> Option<Limit> {
        let limits = [
            (self.state.work.is_spent(), Limit::Steps),
            (self.state.stack.len() > MAX_DEPTH, Limit::Recursion),
            (memory::is_exhausted(), Limit::Memory),
            (self.interrupter.is_interrupted(), Limit::Interrupted),
        ];
        limits.into_iter().find_map(|(is_reached, which)| is_reached.then_some(which))
    }
}

impl<'p> Machine<'p> for Oracle<'p> {
    fn state(&mut self) -> &mut State<'p> {
        &mut self.state
    }

    fn derive(&mut self, mut control: Control) -> Result<Option<Val>, Failure> {
        loop {
            let begins_a_step = matches!(control, Control::Evaluate(..) | Control::Update(_));
            let (exhausted, state) = (begins_a_step.then(|| self.exhausted()).flatten(), &mut self.state);
            if let Control::Return(value) = &control {
                state.show(|observer, state| observer.returned(state, value));
            }
            control = match control {
                Control::Evaluate(expr, _) if let Some(which) = exhausted => {
                    return Err(limit(which, state.program[expr].span));
                }
                Control::Update(signal) if let Some(which) = exhausted => {
                    return Err(limit(which, state.store[signal].span));
                }
                Control::Evaluate(expr, env) => state.evaluate(expr, env),
                Control::Apply(function, argument) => state.apply(&function, argument),
                Control::Update(signal) => state.begin_update(signal),
                Control::Birth(signal) => state.begin_birth(signal),
                Control::Return(value) => match state.stack.pop() {
                    Some(Frame::Update(attempt)) => state.update(attempt.with(value)),
                    Some(Frame::Birth(attempt)) => state.birth(attempt.with(value)),
                    Some(frame) => state.fill(frame, value),
                    None => return Ok(Some(value)),
                },
                Control::Resume => match state.stack.pop() {
                    Some(Frame::Update(attempt)) => state.update(attempt),
                    Some(Frame::Birth(attempt)) => state.birth(attempt),
                    Some(Frame::Sample { expr, signal }) => state.sample(expr, signal),
                    Some(_) => unreachable!("no other frame waits for a signal"),
                    None => return Ok(None),
                },
                Control::Fail(failure) if failure.is_limit() => return Err(failure),
                Control::Fail(failure) => match state.stack.pop() {
                    Some(Frame::Update(attempt)) => state.fail(attempt.signal, failure),
                    Some(Frame::Birth(attempt)) => state.conclude_birth(attempt.signal, Err(failure)),
                    Some(_) => Control::Fail(failure),
                    None => return Err(failure),
                },
            };
        }
    }
}
