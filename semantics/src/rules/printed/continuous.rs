//! §5.3.2: continuous signals.

use crate::rules::{Judgement, Premises, gives, silent};
use crate::state::{Rule, Term, Val, stuck};

impl Premises<'_, '_> {
    pub(super) fn printed_continuous(&mut self) -> Judgement {
        let (this, samples) = (self.this, self.psi.sample);
        match &this.term {
            // γ-integral: Ψ samples, γ ⇓ r, s′ = s + dt · r ⟹ INTEGRAL(s, γ) ⇓ s′, INTEGRAL(s′, γ)
            Term::Integral(rate) if samples => {
                gives(Rule::Integral, advance(&self.reached(), self.dt(), &self.value(*rate)?))
            }
            // γ-collects: Ψ samples, ys = [f(x, xs) for x in xs] ⟹ COLLECTS(xs, f) ⇓ ys, COLLECTS(ys, f)
            Term::CollectS(step) if samples => gives(Rule::CollectS, self.elements(step)?),
            // γ-collectd-Event: Ψ samples, κ ⇓ v, ys = [f(x, xs) for x in xs], zs = g(ys, v)
            // ⟹ COLLECTD(xs, f, g, κ) ⇓ zs, COLLECTD(zs, f, g, κ)
            Term::CollectD { step, change, event } if samples && let Some(occurrence) = self.news(*event)? => {
                let elements = self.elements(step)?;
                gives(Rule::CollectDEvent, self.call(change, Val::pair(&elements, &occurrence))?)
            }
            // γ-collectd-NoEvent: Ψ samples, κ ⇓ ·, ys = [f(x, xs) for x in xs]
            // ⟹ COLLECTD(xs, f, g, κ) ⇓ ys, COLLECTD(ys, f, g, κ)
            Term::CollectD { step, .. } if samples => gives(Rule::CollectDNoEvent, self.elements(step)?),
            // γ-liftc: Ψ samples, γᵢ ⇓ vᵢ ⟹ LIFTC(f, γ₁…γₙ) ⇓ f(v₁…vₙ)
            Term::Lift(function, inputs) if samples => {
                gives(Rule::LiftC, self.call(function, Val::argument(self.values(inputs)?))?)
            }
            // γ-constantc: Ψ samples ⟹ CONSTANTC(v) ⇓ v
            Term::Constant(value) if samples => gives(Rule::ConstantC, value.clone()),
            // γ-groupc: Ψ samples, γ ⇓ v ⟹ GROUPC(β, γ) ⇓ v
            Term::Link(_, member) if samples => self.follow(Rule::GroupC, *member),
            // γ-nonSamplePeriod: Ψ does not sample ⟹ γ ⇓ ·
            //
            // Even then, a link fails with its member.
            Term::Link(_, member) => self.follow(Rule::NonSamplePeriod, *member),
            _ if !samples => silent(Rule::NonSamplePeriod),
            _ => stuck(),
        }
    }
}

/// s + dt · r, for each component.
fn advance(total: &Val, dt: f64, rate: &Val) -> Val {
    match total {
        Val::Float(total) => Val::Float(total + dt * rate.float()),
        _ => Val::tuple(total.parts().iter().zip(rate.parts()).map(|(total, rate)| advance(total, dt, rate)).collect()),
    }
}
