//! Continuous signals.

use crate::rules::{Judgement, Premises, becoming, gives, silent};
use crate::state::{Outcome, Rule, Term, Val, stuck};

impl Premises<'_, '_> {
    pub(super) fn added_continuous(&mut self) -> Judgement {
        let (this, samples) = (self.this, self.psi.sample);
        match &this.term {
            // γ-time: Ψ samples ⟹ TIME ⇓ age
            Term::Time if samples => gives(Rule::Time, Val::Float(self.age())),
            // γ-continuous: Ψ samples, ω ⇓? v ⟹ CONTINUOUS(ω) ⇓ v
            Term::Continuous(discrete) if samples => gives(Rule::Continuous, self.value(*discrete)?),
            // γ-pre: Ψ samples ⟹ PRE(v, γ) ⇓ v, PRE(γ); and PRE(γ) ⇓ γ⁻
            Term::Pre(Some(first), input) if samples => {
                becoming(Term::Pre(None, *input), gives(Rule::Pre, first.clone()))
            }
            Term::Pre(None, input) if samples => gives(Rule::Pre, self.previous(*input)?),
            // γ-collectWith: Ψ samples, ys = [f(x, xs) for x in xs], zs = fold(g, ys, ws ++ κ's news)
            // ⟹ COLLECT(xs, ws) ⇓ zs, COLLECT(zs, [])
            Term::CollectWith { step, change, event, waiting } if samples => {
                let (latest, elements) = (self.news(*event)?, self.elements(step)?);
                let so_far = |changed: &[Val]| changed.last().unwrap_or(&elements).clone();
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
            // γ-collectWith-Wait: Ψ does not sample, κ ⇓ v ⟹ COLLECT(xs, ws) ⇓ ·, COLLECT(xs, ws ++ [v])
            Term::CollectWith { step, change, event, waiting }
                if let Outcome::New(occurrence) = self.outcome(*event)? =>
            {
                let waiting = waiting.iter().chain([occurrence]).cloned().collect();
                let next = Term::CollectWith { step: step.clone(), change: change.clone(), event: *event, waiting };
                becoming(next, silent(Rule::CollectWithWait))
            }
            // The printed γ-nonSamplePeriod holds for these terms too.
            _ if !samples => silent(Rule::NonSamplePeriod),
            _ => stuck(),
        }
    }
}
