//! Stepping signals, and reading them.

use std::ops::{Deref, DerefMut};
use std::panic::Location;

use super::builder::Recipe;
use super::handle::Raw;
use super::registry::Registry;
use super::{Builder, CSignal, DSignal, Data, ESignal, Error, Handles, Input, Signals};
use crate::graph::{Counts, Fault, Graph, Moment, NodeId, Ptr, Role, Threads};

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
    /// The limit that has ended the run.
    limit: Option<Error>,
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
        let mut graph = Graph::new(threads);
        graph.annex = Box::new(Registry::new());
        Self { graph, limit: None }
    }

    /// An event signal that is fed by [`Runtime::send`].
    #[track_caller]
    pub fn input<T: Data>(&mut self) -> Input<T> {
        // SAFETY: a source has no parts.
        Input(unsafe { self.make(Recipe::new(Role::Source, &[])) })
    }

    /// Has an input fire in the next period. Inputs that are sent to before one step fire together.
    #[track_caller]
    #[inline]
    pub fn send<T: Data>(&mut self, input: Input<T>, value: T) -> Result<(), Error> {
        self.check_health()?;
        let node = self.resolve(input.0.raw, Location::caller())?;
        if self.graph.is_staged(node) {
            return Err(Error::AlreadySent);
        }
        // SAFETY: the handle is good, so its node is a source of `T`.
        unsafe { self.graph.stage(node, |cell| cell.cast::<T>().write(value)) };
        Ok(())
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
        self.check_health()?;
        if !t.is_finite() || t < self.graph.time() {
            return Err(Error::Time(t));
        }
        self.registry_mut().is_busy = true;
        let mut failure = None;
        let result = self.registry_mut().fault.take().map_or(Ok(()), Err).and_then(|()| {
            self.graph.run_period(t, sample, &mut |graph, moment| {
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
            Ok(()) if self.graph.should_sweep() => self.graph.sweep(|_| {}),
            Ok(()) => {}
            Err(limit) => self.limit = Some(self.registry().error(limit)),
        }
        // A graph that was stopped within a period must not run closures again.
        self.registry_mut().is_busy = result.is_err();
        result.and(failure.map_or(Ok(()), Err)).map_err(|fault| self.registry().error(&fault))
    }

    #[inline]
    fn check_health(&self) -> Result<(), Error> {
        if self.registry().is_busy { Err(self.limit.clone().unwrap_or(Error::Panicked)) } else { Ok(()) }
    }

    /// A discrete signal's value.
    #[track_caller]
    #[inline]
    pub fn value<T: Data>(&self, signal: DSignal<T>) -> Result<&T, Error> {
        let node = self.resolve(signal.raw, Location::caller()).ok().filter(|_| !self.registry().is_busy);
        match node.and_then(|node| self.graph.steady_value(node)) {
            // SAFETY: the handle is good, so its node carries a `T`; and the graph is borrowed for as long as that is.
            Some(value) => Ok(unsafe { value.get() }),
            None => self.other_value(signal.raw.runtime, signal.raw.node, signal.raw.serial),
        }
    }

    /// It takes a handle in parts, so that its caller can keep them in registers.
    #[track_caller]
    #[cold]
    #[inline(never)]
    fn other_value<T: Data>(&self, runtime: u64, node: NodeId, serial: u32) -> Result<&T, Error> {
        self.check_health()?;
        Instant { signals: self, child: &[] }.value(DSignal::new(Raw { runtime, node, serial }))
    }

    /// A continuous signal's latest sample.
    #[track_caller]
    pub fn latest<T: Data>(&self, signal: CSignal<T>) -> Result<&T, Error> {
        self.check_health()?;
        Instant { signals: self, child: &[] }.read(signal.raw, Graph::latest_sample)?.ok_or(Error::Unborn)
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
        self.read(signal.raw, Graph::read)
    }

    /// A discrete signal's value.
    #[track_caller]
    #[inline]
    pub fn value<T: Data>(&self, signal: DSignal<T>) -> Result<&'r T, Error> {
        self.read(signal.raw, Graph::latest_value)?.ok_or(Error::Unborn)
    }

    /// A continuous signal's value, if this period samples.
    #[track_caller]
    pub fn sample<T: Data>(&self, signal: CSignal<T>) -> Result<Option<&'r T>, Error> {
        self.read(signal.raw, Graph::read)
    }

    /// The callers' handles carry `T`.
    #[track_caller]
    #[inline]
    fn read<T>(
        &self,
        raw: Raw,
        how: impl Fn(&Graph, NodeId) -> Result<Option<Ptr>, Fault>,
    ) -> Result<Option<&'r T>, Error> {
        let node = self.signals.resolve(raw, Location::caller())?;
        let value = how(self.signals.graph(), node).map_err(|fault| self.signals.registry().error(&fault))?;
        // SAFETY: the handle is good, so its node carries a `T`; and the graph is borrowed for as long as that is.
        Ok(value.map(|value| unsafe { value.get() }))
    }
}
