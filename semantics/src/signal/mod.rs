//! §5.3.2: the rules for signals, Ψ ⊢ α ⇓ (v, α′).
//!
//! A rule is written as its premises and then its conclusion. A premise that has not been derived yet
//! leaves the rule through `?`; the machine derives it, and tries the rule again.

mod continuous;
mod discrete;
mod event;
mod premises;
mod switching;

use tesel_lang::Failure;
use tesel_lang::core::Kind;

use crate::machine::{Attempt, Control, Frame, Oracle};
use crate::rule::Rule;
use crate::store::{Earlier, Outcome, Progress, SignalId, Term};
use crate::trace::Redex;
use crate::value::Val;
use premises::{Missing, Premises};

/// The rule that applies, the signal's outcome, and its next term if that differs.
struct Conclusion(Rule, Outcome, Option<Term>);

type Judgement = Result<Conclusion, Missing>;

fn gives(rule: Rule, value: Val) -> Judgement {
    Ok(Conclusion(rule, Outcome::New(value), None))
}

fn silent(rule: Rule) -> Judgement {
    Ok(Conclusion(rule, Outcome::Silent, None))
}

fn becoming(next: Term, judgement: Judgement) -> Judgement {
    judgement.map(|Conclusion(rule, outcome, _)| Conclusion(rule, outcome, Some(next)))
}

impl<'p> Oracle<'p> {
    pub(crate) fn begin_update(&mut self, signal: SignalId) -> Control {
        match (&self.store[signal].progress, self.store[signal].failure.clone()) {
            (Progress::Done(..), _) => Control::Resume,
            (Progress::Started, _) => self.break_cycle(signal),
            // α-failed: a signal stays failed.
            (Progress::NotStarted, Some(failure)) => {
                self.finish(signal, Conclusion(Rule::Failed, Outcome::Failed(failure), None))
            }
            (Progress::NotStarted, None) => {
                self.store[signal].progress = Progress::Started;
                self.update(Attempt { signal, ready: 0, results: Vec::new() })
            }
        }
    }

    pub(crate) fn update(&mut self, mut attempt: Attempt) -> Control {
        let signal = &self.store[attempt.signal];
        if let Some(input) = signal.term.input(signal.kind, attempt.ready) {
            attempt.ready += 1;
            self.stack.push(Frame::Update(attempt));
            return Control::Update(input);
        }
        let mut premises = Premises::new(self, &attempt);
        let judgement = match signal.kind {
            Kind::Continuous => premises.continuous(),
            Kind::Discrete => premises.discrete(),
            Kind::Event => premises.event(),
        };
        match judgement {
            Ok(conclusion) => self.finish(attempt.signal, conclusion),
            Err(missing) => self.derive(missing, attempt.signal, Frame::Update(attempt)),
        }
    }

    /// Sets about a missing premise of `signal`, whose `frame` then waits.
    fn derive(&mut self, missing: Missing, signal: SignalId, frame: Frame<'p>) -> Control {
        self.stack.push(frame);
        match missing {
            Missing::Update(other) => Control::Update(other),
            Missing::Earlier(other) => Control::Recall(other),
            Missing::Failure(failure) => Control::Fail(failure),
            Missing::Call(function, argument) => {
                let caller = &self.store[signal];
                self.generation = if caller.is_newborn { caller.generation + 1 } else { 0 };
                Control::Apply(function, argument)
            }
        }
    }

    fn finish(&mut self, signal: SignalId, Conclusion(rule, outcome, next): Conclusion) -> Control {
        self.take(rule, Redex::Signal(signal, &outcome));
        self.store[signal].progress = Progress::Done(outcome, next);
        Control::Resume
    }

    /// α-fail: a premise of the signal's rule has failed.
    pub(crate) fn fail(&mut self, signal: SignalId, failure: Failure) -> Control {
        self.finish(signal, Conclusion(Rule::Fail, Outcome::Failed(failure), None))
    }

    /// α-cycle: `signal` waits for itself, so it fails with all that it waits through.
    fn break_cycle(&mut self, signal: SignalId) -> Control {
        let (members, failure) = self.cycle(signal, |frame| matches!(frame, Frame::Update(_)));
        self.stack.truncate(self.stack.len() - members.len());
        for member in members {
            self.finish(member, Conclusion(Rule::Cycle, Outcome::Failed(failure.clone()), None));
        }
        Control::Resume
    }

    /// The signals whose frames lie from that of `start` to the top, and their failure.
    fn cycle(&self, start: SignalId, counts: impl Fn(&Frame) -> bool) -> (Vec<SignalId>, Failure) {
        let waiting = self.stack.iter().rev().filter(|frame| counts(frame)).filter_map(|frame| match frame {
            Frame::Update(attempt) | Frame::Recall(attempt) => Some(attempt.signal),
            _ => None,
        });
        let members: Vec<SignalId> = waiting.take_while(|&signal| signal != start).chain([start]).collect();
        let (mut named, mut others) = (Vec::new(), Vec::new());
        for signal in members.iter().map(|&member| &self.store[member]) {
            match signal.term {
                Term::Reference(var, _) => named.push(var),
                // These are only other names for a signal that is on the cycle too.
                Term::Link(..) | Term::Became(_) => {}
                _ => others.push(signal.span),
            }
        }
        (members, Failure::cycle(self.program, named, others))
    }

    pub(crate) fn begin_recall(&mut self, signal: SignalId) -> Control {
        if let Earlier::BeingComputed = self.store[signal].earlier {
            return Control::Fail(self.cycle(signal, |frame| matches!(frame, Frame::Recall(_))).1);
        }
        self.store[signal].earlier = Earlier::BeingComputed;
        self.recall(Attempt { signal, ready: 0, results: Vec::new() })
    }

    /// ω-birth: a newborn's earlier value, computed when it is first wanted.
    pub(crate) fn recall(&mut self, mut attempt: Attempt) -> Control {
        let mut premises = Premises::new(self, &attempt);
        let (value, ready) = (premises.at_birth(), premises.ready);
        attempt.ready = ready;
        match value {
            Ok(value) => self.remember(attempt.signal, Ok(value)),
            Err(missing) => self.derive(missing, attempt.signal, Frame::Recall(attempt)),
        }
    }

    pub(crate) fn remember(&mut self, signal: SignalId, earlier: Result<Val, Failure>) -> Control {
        match earlier.clone() {
            Ok(value) => self.take(Rule::Birth, Redex::Signal(signal, &Outcome::Kept(value))),
            Err(failure) => self.take(Rule::BirthFailure, Redex::Signal(signal, &Outcome::Failed(failure))),
        }
        self.store[signal].earlier = Earlier::Known(earlier);
        Control::Resume
    }
}
