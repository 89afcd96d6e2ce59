//! The rules for signals of any kind that stand for another: references, `switch` and `until`.

use tesel_lang::Failure;
use tesel_lang::core::{Kind, Var};

use crate::rules::{Judgement, Missing, Premises, becoming, gives, silent};
use crate::state::{Outcome, Rule, SignalId, Term, stuck};

impl Premises<'_, '_> {
    pub(super) fn switching(&mut self) -> Judgement {
        let kind = self.this.kind;
        match &self.this.term {
            // α-reference: x has been defined as α ⟹ REC(x, α) does what α does
            Term::Reference(_, Some(signal)) => self.follow(Rule::Reference, *signal),
            Term::Reference(var, None) => Err(self.undefined(*var)),

            // α-switch: for events, ω⁻ = κ ⟹ SWITCH(ω) does what κ does. For the other kinds,
            // ω ⇓ α, α ⇓? v ⟹ SWITCH(ω) ⇓ v; and while ω keeps α, it does what α does
            Term::Switch(chooser) if kind == Kind::Event => {
                self.follow(Rule::Switch, self.previous(*chooser)?.signal())
            }
            Term::Switch(chooser) => match self.outcome(*chooser)? {
                Outcome::Failed(_) if self.is_between_samples() => silent(Rule::NonSamplePeriod),
                Outcome::New(chosen) => self.change_to(Rule::Switch, chosen.signal()),
                _ => self.follow_at_samples(Rule::Switch, self.value(*chooser)?.signal()),
            },

            Term::Until { current, event, next } => match (self.outcome(*event)?, self.this.is_newborn) {
                // A failure of the signal is reported before one of the event.
                (Outcome::Failed(failure), _) if !self.is_between_samples() => {
                    self.news(*current).and(Err(Missing::Failure(failure.clone())))
                }
                // α-until-Waiting: κ ⇓ ·, or the UNTIL is newborn ⟹ UNTIL(α, κ, next) does what α does
                (Outcome::Silent | Outcome::Kept(_) | Outcome::Failed(_), _) | (_, true) => {
                    self.follow_at_samples(Rule::UntilWaiting, *current)
                }
                // α-until-Event: κ ⇓ v, next(v) = α′ ⟹ it changes over to α′, as a SWITCH would
                (Outcome::New(occurrence), false) if kind == Kind::Event => {
                    let old = self.follow(Rule::UntilEvent, *current)?;
                    becoming(Term::Becoming(self.call(next, occurrence.clone())?.signal()), Ok(old))
                }
                (Outcome::New(occurrence), false) => {
                    let new = self.call(next, occurrence.clone())?.signal();
                    becoming(Term::Became(new), self.change_to(Rule::UntilEvent, new))
                }
            },
            // α-until-Done: it has changed over to α′ ⟹ it does what α′ does
            Term::Becoming(new) => becoming(Term::Became(*new), self.follow(Rule::UntilDone, *new)),
            Term::Became(new) => self.follow_at_samples(Rule::UntilDone, *new),
            _ => stuck(),
        }
    }

    /// As `follow`, except that a continuous signal takes on a failure only at a sample.
    fn follow_at_samples(&self, rule: Rule, other: SignalId) -> Judgement {
        if self.is_between_samples() {
            self.outcome(other).and(silent(Rule::NonSamplePeriod))
        } else {
            self.follow(rule, other)
        }
    }

    /// Changing over is a step, whether or not `new` steps.
    fn change_to(&self, rule: Rule, new: SignalId) -> Judgement {
        if self.is_between_samples() { self.outcome(new).and(silent(rule)) } else { gives(rule, self.value(new)?) }
    }

    fn is_between_samples(&self) -> bool {
        self.this.kind == Kind::Continuous && !self.psi.sample
    }

    /// A reference that is read before it is defined.
    pub(super) fn undefined(&self, var: Var) -> Missing {
        Missing::Failure(Failure::cycle(self.state.program, vec![var], []))
    }
}
