//! The short way through the commonest steps: a pure lift or fold of one or two inputs, in a steady state.
//!
//! A lift that reads only such a node runs straight after it, without passing through the queue.
//! Whatever is out of the ordinary is left untouched for the general rules.

use super::batch::Jobs;
use super::cells::Cells;
use super::edges::{Edges, Spills};
use super::queue::{Cursor, Queue};
use super::{Counts, Flags, Graph, Kind, Node, NodeId, Op, Phase, Ptr, Role, Threads};

impl Graph {
    /// Lets a node that has just changed take the short way from now on, if it can.
    #[inline]
    pub(super) fn offer_express(&mut self, id: NodeId) {
        let (node, op) = (self.node(id), self.op(id));
        let cells = if op.kind == Kind::Event { Flags::FIRST_FULL } else { Flags::FIRST_FULL | Flags::SECOND_FULL };
        let is_ordinary =
            node.flags.contains(cells) && !node.flags.intersects(Flags::NEWBORN | Flags::FROZEN | Flags::WATCHED);
        let may_express = op.is_express && is_ordinary && node.inputs.one_or_two().is_some();
        self.node_mut(id).flags.set(Flags::EXPRESS, may_express);
    }

    /// Runs nodes from the cursor on, or sets them aside as jobs, up to one that it cannot take. If it
    /// `may_go_on` and has no jobs, it also goes on to later ranks.
    #[inline(never)]
    pub(super) fn express(&mut self, mut cursor: Cursor, jobs: &mut Jobs, may_go_on: bool) -> Cursor {
        let mut way = self.way();
        // SAFETY: the arrays are the graph's, which nothing else can reach until this returns.
        while unsafe { way.run_list(&mut cursor, jobs) } && may_go_on && jobs.is_empty() {
            // SAFETY: as above.
            let Some(next) = way.queue.pop(|id| unsafe { (*way.nodes.add(id.index())).next }) else { break };
            cursor = next;
        }
        way.finish();
        self.now.floor = cursor.rank;
        cursor
    }

    /// If the readers of a node that has changed are a fan, runs or queues them all. Says whether they are.
    #[inline(never)]
    pub(super) fn run_fan(&mut self, id: NodeId) -> bool {
        let mut way = self.way();
        // SAFETY: the arrays are the graph's, which nothing else can reach until this returns.
        let is_fan = unsafe { way.run_fan(id) };
        way.finish();
        is_fan
    }

    #[inline(always)]
    fn way(&mut self) -> Way<'_> {
        let Self { nodes, ops, spills, queue, threads, now, counts, .. } = self;
        // Only a continuous node has samples, and it waits for the next.
        let tested = if now.sample { Flags::EXPRESS } else { Flags::EXPRESS | Flags::SAMPLED };
        let (nodes, ops) = (nodes.as_mut_ptr(), ops.as_ptr());
        Way { nodes, ops, spills, queue, threads, counts, stamp: now.stamp, tested, steps: 0 }
    }
}

/// The graph without bounds checks. Its methods rest on this: every id in a list or an edge is that of a
/// node, every node's op is registered, and a kernel cannot reach the graph, so neither array moves.
pub(super) struct Way<'g> {
    pub nodes: *mut Node,
    pub ops: *const Op,
    pub spills: &'g Spills,
    pub queue: &'g mut Queue,
    pub threads: &'g Threads,
    pub counts: &'g mut Counts,
    pub stamp: u32,
    /// Of these flags, a node that takes the short way has only `EXPRESS`.
    pub tested: Flags,
    /// Not yet in `counts`.
    pub steps: u64,
}

impl Way<'_> {
    #[inline(always)]
    fn finish(self) {
        self.counts.steps += self.steps;
    }

    #[inline(always)]
    pub fn node(&self, id: NodeId) -> *mut Node {
        self.nodes.wrapping_add(id.index())
    }

    /// Says whether it has come to the end of the list.
    #[inline(always)]
    unsafe fn run_list(&mut self, cursor: &mut Cursor, jobs: &mut Jobs) -> bool {
        while cursor.next != NodeId::NONE {
            let (id, node) = (cursor.next, self.node(cursor.next));
            // SAFETY: see the type.
            unsafe {
                if (*node).stamp != self.stamp + Phase::Queued as u32 || (*node).rank != cursor.rank {
                    return false;
                }
                // What is read before a step's stores need not wait for their addresses.
                let (next, readers) = ((*node).next, (*node).readers.view());
                if self.run(id, cursor.is_alone) {
                    self.pass_on(id, readers, cursor.is_alone);
                } else if cursor.is_alone || !self.defer(id, jobs) {
                    return false;
                }
                cursor.next = next;
            }
        }
        true
    }

    /// What a node's kernel takes; the second may be null. Its inputs have values and have not failed, or
    /// it would have lost its flag.
    #[inline(always)]
    unsafe fn arguments(&self, node: &Node, role: Role) -> [Ptr; 2] {
        // SAFETY: see the type; and a node that has the flag has one input or two.
        unsafe {
            match node.inputs.one_or_two().unwrap_unchecked() {
                (left, Some(right)) => [(*self.node(left)).value, (*self.node(right)).value],
                (input, None) if role == Role::Lift => [(*self.node(input)).value, Ptr::NULL],
                (event, None) => [node.value, (*self.node(event)).value],
            }
        }
    }

    /// Runs a node an input of which has changed, or else does nothing. Unless it `is_alone` in having work
    /// to do, its kernel must be known to be cheap, since others gain from a batch.
    #[inline(always)]
    unsafe fn run(&mut self, id: NodeId, is_alone: bool) -> bool {
        // SAFETY: see the type.
        unsafe {
            let (node, op) = (self.node(id), &*self.ops.add((*self.node(id)).op.index()));
            if (*node).flags & self.tested != Flags::EXPRESS || !(is_alone || self.stamp < op.cheap_until) {
                return false;
            }
            // The commonest case has code of its own, which tests nothing more of the op.
            match (op.role, op.cells) {
                (Role::Lift, Cells::Words) => self.step(node, op, Role::Lift, Cells::Words),
                (role, cells) => self.step(node, op, role, cells),
            }
        }
    }

    #[inline(always)]
    unsafe fn step(&mut self, node: *mut Node, op: &Op, role: Role, cells: Cells) -> bool {
        // SAFETY: see the type. The arguments are those that the role promises, and a kernel that succeeds has written.
        unsafe {
            let ([first, second], node) = (self.arguments(&*node, role), &mut *node);
            let (kernel, out) = (&**op.kernel.as_ref().unwrap_unchecked(), cells.spare(node, op));
            // A kernel that gives up has done nothing, so it may be called again.
            if !kernel.call_briefly(node.env, first, second, out, self.threads) {
                return false;
            }
            cells.commit(node, op, out);
            (node.stamp, self.steps) = (self.stamp + Phase::Changed as u32, self.steps + 1);
        }
        true
    }

    #[inline(always)]
    unsafe fn defer(&mut self, id: NodeId, jobs: &mut Jobs) -> bool {
        // SAFETY: see the type.
        unsafe {
            let (node, op) = (self.node(id), &*self.ops.add((*self.node(id)).op.index()));
            let may_defer = (*node).flags & self.tested == Flags::EXPRESS && !op.is_effectful && jobs.has_room_for(op);
            if may_defer {
                let arguments = self.arguments(&*node, op.role);
                jobs.push(id, &mut *node, op, &arguments[..if arguments[1].is_null() { 1 } else { 2 }]);
                self.steps += 1;
            }
            may_defer
        }
    }

    /// Runs a reader at once, if `input` is all that it reads.
    #[inline(always)]
    unsafe fn run_follower(&mut self, reader: NodeId, input: NodeId, is_alone: bool) -> bool {
        let node = self.node(reader);
        // SAFETY: see the type.
        unsafe { (*node).inputs.is_only(input) && (*node).stamp < self.stamp && self.run(reader, is_alone) }
    }

    /// Runs or queues the readers of a node that has changed.
    #[inline(always)]
    unsafe fn pass_on(&mut self, mut id: NodeId, mut readers: Edges, is_alone: bool) {
        // SAFETY: see the type.
        unsafe {
            let is_alone = is_alone && self.queue.lowest().is_none();
            while let Some(reader) = readers.only()
                && let further = (*self.node(reader)).readers.view()
                && self.run_follower(reader, id, is_alone)
            {
                (id, readers) = (reader, further);
            }
            if readers.is_spilled() { self.fan_out(id) } else { self.queue_all(&readers) }
        }
    }

    #[inline(never)]
    unsafe fn fan_out(&mut self, id: NodeId) {
        // SAFETY: see the type.
        unsafe {
            if self.run_fan(id) {
                return;
            }
            for &reader in self.spills.get(&(*self.node(id)).readers.view()) {
                if self.run_follower(reader, id, false) {
                    self.queue_all(&(*self.node(reader)).readers.view());
                } else {
                    self.queue.offer(reader, &mut *self.node(reader), self.stamp);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn queue_all(&mut self, readers: &Edges) {
        // SAFETY: see the type.
        unsafe {
            self.spills
                .for_each(readers, |reader| self.queue.offer(reader, &mut *self.nodes.add(reader.index()), self.stamp));
        }
    }
}
