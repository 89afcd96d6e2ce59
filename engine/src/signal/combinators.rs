//! The combinators for more than one kind of signal.

use std::panic::Location;

use super::closure::{binary, quaternary, quinary, ternary, unary, unary_with_builder};
use super::recipe::Recipe;
use super::{Builder, Data, ESignal, HasValue, Kind, Signal, Signals};
use crate::graph::{Fault, NodeId, Role};

impl Builder {
    /// A discrete or continuous signal that never changes.
    #[track_caller]
    pub fn constant<K: HasValue, T: Data>(&mut self, value: T) -> Signal<K, T> {
        self.make(Recipe::new(Role::Constant, &[]).starting(value))
    }

    /// A signal that is defined in terms of itself. Every cycle through it must pass through a delay:
    /// [`snapshot`](ESignal::snapshot), [`pre`](super::CSignal::pre), or the chooser of an event
    /// [`switch`](super::DSignal::switch). The signals on a cycle with no delay fail.
    ///
    /// ```
    /// use tesel_engine::signal::{DSignal, Period, Runtime};
    ///
    /// let mut rt = Runtime::new();
    /// let deposits = rt.input::<i32>();
    /// let balance = rt.feedback(|b, balance: DSignal<i32>| {
    ///     deposits.signal().snapshot(b, balance, |more, before| more + before).hold(b, 0)
    /// });
    /// for t in [1.0, 2.0] {
    ///     rt.send(deposits, 5)?;
    ///     rt.step(Period::sampled(t))?;
    /// }
    /// assert_eq!(rt.value(balance)?, &10);
    /// # Ok::<(), tesel_engine::signal::Error>(())
    /// ```
    #[track_caller]
    pub fn feedback<K: Kind, T: Data>(
        &mut self,
        define: impl FnOnce(&mut Builder, Signal<K, T>) -> Signal<K, T>,
    ) -> Signal<K, T> {
        let reference: Signal<K, T> = self.make(Recipe::new(Role::Reference, &[]));
        let (signal, place) = (define(self, reference), Location::caller());
        let signal = self.resolve(signal.raw, place).map_or_else(|error| self.failed::<K, T>(error), |_| signal);
        if let (Ok(reference), Ok(signal)) = (self.resolve(reference.raw, place), self.resolve(signal.raw, place)) {
            self.graph_mut().define(reference, signal.to_word());
        }
        reference
    }

    /// The word that names `signal` as the choice of a switch. If the handle is foreign or freed, the switch fails.
    pub(super) fn choice<K, T>(&mut self, signal: Signal<K, T>, place: &'static Location<'static>) -> u64 {
        self.resolve(signal.raw, place)
            .map_err(|error| self.note(Fault::raise(error, false)))
            .map_or(0, NodeId::to_word)
    }
}

impl<K: Kind, T: Data> Signal<K, T> {
    /// `f` of each occurrence, step or sample: Tesel's `lift`.
    #[track_caller]
    pub fn map<U: Data>(self, b: &mut Builder, f: impl Fn(&T) -> U + Send + Sync + 'static) -> Signal<K, U> {
        b.make(Recipe::new(Role::Lift, &[self.raw]).running(unary(f)))
    }

    /// As [`map`](Self::map), for a function that makes or samples signals. It is never skipped.
    #[track_caller]
    pub fn map_with<U: Data + Signals>(
        self,
        b: &mut Builder,
        f: impl Fn(&mut Builder, &T) -> U + Send + Sync + 'static,
    ) -> Signal<K, U> {
        b.registry_mut().shape::<U>().learn_signals();
        b.make(Recipe::new(Role::Lift, &[self.raw]).running(unary_with_builder(f)))
    }

    /// This signal until `event` first fires after the period that makes the result, and then what `next`
    /// makes of the occurrence. If that is another `until`, space and time stay constant.
    ///
    /// ```
    /// use tesel_engine::signal::{Builder, DSignal, ESignal, Period, Runtime};
    ///
    /// fn cycle(b: &mut Builder, clicks: ESignal<()>, now: char, then: char) -> DSignal<char> {
    ///     b.constant(now).until(b, clicks, move |b, _| cycle(b, clicks, then, now))
    /// }
    ///
    /// let mut rt = Runtime::new();
    /// let clicks = rt.input();
    /// let colour = cycle(&mut rt, clicks.signal(), 'r', 'b');
    /// rt.step(Period::sampled(0.0))?;
    /// rt.send(clicks, ())?;
    /// rt.step(Period::sampled(1.0))?;
    /// assert_eq!(rt.value(colour)?, &'b');
    /// # Ok::<(), tesel_engine::signal::Error>(())
    /// ```
    #[track_caller]
    pub fn until<E: Data>(
        self,
        b: &mut Builder,
        event: ESignal<E>,
        next: impl Fn(&mut Builder, &E) -> Self + Send + Sync + 'static,
    ) -> Self {
        let place = Location::caller();
        let choose = unary_with_builder(move |b, occurrence| {
            let next = next(b, occurrence);
            b.choice(next, place)
        });
        b.make(Recipe::new(Role::Until, &[event.raw, self.raw]).running(choose))
    }
}

macro_rules! maps {
    ($($(#[$doc:meta])* $name:ident $body:ident($($signal:ident: $ty:ident),*))*) => {$(
        $(#[$doc])*
        #[track_caller]
        pub fn $name<$($ty: Data,)* R: Data>(
            self,
            b: &mut Builder,
            $($signal: Signal<K, $ty>,)*
            f: impl Fn(&T, $(&$ty),*) -> R + Send + Sync + 'static,
        ) -> Signal<K, R> {
            b.make(Recipe::new(Role::Lift, &[self.raw, $($signal.raw),*]).running($body(f)))
        }
    )*};
}

impl<K: HasValue, T: Data> Signal<K, T> {
    maps! {
        /// `f` of two signals' values, which are always from the same period: Tesel's `lift2`.
        map2 binary(second: U)
        /// `f` of three signals' values.
        map3 ternary(second: U, third: V)
        /// `f` of four signals' values.
        map4 quaternary(second: U, third: V, fourth: W)
        /// `f` of five signals' values.
        map5 quinary(second: U, third: V, fourth: W, fifth: X)
    }
}
