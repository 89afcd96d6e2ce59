//! Deriving the premises of a signal's rule.
//!
//! A premise that has not been derived yet leaves the rule through `?`. The machine derives it, and tries the rule
//! again.

use crate::rules::{Missing, Premises};
use crate::state::{Attempt, Control, Frame, Previous, Progress, SignalId, State};

impl<'p> State<'p> {
    pub(super) fn begin_update(&mut self, signal: SignalId) -> Control {
        match (&self.store[signal].progress, self.store[signal].failure.clone()) {
            (Progress::Done(..), _) => Control::Resume,
            (Progress::Started, _) => self.break_cycle(signal),
            (Progress::NotStarted, Some(failure)) => self.stay_failed(signal, failure),
            (Progress::NotStarted, None) => {
                self.store[signal].progress = Progress::Started;
                self.update(Attempt { signal, ready: 0, results: Vec::new() })
            }
        }
    }

    pub(super) fn update(&mut self, mut attempt: Attempt) -> Control {
        let signal = &self.store[attempt.signal];
        if let Some(input) = signal.term.input(signal.kind, attempt.ready) {
            attempt.ready += 1;
            self.stack.push(Frame::Update(attempt));
            return Control::Update(input);
        }
        match Premises::new(self, &attempt).judge() {
            Ok(conclusion) => self.finish(attempt.signal, conclusion),
            Err(missing) => self.await_premise(missing, attempt.signal, Frame::Update(attempt)),
        }
    }

    /// Starts to derive a missing premise of `signal`, while `frame` waits on the stack.
    fn await_premise(&mut self, missing: Missing, signal: SignalId, frame: Frame<'p>) -> Control {
        self.stack.push(frame);
        match missing {
            Missing::Update(other) => Control::Update(other),
            Missing::Previous(other) => Control::Birth(other),
            Missing::Failure(failure) => Control::Fail(failure),
            Missing::Call(function, argument) => {
                let caller = &self.store[signal];
                self.generation = if caller.is_newborn { caller.generation + 1 } else { 0 };
                Control::Apply(function, argument)
            }
        }
    }

    pub(super) fn begin_birth(&mut self, signal: SignalId) -> Control {
        if let Previous::BeingComputed = self.store[signal].previous {
            return self.cycle_at_birth(signal);
        }
        self.store[signal].previous = Previous::BeingComputed;
        self.birth(Attempt { signal, ready: 0, results: Vec::new() })
    }

    /// Tries to work out a newborn's previous value.
    pub(super) fn birth(&mut self, mut attempt: Attempt) -> Control {
        let mut premises = Premises::new(self, &attempt);
        let (value, ready) = (premises.at_birth(), premises.ready);
        attempt.ready = ready;
        match value {
            Ok(value) => self.conclude_birth(attempt.signal, Ok(value)),
            Err(missing) => self.await_premise(missing, attempt.signal, Frame::Birth(attempt)),
        }
    }
}
