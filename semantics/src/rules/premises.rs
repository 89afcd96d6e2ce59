//! The premises that a signal's rule can have.

use tesel_lang::core::TypeId;
use tesel_lang::{Failure, Limit};

use super::{Conclusion, Judgement};
use crate::state::{Attempt, Outcome, Previous, Psi, Rule, Signal, SignalId, State, Used, Val, limit, stuck};

/// Why a rule cannot conclude yet, or ever.
pub(crate) enum Missing {
    Update(SignalId),
    Previous(SignalId),
    Call(Val, Val),
    Failure(Failure),
}

pub(crate) type Premise<T = Val> = Result<T, Missing>;

/// One try at the rule of one signal.
pub(crate) struct Premises<'a, 'p> {
    pub state: &'a State<'p>,
    pub psi: &'a Psi,
    pub id: SignalId,
    pub this: &'a Signal,
    /// How many inputs are known to be done.
    pub ready: usize,
    /// The results of the calls that earlier attempts asked for, less the results that this attempt has consumed.
    results: &'a [Val],
}

impl<'a, 'p> Premises<'a, 'p> {
    pub fn new(state: &'a State<'p>, attempt: &'a Attempt) -> Self {
        let Attempt { signal, ready, results } = attempt;
        if state.records_premises {
            state.store[*signal].notes.premises.borrow_mut().clear();
        }
        Self { state, psi: &state.psi, id: *signal, this: &state.store[*signal], ready: *ready, results }
    }

    /// Notes a premise, if anybody has asked for them.
    fn note(&self, premise: impl FnOnce() -> Used) {
        if self.state.records_premises {
            self.this.notes.premises.borrow_mut().push(premise());
        }
    }

    /// Ψ ⊢ α ⇓ (v, α′), even if α fails.
    pub fn outcome(&self, signal: SignalId) -> Premise<&'a Outcome> {
        self.state.store[signal]
            .outcome()
            .ok_or(Missing::Update(signal))
            .inspect(|_| self.note(|| Used::Outcome(signal)))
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
    pub fn previous(&self, signal: SignalId) -> Premise {
        match &self.state.store[signal].previous {
            Previous::Known(Ok(value)) => Ok(self.noting_previous(signal, value)),
            Previous::Known(Err(failure)) => {
                self.note(|| Used::Previous(signal, TypeId::UNIT, Val::tuple(Vec::new())));
                Err(Missing::Failure(failure.clone()))
            }
            Previous::Unknown | Previous::BeingComputed => Err(Missing::Previous(signal)),
        }
    }

    /// The `v` in this signal's term: its previous value, or else its start value.
    pub fn reached(&self) -> Val {
        match (&self.this.previous, &self.this.start) {
            (Previous::Known(Ok(value)), _) | (_, Some(value)) => self.noting_previous(self.id, value),
            _ => stuck(),
        }
    }

    fn noting_previous(&self, signal: SignalId, value: &Val) -> Val {
        self.note(|| Used::Previous(signal, self.state.store[signal].item, value.clone()));
        value.clone()
    }

    /// v ≠ v′, by their bits.
    pub fn differ(&self, new: &Val, old: &Val) -> Premise<bool> {
        let differ = !new.is_identical(old, &self.state.work);
        if self.state.work.is_spent() { Err(Missing::Failure(limit(Limit::Steps, self.this.span))) } else { Ok(differ) }
    }

    /// This signal does what `other` does.
    pub(super) fn follow(&self, rule: Rule, other: SignalId) -> Judgement {
        match self.outcome(other)? {
            Outcome::Failed(failure) => Err(Missing::Failure(failure.clone())),
            outcome => Ok(Conclusion(rule, outcome.clone(), None)),
        }
    }

    /// The values of the inputs, if one of them steps.
    pub fn stepped(&self, inputs: &[SignalId]) -> Premise<Option<Vec<Val>>> {
        let values = self.values(inputs)?;
        Ok(inputs.iter().any(|&input| matches!(self.outcome(input), Ok(Outcome::New(_)))).then_some(values))
    }

    /// This discrete signal does not step.
    pub(super) fn keeps(&self, rule: Rule) -> Judgement {
        Ok(Conclusion(rule, Outcome::Kept(self.previous(self.id)?), None))
    }

    /// Each element of this collection steps, seeing the whole as it was before this period.
    pub fn elements(&mut self, step: &Val) -> Premise {
        let all = self.reached();
        let stepped = self.calls(step, all.parts().len(), |index, _| Val::pair(&all.parts()[index], &all))?.to_vec();
        Ok(if let Val::List(_) = all { Val::list(stepped) } else { Val::tuple(stepped) })
    }

    /// Seconds since the period before, or 0 if this signal was made in this period.
    pub fn dt(&self) -> f64 {
        self.noting_time("dt", if self.this.is_newborn { 0.0 } else { self.psi.dt })
    }

    /// Seconds since this signal was made.
    pub fn age(&self) -> f64 {
        self.noting_time("age", self.psi.t - self.this.birth_time)
    }

    /// Whether a `when`'s test failed on the sample before, given whether it `held` there or had none.
    pub fn failed_before(&self, held: bool) -> bool {
        self.note(|| {
            Used::Remark(if held {
                "the test did not fail on the sample before"
            } else {
                "the test failed on the sample before"
            })
        });
        !held
    }

    fn noting_time(&self, name: &'static str, seconds: f64) -> f64 {
        self.note(|| Used::Quantity(name, seconds));
        seconds
    }

    /// (f v) ⇓ v′.
    pub fn call(&mut self, function: &Val, argument: Val) -> Premise {
        let result = self.results.split_off_first();
        self.note(|| Used::Call(function.clone(), argument.clone(), result.cloned()));
        result.cloned().ok_or_else(|| Missing::Call(function.clone(), argument))
    }

    /// `count` calls in turn. `argument` is given the position of a call and the results before it.
    pub fn calls(
        &mut self,
        function: &Val,
        count: usize,
        argument: impl FnOnce(usize, &[Val]) -> Val,
    ) -> Premise<&'a [Val]> {
        let done = self.results;
        let Some(results) = self.results.split_off(..count) else {
            let argument = argument(done.len(), done);
            self.note(|| Used::Call(function.clone(), argument.clone(), None));
            return Err(Missing::Call(function.clone(), argument));
        };
        self.note(|| Used::Calls(function.clone(), count));
        Ok(results)
    }
}
