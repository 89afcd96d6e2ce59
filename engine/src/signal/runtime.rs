//! Stepping signals, and reading them.

use std::ops::{Deref, DerefMut};
use std::panic::Location;

use super::builder::Wanted;
use super::recipe::Recipe;
use super::registry::{Graph, Registry};
use super::{Builder, CSignal, DSignal, Data, ESignal, Error, Handles, Input, Signals};
use crate::graph::{Counts, Fault, Moment, Observer, Options, Role, Threads};

/// An update period: a time in seconds, and whether continuous signals are sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period {
    t: f64,
    sample: bool,
}

impl Period {
    /// A period that samples, such as a frame.
    pub fn sampled(t: f64) -> Self {
        Self { t, sample: true }
    }

    /// A period that does not sample, such as one for a key press between frames.
    pub fn unsampled(t: f64) -> Self {
        Self { t, sample: false }
    }
}

/// A graph of signals that its owner steps, so it fits any loop. It is also the [`Builder`] of its signals.
///
/// Signals are born in the first period that they take part in. To start as a Tesel program does, first
/// step `Period::sampled(0.0)`.
pub struct Runtime {
    graph: Graph,
}

/// The signals as they stand in one period or child period.
pub struct Instant<'r> {
    signals: &'r Builder,
    child: &'r [usize],
}

impl Default for Runtime {
    fn default() -> Self {
        Self::new()
    }
}

impl Runtime {
    /// A runtime with no signals, which shares work among all threads where that pays.
    pub fn new() -> Self {
        Self::with_threads(Threads::all())
    }

    /// A runtime with no signals, which may use these threads.
    pub fn with_threads(threads: Threads) -> Self {
        Self::with_options(Options::usual(threads))
    }

    #[doc(hidden)]
    pub fn with_options(options: Options) -> Self {
        Self { graph: Graph::new(options, Registry::new()) }
    }

    /// An event signal that is fed by [`Runtime::send`].
    #[track_caller]
    pub fn input<T: Data>(&mut self) -> Input<T> {
        Input(self.make(Recipe::new(Role::Source, &[])))
    }

    /// Has an input fire in the next period. Inputs that are sent to before one step fire together.
    #[track_caller]
    #[inline]
    pub fn send<T: Data>(&mut self, input: Input<T>, value: T) -> Result<(), Error> {
        self.registry().check_health()?;
        self.stage(input, value)
    }

    /// Runs a period and its child periods.
    ///
    /// If a signal that was made directly on the runtime fails, this gives its error once. The period has
    /// still been run, and the other signals go on.
    ///
    /// # Panics
    /// If a closure panics. Every later call then gives [`Error::Panicked`].
    #[inline]
    pub fn step(&mut self, period: Period) -> Result<(), Error> {
        self.step_with(period, |_| {})
    }

    /// As [`Runtime::step`], and shows `observe` the period and then each of its child periods.
    ///
    /// ```
    /// use tesel_engine::signal::{Period, Runtime};
    ///
    /// let mut rt = Runtime::new();
    /// let words = rt.input::<Vec<char>>();
    /// let letters = words.signal().split(&mut rt);
    /// let mut seen = String::new();
    /// rt.send(words, vec!['a', 'b'])?;
    /// rt.step_with(Period::sampled(1.0), |now| seen.extend(now.occurrence(letters).unwrap()))?;
    /// assert_eq!(seen, "ab");
    /// # Ok::<(), tesel_engine::signal::Error>(())
    /// ```
    pub fn step_with(&mut self, Period { t, sample }: Period, mut observe: impl FnMut(Instant)) -> Result<(), Error> {
        self.registry().check_health()?;
        if !t.is_finite() || t < self.graph.time() {
            return Err(Error::Time(t));
        }
        self.registry_mut().is_busy = true;
        let mut failure = None;
        let result = self.registry_mut().fault.take().map_or(Ok(()), Err).and_then(|()| {
            self.run_period(t, sample, &mut |graph, moment| {
                let first = graph.failed_now().iter().copied().filter(|&node| graph.is_pinned(node)).min();
                failure = failure.take().or_else(|| graph.read(first?).err());
                match moment {
                    Moment::Period => observe(Instant { signals: Builder::viewing(graph), child: &[] }),
                    Moment::Child(child) => observe(Instant { signals: Builder::viewing(graph), child }),
                    Moment::Changeover => {}
                }
                Ok(())
            })
        });
        match &result {
            Ok(()) if self.graph.should_sweep() => self.sweep(),
            Ok(()) => {}
            Err(limit) => self.registry_mut().limit = Some(self.registry().error(limit)),
        }
        // A graph that was stopped within a period must not run closures again.
        self.registry_mut().is_busy = result.is_err();
        result.and(failure.map_or(Ok(()), Err)).map_err(|fault| self.registry().error(&fault))
    }

    /// Like `sweep`, this is not generic, so that the scheduler is compiled here and not in each user's crate.
    #[inline(never)]
    fn run_period(&mut self, t: f64, sample: bool, observe: &mut Observer<Registry>) -> Result<(), Fault> {
        self.graph.run_period(t, sample, observe)
    }

    #[inline(never)]
    fn sweep(&mut self) {
        self.graph.sweep(|_| {});
    }

    /// A discrete signal's value.
    #[track_caller]
    #[inline]
    pub fn value<T: Data>(&self, signal: DSignal<T>) -> Result<&T, Error> {
        self.read_value(signal)
    }

    /// A continuous signal's latest sample.
    #[track_caller]
    pub fn latest<T: Data>(&self, signal: CSignal<T>) -> Result<&T, Error> {
        self.registry().check_health()?;
        self.read(signal, Wanted::LatestSample)?.ok_or(Error::Unborn)
    }

    /// Lets signals be freed once nothing else can reach them.
    #[track_caller]
    pub fn release(&mut self, signals: &(impl Signals + ?Sized)) {
        let place = Location::caller();
        for raw in Handles::of(signals) {
            self.resolve(raw, place).into_iter().for_each(|node| self.graph.pin(node, false));
        }
    }

    /// The size of the signal graph, and the work that it has done.
    pub fn counts(&self) -> Counts {
        self.graph.counts()
    }
}

impl Deref for Runtime {
    type Target = Builder;

    #[inline]
    fn deref(&self) -> &Builder {
        Builder::viewing(&self.graph)
    }
}

impl DerefMut for Runtime {
    #[inline]
    fn deref_mut(&mut self) -> &mut Builder {
        Builder::of(&mut self.graph)
    }
}

impl<'r> Instant<'r> {
    /// Which child period this is at each depth, counted from 0. Empty for the period itself.
    pub fn child(&self) -> &'r [usize] {
        self.child
    }

    /// What an event signal carries, if it fires now.
    #[track_caller]
    pub fn occurrence<T: Data>(&self, signal: ESignal<T>) -> Result<Option<&'r T>, Error> {
        self.signals.read(signal, Wanted::OfThisInstant)
    }

    /// A discrete signal's value.
    #[track_caller]
    #[inline]
    pub fn value<T: Data>(&self, signal: DSignal<T>) -> Result<&'r T, Error> {
        self.signals.read(signal, Wanted::LatestValue)?.ok_or(Error::Unborn)
    }

    /// A continuous signal's value, if this period samples.
    #[track_caller]
    pub fn sample<T: Data>(&self, signal: CSignal<T>) -> Result<Option<&'r T>, Error> {
        self.signals.read(signal, Wanted::OfThisInstant)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_whose_serials_have_run_out_is_not_used_again() {
        let mut rt = Runtime::new();
        let first: DSignal<i64> = rt.constant(1);
        rt.step(Period::sampled(0.0)).unwrap();
        rt.graph.storage.retire(first.raw.node);

        let second: DSignal<i64> = rt.constant(2);
        rt.step(Period::sampled(1.0)).unwrap();
        assert_eq!((rt.graph.storage.ids().len(), rt.value(second)), (2, Ok(&2)));
        assert!(matches!(rt.value(first), Err(Error::Freed(_))));
    }
}
