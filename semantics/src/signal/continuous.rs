//! The rules for continuous signals, γ.

use super::premises::{Premise, Premises};
use super::{Judgement, becoming, gives, silent};
use crate::rule::Rule;
use crate::store::{Outcome, Term};
use crate::value::{Val, stuck};

impl<'a> Premises<'a, '_> {
    pub(super) fn continuous(&mut self) -> Judgement {
        if !self.psi.sample {
            return self.between_samples();
        }
        match &self.this.term {
            Term::Integral(rate) => {
                let dt = if self.this.is_newborn { 0.0 } else { self.psi.dt };
                gives(Rule::Integral, advance(&self.state(), dt, &self.value(*rate)?))
            }
            Term::CollectS(step) => gives(Rule::CollectS, Val::list(self.elements(step)?.to_vec())),
            Term::CollectD { step, change, event } => {
                let (occurrence, elements) = (self.news(*event)?, Val::list(self.elements(step)?.to_vec()));
                match occurrence {
                    Some(occurrence) => {
                        gives(Rule::CollectDEvent, self.call(change, Val::pair(&elements, &occurrence))?)
                    }
                    None => gives(Rule::CollectDNoEvent, elements),
                }
            }
            Term::Lift(function, inputs) => {
                gives(Rule::LiftC, self.call(function, Val::argument(self.values(inputs)?))?)
            }
            Term::Constant(value) => gives(Rule::ConstantC, value.clone()),
            Term::Link(_, member) => self.follow(Rule::GroupC, *member),

            Term::Time => gives(Rule::Time, Val::Float(self.age())),
            Term::Continuous(discrete) => gives(Rule::Continuous, self.value(*discrete)?),
            Term::Pre(Some(first), input) => becoming(Term::Pre(None, *input), gives(Rule::Pre, first.clone())),
            Term::Pre(None, input) => gives(Rule::Pre, self.earlier(*input)?),
            Term::CollectWith { step, change, event, waiting } => {
                let (latest, elements) = (self.news(*event)?, self.elements(step)?);
                let so_far = |changed: &[Val]| changed.last().cloned().unwrap_or_else(|| Val::list(elements.to_vec()));
                let changed = self.calls(change, waiting.len() + latest.iter().len(), |index, changed| {
                    Val::pair(&so_far(changed), waiting.get(index).or(latest.as_ref()).unwrap_or_else(|| stuck()))
                })?;
                let next = Term::CollectWith {
                    step: step.clone(),
                    change: change.clone(),
                    event: *event,
                    waiting: Vec::new(),
                };
                becoming(next, gives(Rule::CollectWith, so_far(changed)))
            }
            _ => self.switching(),
        }
    }

    fn between_samples(&mut self) -> Judgement {
        match &self.this.term {
            Term::CollectWith { step, change, event, waiting } => match self.outcome(*event)? {
                Outcome::New(occurrence) => {
                    let waiting = waiting.iter().chain([occurrence]).cloned().collect();
                    let next = Term::CollectWith { step: step.clone(), change: change.clone(), event: *event, waiting };
                    becoming(next, silent(Rule::CollectWithWait))
                }
                _ => silent(Rule::NonSamplePeriod),
            },
            Term::Link(_, member) => self.follow(Rule::NonSamplePeriod, *member),
            Term::Reference(..) | Term::Switch(_) | Term::Until { .. } | Term::Became(_) => self.switching(),
            _ => silent(Rule::NonSamplePeriod),
        }
    }

    /// Each element steps, seeing the whole collection as it was before this period.
    fn elements(&mut self, step: &Val) -> Premise<&'a [Val]> {
        let all = self.state();
        self.calls(step, all.parts().len(), |index, _| Val::pair(&all.parts()[index], &all))
    }
}

/// v + (dt * v₁), for each component.
fn advance(total: &Val, dt: f64, rate: &Val) -> Val {
    match total {
        Val::Float(total) => Val::Float(total + dt * rate.float()),
        _ => Val::tuple(total.parts().iter().zip(rate.parts()).map(|(total, rate)| advance(total, dt, rate)).collect()),
    }
}
