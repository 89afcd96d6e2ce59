//! §5.3.2: discrete signals.

use crate::rules::{Judgement, Premises, gives};
use crate::state::{Rule, Term, Val, stuck};

impl Premises<'_, '_> {
    pub(super) fn printed_discrete(&mut self) -> Judgement {
        match &self.this.term {
            // ω-foldpd: ω ⇓? v, s′ = f(s, v) ⟹ FOLDPD(s, f, ω) ⇓ s′, FOLDPD(s′, f, ω)
            Term::FoldpD(function, input) => {
                gives(Rule::FoldpD, self.call(function, Val::pair(&self.reached(), &self.value(*input)?))?)
            }
            // ω-folde-Event: κ ⇓ v, s′ = f(s, v) ⟹ FOLDPE(s, f, κ) ⇓ s′, FOLDPE(s′, f, κ)
            Term::FoldpE(function, event) if let Some(occurrence) = self.news(*event)? => {
                gives(Rule::FoldEEvent, self.call(function, Val::pair(&self.reached(), &occurrence))?)
            }
            // ω-folde-NoEvent: κ ⇓ · ⟹ FOLDPE(s, f, κ) ⇓ ·
            Term::FoldpE(..) => self.keeps(Rule::FoldENoEvent),
            // ω-liftD: ωᵢ ⇓? vᵢ ⟹ LIFTD(f, ω₁…ωₙ) ⇓ f(v₁…vₙ) if some ωᵢ steps, and else ⇓ ·
            //
            // The print calls the function in every period. For one that makes no signals, that is the same.
            Term::Lift(function, inputs) => match self.stepped(inputs)? {
                Some(values) => gives(Rule::LiftD, self.call(function, Val::argument(values))?),
                None => self.keeps(Rule::LiftD),
            },
            // ω-constantD: ⟹ CONSTANTD(v) ⇓ ·, and keeps v
            Term::Constant(_) => self.keeps(Rule::ConstantD),
            // ω-groupD: ω ⇓? v ⟹ GROUPD(β, ω) does what ω does
            Term::Link(_, member) => self.follow(Rule::GroupD, *member),
            _ => stuck(),
        }
    }
}
