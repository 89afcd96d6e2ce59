//! Event signals.

use std::panic::Location;

use super::closure::{binary, binary_with_builder, unary};
use super::recipe::Recipe;
use super::{Builder, CSignal, DSignal, Data, ESignal, Error, Signals};
use crate::graph::Role;

impl Builder {
    /// The time of the period that is running; between periods, of the latest.
    pub fn now(&self) -> f64 {
        self.graph().time()
    }

    /// A signal that never fires.
    #[track_caller]
    pub fn never<T: Data>(&mut self) -> ESignal<T> {
        self.merge([])
    }

    /// Fires when any of `signals` does, with the leftmost occurrence.
    #[track_caller]
    pub fn merge<T: Data>(&mut self, signals: impl IntoIterator<Item = ESignal<T>>) -> ESignal<T> {
        let inputs: Vec<_> = signals.into_iter().map(|signal| signal.raw).collect();
        self.make(Recipe::new(Role::Merge, &inputs))
    }

    /// Fires once, in the first period in which it is at least `seconds` old.
    #[track_caller]
    pub fn after(&mut self, seconds: f64) -> ESignal<()> {
        self.make(Recipe::new(Role::After, &[]).timed(seconds))
    }

    /// Fires each time that `seconds` more have passed, and carries how many such times the period covered.
    #[track_caller]
    pub fn every(&mut self, seconds: f64) -> ESignal<i64> {
        if seconds > 0.0 {
            return self.make(Recipe::new(Role::Every, &[]).timed(seconds));
        }
        self.failed(Error::Interval(Location::caller()))
    }
}

impl<T: Data> ESignal<T> {
    /// The occurrences that pass `test`.
    #[track_caller]
    pub fn filter(self, b: &mut Builder, test: impl Fn(&T) -> bool + Send + Sync + 'static) -> Self {
        b.make(Recipe::new(Role::Filter, &[self.raw]).running(unary(move |value: &T| u64::from(test(value)))))
    }

    /// What `f` makes of each occurrence, where it makes anything.
    pub fn filter_map<U: Data>(
        self,
        b: &mut Builder,
        f: impl Fn(&T) -> Option<U> + Send + Sync + 'static,
    ) -> ESignal<U> {
        // The scope lets the inner signals go when the result does.
        b.scope(|b| self.map(b, f).filter(b, Option::is_some).map(b, |made| made.clone().expect("no `None` passes")))
    }

    /// The occurrences of `self` and `other`. If they fire together, the occurrence of `self` wins.
    #[track_caller]
    pub fn merge(self, b: &mut Builder, other: Self) -> Self {
        b.merge([self, other])
    }

    /// The occurrences of `self` and `other`. If they fire together, `f` combines the two occurrences.
    #[track_caller]
    pub fn merge_with(self, b: &mut Builder, other: Self, f: impl Fn(&T, &T) -> T + Send + Sync + 'static) -> Self {
        b.make(Recipe::new(Role::MergeWith, &[self.raw, other.raw]).running(binary(f)))
    }

    /// The latest occurrence, and `start` before the first.
    #[track_caller]
    pub fn hold(self, b: &mut Builder, start: T) -> DSignal<T> {
        self.fold(b, start, |_, occurrence| occurrence.clone())
    }

    /// Starts as `start`, and steps to `f` of its value and each occurrence: Tesel's `foldp`.
    #[track_caller]
    pub fn fold<S: Data>(
        self,
        b: &mut Builder,
        start: S,
        f: impl Fn(&S, &T) -> S + Send + Sync + 'static,
    ) -> DSignal<S> {
        b.make(Recipe::new(Role::FoldEvents, &[self.raw]).starting(start).running(binary(f)))
    }

    /// As [`fold`](Self::fold), for a function that makes or samples signals.
    #[track_caller]
    pub fn fold_with<S: Data + Signals>(
        self,
        b: &mut Builder,
        start: S,
        f: impl Fn(&mut Builder, &S, &T) -> S + Send + Sync + 'static,
    ) -> DSignal<S> {
        b.registry_mut().shape::<S>().learn_signals();

        b.make(Recipe::new(Role::FoldEvents, &[self.raw]).starting(start).running(binary_with_builder(f)))
    }

    /// At each occurrence, `f` of the occurrence and the value of `discrete` before this period. This is a delay.
    #[track_caller]
    pub fn snapshot<U: Data, R: Data>(
        self,
        b: &mut Builder,
        discrete: DSignal<U>,
        f: impl Fn(&T, &U) -> R + Send + Sync + 'static,
    ) -> ESignal<R> {
        b.make(Recipe::new(Role::Snapshot, &[discrete.raw, self.raw]).running(binary(f)))
    }

    /// At each occurrence, `f` of the occurrence and the latest sample of `continuous`. Silent until there is a sample.
    #[track_caller]
    pub fn sample<U: Data, R: Data>(
        self,
        b: &mut Builder,
        continuous: CSignal<U>,
        f: impl Fn(&T, &U) -> R + Send + Sync + 'static,
    ) -> ESignal<R> {
        let body = binary(move |sample: &U, occurrence: &T| f(occurrence, sample));
        b.make(Recipe::new(Role::SampleWith, &[continuous.raw, self.raw]).running(body))
    }
}

impl<T: Data> ESignal<Vec<T>> {
    /// The items of each occurrence, one in each child period.
    #[track_caller]
    pub fn split(self, b: &mut Builder) -> ESignal<T> {
        b.registry_mut().shape::<Vec<T>>().learn_items();
        b.make(Recipe::new(Role::Split, &[self.raw]))
    }
}
