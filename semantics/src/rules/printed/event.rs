//! §5.3.2: event signals.

use crate::rules::premises::Premise;
use crate::rules::{Judgement, Premises, becoming, gives, silent};
use crate::state::{Rule, SignalId, Term, Val, stuck};

impl Premises<'_, '_> {
    pub(super) fn printed_event(&mut self) -> Judgement {
        let this = self.this;
        match &this.term {
            // κ-merge-Event: κᵢ ⇓ v for a least i ⟹ MERGE(κ₁…κₙ) ⇓ v
            Term::Merge(events) if let Some(leftmost) = self.leftmost(events)? => gives(Rule::MergeEvent, leftmost),
            // κ-merge-NoEvent: κᵢ ⇓ · for all i ⟹ MERGE(κ₁…κₙ) ⇓ ·
            Term::Merge(_) => silent(Rule::MergeNoEvent),
            // κ-after-Event: age ≥ T ⟹ AFTER(T, true) ⇓ (), AFTER(T, false)
            &Term::After { delay, armed: true } if self.age() >= delay => {
                becoming(Term::After { delay, armed: false }, gives(Rule::AfterEvent, Val::tuple(Vec::new())))
            }
            // κ-after-NoEvent: age < T ⟹ AFTER(T, true) ⇓ ·
            Term::After { armed: true, .. } => silent(Rule::AfterNoEvent),
            // κ-after-Complete: ⟹ AFTER(T, false) ⇓ ·
            Term::After { armed: false, .. } => silent(Rule::AfterComplete),
            // κ-lifteEvent: κ ⇓ v ⟹ LIFTE(f, κ) ⇓ f(v)
            Term::Lift(function, inputs) if let Some(occurrence) = self.news(inputs[0])? => {
                gives(Rule::LiftEEvent, self.call(function, occurrence)?)
            }
            // κ-lifteNoEvent: κ ⇓ · ⟹ LIFTE(f, κ) ⇓ ·
            Term::Lift(..) => silent(Rule::LiftENoEvent),
            Term::Filter(test, event) => match self.news(*event)? {
                // κ-filterNoEvent: κ ⇓ · ⟹ FILTER(p, κ) ⇓ ·
                None => silent(Rule::FilterNoEvent),
                // κ-filterFalseEvent: κ ⇓ v, p(v) = false ⟹ FILTER(p, κ) ⇓ ·
                Some(occurrence) if !self.call(test, occurrence.clone())?.is_true() => silent(Rule::FilterFalseEvent),
                // κ-filterTrueEvent: κ ⇓ v, p(v) = true ⟹ FILTER(p, κ) ⇓ v
                Some(occurrence) => gives(Rule::FilterTrueEvent, occurrence),
            },
            // κ-groupe: κ ⇓ v, or κ ⇓ · ⟹ GROUPE(β, κ) does what κ does
            Term::Link(_, member) => self.follow(Rule::GroupE, *member),
            // κ-external-Event: Ψ has i = v ⟹ EXTERNAL(i) ⇓ v
            Term::External(input) if let Some(occurrence) = self.psi.events.get(input) => {
                gives(Rule::ExternalEvent, occurrence.clone())
            }
            // κ-external-NoEvent: Ψ does not have i ⟹ EXTERNAL(i) ⇓ ·
            Term::External(_) => silent(Rule::ExternalNoEvent),
            _ => stuck(),
        }
    }

    /// The first occurrence among some events, each of which is a premise.
    fn leftmost(&self, events: &[SignalId]) -> Premise<Option<Val>> {
        events.iter().try_fold(None, |leftmost, &event| Ok(leftmost.or(self.news(event)?)))
    }
}
