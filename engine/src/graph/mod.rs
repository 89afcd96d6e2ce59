//! The signal graph and its scheduler, shared by compiled Tesel and the Rust API.
//!
//! A node is an [`Op`], inputs, a slot for its values and an environment for its [`Kernel`]. The graph
//! knows values only by their [`Shape`], so it cannot tell where a kernel came from.
//!
//! Each node has a rank above those of its inputs. An *instant*, which is a period, a child period or a
//! changeover, queues what fired and then runs the queue from the lowest rank; a node that changes queues
//! its readers. Where ranks do not hold yet, after a switch or within a `let rec`, nodes run on demand.

mod batch;
mod build;
mod cells;
mod demand;
mod earlier;
mod edges;
mod elements;
mod express;
mod fan;
mod kernel;
mod node;
mod period;
mod queue;
mod rules;
mod schedule;
mod sweep;
mod switching;
mod threads;

use std::any::Any;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

pub(crate) use build::{Blueprint, Extra};
use cells::Stash;
use edges::Spills;
pub(crate) use elements::Loop;
pub(crate) use kernel::{Call, Cause, Env, Failed, Fault, Host, Kernel, Limit, Ptr, Shape, call_one_by_one};
use node::{Flags, Node, Phase, State};
pub(crate) use node::{Kind, NodeId, Op, OpId, Role};
use period::Alarms;
pub(crate) use period::Moment;
use queue::Queue;
pub(crate) use sweep::Tracer;
use threads::Meter;
pub use threads::Threads;

pub(crate) struct Graph {
    nodes: Vec<Node>,
    ops: Vec<Op>,
    spills: Spills,
    /// Where values live. A slot never moves, and is reused within its op.
    arena: Bump,
    arena_bytes: usize,
    /// How many inputs all nodes have.
    edge_count: usize,
    free: Vec<NodeId>,

    // What only some nodes have.
    states: FxHashMap<NodeId, State>,
    faults: FxHashMap<NodeId, Fault>,
    /// The event switches that each chooser steers.
    watchers: FxHashMap<NodeId, Vec<NodeId>>,

    now: Now,
    queue: Queue,
    alarms: Alarms,
    /// The nodes made in this instant or since the last. Those before `adopted` have ranks.
    newborns: Vec<NodeId>,
    adopted: usize,
    /// The generation of the nodes that are now being made.
    generation: usize,
    /// For the newborns that a newborn made: how many stand between each and a node from an earlier instant.
    generations: FxHashMap<NodeId, usize>,
    /// Why these newborns have no earlier value.
    birth_faults: FxHashMap<NodeId, Fault>,
    /// The newborns whose earlier values are being computed, each with how many of its inputs have one.
    recalling: Vec<(NodeId, usize)>,
    failed_now: Vec<NodeId>,
    /// The lists that splits have taken and not yet handed out, innermost last.
    splits: Vec<(NodeId, Stash)>,
    scratch: schedule::Scratch,

    /// How many links have been made.
    links: u64,

    threads: Threads,
    debt: sweep::Debt,
    counts: Counts,
    /// Whatever the graph's owner wants its kernels to find here.
    pub annex: Box<dyn Any + Send>,
}

/// The current instant.
#[derive(Clone, Copy)]
struct Now {
    /// Stamps from here up belong to this instant.
    stamp: u32,
    t: f64,
    dt: f64,
    sample: bool,
    is_child: bool,
    /// Every node of a lower rank is settled.
    floor: u32,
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
}

impl Graph {
    pub fn new(threads: Threads) -> Self {
        Self {
            nodes: Vec::new(),
            ops: Vec::new(),
            spills: Spills::default(),
            arena: Bump::new(),
            arena_bytes: 0,
            edge_count: 0,
            free: Vec::new(),
            states: FxHashMap::default(),
            faults: FxHashMap::default(),
            watchers: FxHashMap::default(),
            now: Now { stamp: Phase::COUNT, t: 0.0, dt: 0.0, sample: true, is_child: false, floor: 0 },
            queue: Queue::default(),
            alarms: Alarms::default(),
            newborns: Vec::new(),
            adopted: 0,
            generation: 0,
            generations: FxHashMap::default(),
            birth_faults: FxHashMap::default(),
            recalling: Vec::new(),
            failed_now: Vec::new(),
            splits: Vec::new(),
            scratch: schedule::Scratch::default(),
            links: 0,
            threads: threads.counting_anew(),
            debt: sweep::Debt::default(),
            counts: Counts::default(),
            annex: Box::new(()),
        }
    }

    pub fn counts(&self) -> Counts {
        Counts {
            signals: self.nodes.len() - self.free.len(),
            edges: self.nodes.iter().map(|node| self.spills.get(&node.readers).len()).sum(),
            threaded: self.threads.uses(),
            ..self.counts
        }
    }

    /// The time of the latest period.
    pub fn time(&self) -> f64 {
        self.now.t
    }

    pub fn threads(&self) -> &Threads {
        &self.threads
    }

    #[inline]
    fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    #[inline]
    fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.index()]
    }

    #[inline]
    fn has(&self, id: NodeId, flag: Flags) -> bool {
        self.node(id).flags.contains(flag)
    }

    /// Sets a flag and says whether it was unset.
    #[inline]
    fn mark(&mut self, id: NodeId, flag: Flags) -> bool {
        let was_set = self.has(id, flag);
        self.node_mut(id).flags.insert(flag);
        !was_set
    }

    /// Clears a flag and says whether it was set.
    #[inline]
    fn unmark(&mut self, id: NodeId, flag: Flags) -> bool {
        let was_set = self.has(id, flag);
        self.node_mut(id).flags.remove(flag);
        was_set
    }

    pub fn op_id(&self, id: NodeId) -> OpId {
        self.node(id).op
    }

    #[inline]
    pub fn op(&self, id: NodeId) -> &Op {
        &self.ops[self.node(id).op.index()]
    }

    #[inline]
    fn inputs(&self, id: NodeId) -> &[NodeId] {
        self.spills.get(&self.node(id).inputs)
    }

    /// The inputs that are read without a delay, and that have this node as a reader.
    #[inline]
    fn live_inputs(&self, id: NodeId) -> &[NodeId] {
        &self.inputs(id)[usize::from(self.op(id).has_delay())..]
    }

    #[inline]
    fn is_at(&self, id: NodeId, phase: Phase) -> bool {
        self.node(id).stamp == self.now.stamp + phase as u32
    }

    #[inline]
    fn set_phase(&mut self, id: NodeId, phase: Phase) {
        self.node_mut(id).stamp = self.now.stamp + phase as u32;
    }
}
