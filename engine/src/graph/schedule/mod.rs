//! When nodes run. Here is one instant: running the queue, rank by rank.

mod alarms;
mod batch;
mod demand;
mod period;
mod queue;

use alarms::Alarms;
pub(crate) use period::{Moment, Observer};
pub(super) use queue::{Cursor, Queue};

use super::Graph;
use super::rules::{Step, Stepped};
use super::storage::{Fault, Flags, Jobs, Kind, Node, NodeId, Phase, Role, Storage, UNRANKED, When};
use super::threads::Threads;

pub(super) struct Scheduler {
    pub now: Now,
    pub queue: Queue,
    pub alarms: Alarms,
    /// The nodes that have failed in this instant.
    failed_now: Vec<NodeId>,
    scratch: Scratch,
    pub threads: Threads,
    pub always_batch: bool,
}

/// The current instant.
#[derive(Clone, Copy)]
pub(super) struct Now {
    pub t: f64,
    pub dt: f64,
    pub sample: bool,
    pub is_child: bool,
    /// Every node of a lower rank is settled.
    pub floor: u32,
}

/// Buffers that are kept between instants, so that a steady one allocates nothing.
#[derive(Default)]
struct Scratch {
    jobs: Jobs,
    /// The switches of the current rank that have chosen a signal which is not settled.
    awaiting: Vec<NodeId>,
}

impl Scheduler {
    pub fn new(threads: Threads, always_batch: bool) -> Self {
        let (queue, alarms, failed_now, scratch) = Default::default();
        let now = Now { t: 0.0, dt: 0.0, sample: true, is_child: false, floor: 0 };
        Self { now, queue, alarms, failed_now, scratch, threads, always_batch }
    }

    #[inline]
    fn ring_alarms<G>(&mut self, storage: &mut Storage<G>) {
        let stamp = storage.stamp();
        self.alarms.ring(self.now.t, self.now.sample, storage, |id, node| enqueue(&mut self.queue, id, node, stamp));
    }
}

/// A node that has no rank is queued when it gets one.
#[inline]
fn enqueue(queue: &mut Queue, id: NodeId, node: &mut Node, stamp: u32) {
    if node.rank != UNRANKED {
        queue.offer(id, node, stamp);
    }
}

impl<O> Graph<O> {
    /// Runs every node that is queued or newly born, and all that they affect. The error is a fatal fault.
    fn settle(&mut self) -> Result<(), Fault> {
        let mut scratch = std::mem::take(&mut self.scheduler.scratch);
        loop {
            if self.births.has_unadopted() {
                self.adopt()?;
            }
            let Some(cursor) = self.scheduler.queue.pop(|id| self.storage[id].next) else { break };
            self.scheduler.now.floor = cursor.rank;
            self.run_rank(cursor, &mut scratch)?;
            let rank = self.scheduler.now.floor;
            while let Some(switch) = scratch.awaiting.pop() {
                self.demand(switch, rank)?;
            }
        }
        self.scheduler.scratch = scratch;
        Ok(())
    }

    /// Nodes of one rank do not read each other, so their kernels may run in any order, or at once.
    /// The fast path may carry this on into later ranks.
    #[inline]
    fn run_rank(&mut self, mut cursor: Cursor, Scratch { jobs, awaiting }: &mut Scratch) -> Result<(), Fault> {
        if !cursor.is_alone && !self.births.newborns().is_empty() {
            self.batch_previous_values(cursor.next, jobs)?;
        }
        while cursor.next != NodeId::NONE {
            if self.storage[cursor.next].is_on_fast_path() {
                cursor = self.take_fast_path(cursor, jobs, self.births.newborns().is_empty() && awaiting.is_empty());
            }
            let Cursor { rank, next: id, is_alone } = cursor;
            if id == NodeId::NONE {
                break;
            }
            cursor.next = self.storage[id].next;
            if !self.storage.is_at(id, Phase::Queued) {
                continue;
            }
            if self.storage[id].rank != rank {
                self.scheduler.queue.push(id, &mut self.storage[id]);
                continue;
            }
            match self.step(id) {
                Ok(Step::Await(_)) => awaiting.push(id),
                Ok(Step::Compute) if !is_alone && self.is_worth_batching(id) => self.defer(id, jobs, When::Now)?,
                stepped => self.conclude(id, stepped)?,
            }
        }
        if jobs.is_empty() { Ok(()) } else { self.run_jobs(jobs, When::Now) }
    }

    /// Finishes a node's step, calling its kernel here and now if it asks for that.
    #[inline]
    fn conclude(&mut self, id: NodeId, stepped: Stepped) -> Result<(), Fault> {
        match stepped {
            Ok(Step::Compute) => match self.compute(id, When::Now) {
                Ok(()) => self.publish(id),
                Err(fault) => return self.fail(id, fault),
            },
            Ok(Step::Changed) => self.publish(id),
            Ok(Step::Rest) => self.storage.set_phase(id, Phase::Rested),
            Ok(Step::Await(_)) => unreachable!("a node that waits is run again"),
            Err(fault) => return self.fail(id, fault),
        }
        Ok(())
    }

    #[inline]
    fn publish(&mut self, id: NodeId) {
        let op = self.storage.op(id);
        if op.holds_signals {
            self.sweeper.suspect_garbage();
        }
        if op.kind == Kind::Continuous {
            let is_lift = op.role == Role::Lift;
            self.storage[id].mark(Flags::SAMPLED);
            if is_lift {
                self.repeat_if_effectful(id);
            }
        }
        if !self.storage[id].is_on_fast_path() {
            self.storage.offer_fast_path(id);
        }
        self.announce(id, Phase::Changed);
    }

    /// The node fails for good, unless the fault is fatal: that ends the run.
    #[cold]
    pub(super) fn fail(&mut self, id: NodeId, fault: Fault) -> Result<(), Fault> {
        if fault.is_fatal() {
            return Err(fault);
        }
        self.storage[id].mark(Flags::FAILED);
        self.storage.for_each_reader(id, |_, reader| reader.leave_fast_path());
        self.records.faults.insert(id, fault);
        self.scheduler.failed_now.push(id);
        if self.storage[id].rank == UNRANKED {
            self.storage[id].rank = 0;
            self.scheduler.queue.reach(0);
        }
        self.announce(id, Phase::Failed);
        Ok(())
    }

    #[inline]
    fn announce(&mut self, id: NodeId, phase: Phase) {
        self.storage.set_phase(id, phase);
        if self.storage[id].has(Flags::WATCHED) {
            self.scheduler.alarms.changeovers.extend(self.records.watchers.get(&id).into_iter().flatten());
        }
        if self.storage[id].readers().is_spilled() && matches!(phase, Phase::Changed) && self.run_fan(id) {
            return;
        }
        let stamp = self.storage.stamp();
        self.storage.for_each_reader(id, |reader, node| self.scheduler.queue.offer(reader, node, stamp));
    }

    #[inline]
    fn enqueue(&mut self, id: NodeId) {
        let stamp = self.storage.stamp();
        enqueue(&mut self.scheduler.queue, id, &mut self.storage[id], stamp);
    }
}
