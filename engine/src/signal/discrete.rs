//! Discrete signals.

use std::panic::Location;

use super::closure::{binary, choosing, gathering};
use super::recipe::Recipe;
use super::{Builder, CSignal, DSignal, Data, ESignal, Kind, Signal};
use crate::graph::Role;

impl Builder {
    /// The values of all of `signals`. It steps when any of them does.
    #[track_caller]
    pub fn join<T: Data>(&mut self, signals: impl IntoIterator<Item = DSignal<T>>) -> DSignal<Vec<T>> {
        let inputs: Vec<_> = signals.into_iter().map(|signal| signal.raw).collect();
        self.make(Recipe::new(Role::Lift, &inputs).running(gathering::<T>()))
    }
}

impl<T: Data> DSignal<T> {
    /// Fires at each step, even to an equal value.
    #[track_caller]
    pub fn updates(self, b: &mut Builder) -> ESignal<T> {
        b.make(Recipe::new(Role::Updates, &[self.raw]))
    }

    /// Fires at each step to a value that is not `==` to the previous value.
    #[track_caller]
    pub fn changes(self, b: &mut Builder) -> ESignal<T>
    where
        T: PartialEq,
    {
        b.make(Recipe::new(Role::Changes, &[self.raw]).running(binary(|new: &T, old: &T| u64::from(new != old))))
    }

    /// Folds this signal's value in every period but child periods, whether or not it steps: Tesel's `foldpD`.
    /// To fold only its changes, fold [`changes`](Self::changes).
    #[track_caller]
    pub fn fold_periods<S: Data>(
        self,
        b: &mut Builder,
        start: S,
        f: impl Fn(&S, &T) -> S + Send + Sync + 'static,
    ) -> DSignal<S> {
        b.make(Recipe::new(Role::FoldPeriods, &[self.raw]).starting(start).running(binary(f)))
    }

    /// This signal's values, as a continuous signal.
    #[track_caller]
    pub fn continuous(self, b: &mut Builder) -> CSignal<T> {
        b.make(Recipe::new(Role::Continuous, &[self.raw]))
    }
}

impl<K: Kind, T: Data> DSignal<Signal<K, T>> {
    /// The signal that this one holds. In the period in which this one steps, an event switch has the old
    /// signal's occurrence, and any other the new signal's value.
    ///
    /// ```
    /// use tesel_engine::signal::{Period, Runtime};
    ///
    /// let mut rt = Runtime::new();
    /// let (restarts, first) = (rt.input::<()>(), rt.time());
    /// let stopwatch = restarts.signal().map_with(&mut rt, |b, _| b.time()).hold(&mut rt, first).switch(&mut rt);
    /// rt.send(restarts, ())?;
    /// rt.step(Period::sampled(5.0))?;
    /// rt.step(Period::sampled(7.0))?;
    /// assert_eq!(rt.latest(stopwatch)?, &2.0);
    /// # Ok::<(), tesel_engine::signal::Error>(())
    /// ```
    #[track_caller]
    pub fn switch(self, b: &mut Builder) -> Signal<K, T> {
        b.registry_mut().shape::<Signal<K, T>>().learn_signals();
        b.make(Recipe::new(Role::Switch, &[self.raw]).running(choosing::<K, T>(Location::caller())))
    }
}
