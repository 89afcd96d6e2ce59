//! Ranks, and running nodes whose ranks do not hold yet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::Graph;
use crate::graph::rules::Step;
use crate::graph::storage::{Fault, Flags, NodeId, Phase, Role, UNRANKED};

impl<O> Graph<O> {
    /// Ranks and queues the newborns. One that reads a later one, through a reference, runs on demand. So does
    /// a switch, so that it has chosen, and has its last rank, before its readers get theirs.
    pub(in crate::graph) fn adopt(&mut self) -> Result<(), Fault> {
        while let Some(id) = self.births.adopt_next() {
            if self.storage[id].rank != UNRANKED {
                continue;
            }
            let is_ranked = |&input| self.storage[input].rank != UNRANKED;
            if self.storage.op(id).role != Role::Switch && self.storage.live_inputs(id).iter().all(is_ranked) {
                self.connect(id);
                self.enqueue(id);
            } else {
                self.demand(id, self.scheduler.queue.lowest().unwrap_or(UNRANKED))?;
            }
        }
        Ok(())
    }

    /// Ranks a node whose inputs all have ranks, and makes a newborn their reader.
    fn connect(&mut self, id: NodeId) {
        if self.storage[id].rank == UNRANKED {
            self.storage.read_inputs(id);
            self.storage[id].rank = 0;
        }
        self.rank_above_inputs(id);
    }

    pub(in crate::graph) fn least_rank(&self, id: NodeId) -> u32 {
        self.storage.live_inputs(id).iter().map(|&input| self.storage[input].rank + 1).max().unwrap_or(0)
    }

    /// Raises a node above its inputs, and its readers in turn.
    pub(in crate::graph) fn rank_above_inputs(&mut self, id: NodeId) {
        // Taking the nodes in their old order raises each of them about once.
        let mut raised = BinaryHeap::new();
        let mut next = Some((id, self.least_rank(id)));
        while let Some((id, rank)) = next {
            self.scheduler.queue.reach(rank);
            if self.storage[id].rank < rank {
                self.storage[id].rank = rank;
                let readers = self.storage.readers(id).iter();
                let low = readers.filter(|&&reader| self.storage[reader].rank <= rank && self.still_reads(reader, id));
                raised.extend(low.map(|&reader| (Reverse(self.storage[reader].rank), rank + 1, reader)));
            }
            next = raised.pop().map(|(_, rank, id)| (id, rank));
        }
    }

    /// A node that is being visited may yet drop the input, and ranks itself when it is done.
    fn still_reads(&self, reader: NodeId, input: NodeId) -> bool {
        let may_have_moved_on = matches!(self.storage.op(reader).role, Role::Switch | Role::Until);
        !self.storage[reader].has(Flags::FAILED)
            && !self.storage.is_at(reader, Phase::Visiting)
            && (!may_have_moved_on || self.storage.live_inputs(reader).contains(&input))
    }

    /// Whether a node will do nothing more in this instant.
    #[inline]
    pub(in crate::graph) fn is_settled(&self, id: NodeId) -> bool {
        let node = &self.storage[id];
        match node.stamp.checked_sub(self.storage.stamp()) {
            Some(phase) => phase >= Phase::Rested as u32,
            None => node.rank < self.scheduler.now.floor,
        }
    }

    /// Settles `id` and all that it waits for, depth first. Every node below `floor` is settled already.
    ///
    /// A node that waits for itself fails, with those that it waits through. Since each node waits for its
    /// inputs in one order, the cycles that are found do not depend on where the search starts.
    pub(in crate::graph) fn demand(&mut self, id: NodeId, floor: u32) -> Result<(), Fault> {
        self.scheduler.now.floor = floor;
        let mut path = Vec::<(NodeId, usize)>::new();
        let mut wanted = Some(id);
        loop {
            match wanted.take() {
                Some(id) if self.storage.is_at(id, Phase::Visiting) => self.break_cycle(id, &mut path)?,
                Some(id) if !self.is_settled(id) => {
                    self.storage.set_phase(id, Phase::Visiting);
                    path.push((id, 0));
                }
                _ => {}
            }
            let Some(&mut (id, ref mut visited)) = path.last_mut() else { return Ok(()) };
            if let Some(&input) = self.first_inputs(id).get(*visited) {
                (wanted, *visited) = (Some(input), *visited + 1);
                continue;
            }
            let stepped = self.step(id);
            if let Ok(Step::Await(other)) = stepped {
                wanted = Some(other);
                continue;
            }
            path.pop();
            self.conclude(id, stepped)?;
            if !self.storage[id].has(Flags::FAILED) {
                self.connect(id);
            }
        }
    }

    fn break_cycle(&mut self, start: NodeId, path: &mut Vec<(NodeId, usize)>) -> Result<(), Fault> {
        let first = path.iter().rposition(|&(id, _)| id == start).expect("a node that is being visited is on the path");
        let fault = self.cycle(path[first..].iter().map(|&(id, _)| id));
        path.drain(first..).try_for_each(|(member, _)| self.fail(member, fault.clone()))
    }
}
