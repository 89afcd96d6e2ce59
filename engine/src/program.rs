//! A Tesel program, compiled and running on the graph.

use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tesel_lang::core::InputId;
use tesel_lang::{Failure, FailureKind, Interrupter, Limit, Period, Program, Row, Run, Value, limits};

use crate::compile::{Remark, compile, listing};
use crate::graph::{Counts, Env, Fault, Graph, Host, Moment, NodeId, Threads};
use crate::native::{Exporter, Image, List, Object, import, raise};
use crate::profile::{Account, Profile, Timed};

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
    graph: Graph,
    exporter: Exporter,
    image: Arc<Image>,
    /// In the order of the sites' externals.
    sources: Vec<NodeId>,
    /// The root group, once the program has been evaluated.
    root: Option<Vec<NodeId>>,
    failure: Option<Failure>,
    /// Whether a period is under way. Between calls, that means a panic cut one short.
    is_busy: bool,
    accounts: Vec<Arc<Account>>,
}

impl Engine {
    /// Compiles a program, to run on all threads.
    pub fn new(program: &Program) -> Result<Self, Failure> {
        Self::with_threads(program, Threads::all())
    }

    /// Compiles a program, to run on these threads.
    pub fn with_threads(program: &Program, threads: Threads) -> Result<Self, Failure> {
        Ok(Self::of(Image::new(compile(program, threads.is_eager())?), threads, false))
    }

    /// As [`Engine::with_threads`], keeping account of the time in each signal's function.
    #[doc(hidden)]
    pub fn profiled(program: &Program, threads: Threads) -> Result<Self, Failure> {
        Ok(Self::of(Image::new(compile(program, threads.is_eager())?), threads, true))
    }

    #[doc(hidden)]
    pub fn profile(&self) -> Profile {
        Profile::of(&self.accounts, &self.image.compiled.remarks)
    }

    /// The engine's intermediate form of a program, as text.
    #[doc(hidden)]
    pub fn listing(program: &Program) -> Option<String> {
        listing(program)
    }

    /// A run of the same code that has not started.
    #[doc(hidden)]
    #[must_use]
    pub fn restart(self, threads: Threads) -> Self {
        let image = self.image.clone();
        drop(self);
        // SAFETY: the only graph that ran this code is gone.
        unsafe { image.compiled.globals.clear() };
        image.lane_runs.store(0, Ordering::Relaxed);
        image.compiled.interrupter.patience().store(limits::ROUNDS, Ordering::Relaxed);
        Self::of(image, threads, false)
    }

    fn of(image: Arc<Image>, threads: Threads, is_timed: bool) -> Self {
        let (mut graph, mut accounts) = (Graph::new(threads), Vec::new());
        let sources = Image::install(&image, &mut graph, |kernel, span| {
            if is_timed {
                Box::new(Timed { kernel, account: accounts.push_mut(Arc::new(Account::new(span))).clone() })
            } else {
                kernel
            }
        });
        Self {
            graph,
            exporter: Exporter::new(image.clone()),
            image,
            sources,
            root: None,
            failure: None,
            is_busy: false,
            accounts,
        }
    }

    /// A way to stop this run from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.image.compiled.interrupter.clone()
    }

    /// The size of the signal graph, and the work that it has done.
    pub fn counts(&self) -> Counts {
        let count = |test: fn(&&Remark) -> bool| self.image.compiled.remarks.iter().filter(test).count() as u64;
        Counts {
            fused: count(|remark| matches!(remark, Remark::Fused(_))),
            chained: count(|remark| matches!(remark, Remark::Chained(_))),
            vectorised: self.image.lane_runs.load(Ordering::Relaxed),
            ..self.graph.counts()
        }
    }

    fn evaluate_program(&mut self) -> Result<(), Fault> {
        let (compiled, mut group) = (&self.image.compiled, MaybeUninit::<List>::uninit());
        let (main, mut host) = (compiled.code.entry(compiled.main), Host::alone(&mut self.graph));
        // SAFETY: the main entry takes nothing, writes the globals, and gives a list of signals, which we own.
        let root: Vec<NodeId> = unsafe {
            self.image.run_again_after(
                || compiled.globals.clear(),
                main,
                Env::NULL,
                std::ptr::null(),
                group.as_mut_ptr().cast(),
                &mut host,
            )?;
            let group = group.assume_init();
            let root = group.items().iter().copied().map(NodeId::from_word).collect();
            Object::release(group.owner);
            root
        };
        root.iter().for_each(|&member| self.graph.pin(member, true));
        self.root = Some(root);
        Ok(())
    }

    fn feed(&mut self, events: &[(InputId, &Value)]) -> Result<(), Fault> {
        let sites = &self.image.compiled.sites;
        for &(input, value) in events {
            let Some(position) = sites.externals.iter().position(|&read| read == input) else { continue };
            let words = import(value, sites.program.inputs()[input.0].ty, sites)
                .map_err(|limit| raise(FailureKind::Limit(limit), sites.program[sites.program.root()].span))?;
            // SAFETY: the words are an owned value of the input's type.
            unsafe {
                self.graph.stage(self.sources[position], |cell| {
                    cell.cast::<u64>().copy_from_nonoverlapping(words.as_ptr(), words.len())
                })
            };
        }
        Ok(())
    }

    fn run_period(&mut self, t: f64, sample: bool, emit: Emit) -> Result<(), Fault> {
        let Self { graph, exporter, image, root, .. } = self;
        let root = root.as_deref().unwrap_or_default();
        graph.run_period(t, sample, &mut |graph, moment| {
            let program = &image.compiled.sites.program;
            if image.compiled.interrupter.is_interrupted() {
                return Err(raise(FailureKind::Limit(Limit::Interrupted), program[program.root()].span));
            }
            root.iter().try_for_each(|&member| graph.read(member).map(drop))?;
            let child = match moment {
                Moment::Period => Vec::new(),
                Moment::Child(path) if root.iter().any(|&member| graph.is_news(member)) => path.to_vec(),
                Moment::Child(_) | Moment::Changeover => return Ok(()),
            };
            let values = root.iter().map(|&member| {
                let Some(value) = graph.read(member)? else { return Ok(None) };
                let (span, item) = image.describe(graph.op_id(member));
                // SAFETY: the node holds a value of the type that its site gives.
                unsafe { exporter.export(value.cast(), item, graph.threads()) }
                    .map(Some)
                    .map_err(|limit| raise(FailureKind::Limit(limit), span))
            });
            emit(Row::new(t, child, values.collect::<Result<_, Fault>>()?));
            exporter.end_row();
            Ok(())
        })?;
        if graph.should_sweep() {
            graph.sweep(|tracer| image.compiled.globals.trace(tracer));
        }
        Ok(())
    }

    /// Does some work, whose failure ends the run.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Fault>) -> Result<(), Failure> {
        let program = &self.image.compiled.sites.program;
        let result = match std::mem::replace(&mut self.is_busy, true) {
            true => Err(raise(FailureKind::Limit(Limit::Interrupted), program[program.root()].span)),
            false => work(self),
        };
        self.is_busy = false;
        result.map_err(|fault| self.failure.insert(self.image.failure(&fault)).clone())
    }
}

impl Run for Engine {
    fn start(&mut self, emit: Emit) -> Result<(), Failure> {
        match (&self.failure, &self.root) {
            (Some(failure), _) => Err(failure.clone()),
            (None, Some(_)) => Ok(()),
            (None, None) => {
                self.attempt(|this| this.evaluate_program().and_then(|()| this.run_period(0.0, true, emit)))
            }
        }
    }

    fn step(&mut self, period: &Period, emit: Emit) -> Result<(), Failure> {
        self.start(emit)?;
        let events = period.admit(&self.image.compiled.sites.program, self.graph.time())?;
        self.attempt(|this| this.feed(&events).and_then(|()| this.run_period(period.t, period.sample, emit)))
    }
}
