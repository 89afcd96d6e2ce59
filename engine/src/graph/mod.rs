//! The signal graph and its scheduler, shared by compiled Tesel and the Rust API.
//!
//! A node is an [`Op`], inputs, a slot for its values and an environment for its [`Kernel`]. The graph
//! knows values only by their [`Shape`], so it cannot tell where a kernel came from.
//!
//! Each node has a rank above those of its inputs. An *instant*, which is a period, a child period or a
//! changeover, queues what fired and then runs the queue from the lowest rank; a node that changes queues
//! its readers. Where ranks do not hold yet, after a switch or within a `let rec`, nodes run on demand.

mod births;
mod build;
mod elements;
mod fast_path;
mod options;
mod rules;
mod schedule;
mod storage;
mod sweep;
mod threads;

use births::Births;
pub(crate) use elements::ElementLoop;
pub use options::{Options, Width};
use rules::Records;
use schedule::Scheduler;
pub(crate) use schedule::{Moment, Observer};
pub(crate) use storage::{
    Blueprint, Call, Cause, Env, Failed, Fault, Host, Kernel, Kind, Limit, NodeId, Op, OpId, Parameter, Ptr, Role,
    Shape, Tracer, call_one_by_one,
};
use storage::{HoldsStorage, Storage};
use sweep::Sweeper;
pub(crate) use threads::Section;
pub use threads::Threads;

/// `O` is what the graph's owner wants its kernels to find there.
pub(crate) struct Graph<O> {
    pub storage: Storage<Self>,
    scheduler: Scheduler,
    births: Births,
    records: Records,
    sweeper: Sweeper,
    counts: Counts,
    pub owner: O,
}

/// How large a signal graph is, and how much work it has done since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The signals that are alive, with any that are unreachable and not yet freed.
    pub signals: usize,
    /// The edges from those signals to their readers.
    pub edges: usize,
    /// How often the scheduler has run a signal.
    pub steps: u64,
    /// How many batches there were: several signals with one function, run as one loop.
    pub batches: u64,
    /// How many calls of compiled code ran several items side by side in vector lanes.
    pub vectorised: u64,
    /// How many loops the compiler merged into others.
    pub fused: u64,
    /// How many lifts the compiler merged into the lifts that read them.
    pub chained: u64,
    /// How often work was shared among threads.
    pub threaded: u64,
    /// How often each of the compiler's other optimisations has been used, by name. It is for tests of their coverage.
    #[doc(hidden)]
    pub optimisations: [(&'static str, u64); 12],
}

impl<O> Graph<O> {
    pub fn new(options: Options, owner: O) -> Self {
        Self {
            storage: Storage::new(),
            births: Births::default(),
            records: Records::default(),
            sweeper: Sweeper::new(options.always_sweep),
            scheduler: Scheduler::new(options.threads.for_a_run(options.always_share), options.always_batch),
            counts: Counts::default(),
            owner,
        }
    }

    pub fn counts(&self) -> Counts {
        Counts {
            signals: self.storage.alive(),
            edges: self.storage.ids().map(|id| self.storage.readers(id).len()).sum(),
            threaded: self.scheduler.threads.uses(),
            ..self.counts
        }
    }

    /// The time of the latest period.
    pub fn time(&self) -> f64 {
        self.scheduler.now.t
    }

    pub fn threads(&self) -> &Threads {
        &self.scheduler.threads
    }
}

impl<O> HoldsStorage for Graph<O> {
    #[inline]
    fn storage(&self) -> &Storage<Self> {
        &self.storage
    }

    #[inline]
    fn storage_mut(&mut self) -> &mut Storage<Self> {
        &mut self.storage
    }

    #[inline]
    fn threads(&self) -> &Threads {
        &self.scheduler.threads
    }
}
