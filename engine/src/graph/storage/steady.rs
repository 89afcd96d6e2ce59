//! Stepping the commonest nodes with the least work: a pure lift or fold of one or two inputs, in a steady state.

#![expect(unsafe_code, reason = "kernels take addresses")]

use super::cells::Cells;
use super::edges::Spills;
use super::{Edges, Flags, Kind, Node, NodeId, Op, Phase, Ptr, Role, Storage};
use crate::graph::threads::Threads;

/// The storage while only kernels that cannot reach the graph are run. So its arrays stay put, and in registers.
pub(crate) struct Steady<'s, G> {
    pub(super) nodes: &'s mut [Node],
    pub(super) ops: &'s [Op<G>],
    pub(super) spills: &'s Spills,
    pub(super) threads: &'s Threads,
    pub(super) stamp: u32,
    /// Of these flags, a node that may be stepped has only `FAST`.
    pub(super) tested: Flags,
}

impl<G> Storage<G> {
    /// Puts a node that has just changed on the fast path, if it can take it.
    #[inline]
    pub fn offer_fast_path(&mut self, id: NodeId) {
        let (node, op) = self.with_op(id);
        let full = if op.kind == Kind::Event { Flags::CURRENT_FULL } else { Flags::CURRENT_FULL | Flags::SPARE_FULL };
        let unusual = Flags::NEWBORN | Flags::FROZEN | Flags::WATCHED | Flags::NO_KERNEL | Flags::MOVES;
        let is_ordinary = node.flags & (full | unusual) == full && node.inputs.one_or_two().is_some();
        node.set(Flags::FAST, op.allows_fast_path && is_ordinary);
    }

    #[inline(always)]
    pub fn steady<'s>(&'s mut self, is_sample: bool, threads: &'s Threads) -> Steady<'s, G> {
        // Only a continuous node has samples, and it waits for the next.
        let tested = Flags::FAST | Flags::BUSY | if is_sample { Flags::empty() } else { Flags::SAMPLED };
        Steady { nodes: &mut self.nodes, ops: &self.ops, spills: &self.spills, threads, stamp: self.stamp, tested }
    }
}

impl<'s, G> Steady<'s, G> {
    #[inline(always)]
    pub fn reborrow(&mut self) -> Steady<'_, G> {
        Steady { nodes: self.nodes, ..*self }
    }

    #[inline(always)]
    pub fn stamp(&self) -> u32 {
        self.stamp
    }

    #[inline(always)]
    pub fn node(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.index()]
    }

    #[inline(always)]
    pub fn listed<'e>(&self, edges: &'e Edges) -> &'e [NodeId]
    where
        's: 'e,
    {
        self.spills.get(edges)
    }

    #[inline(always)]
    pub fn for_each(&mut self, edges: &Edges, mut visit: impl FnMut(NodeId, &mut Node)) {
        self.spills.for_each(edges, |id| visit(id, &mut self.nodes[id.index()]));
    }

    /// The node's op, if the node is on the fast path and this instant is one for it.
    #[inline(always)]
    pub fn fast_op(&self, id: NodeId) -> Option<&'s Op<G>> {
        let node = &self.nodes[id.index()];
        // SAFETY: a node's op was looked up when the node was made, and ops are never removed.
        (node.flags & self.tested == Flags::FAST).then(|| unsafe { self.ops.get_unchecked(node.op.index()) })
    }

    /// Steps a node an input of which has changed, or else does nothing, and says which. Unless it `is_alone` in having
    /// work to do, its kernel must be known to be cheap, since others gain from a batch.
    #[inline(always)]
    pub fn step(&mut self, id: NodeId, is_alone: bool) -> bool {
        let Some(op) = self.fast_op(id).filter(|op| is_alone || self.stamp < op.cheap_until) else { return false };
        // SAFETY: the node is on the fast path, and these are its op's. The commonest case has code of its own, which
        // tests nothing more of the op.
        unsafe {
            match (op.role, op.cells) {
                (Role::Lift, Cells::Words) => self.call(id, op, Role::Lift, Cells::Words),
                (role, cells) => self.call(id, op, role, cells),
            }
        }
    }

    /// Steps the one reader of a node that has changed, and then that one's, for as long as each is a lift of one word
    /// that reads nothing else. Gives the last node to have changed, and how many steps there were.
    #[inline(never)]
    pub fn step_chain(self, mut id: NodeId, is_alone: bool) -> (NodeId, u64) {
        let Self { nodes, ops, threads, stamp, tested, .. } = self;
        let (first, mut steps) = (&nodes[id.index()], 0);
        let (mut value, mut next) = (first.value, first.readers.only().filter(|_| first.has_value()));
        while let Some(reader) = next {
            // SAFETY: every reader is a node, and has an op. The flag `FAST` says that it has a kernel, which for a lift
            // takes the value of its input. A call that succeeds has written its result.
            unsafe {
                let node = nodes.get_unchecked_mut(reader.index());
                let op = ops.get_unchecked(node.op.index());
                let is_due = node.reads_only(id) && node.stamp < stamp && node.flags & tested == Flags::FAST;
                if !is_due || (op.role, op.cells) != (Role::Lift, Cells::Words) || !is_alone && stamp >= op.cheap_until
                {
                    break;
                }
                let (further, out) = (node.readers.only(), Cells::Words.spare(node, op));
                if !op.kernel.as_ref().unwrap_unchecked().call_in_registers(node.env, value, Ptr::NULL, out, threads) {
                    break;
                }
                Cells::Words.commit(node, op, out);
                node.stamp = stamp + Phase::Changed as u32;
                (id, value, next, steps) = (reader, out, further, steps + 1);
            }
        }
        (id, steps)
    }

    /// # Safety
    /// The node has the flag `FAST` and this op, which has this role and these cells.
    #[inline(always)]
    unsafe fn call(&mut self, id: NodeId, op: &Op<G>, role: Role, cells: Cells) -> bool {
        // SAFETY: the flag says that the node has a kernel and one or two inputs, and every input is a node. The
        // arguments are those of its role, and are checked to be values. A call that succeeds has written its result.
        unsafe {
            let at = |id: NodeId| self.nodes.get_unchecked(id.index());
            let (first, second) = match at(id).inputs.one_or_two().unwrap_unchecked() {
                (left, Some(right)) if role == Role::Lift => (at(left), Some(at(right))),
                (input, _) if role == Role::Lift => (at(input), None),
                (event, _) => (at(id), Some(at(event))),
            };
            if !first.has_value() || second.is_some_and(|second| !second.has_value()) {
                return false;
            }
            let (first, second) = (first.value, second.map_or(Ptr::NULL, |second| second.value));
            let node = self.nodes.get_unchecked_mut(id.index());
            let (kernel, out) = (&**op.kernel.as_ref().unwrap_unchecked(), cells.spare(node, op));
            // A kernel that gives up has done nothing, so it may be called again.
            if !kernel.call_in_registers(node.env, first, second, out, self.threads) {
                return false;
            }
            cells.commit(node, op, out);
            node.stamp = self.stamp + Phase::Changed as u32;
        }
        true
    }
}
