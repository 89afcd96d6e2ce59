//! Failure. Like a value, a failure is an outcome of a signal.

use tesel_lang::Failure;

use crate::rules::Conclusion;
use crate::state::{Control, Frame, Outcome, Rule, SignalId, State, Term};

impl State<'_> {
    /// α-fail: a premise of α's rule fails ⟹ α fails
    pub(crate) fn fail(&mut self, signal: SignalId, failure: Failure) -> Control {
        self.finish(signal, Conclusion(Rule::Fail, Outcome::Failed(failure), None))
    }

    /// α-failed: α failed in an earlier period ⟹ α fails
    pub(crate) fn stay_failed(&mut self, signal: SignalId, failure: Failure) -> Control {
        self.finish(signal, Conclusion(Rule::Failed, Outcome::Failed(failure), None))
    }

    /// α-cycle: α waits for itself through α₁…αₙ ⟹ they all fail
    pub(crate) fn break_cycle(&mut self, signal: SignalId) -> Control {
        let (members, failure) = self.cycle(signal, |frame| matches!(frame, Frame::Update(_)));
        self.stack.truncate(self.stack.len() - members.len());
        for member in members {
            self.finish(member, Conclusion(Rule::Cycle, Outcome::Failed(failure.clone()), None));
        }
        Control::Resume
    }

    /// A previous value that waits for itself is a failed premise of ω-birth.
    pub(crate) fn cycle_at_birth(&self, signal: SignalId) -> Control {
        Control::Fail(self.cycle(signal, |frame| matches!(frame, Frame::Birth(_))).1)
    }

    /// The signals whose frames lie from the frame of `start` to the top of the stack, and their cycle's failure.
    fn cycle(&self, start: SignalId, counts: impl Fn(&Frame) -> bool) -> (Vec<SignalId>, Failure) {
        let waiting = self.stack.iter().rev().filter(|frame| counts(frame)).filter_map(Frame::signal);
        let members: Vec<SignalId> = waiting.take_while(|&signal| signal != start).chain([start]).collect();
        let (mut named, mut others) = (Vec::new(), Vec::new());
        for signal in members.iter().map(|&member| &self.store[member]) {
            match signal.term {
                Term::Reference(var, _) => named.push(var),
                // A link or a finished `until` is only another name for a signal that is on the cycle too.
                Term::Link(..) | Term::Became(_) => {}
                _ => others.push(signal.span),
            }
        }
        (members, Failure::cycle(self.program, named, others))
    }
}
