//! The short way through the commonest steps: a pure lift or fold of one or two inputs, in a steady state.
//!
//! It also fuses chains and fans: a lift that reads only such a node runs straight after it, without
//! passing through the queue. Whatever is out of the ordinary is left untouched for the general rules.

use super::batch::Jobs;
use super::cells::{commit, other_cell, spare};
use super::edges::Spills;
use super::queue::{Cursor, Queue};
use super::{Flags, Graph, Kind, Node, NodeId, Op, Phase, Ptr, Role, Threads};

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
        let Self { nodes, ops, spills, queue, threads, now, counts, .. } = self;
        // Only a continuous node has samples, and it waits for the next.
        let tested = if now.sample { Flags::EXPRESS } else { Flags::EXPRESS | Flags::SAMPLED };
        let (nodes, ops) = (nodes.as_mut_ptr(), ops.as_mut_ptr());
        let mut way = Way { nodes, ops, spills, queue, threads, stamp: now.stamp, tested, steps: 0 };
        // SAFETY: the arrays are the graph's, which nothing else can reach until this returns.
        while unsafe { way.run_list(&mut cursor, jobs) } && may_go_on && jobs.is_empty() {
            // SAFETY: as above.
            let Some(next) = way.queue.pop(|id| unsafe { (*way.nodes.add(id.index())).next }) else { break };
            cursor = next;
        }
        (counts.steps, now.floor) = (counts.steps + way.steps, cursor.rank);
        cursor
    }
}

/// The graph without bounds checks. Its methods rest on this: every id in a list or an edge is that of a
/// node, every node's op is registered, and a kernel cannot reach the graph, so neither array moves.
struct Way<'g> {
    nodes: *mut Node,
    ops: *mut Op,
    spills: &'g Spills,
    queue: &'g mut Queue,
    threads: &'g Threads,
    stamp: u32,
    /// Of these flags, a node that takes the short way has only `EXPRESS`.
    tested: Flags,
    steps: u64,
}

impl Way<'_> {
    #[inline(always)]
    fn node(&self, id: NodeId) -> *mut Node {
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
                if self.run(id, cursor.is_alone) {
                    self.pass_on(id, cursor.is_alone);
                } else if cursor.is_alone || !self.defer(id, jobs) {
                    return false;
                }
                cursor.next = (*node).next;
            }
        }
        true
    }

    /// What a node's kernel takes; the second may be null. Its inputs have values and have not failed, or
    /// it would have lost its flag.
    #[inline(always)]
    unsafe fn arguments(&self, node: &Node, op: &Op) -> [Ptr; 2] {
        // SAFETY: see the type; and a node that has the flag has one input or two.
        unsafe {
            match node.inputs.one_or_two().unwrap_unchecked() {
                (left, Some(right)) => [(*self.node(left)).value, (*self.node(right)).value],
                (input, None) if op.role == Role::Lift => [(*self.node(input)).value, Ptr::NULL],
                (event, None) => [node.value, (*self.node(event)).value],
            }
        }
    }

    /// Runs a node an input of which has changed, or else does nothing. Unless it `is_alone` in having work
    /// to do, its kernel must be known to be cheap, since others gain from a batch.
    #[inline(always)]
    unsafe fn run(&mut self, id: NodeId, is_alone: bool) -> bool {
        // SAFETY: see the type. The arguments are those that the role promises, and a kernel that succeeds has written.
        unsafe {
            let (node, op) = (self.node(id), &mut *self.ops.add((*self.node(id)).op.index()));
            if (*node).flags & self.tested != Flags::EXPRESS || !(is_alone || op.meter.trusts_it_is_cheap()) {
                return false;
            }
            let ([first, second], node) = (self.arguments(&*node, op), &mut *node);
            let kernel = op.kernel.as_deref().unwrap_unchecked();
            // A kernel that gives up has done nothing, so it may be called again.
            if op.needs_drop {
                if !kernel.call_briefly(node.env, first, second, spare(node, op), self.threads) {
                    return false;
                }
                commit(node, op);
            } else {
                // Both cells stay marked as full, since there is nothing in them to drop.
                let out = other_cell(node, op);
                if !kernel.call_briefly(node.env, first, second, out, self.threads) {
                    return false;
                }
                (node.value, node.flags) = (out, node.flags ^ op.flip);
            }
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
                let arguments = self.arguments(&*node, op);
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
        unsafe { (*node).inputs.only() == Some(input) && (*node).stamp < self.stamp && self.run(reader, is_alone) }
    }

    /// Runs or queues the readers of a node that has changed.
    #[inline(always)]
    unsafe fn pass_on(&mut self, mut id: NodeId, is_alone: bool) {
        // SAFETY: see the type.
        unsafe {
            let is_alone = is_alone && self.queue.lowest().is_none();
            while let Some(reader) = (*self.node(id)).readers.only()
                && self.run_follower(reader, id, is_alone)
            {
                id = reader;
            }
            let readers = (*self.node(id)).readers.view();
            if readers.is_spilled() { self.fan_out(id) } else { self.queue_readers(id) }
        }
    }

    #[inline(never)]
    unsafe fn fan_out(&mut self, id: NodeId) {
        // SAFETY: see the type.
        unsafe {
            for &reader in self.spills.get(&(*self.node(id)).readers.view()) {
                if self.run_follower(reader, id, false) {
                    self.queue_readers(reader);
                } else {
                    self.queue.offer(reader, &mut *self.node(reader), self.stamp);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn queue_readers(&mut self, id: NodeId) {
        // SAFETY: see the type.
        unsafe {
            let readers = (*self.node(id)).readers.view();
            self.spills.for_each(&readers, |reader| {
                self.queue.offer(reader, &mut *self.nodes.add(reader.index()), self.stamp)
            });
        }
    }
}
