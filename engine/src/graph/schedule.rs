//! One instant: running the queue, rank by rank.

use super::batch::{Jobs, Purpose};
use super::node::UNRANKED;
use super::queue::Cursor;
use super::rules::{Step, Stepped};
use super::{Fault, Flags, Graph, Kind, NodeId, Phase, Ptr, Role};

/// Buffers that are kept between instants, so that a steady one allocates nothing.
#[derive(Default)]
pub(super) struct Scratch {
    arguments: Vec<Ptr>,
    jobs: Jobs,
    /// The switches of the current rank that have chosen a signal which is not settled.
    awaiting: Vec<NodeId>,
}

impl Graph {
    /// Runs every node that is queued or newly born, and all that they affect. The error is a fatal fault.
    pub(super) fn settle(&mut self) -> Result<(), Fault> {
        let mut scratch = std::mem::take(&mut self.scratch);
        loop {
            if self.adopted < self.newborns.len() {
                self.adopt()?;
            }
            let Some(cursor) = self.queue.pop(|id| self.nodes[id.index()].next) else { break };
            self.now.floor = cursor.rank;
            self.run_rank(cursor, &mut scratch)?;
            let rank = self.now.floor;
            while let Some(switch) = scratch.awaiting.pop() {
                self.demand(switch, rank)?;
            }
        }
        self.scratch = scratch;
        Ok(())
    }

    /// Nodes of one rank do not read each other, so their kernels may run in any order, or at once.
    /// The short way may carry this on into later ranks.
    #[inline]
    fn run_rank(
        &mut self,
        mut cursor: Cursor,
        Scratch { arguments, jobs, awaiting }: &mut Scratch,
    ) -> Result<(), Fault> {
        if !cursor.is_alone && !self.newborns.is_empty() {
            self.compute_births(cursor.next, jobs)?;
        }
        while cursor.next != NodeId::NONE {
            if self.has(cursor.next, Flags::EXPRESS) {
                cursor = self.express(cursor, jobs, self.newborns.is_empty() && awaiting.is_empty());
            }
            let Cursor { rank, next: id, is_alone } = cursor;
            if id == NodeId::NONE {
                break;
            }
            cursor.next = self.node(id).next;
            if !self.is_at(id, Phase::Queued) {
                continue;
            }
            if self.node(id).rank != rank {
                self.queue.push(id, &mut self.nodes[id.index()]);
                continue;
            }
            arguments.clear();
            match self.step(id, arguments) {
                Ok(Step::Await(_)) => awaiting.push(id),
                Ok(Step::Compute) if !is_alone && self.is_worth_batching(id) => {
                    self.defer(id, arguments, jobs, Purpose::Step)?
                }
                stepped => self.conclude(id, stepped, arguments)?,
            }
        }
        if jobs.is_empty() { Ok(()) } else { self.run_jobs(jobs, Purpose::Step) }
    }

    /// Computes together the earlier values of the newborn lifts in a rank's list.
    #[cold]
    fn compute_births(&mut self, first: NodeId, jobs: &mut Jobs) -> Result<(), Fault> {
        let (mut next, mut arguments) = (first, Vec::new());
        while next != NodeId::NONE {
            let id = next;
            next = self.node(id).next;
            if !self.has(id, Flags::UNKNOWN) || self.op(id).role != Role::Lift || self.op(id).is_effectful {
                continue;
            }
            let known =
                |&input: &NodeId| (!self.has(input, Flags::UNKNOWN)).then(|| self.known_earlier(input).ok()).flatten();
            arguments.clear();
            arguments.extend(self.inputs(id).iter().map_while(known));
            if arguments.len() == self.inputs(id).len() {
                self.defer(id, &arguments, jobs, Purpose::Birth)?;
            }
        }
        self.run_jobs(jobs, Purpose::Birth)
    }

    /// Finishes a node's step, calling its kernel here and now if it asks for that.
    #[inline]
    pub(super) fn conclude(&mut self, id: NodeId, stepped: Stepped, arguments: &[Ptr]) -> Result<(), Fault> {
        match stepped {
            Ok(Step::Compute) => match self.compute(id, arguments) {
                Ok(()) => self.publish(id),
                Err(fault) => return self.fail(id, fault),
            },
            Ok(Step::Changed) => self.publish(id),
            Ok(Step::Rest) => self.set_phase(id, Phase::Rested),
            Ok(Step::Await(_)) => unreachable!("a node that waits is run again"),
            Err(fault) => return self.fail(id, fault),
        }
        Ok(())
    }

    #[inline]
    pub(super) fn publish(&mut self, id: NodeId) {
        let op = &self.ops[self.node(id).op.index()];
        if op.holds_signals {
            self.debt.disturb();
        }
        if op.kind == Kind::Continuous {
            let is_lift = op.role == Role::Lift;
            self.mark(id, Flags::SAMPLED);
            if is_lift {
                self.repeat_if_effectful(id);
            }
        }
        if !self.has(id, Flags::EXPRESS) {
            self.offer_express(id);
        }
        self.announce(id, Phase::Changed);
    }

    /// The node fails for good, unless the fault is fatal: that ends the run.
    #[cold]
    pub(super) fn fail(&mut self, id: NodeId, fault: Fault) -> Result<(), Fault> {
        if fault.is_fatal() {
            return Err(fault);
        }
        self.mark(id, Flags::FAILED);
        let readers = self.node(id).readers.view();
        self.spills.get(&readers).iter().for_each(|reader| self.nodes[reader.index()].flags.remove(Flags::EXPRESS));
        self.faults.insert(id, fault);
        self.failed_now.push(id);
        if self.node(id).rank == UNRANKED {
            self.node_mut(id).rank = 0;
            self.queue.reach(0);
        }
        self.announce(id, Phase::Failed);
        Ok(())
    }

    #[inline]
    fn announce(&mut self, id: NodeId, phase: Phase) {
        self.set_phase(id, phase);
        if self.has(id, Flags::WATCHED) {
            self.alarms.changeovers.extend(self.watchers.get(&id).into_iter().flatten());
        }
        let readers = self.node(id).readers.view();
        if readers.is_spilled() && matches!(phase, Phase::Changed) && self.run_fan(id) {
            return;
        }
        self.spills
            .for_each(&readers, |reader| self.queue.offer(reader, &mut self.nodes[reader.index()], self.now.stamp));
    }

    #[inline]
    pub(super) fn enqueue(&mut self, id: NodeId) {
        // One that has no rank is queued when it gets one.
        if self.node(id).rank != UNRANKED {
            self.queue.offer(id, &mut self.nodes[id.index()], self.now.stamp);
        }
    }
}
