//! The rules for event signals, κ.

use super::premises::{Missing, Premise, Premises};
use super::{Judgement, becoming, gives, silent};
use crate::rule::Rule;
use crate::store::{Earlier, Outcome, SignalId, Term};
use crate::value::Val;

impl Premises<'_, '_> {
    pub(super) fn event(&mut self) -> Judgement {
        if self.this.is_frozen && !self.psi.sample {
            return silent(Rule::Frozen);
        }
        match &self.this.term {
            Term::Merge(events) => {
                let occurrences = events.iter().map(|&event| self.news(event)).collect::<Premise<Vec<_>>>()?;
                match occurrences.into_iter().flatten().next() {
                    Some(leftmost) => gives(Rule::MergeEvent, leftmost),
                    None => silent(Rule::MergeNoEvent),
                }
            }
            &Term::After { delay, armed: true } if self.age() >= delay => {
                becoming(Term::After { delay, armed: false }, gives(Rule::AfterEvent, Val::tuple(Vec::new())))
            }
            Term::After { armed: true, .. } => silent(Rule::AfterNoEvent),
            Term::After { armed: false, .. } => silent(Rule::AfterComplete),
            Term::Lift(function, inputs) => match self.news(inputs[0])? {
                Some(occurrence) => gives(Rule::LiftEEvent, self.call(function, occurrence)?),
                None => silent(Rule::LiftENoEvent),
            },
            Term::Filter(test, event) => match self.news(*event)? {
                None => silent(Rule::FilterNoEvent),
                Some(occurrence) if !self.call(test, occurrence.clone())?.is_true() => silent(Rule::FilterFalseEvent),
                Some(occurrence) => gives(Rule::FilterTrueEvent, occurrence),
            },
            Term::Link(_, member) => self.follow(Rule::GroupE, *member),
            Term::External(input) => match self.psi.events.get(input) {
                Some(occurrence) => gives(Rule::ExternalEvent, occurrence.clone()),
                None => silent(Rule::ExternalNoEvent),
            },

            Term::MergeWith(function, left, right) => match (self.news(*left)?, self.news(*right)?) {
                (Some(left), Some(right)) => gives(Rule::MergeWithBoth, self.call(function, Val::pair(&left, &right))?),
                (Some(one), None) | (None, Some(one)) => gives(Rule::MergeWithOne, one),
                (None, None) => silent(Rule::NoEvent),
            },
            Term::Snapshot(function, event, discrete) => match self.news(*event)? {
                Some(occurrence) => {
                    gives(Rule::Snapshot, self.call(function, Val::pair(&occurrence, &self.earlier(*discrete)?))?)
                }
                None => silent(Rule::NoEvent),
            },
            Term::Updates(discrete) => match self.news(*discrete)? {
                Some(value) => gives(Rule::Updates, value),
                None => silent(Rule::NoEvent),
            },
            Term::Changes(discrete) => match self.news(*discrete)? {
                Some(value) if self.differ(&value, &self.earlier(*discrete)?)? => gives(Rule::Changes, value),
                _ => silent(Rule::NoEvent),
            },
            Term::SampleWith(function, continuous, event) => {
                let Some(occurrence) = self.news(*event)? else { return silent(Rule::NoEvent) };
                let Some(sample) = self.latest_sample(*continuous)? else { return silent(Rule::NoEvent) };
                gives(Rule::SampleWith, self.call(function, Val::pair(&sample, &occurrence))?)
            }
            Term::When { .. } if !self.psi.sample => silent(Rule::NoEvent),
            Term::When { test, input, held } => {
                let sample = self.value(*input)?;
                let holds = self.call(test, sample.clone())?.is_true();
                let next = Term::When { test: test.clone(), input: *input, held: holds };
                becoming(next, if holds && !held { gives(Rule::When, sample) } else { silent(Rule::NoEvent) })
            }
            &Term::Every { interval, count } => match libm::floor(self.age() / interval) as i64 {
                now if now > count => {
                    becoming(Term::Every { interval, count: now }, gives(Rule::Every, Val::Int(now - count)))
                }
                _ => silent(Rule::NoEvent),
            },
            // What its input carries is handed out later, by χ-childPeriod.
            Term::Split(lists) => match (self.news(*lists)?, self.psi.items.get(&self.id)) {
                (_, Some(item)) => gives(Rule::Split, item.clone()),
                (_, None) => silent(Rule::NoEvent),
            },
            _ => self.switching(),
        }
    }

    /// A link or a reference has the samples of its signal, also those from before it was made.
    fn latest_sample(&self, mut signal: SignalId) -> Premise<Option<Val>> {
        loop {
            match (self.outcome(signal)?, &self.oracle.store[signal]) {
                (Outcome::Failed(failure), _) => return Err(Missing::Failure(failure.clone())),
                (Outcome::New(sample), _) => return Ok(Some(sample.clone())),
                (_, other) => match (&other.term, &other.earlier) {
                    (Term::Link(_, member) | Term::Reference(_, Some(member)), _) => signal = *member,
                    (_, Earlier::Known(Ok(sample))) => return Ok(Some(sample.clone())),
                    _ => return Ok(None),
                },
            }
        }
    }
}
