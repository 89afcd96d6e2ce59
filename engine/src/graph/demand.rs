//! Ranks, and running nodes whose ranks do not hold yet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::node::UNRANKED;
use super::rules::Step;
use super::{Fault, Flags, Graph, NodeId, Phase, Role};

impl Graph {
    /// Ranks and queues the newborns. One that reads a later one, through a reference, runs on demand. So does
    /// a switch, so that it has chosen, and has its last rank, before its readers get theirs.
    pub(super) fn adopt(&mut self) -> Result<(), Fault> {
        while let Some(&id) = self.newborns.get(self.adopted) {
            self.adopted += 1;
            if self.node(id).rank != UNRANKED {
                continue;
            }
            let is_ranked = |&input| self.node(input).rank != UNRANKED;
            if self.op(id).role != Role::Switch && self.live_inputs(id).iter().all(is_ranked) {
                self.connect(id);
                self.enqueue(id);
            } else {
                self.demand(id, self.queue.lowest().unwrap_or(UNRANKED))?;
            }
        }
        Ok(())
    }

    /// Ranks a node whose inputs all have ranks, and makes a newborn their reader.
    fn connect(&mut self, id: NodeId) {
        if self.node(id).rank == UNRANKED {
            self.read_inputs(id);
            self.node_mut(id).rank = 0;
        }
        self.rank_above_inputs(id);
    }

    pub(super) fn read_inputs(&mut self, id: NodeId) {
        for index in 0..self.live_inputs(id).len() {
            self.add_reader(self.live_inputs(id)[index], id);
        }
    }

    pub(super) fn add_reader(&mut self, input: NodeId, reader: NodeId) {
        self.spills.push(&mut self.nodes[input.index()].readers, reader);
    }

    pub(super) fn least_rank(&self, id: NodeId) -> u32 {
        self.live_inputs(id).iter().map(|&input| self.node(input).rank + 1).max().unwrap_or(0)
    }

    /// Raises a node above its inputs, and its readers in turn.
    pub(super) fn rank_above_inputs(&mut self, id: NodeId) {
        // Taking the nodes in their old order raises each of them about once.
        let mut raised = BinaryHeap::new();
        let mut next = Some((id, self.least_rank(id)));
        while let Some((id, rank)) = next {
            self.queue.reach(rank);
            if self.node(id).rank < rank {
                self.node_mut(id).rank = rank;
                let readers = self.spills.get(&self.node(id).readers).iter();
                let low = readers.filter(|&&reader| self.node(reader).rank <= rank && self.still_reads(reader, id));
                raised.extend(low.map(|&reader| (Reverse(self.node(reader).rank), rank + 1, reader)));
            }
            next = raised.pop().map(|(_, rank, id)| (id, rank));
        }
    }

    /// A node that is being visited may yet drop the input, and ranks itself when it is done.
    fn still_reads(&self, reader: NodeId, input: NodeId) -> bool {
        let may_have_moved_on = matches!(self.op(reader).role, Role::Switch | Role::Until);
        !self.has(reader, Flags::FAILED)
            && !self.is_at(reader, Phase::Visiting)
            && (!may_have_moved_on || self.live_inputs(reader).contains(&input))
    }

    /// Whether a node will do nothing more in this instant.
    #[inline]
    pub(super) fn is_settled(&self, id: NodeId) -> bool {
        let node = self.node(id);
        match node.stamp.checked_sub(self.now.stamp) {
            Some(phase) => phase >= Phase::Rested as u32,
            None => node.rank < self.now.floor,
        }
    }

    /// Settles `id` and all that it waits for, depth first. Every node below `floor` is settled already.
    ///
    /// A node that waits for itself fails, with those that it waits through. Since each node waits for its
    /// inputs in one order, the cycles that are found do not depend on where the search starts.
    pub(super) fn demand(&mut self, id: NodeId, floor: u32) -> Result<(), Fault> {
        self.now.floor = floor;
        let (mut path, mut arguments) = (Vec::<(NodeId, usize)>::new(), Vec::new());
        let mut wanted = Some(id);
        loop {
            match wanted.take() {
                Some(id) if self.is_at(id, Phase::Visiting) => self.break_cycle(id, &mut path)?,
                Some(id) if !self.is_settled(id) => {
                    self.set_phase(id, Phase::Visiting);
                    path.push((id, 0));
                }
                _ => {}
            }
            let Some(&mut (id, ref mut visited)) = path.last_mut() else { return Ok(()) };
            if let Some(&input) = self.first_inputs(id).get(*visited) {
                (wanted, *visited) = (Some(input), *visited + 1);
                continue;
            }
            arguments.clear();
            let stepped = self.step(id, &mut arguments);
            if let Ok(Step::Await(other)) = stepped {
                wanted = Some(other);
                continue;
            }
            path.pop();
            self.conclude(id, stepped, &arguments)?;
            if !self.has(id, Flags::FAILED) {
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
