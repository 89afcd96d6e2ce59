//! What wakes nodes although no input of theirs changes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::storage::{Flags, Node, NodeId, Storage};

#[derive(Default)]
pub(in crate::graph) struct Alarms {
    pub staged: Vec<NodeId>,
    pub every_period: Vec<NodeId>,
    next_sample: Vec<NodeId>,
    /// By the bits of a time that is not negative, which are in its order.
    timed: BinaryHeap<Reverse<(u64, NodeId)>>,
    /// The event signals that change over when this instant ends.
    pub changeovers: Vec<NodeId>,
}

impl Alarms {
    #[inline]
    pub fn await_sample(&mut self, id: NodeId, node: &mut Node) {
        if node.mark(Flags::AWAITS_SAMPLE) {
            self.next_sample.push(id);
        }
    }

    /// Wakes a timer a little early, since `due` is rounded. Its own test then decides.
    pub fn await_time(&mut self, id: NodeId, node: &mut Node, due: f64) {
        if !due.is_nan() && node.mark(Flags::AWAITS_TIME) {
            let early = due.min(f64::MAX) * (1.0 - 1e-12) - f64::MIN_POSITIVE;
            self.timed.push(Reverse((early.max(0.0).to_bits(), id)));
        }
    }

    /// Wakes the nodes that a period at `t` begins with.
    #[inline]
    pub fn ring<G>(&mut self, t: f64, sample: bool, storage: &mut Storage<G>, mut wake: impl FnMut(NodeId, &mut Node)) {
        while let Some(id) = self.staged.pop() {
            wake(id, &mut storage[id]);
        }
        self.every_period.iter().for_each(|&id| wake(id, &mut storage[id]));
        while let Some(id) = self.next_sample.pop_if(|_| sample) {
            storage[id].unmark(Flags::AWAITS_SAMPLE);
            wake(id, &mut storage[id]);
        }
        while let Some(&Reverse((due, id))) = self.timed.peek()
            && f64::from_bits(due) <= t
        {
            self.timed.pop();
            storage[id].unmark(Flags::AWAITS_TIME);
            wake(id, &mut storage[id]);
        }
    }

    /// Between periods, forgets the nodes that no longer run.
    pub fn retain(&mut self, runs: impl Fn(&NodeId) -> bool) {
        self.every_period.retain(&runs);
        self.next_sample.retain(&runs);
        self.timed.retain(|Reverse((_, id))| runs(id));
    }
}
