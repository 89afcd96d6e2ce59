//! Nodes, with their values and their kernels' environments. All the graph's raw pointers are here.
//!
//! The rest of the graph decides *when* a node runs, and names nodes only by id. What a kernel is then given follows
//! from the node's [`Role`], so no caller can hand it a wrong address. The promise that a node's parts suit each other
//! is made once, by whoever makes its [`Blueprint`]. Everything else is checked, and a mistake is a panic.

mod calls;
mod cells;
mod edges;
mod fan;
mod fault;
mod ids;
mod jobs;
mod kernel;
mod node;
mod steady;
mod trace;

use std::ops::{Index, IndexMut};

use bumpalo::Bump;
pub(crate) use calls::{Blueprint, When, ask, compute, compute_integral, step_and_change};
pub(crate) use cells::Reading;
use cells::Stash;
pub(crate) use edges::Edges;
use edges::Spills;
pub(crate) use fault::{Cause, Fault, Limit};
pub(crate) use ids::{NodeId, OpId};
pub(crate) use jobs::Jobs;
pub(crate) use kernel::{Call, Env, Failed, HoldsStorage, Host, Kernel, Ptr, Shape, call_one_by_one};
pub(crate) use node::{FOR_EVER, Flags, Kind, Node, Op, Parameter, Phase, Role, UNRANKED};
use rustc_hash::FxHashMap;
pub(crate) use steady::Steady;
pub(crate) use trace::Tracer;

/// An edge is in a list of inputs and in one of readers, each of which may have as much room to spare.
const EDGE_BYTES: usize = 4 * size_of::<NodeId>();

/// `G` is the graph that holds this, which a kernel may be lent.
pub(crate) struct Storage<G> {
    nodes: Vec<Node>,
    free: Vec<NodeId>,
    ops: Vec<Op<G>>,
    spills: Spills,
    /// How many inputs all nodes have.
    edge_count: usize,
    /// Where values live. A slot never moves, and is reused within its op.
    arena: Bump,
    /// Earlier arenas. Only a small one grows, since it does so by doubling.
    full_arenas: Vec<Bump>,
    arena_bytes: usize,
    changers: FxHashMap<NodeId, Changer>,
    /// The lists that splits have taken and not yet handed out, innermost last.
    split_lists: Vec<(NodeId, Stash)>,
    /// Kept between calls, so that a steady instant allocates nothing.
    arguments: Vec<Ptr>,
    /// Stamps from here up belong to the current instant.
    stamp: u32,
}

/// A collection's second function, and the occurrences that it has not been given yet.
struct Changer {
    op: OpId,
    env: Env,
    waiting: Vec<Stash>,
}

impl<G> Index<NodeId> for Storage<G> {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl<G> IndexMut<NodeId> for Storage<G> {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.index()]
    }
}

impl<G> Storage<G> {
    pub fn new() -> Self {
        let (nodes, free, ops, spills, arena, full_arenas, changers, split_lists, arguments) = Default::default();
        let (edge_count, arena_bytes, stamp) = (0, 0, Phase::COUNT);
        Self {
            nodes,
            free,
            ops,
            spills,
            edge_count,
            arena,
            full_arenas,
            arena_bytes,
            changers,
            split_lists,
            arguments,
            stamp,
        }
    }

    pub fn register(&mut self, op: Op<G>) -> OpId {
        self.ops.push(op);
        OpId(self.ops.len() as u32 - 1)
    }

    #[inline]
    pub fn op(&self, id: NodeId) -> &Op<G> {
        &self.ops[self[id].op.index()]
    }

    /// Every place, also those that are free.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<G> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub fn alive(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    pub fn is_full(&self) -> bool {
        self.arena_bytes + self.edge_count * EDGE_BYTES > Limit::Memory.most()
    }

    /// A node of this op, with no value yet.
    fn place(&mut self, op: OpId, env: Env, inputs: &[NodeId]) -> NodeId {
        let mut node = Node::new(op, env, self.allocate(op));
        let id = if let Some(id) = self.free.pop() {
            node.serial = self[id].serial;
            self[id] = node;
            id
        } else {
            edges::push_sparingly(&mut self.nodes, node);
            NodeId(self.nodes.len() as u32 - 1)
        };
        self.replace_inputs(id, inputs);
        id
    }

    #[inline]
    pub fn inputs(&self, id: NodeId) -> &[NodeId] {
        self.spills.get(&self[id].inputs)
    }

    /// The inputs that are read without a delay, and that have this node as a reader.
    #[inline]
    pub fn live_inputs(&self, id: NodeId) -> &[NodeId] {
        &self.inputs(id)[usize::from(self.op(id).has_delay())..]
    }

    /// It may list a switch that has moved on. Running one needlessly does no harm.
    #[inline]
    pub fn readers(&self, id: NodeId) -> &[NodeId] {
        self.spills.get(&self[id].readers)
    }

    #[inline]
    pub fn for_each_reader(&mut self, id: NodeId, mut visit: impl FnMut(NodeId, &mut Node)) {
        let readers = self[id].readers();
        self.spills.for_each(&readers, |reader| visit(reader, &mut self.nodes[reader.index()]));
    }

    /// Changes what a reference, a switch or an `until` follows. The input that its kernel reads must stay first.
    pub fn set_inputs(&mut self, id: NodeId, inputs: &[NodeId]) {
        let has_kernel = !self[id].flags.contains(Flags::NO_KERNEL);
        assert!(self.op(id).role.follows() && !(has_kernel && inputs.first() != self.inputs(id).first()));
        self.replace_inputs(id, inputs);
    }

    fn replace_inputs(&mut self, id: NodeId, inputs: &[NodeId]) {
        self.edge_count = self.edge_count + inputs.len() - self.inputs(id).len();
        self.spills.set(&mut self.nodes[id.index()].inputs, inputs);
    }

    /// Makes a node the reader of its live inputs, unless it is already.
    pub fn read_inputs(&mut self, id: NodeId) {
        if self[id].mark(Flags::READING) {
            for index in 0..self.live_inputs(id).len() {
                let input = self.live_inputs(id)[index];
                self.spills.push(&mut self.nodes[input.index()].readers, id);
            }
        }
    }

    /// Adds an edge to a switch or an `until`. No other node is among an input's readers more often than it reads it.
    pub fn add_reader(&mut self, input: NodeId, follower: NodeId) {
        assert!(self.op(follower).role.follows());
        self.spills.push(&mut self.nodes[input.index()].readers, follower);
    }

    pub fn remove_readers(&mut self, id: NodeId, mut leaving: Vec<NodeId>) {
        leaving.sort();
        let stays = |reader: &NodeId| leaving.binary_search(reader).is_err();
        let staying: Vec<NodeId> = self.readers(id).iter().copied().filter(stays).collect();
        self.spills.set(&mut self.nodes[id.index()].readers, &staying);
    }

    #[inline]
    pub fn stamp(&self) -> u32 {
        self.stamp
    }

    #[inline]
    pub fn is_at(&self, id: NodeId, phase: Phase) -> bool {
        self[id].stamp == self.stamp + phase as u32
    }

    #[inline]
    pub fn set_phase(&mut self, id: NodeId, phase: Phase) {
        self[id].stamp = self.stamp + phase as u32;
    }

    pub fn next_instant(&mut self) {
        self.stamp += Phase::COUNT;
        if self.stamp > u32::MAX - 2 * Phase::COUNT {
            self.nodes.iter_mut().filter(|node| node.stamp != FOR_EVER).for_each(|node| node.stamp = 0);
            self.ops.iter_mut().for_each(|op| op.cheap_until = 0);
            self.stamp = Phase::COUNT;
        }
    }

    /// Lets go of the buffers that building a graph has made larger than running it needs.
    pub fn shrink_buffers(&mut self) {
        self.arguments = Vec::new();
    }
}
