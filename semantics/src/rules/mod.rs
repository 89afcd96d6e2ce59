//! The rules. Each has its name, its premises and its conclusion above it, in the notation of `docs/semantics.md`.
//!
//! [`printed`] has those of chapter 5, and [`added`] has ours. The other files serve both: the search for the next
//! redex, the premises that a signal's rule can have, and δ.

pub(crate) mod added;
mod delta;
mod premises;
pub(crate) mod printed;
mod search;

pub(crate) use premises::{Missing, Premises};
use tesel_lang::Failure;

use crate::state::{Control, Outcome, Progress, Redex, Rule, SignalId, State, Term, Val};

/// What the rules for whole periods need: something that derives a premise to its end.
pub(crate) trait Machine<'p> {
    fn state(&mut self) -> &mut State<'p>;

    /// Runs until the continuation is empty. The error is the failure of an expression outside any signal, or a limit,
    /// which no signal catches.
    fn derive(&mut self, control: Control) -> Result<Option<Val>, Failure>;
}

/// The rule that applies, the signal's outcome, and its next term if that differs.
pub(crate) struct Conclusion(Rule, Outcome, Option<Term>);

/// Ψ ⊢ α ⇓ (v, α′), or the premise that is missing for it.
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

impl Premises<'_, '_> {
    /// Tries the rule for this signal.
    pub fn judge(&mut self) -> Judgement {
        self.require_birth()?;
        if self.is_beyond_the_print() { self.added() } else { self.printed() }
    }
}

impl State<'_> {
    /// Takes the step of a signal.
    pub(crate) fn finish(&mut self, signal: SignalId, Conclusion(rule, outcome, next): Conclusion) -> Control {
        self.take(rule, Redex::Signal(signal, &outcome));
        self.store[signal].progress = Progress::Done(outcome, next);
        Control::Resume
    }
}
