//! The rules for discrete signals, ω.

use super::premises::{Missing, Premise, Premises};
use super::{Conclusion, Judgement, gives};
use crate::rule::Rule;
use crate::store::{Earlier, Outcome, SignalId, Term};
use crate::value::{Val, stuck};

impl Premises<'_, '_> {
    pub(super) fn discrete(&mut self) -> Judgement {
        if let Earlier::Unknown = self.this.earlier {
            return Err(Missing::Earlier(self.id));
        }
        match &self.this.term {
            Term::FoldpD(..) if self.psi.is_child => self.keeps(Rule::NoStep),
            Term::FoldpD(function, input) => {
                gives(Rule::FoldpD, self.call(function, Val::pair(&self.state(), &self.value(*input)?))?)
            }
            Term::FoldpE(function, event) => match self.news(*event)? {
                Some(occurrence) => {
                    gives(Rule::FoldEEvent, self.call(function, Val::pair(&self.state(), &occurrence))?)
                }
                None => self.keeps(Rule::FoldENoEvent),
            },
            // The printed rule calls the function in every period. For one that makes no signals, that is the same.
            Term::Lift(function, inputs) => match self.stepped(inputs)? {
                Some(values) => gives(Rule::LiftD, self.call(function, Val::argument(values))?),
                None => self.keeps(Rule::LiftD),
            },
            Term::Constant(_) => self.keeps(Rule::ConstantD),
            Term::Link(_, member) => self.follow(Rule::GroupD, *member),

            Term::Join(inputs) => match self.stepped(inputs)? {
                Some(values) => gives(Rule::Join, Val::list(values)),
                None => self.keeps(Rule::NoStep),
            },
            _ => self.switching(),
        }
    }

    /// The values of the inputs, if one of them steps.
    fn stepped(&self, inputs: &[SignalId]) -> Premise<Option<Vec<Val>>> {
        let values = self.values(inputs)?;
        Ok(inputs.iter().any(|&input| matches!(self.outcome(input), Ok(Outcome::New(_)))).then_some(values))
    }

    fn keeps(&self, rule: Rule) -> Judgement {
        Ok(Conclusion(rule, Outcome::Kept(self.earlier(self.id)?), None))
    }

    /// ω-birth: the value that a newborn counts as having had before this period.
    pub(super) fn at_birth(&mut self) -> Premise {
        match &self.this.term {
            Term::FoldpD(..) | Term::FoldpE(..) => Ok(self.state()),
            Term::Constant(value) => Ok(value.clone()),
            Term::Lift(function, inputs) => {
                let values = self.all_earlier(inputs)?;
                self.call(function, Val::argument(values))
            }
            Term::Join(inputs) => self.all_earlier(inputs).map(Val::list),
            Term::Link(_, other) | Term::Reference(_, Some(other)) | Term::Until { current: other, .. } => {
                self.earlier(*other)
            }
            Term::Switch(chooser) => self.earlier(self.earlier(*chooser)?.signal()),
            Term::Reference(var, None) => Err(self.undefined(*var)),
            _ => stuck(),
        }
    }

    fn all_earlier(&mut self, inputs: &[SignalId]) -> Premise<Vec<Val>> {
        while let Some(&input) = inputs.get(self.ready) {
            self.earlier(input)?;
            self.ready += 1;
        }
        inputs.iter().map(|&input| self.earlier(input)).collect()
    }
}
