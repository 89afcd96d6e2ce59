//! A Tesel program, compiled and running on the graph.

use std::sync::atomic::Ordering::Relaxed;

use tesel_lang::view::{Schema, View};
use tesel_lang::{Failure, Interrupter, Limit, Period, Program, Row, Run};

use crate::compile::{Remark, compile, listing};
use crate::graph::{Counts, Fault, Options, Threads};
use crate::native::{Instance, Outlet};
use crate::profile::Profile;

type Emit<'e> = &'e mut dyn FnMut(Row);

/// A run of a program as machine code. Step it through [`Run`]; its results are the oracle's, to the bit.
///
/// ```
/// use tesel_engine::Engine;
/// use tesel_lang::{NoFiles, Period, Run, Source, Value, compile};
///
/// let text = "input key : Int  mkGroup(foldp(0, fun(total, n) => total + n, external(key)))";
/// let mut engine = Engine::new(&compile(Source::new("sum.tesel", text), &NoFiles)?)?;
/// let mut last = None;
/// for (t, n) in [(1.0, 2), (2.0, 3)] {
///     engine.step(&Period::sampled(t).with("key", n), &mut |row| last = Some(row))?;
/// }
/// assert_eq!(last.unwrap().values, [Some(Value::Int(5))]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Engine {
    instance: Instance,
    /// What the passes did to each loop, or why they could not.
    remarks: Vec<Remark>,
    failure: Option<Failure>,
    /// Whether a period is under way. Between calls, that means a panic cut one short.
    is_busy: bool,
}

impl Engine {
    /// Compiles a program, to run on all threads.
    pub fn new(program: &Program) -> Result<Self, Failure> {
        Self::with_threads(program, Threads::all())
    }

    /// Compiles a program, to run on these threads.
    pub fn with_threads(program: &Program, threads: Threads) -> Result<Self, Failure> {
        Self::with_options(program, Options::usual(threads))
    }

    #[doc(hidden)]
    pub fn with_options(program: &Program, options: Options) -> Result<Self, Failure> {
        let (image, remarks) = compile(program, &options)?;
        Ok(Self::of(Instance::new(image, options), remarks))
    }

    /// As [`Engine::with_options`], keeping account of the time and the memory of each signal's function.
    #[doc(hidden)]
    pub fn profiled(program: &Program, options: Options) -> Result<Self, Failure> {
        Self::with_options(program, Options { is_profiled: true, ..options })
    }

    #[doc(hidden)]
    pub fn profile(&self) -> Profile {
        Profile::of(&self.instance, &self.remarks)
    }

    /// The engine's intermediate form of a program, as text.
    #[doc(hidden)]
    pub fn listing(program: &Program, options: &Options) -> Option<String> {
        listing(program, options)
    }

    /// Whether narrower vectors would give other code.
    #[doc(hidden)]
    pub fn has_vector_code(&self) -> bool {
        self.remarks.iter().any(|remark| matches!(remark, Remark::Lanes(_, Ok(())) | Remark::MathBatched))
    }

    /// A run of the same code that has not started. The options for compiling have no effect.
    #[doc(hidden)]
    #[must_use]
    pub fn restart(self, options: Options) -> Self {
        Self::of(self.instance.restart(options), self.remarks)
    }

    fn of(instance: Instance, remarks: Vec<Remark>) -> Self {
        Self { instance, remarks, failure: None, is_busy: false }
    }

    /// A way to stop this run from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.instance.image().interrupter.clone()
    }

    /// The size of the signal graph, and the work that it has done.
    pub fn counts(&self) -> Counts {
        let count = |test: fn(&&Remark) -> bool| self.remarks.iter().filter(test).count() as u64;
        let uses = &self.instance.image().uses;
        Counts {
            optimisations: [
                ("lists never built", count(|remark| matches!(remark, Remark::NeverBuilt(_)))),
                ("loops unrolled", count(|remark| matches!(remark, Remark::Unrolled(_)))),
                ("folds that stop early", count(|remark| matches!(remark, Remark::StopsEarly(_)))),
                ("specialised functions", count(|remark| matches!(remark, Remark::Specialised(_)))),
                ("tail calls", count(|remark| matches!(remark, Remark::TailCall))),
                ("recursions inlined", count(|remark| matches!(remark, Remark::RecursionInlined))),
                ("boxes reused", count(|remark| matches!(remark, Remark::BoxReused))),
                ("lists changed in place", uses.updates_in_place.load(Relaxed)),
                ("states moved", uses.moved_states.load(Relaxed)),
                ("wide lanes", uses.wide_lanes.load(Relaxed)),
                ("batches of sines and their like", count(|remark| matches!(remark, Remark::MathBatched))),
                ("maps on threads", uses.shared_maps.load(Relaxed)),
            ],
            vectorised: uses.narrow_lanes.load(Relaxed) + uses.wide_lanes.load(Relaxed),
            fused: count(|remark| matches!(remark, Remark::Fused(_))),
            chained: count(|remark| matches!(remark, Remark::Chained(_))),
            ..self.instance.counts()
        }
    }

    /// As [`Run::start`], or with a period as [`Run::step`], but with no rows. Each member of a `wanted` type keeps its
    /// latest value for [`Engine::views`].
    #[doc(hidden)]
    pub fn step_for_views(&mut self, period: Option<&Period>, wanted: &[&Schema]) -> Result<(), Failure> {
        self.advance(period, &mut Outlet::Views(wanted))
    }

    /// The members that [`Engine::step_for_views`] has kept, in order.
    #[doc(hidden)]
    pub fn views(&self) -> impl DoubleEndedIterator<Item: View<'_>> {
        self.instance.views()
    }

    /// Starts, unless that has been done, and then runs the period if there is one.
    fn advance(&mut self, period: Option<&Period>, outlet: &mut Outlet) -> Result<(), Failure> {
        self.failure.clone().map_or(Ok(()), Err)?;
        if !self.instance.is_evaluated() {
            self.attempt(|instance| instance.evaluate().and_then(|()| instance.run_period(0.0, true, outlet)))?;
        }
        let Some(period) = period else { return Ok(()) };
        let events = period.admit(&self.instance.image().sites.program, self.instance.time())?;
        self.attempt(|instance| {
            events.iter().try_for_each(|&(input, value)| instance.feed(input, value))?;
            instance.run_period(period.t, period.sample, outlet)
        })
    }

    /// Does some work, whose failure ends the run.
    fn attempt(&mut self, work: impl FnOnce(&mut Instance) -> Result<(), Fault>) -> Result<(), Failure> {
        let result = match std::mem::replace(&mut self.is_busy, true) {
            true => Err(self.instance.image().exceeds(Limit::Interrupted)),
            false => work(&mut self.instance),
        };
        self.is_busy = false;
        result.map_err(|fault| self.failure.insert(self.instance.image().failure(&fault)).clone())
    }
}

impl Run for Engine {
    fn start(&mut self, emit: Emit) -> Result<(), Failure> {
        self.advance(None, &mut Outlet::Rows(emit))
    }

    fn step(&mut self, period: &Period, emit: Emit) -> Result<(), Failure> {
        self.advance(Some(period), &mut Outlet::Rows(emit))
    }
}
