//! The premises that a signal's rule can have.

use tesel_lang::{Failure, Limit};

use crate::machine::{Attempt, Oracle, Psi, limit};
use crate::store::{Earlier, Outcome, Signal, SignalId};
use crate::value::{Val, stuck};

/// Why a rule cannot conclude yet, or ever.
pub(super) enum Missing {
    Update(SignalId),
    Earlier(SignalId),
    Call(Val, Val),
    Failure(Failure),
}

pub(super) type Premise<T = Val> = Result<T, Missing>;

/// One try at the rule of one signal.
pub(super) struct Premises<'a, 'p> {
    pub oracle: &'a Oracle<'p>,
    pub psi: &'a Psi,
    pub id: SignalId,
    pub this: &'a Signal,
    /// How many inputs are known to be done.
    pub ready: usize,
    /// The results of the calls that earlier tries asked for and this one has not reached.
    results: &'a [Val],
}

impl<'a, 'p> Premises<'a, 'p> {
    pub fn new(oracle: &'a Oracle<'p>, attempt: &'a Attempt) -> Self {
        let Attempt { signal, ready, results } = attempt;
        Self { oracle, psi: &oracle.psi, id: *signal, this: &oracle.store[*signal], ready: *ready, results }
    }

    /// Ψ ⊢ α ⇓ (v, α′), even if α fails.
    pub fn outcome(&self, signal: SignalId) -> Premise<&'a Outcome> {
        self.oracle.store[signal].outcome().ok_or(Missing::Update(signal))
    }

    /// What `signal` newly gives in this period: an occurrence, a step or a sample.
    pub fn news(&self, signal: SignalId) -> Premise<Option<Val>> {
        match self.outcome(signal)? {
            Outcome::New(value) => Ok(Some(value.clone())),
            Outcome::Silent | Outcome::Kept(_) => Ok(None),
            Outcome::Failed(failure) => Err(Missing::Failure(failure.clone())),
        }
    }

    /// The value of a discrete signal, or of a continuous one in a sample.
    pub fn value(&self, signal: SignalId) -> Premise {
        match self.outcome(signal)? {
            Outcome::New(value) | Outcome::Kept(value) => Ok(value.clone()),
            Outcome::Failed(failure) => Err(Missing::Failure(failure.clone())),
            Outcome::Silent => stuck(),
        }
    }

    pub fn values(&self, signals: &[SignalId]) -> Premise<Vec<Val>> {
        signals.iter().map(|&signal| self.value(signal)).collect()
    }

    /// The value of `signal` before this period.
    pub fn earlier(&self, signal: SignalId) -> Premise {
        match &self.oracle.store[signal].earlier {
            Earlier::Known(earlier) => earlier.clone().map_err(Missing::Failure),
            Earlier::Unknown | Earlier::BeingComputed => Err(Missing::Earlier(signal)),
        }
    }

    /// The `v` in this signal's term: what it has reached, or else what it starts from.
    pub fn state(&self) -> Val {
        match (&self.this.earlier, &self.this.start) {
            (Earlier::Known(Ok(value)), _) | (_, Some(value)) => value.clone(),
            _ => stuck(),
        }
    }

    /// v ≠ v′, by their bits.
    pub fn differ(&self, new: &Val, old: &Val) -> Premise<bool> {
        let differ = !new.is_identical(old, &self.oracle.work);
        if self.oracle.work.is_spent() {
            Err(Missing::Failure(limit(Limit::Steps, self.this.span)))
        } else {
            Ok(differ)
        }
    }

    /// Seconds since this signal was made.
    pub fn age(&self) -> f64 {
        self.psi.t - self.this.birth_time
    }

    /// (f v) ⇓ v′.
    pub fn call(&mut self, function: &Val, argument: Val) -> Premise {
        self.results.split_off_first().cloned().ok_or_else(|| Missing::Call(function.clone(), argument))
    }

    /// `count` calls in turn. `argument` is given the position of a call and the results before it.
    pub fn calls(
        &mut self,
        function: &Val,
        count: usize,
        argument: impl FnOnce(usize, &[Val]) -> Val,
    ) -> Premise<&'a [Val]> {
        let done = self.results;
        self.results.split_off(..count).ok_or_else(|| Missing::Call(function.clone(), argument(done.len(), done)))
    }
}
