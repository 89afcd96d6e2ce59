//! The rules for signals of any kind that stand for another: references, `switch` and `until`.

use tesel_lang::Failure;
use tesel_lang::core::{Kind, Var};

use super::premises::{Missing, Premises};
use super::{Conclusion, Judgement, becoming, gives, silent};
use crate::rule::Rule;
use crate::store::{Outcome, SignalId, Term};
use crate::value::stuck;

impl Premises<'_, '_> {
    pub(super) fn switching(&mut self) -> Judgement {
        let kind = self.this.kind;
        match &self.this.term {
            Term::Reference(_, Some(signal)) => self.follow(Rule::Reference, *signal),
            Term::Reference(var, None) => Err(self.undefined(*var)),

            Term::Switch(chooser) if kind == Kind::Event => self.follow(Rule::Switch, self.earlier(*chooser)?.signal()),
            Term::Switch(chooser) => match self.outcome(*chooser)? {
                Outcome::Failed(_) if self.is_between_samples() => silent(Rule::NonSamplePeriod),
                Outcome::New(chosen) => self.change_to(Rule::Switch, chosen.signal()),
                _ => self.show(Rule::Switch, self.value(*chooser)?.signal()),
            },

            Term::Until { current, event, next } => match self.outcome(*event)? {
                Outcome::New(occurrence) if !self.this.is_newborn && kind == Kind::Event => {
                    let old = self.follow(Rule::UntilEvent, *current)?;
                    becoming(Term::Becoming(self.call(next, occurrence.clone())?.signal()), Ok(old))
                }
                Outcome::New(occurrence) if !self.this.is_newborn => {
                    let new = self.call(next, occurrence.clone())?.signal();
                    becoming(Term::Became(new), self.change_to(Rule::UntilEvent, new))
                }
                Outcome::Failed(failure) if !self.is_between_samples() => {
                    self.news(*current).and(Err(Missing::Failure(failure.clone())))
                }
                _ => self.show(Rule::UntilWaiting, *current),
            },
            Term::Becoming(new) => becoming(Term::Became(*new), self.follow(Rule::UntilDone, *new)),
            Term::Became(new) => self.show(Rule::UntilDone, *new),
            _ => stuck(),
        }
    }

    /// This signal does what `other` does.
    pub(super) fn follow(&self, rule: Rule, other: SignalId) -> Judgement {
        match self.outcome(other)? {
            Outcome::Failed(failure) => Err(Missing::Failure(failure.clone())),
            outcome => Ok(Conclusion(rule, outcome.clone(), None)),
        }
    }

    /// As `follow`, except that a continuous signal takes on a failure only at a sample.
    fn show(&self, rule: Rule, other: SignalId) -> Judgement {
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
        Missing::Failure(Failure::cycle(self.oracle.program, vec![var], []))
    }
}
