//! Event signals.

use crate::rules::premises::{Missing, Premise};
use crate::rules::{Judgement, Premises, becoming, gives, silent};
use crate::state::{Outcome, Previous, Rule, SignalId, Term, Val, stuck};

impl Premises<'_, '_> {
    pub(super) fn added_event(&mut self) -> Judgement {
        match &self.this.term {
            // κ-frozen: Ψ does not sample ⟹ a COLLECTD's copy of κ ⇓ ·
            _ if self.this.is_frozen => silent(Rule::Frozen),
            // The last case of each arm below is this rule.
            // κ-noEvent: no other rule applies ⟹ κ ⇓ ·
            Term::MergeWith(function, left, right) => match (self.news(*left)?, self.news(*right)?) {
                // κ-mergeWith-Both: κ₁ ⇓ a, κ₂ ⇓ b ⟹ MERGEWITH(f, κ₁, κ₂) ⇓ f(a, b)
                (Some(left), Some(right)) => gives(Rule::MergeWithBoth, self.call(function, Val::pair(&left, &right))?),
                // κ-mergeWith-One: only one of them ⇓ v ⟹ MERGEWITH(f, κ₁, κ₂) ⇓ v
                (Some(one), None) | (None, Some(one)) => gives(Rule::MergeWithOne, one),
                (None, None) => silent(Rule::NoEvent),
            },
            // κ-snapshot: κ ⇓ v ⟹ SNAPSHOT(f, κ, ω) ⇓ f(v, ω⁻)
            Term::Snapshot(function, event, discrete) => match self.news(*event)? {
                Some(occurrence) => {
                    gives(Rule::Snapshot, self.call(function, Val::pair(&occurrence, &self.previous(*discrete)?))?)
                }
                None => silent(Rule::NoEvent),
            },
            // κ-updates: ω ⇓ v ⟹ UPDATES(ω) ⇓ v
            Term::Updates(discrete) => match self.news(*discrete)? {
                Some(value) => gives(Rule::Updates, value),
                None => silent(Rule::NoEvent),
            },
            // κ-changes: ω ⇓ v, v and ω⁻ differ in bits ⟹ CHANGES(ω) ⇓ v
            Term::Changes(discrete) => match self.news(*discrete)? {
                Some(value) if self.differ(&value, &self.previous(*discrete)?)? => gives(Rule::Changes, value),
                _ => silent(Rule::NoEvent),
            },
            // κ-sampleWithC: κ ⇓ v, s is γ's latest sample ⟹ SAMPLEWITHC(f, γ, κ) ⇓ f(s, v)
            Term::SampleWith(function, continuous, event) => {
                let Some(occurrence) = self.news(*event)? else { return silent(Rule::NoEvent) };
                let Some(sample) = self.latest_sample(*continuous)? else { return silent(Rule::NoEvent) };
                gives(Rule::SampleWith, self.call(function, Val::pair(&sample, &occurrence))?)
            }
            // κ-when: γ ⇓ v, p(v), p failed on the sample before ⟹ WHEN(p, γ) ⇓ v
            Term::When { .. } if !self.psi.sample => silent(Rule::NoEvent),
            Term::When { test, input, held } => {
                let sample = self.value(*input)?;
                let holds = self.call(test, sample.clone())?.is_true();
                let next = Term::When { test: test.clone(), input: *input, held: holds };
                becoming(
                    next,
                    if holds && self.failed_before(*held) { gives(Rule::When, sample) } else { silent(Rule::NoEvent) },
                )
            }
            // κ-every: n′ = ⌊age / p⌋, n′ > n ⟹ EVERY(p, n) ⇓ n′ − n, EVERY(p, n′)
            &Term::Every { interval, count } => match libm::floor(self.age() / interval) as i64 {
                now if now > count => {
                    becoming(Term::Every { interval, count: now }, gives(Rule::Every, Val::Int(now - count)))
                }
                _ => silent(Rule::NoEvent),
            },
            // κ-split: Ψ is a child period that hands it v ⟹ SPLIT(κ) ⇓ v
            //
            // What its input carries is handed out later, by χ-childPeriod.
            Term::Split(lists) => match (self.news(*lists)?, self.psi.items.get(&self.id)) {
                (_, Some(item)) => gives(Rule::Split, item.clone()),
                (_, None) => silent(Rule::NoEvent),
            },
            _ => stuck(),
        }
    }

    /// The latest sample of `signal`. A link or a reference has its target's samples, even from before it was made.
    fn latest_sample(&self, mut signal: SignalId) -> Premise<Option<Val>> {
        loop {
            match (self.outcome(signal)?, &self.state.store[signal]) {
                (Outcome::Failed(failure), _) => return Err(Missing::Failure(failure.clone())),
                (Outcome::New(sample), _) => return Ok(Some(sample.clone())),
                (_, other) => match (&other.term, &other.previous) {
                    (Term::Link(_, member) | Term::Reference(_, Some(member)), _) => signal = *member,
                    (_, Previous::Known(Ok(_))) => return self.previous(signal).map(Some),
                    _ => return Ok(None),
                },
            }
        }
    }
}
