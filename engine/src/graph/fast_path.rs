//! Runs the queue for as long as it holds only nodes that are [`Steady`], with none of the general rules' tests.
//!
//! A node that reads only such a node runs straight after it, without passing through the queue.
//! Whatever is out of the ordinary is left untouched for the general rules.

use super::schedule::{Cursor, Queue};
use super::storage::{Edges, Jobs, NodeId, Phase, Steady};
use super::{Counts, Graph};

impl<O> Graph<O> {
    /// Runs nodes from the cursor on, or sets them aside as jobs, up to one that it cannot take. If it
    /// `may_go_on` and has no jobs, it also goes on to later ranks.
    #[inline(never)]
    pub(super) fn take_fast_path(&mut self, mut cursor: Cursor, jobs: &mut Jobs, may_go_on: bool) -> Cursor {
        let mut path = self.fast_path();
        while path.run_list(&mut cursor, jobs) && may_go_on && jobs.is_empty() {
            let Some(next) = path.queue.pop(|id| path.steady.node(id).next) else { break };
            cursor = next;
        }
        path.finish();
        self.scheduler.now.floor = cursor.rank;
        cursor
    }

    /// If the readers of a node that has changed are a fan, runs or queues them all. Says whether they are.
    #[inline(never)]
    pub(super) fn run_fan(&mut self, id: NodeId) -> bool {
        self.fast_path().run_fan(id)
    }

    #[inline(always)]
    fn fast_path(&mut self) -> FastPath<'_, Self> {
        let Self { storage, scheduler, counts, .. } = self;
        let (steady, queue) = (storage.steady(scheduler.now.sample, &scheduler.threads), &mut scheduler.queue);
        FastPath { steady, queue, always_batch: scheduler.always_batch, counts, steps: 0 }
    }
}

struct FastPath<'g, G> {
    steady: Steady<'g, G>,
    queue: &'g mut Queue,
    always_batch: bool,
    counts: &'g mut Counts,
    /// Not yet in `counts`.
    steps: u64,
}

impl<G> FastPath<'_, G> {
    #[inline(always)]
    fn finish(self) {
        self.counts.steps += self.steps;
    }

    /// The same for a function that is not inlined. Lending it `self` would keep all of that out of registers.
    #[inline(always)]
    fn reborrow(&mut self) -> FastPath<'_, G> {
        let Self { steady, queue, always_batch, counts, .. } = self;
        FastPath { steady: steady.reborrow(), queue, always_batch: *always_batch, counts, steps: 0 }
    }

    /// Says whether it has come to the end of the list.
    #[inline(always)]
    fn run_list(&mut self, cursor: &mut Cursor, jobs: &mut Jobs) -> bool {
        while cursor.next != NodeId::NONE {
            let (id, queued) = (cursor.next, self.steady.stamp() + Phase::Queued as u32);
            let node = self.steady.node(id);
            if node.stamp != queued || node.rank != cursor.rank {
                return false;
            }
            // What is read before a step's stores need not wait for their addresses.
            let (next, readers) = (node.next, node.readers());
            if self.step(id, cursor.is_alone) {
                self.pass_on(id, readers, cursor.is_alone);
            } else if cursor.is_alone || !self.defer(id, jobs) {
                return false;
            }
            cursor.next = next;
        }
        true
    }

    #[inline(always)]
    fn step(&mut self, id: NodeId, is_alone: bool) -> bool {
        if !self.steady.step(id, is_alone) {
            return false;
        }
        self.steps += 1;
        true
    }

    #[inline(always)]
    fn defer(&mut self, id: NodeId, jobs: &mut Jobs) -> bool {
        let may_defer = self.steady.fast_op(id).is_some_and(|op| !op.is_effectful && jobs.has_room_for(op));
        if may_defer {
            jobs.push(id, self.steady.node(id).op());
            self.steps += 1;
        }
        may_defer
    }

    /// Runs a reader at once, if `input` is all that it reads.
    #[inline(always)]
    fn run_follower(&mut self, reader: NodeId, input: NodeId, is_alone: bool) -> bool {
        let (stamp, node) = (self.steady.stamp(), self.steady.node(reader));
        node.reads_only(input) && node.stamp < stamp && self.step(reader, is_alone)
    }

    /// Runs or queues the readers of a node that has changed.
    #[inline(always)]
    fn pass_on(&mut self, mut id: NodeId, mut readers: Edges, is_alone: bool) {
        let is_alone = is_alone && self.queue.lowest().is_none();
        while let Some(reader) = readers.only()
            && self.run_follower(reader, id, is_alone)
        {
            let (last, steps) = self.steady.reborrow().step_chain(reader, is_alone);
            (id, readers) = (last, self.steady.node(last).readers());
            self.steps += steps;
        }
        if readers.is_spilled() { self.reborrow().fan_out(id) } else { self.queue_all(&readers) }
    }

    #[inline(never)]
    fn fan_out(mut self, id: NodeId) {
        if self.run_fan(id) {
            return;
        }
        let (readers, stamp) = (self.steady.node(id).readers(), self.steady.stamp());
        for &reader in self.steady.listed(&readers) {
            if self.run_follower(reader, id, false) {
                let further = self.steady.node(reader).readers();
                self.queue_all(&further);
            } else {
                self.queue.offer(reader, self.steady.node(reader), stamp);
            }
        }
        self.finish();
    }

    fn run_fan(&mut self, id: NodeId) -> bool {
        let stamp = self.steady.stamp();
        let steps = self.steady.run_fan(id, self.always_batch, |id, node| self.queue.offer(id, node, stamp));
        self.counts.steps += steps.unwrap_or(0);
        self.counts.batches += u64::from(steps.is_some());
        steps.is_some()
    }

    #[inline(always)]
    fn queue_all(&mut self, readers: &Edges) {
        let stamp = self.steady.stamp();
        self.steady.for_each(readers, |reader, node| self.queue.offer(reader, node, stamp));
    }
}
