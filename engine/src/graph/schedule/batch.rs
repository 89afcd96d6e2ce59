//! Sets aside the kernel calls of one rank, to make them together.
//!
//! Jobs on the inputs' values `Now` are steps. Jobs on their values `Before` give newborns their previous values.

use crate::graph::Graph;
use crate::graph::rules::Step;
use crate::graph::storage::{Fault, Flags, Jobs, NodeId, Role, When};

impl<O> Graph<O> {
    /// A kernel that is known to be cheap is called at once, and measured again from time to time.
    #[inline]
    pub(super) fn is_worth_batching(&self, id: NodeId) -> bool {
        !self.storage.op(id).is_effectful && self.storage.stamp() >= self.storage.op(id).cheap_until
    }

    #[inline]
    pub(super) fn defer(&mut self, id: NodeId, jobs: &mut Jobs, when: When) -> Result<(), Fault> {
        jobs.push(id, self.storage[id].op());
        if jobs.has_room_for(self.storage.op(id)) { Ok(()) } else { self.run_jobs(jobs, when) }
    }

    /// Computes together the previous values of the newborn lifts in a rank's list.
    #[cold]
    pub(super) fn batch_previous_values(&mut self, first: NodeId, jobs: &mut Jobs) -> Result<(), Fault> {
        let mut next = first;
        while next != NodeId::NONE {
            let (id, op) = (next, self.storage.op(next));
            next = self.storage[id].next;
            let lacks_previous = |id: NodeId| self.storage[id].has(Flags::LACKS_PREVIOUS);
            let is_ready = |&input: &NodeId| !lacks_previous(input) && self.check_previous(input).is_ok();
            if lacks_previous(id)
                && op.role == Role::Lift
                && !op.is_effectful
                && self.storage.inputs(id).iter().all(is_ready)
            {
                self.defer(id, jobs, When::Before)?;
            }
        }
        self.run_jobs(jobs, When::Before)
    }

    pub(super) fn run_jobs(&mut self, jobs: &mut Jobs, when: When) -> Result<(), Fault> {
        let failures = jobs.run(&mut self.storage, when, &self.scheduler.threads);
        self.counts.batches += jobs.shared_kernels();
        if !self.scheduler.always_batch {
            jobs.trust_cheap_kernels(&mut self.storage);
        }

        // Every success is recorded before a kernel can run again and look at it.
        let mut failed = failures.iter().map(|&(index, _)| index).peekable();
        for (_, id) in jobs.nodes().enumerate().filter(|(index, _)| failed.next_if_eq(index).is_none()) {
            match when {
                When::Now => self.publish(id),
                When::Before => self.births.settle_previous(id, &mut self.storage[id], None),
            }
        }
        if let Some((_, fatal)) = failures.iter().find(|(_, fault)| fault.is_fatal()) {
            return Err(fatal.clone());
        }
        for (id, fault) in failures.into_iter().map(|(index, fault)| (jobs.node(index), fault)) {
            match (when, fault.needs_graph()) {
                (When::Now, true) => self.conclude(id, Ok(Step::Compute))?,
                (When::Now, false) => self.fail(id, fault)?,
                // It still lacks one, which is computed alone when the node is run.
                (When::Before, true) => debug_assert!(self.storage[id].has(Flags::LACKS_PREVIOUS)),
                (When::Before, false) => self.births.settle_previous(id, &mut self.storage[id], Some(fault)),
            }
        }
        jobs.clear();
        Ok(())
    }
}
