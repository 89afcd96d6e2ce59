//! Continuous signals.

use std::ops::{Add, Mul};

use super::closure::{binary, stepping, ternary, unary};
use super::recipe::Recipe;
use super::{Builder, CSignal, Data, ESignal};
use crate::graph::Role;

impl Builder {
    /// The seconds since this signal was born.
    #[track_caller]
    pub fn time(&mut self) -> CSignal<f64> {
        self.make(Recipe::new(Role::Time, &[]))
    }

    /// A collection whose elements all step at each sample, each seeing the whole as it was before. They
    /// run on several threads if that pays.
    ///
    /// ```
    /// use tesel_engine::signal::{Period, Runtime};
    ///
    /// let mut rt = Runtime::new();
    /// let sums = rt.collect(vec![1, 2], |x, all| x + all.iter().sum::<i32>());
    /// rt.step(Period::sampled(0.0))?;
    /// assert_eq!(rt.latest(sums)?, &[4, 5]);
    /// # Ok::<(), tesel_engine::signal::Error>(())
    /// ```
    #[track_caller]
    pub fn collect<T: Data>(
        &mut self,
        start: Vec<T>,
        step: impl Fn(&T, &[T]) -> T + Send + Sync + 'static,
    ) -> CSignal<Vec<T>> {
        self.make(Recipe::new(Role::Collect { waits: true }, &[]).starting(start).running(stepping(step)))
    }

    /// As [`collect`](Self::collect), and then each occurrence of `event` since the last sample changes the
    /// collection, in order.
    #[track_caller]
    pub fn collect_with<T: Data, E: Data>(
        &mut self,
        start: Vec<T>,
        step: impl Fn(&T, &[T]) -> T + Send + Sync + 'static,
        event: ESignal<E>,
        change: impl Fn(&[T], &E) -> Vec<T> + Send + Sync + 'static,
    ) -> CSignal<Vec<T>> {
        let (inputs, change) = ([event.raw], binary(move |all: &Vec<T>, occurrence: &E| change(all, occurrence)));
        self.make(
            Recipe::new(Role::Collect { waits: true }, &inputs)
                .starting(start)
                .running(stepping(step))
                .changed_by(change),
        )
    }
}

impl<T: Data> CSignal<T> {
    /// Starts at zero, and at each sample adds this signal's value times the seconds since the last period.
    #[track_caller]
    pub fn integral(self, b: &mut Builder) -> Self
    where
        T: Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        self.integral_by(b, T::default(), |total, rate, dt| total.clone() + rate.clone() * dt)
    }

    /// As [`integral`](Self::integral), for any type: `advance` is given the total, the rate and the seconds.
    #[track_caller]
    pub fn integral_by<S: Data>(
        self,
        b: &mut Builder,
        start: S,
        advance: impl Fn(&S, &T, f64) -> S + Send + Sync + 'static,
    ) -> CSignal<S> {
        let body = ternary(move |total: &S, dt: &f64, rate: &T| advance(total, rate, *dt));
        b.make(Recipe::new(Role::Integral, &[self.raw]).starting(start).running(body))
    }

    /// The previous sample, or `first` at the first sample. This is a delay.
    #[track_caller]
    pub fn pre(self, b: &mut Builder, first: T) -> Self {
        b.make(Recipe::new(Role::Pre, &[self.raw]).starting(first))
    }

    /// Fires with the sample at which `test` turns from false to true.
    #[track_caller]
    pub fn when(self, b: &mut Builder, test: impl Fn(&T) -> bool + Send + Sync + 'static) -> ESignal<T> {
        b.make(Recipe::new(Role::When, &[self.raw]).running(unary(move |value: &T| u64::from(test(value)))))
    }
}
