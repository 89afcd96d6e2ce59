//! Freeing the nodes that nothing can reach, cycles too: mark and sweep, between periods.

use rustc_hash::FxHashSet;

use super::{Env, Flags, Graph, Kind, NodeId, OpId, Ptr, Queue, State};

/// Decides when to sweep: once there may be garbage, and the steps since the last sweep pay for another.
#[derive(Default)]
pub(super) struct Debt {
    is_disturbed: bool,
    steps_then: u64,
    /// How many values the last sweep had to look into.
    traced: usize,
    /// The edges, from input to reader, that switches have added since. Only a sweep takes one away.
    pub rewired: FxHashSet<(NodeId, NodeId)>,
}

impl Debt {
    /// Notes that a node may have become unreachable.
    #[inline]
    pub fn disturb(&mut self) {
        self.is_disturbed = true;
    }
}

/// Collects the nodes that can be reached.
pub(crate) struct Tracer {
    reached: Vec<bool>,
    waiting: Vec<NodeId>,
    shared: FxHashSet<usize>,
    values: usize,
}

impl Tracer {
    /// Notes that a value is being looked into.
    pub fn count(&mut self) {
        self.values += 1;
    }

    pub fn reach(&mut self, id: NodeId) {
        if !std::mem::replace(&mut self.reached[id.index()], true) {
            self.waiting.push(id);
        }
    }

    /// Whether this is the first visit to the shared value at an address.
    pub fn enter(&mut self, shared: Ptr) -> bool {
        self.shared.insert(shared.cast::<u8>().addr())
    }
}

impl Graph {
    #[inline]
    pub fn should_sweep(&self) -> bool {
        let Debt { is_disturbed, steps_then, traced, .. } = self.debt;
        is_disturbed
            && (self.threads.is_eager()
                || 2 * (self.counts.steps - steps_then) > (self.nodes.len() + traced + 32) as u64)
    }

    /// Frees what neither a pinned node nor `roots` can reach.
    pub fn sweep(&mut self, roots: impl FnOnce(&mut Tracer)) {
        let mut tracer = Tracer {
            reached: vec![false; self.nodes.len()],
            waiting: Vec::new(),
            shared: FxHashSet::default(),
            values: 0,
        };
        roots(&mut tracer);
        self.ids().filter(|&id| self.has(id, Flags::PINNED)).for_each(|id| tracer.reach(id));
        while let Some(id) = tracer.waiting.pop() {
            if self.has_changed_over(id) && !self.has(id, Flags::FAILED) {
                self.bypass(id);
            }
            self.trace(id, &mut tracer);
        }

        let Tracer { reached, shared, values, .. } = tracer;
        for id in self.ids().rev() {
            self.spills.set(&mut self.nodes[id.index()].readers, &[]);
            if !reached[id.index()] && !self.has(id, Flags::FREE) {
                self.free(id);
            }
        }
        let runs = |id: &NodeId| !self.nodes[id.index()].flags.intersects(Flags::FREE | Flags::FAILED);
        self.alarms.every_period.retain(runs);
        self.alarms.next_sample.retain(runs);
        self.alarms.timed.retain(|alarm| runs(&alarm.0.1));
        self.watchers.values_mut().for_each(|switches| switches.retain(runs));

        // The lists of readers are made anew, which also drops the switches that have moved on.
        let mut running: Vec<NodeId> = self.ids().filter(runs).collect();
        running.iter().for_each(|&id| self.read_inputs(id));
        if self.queue.ranks() > 2 * running.len() + 16 {
            running.sort_by_key(|&id| self.node(id).rank);
            self.rank_anew(&running);
        }
        self.debt = Debt { steps_then: self.counts.steps, traced: shared.len() + values, ..Debt::default() };
    }

    /// Switching only ever raises ranks. This lowers them again.
    fn rank_anew(&mut self, in_order: &[NodeId]) {
        self.nodes.iter_mut().for_each(|node| node.rank = 0);
        self.queue = Queue::default();
        self.queue.reach(0);
        for &id in in_order {
            self.node_mut(id).rank = self.least_rank(id);
            self.queue.reach(self.node(id).rank);
        }
    }

    fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    fn trace(&self, id: NodeId, tracer: &mut Tracer) {
        self.inputs(id).iter().for_each(|&input| tracer.reach(input));
        if self.has(id, Flags::FAILED) {
            return;
        }
        let op = self.op(id);
        self.trace_env(self.node(id).op, self.node(id).env, tracer);
        // An occurrence and an earlier value are never read again, so only a current value counts.
        if op.kind != Kind::Event && self.has_value(id) {
            // SAFETY: the cell holds a value of the op's shape.
            unsafe { op.shape.trace(self.current(id), tracer) };
        }
        if let Some(State::Changing { op, env, waiting }) =
            matches!(op.kind, Kind::Continuous).then(|| self.states.get(&id)).flatten()
        {
            self.trace_env(*op, *env, tracer);
            for occurrence in waiting {
                // SAFETY: a stash holds a value of its op's shape.
                unsafe { self.ops[occurrence.op.index()].shape.trace(occurrence.at, tracer) };
            }
        }
    }

    fn trace_env(&self, op: OpId, env: Env, tracer: &mut Tracer) {
        if !env.is_null() {
            // SAFETY: the environment was made for this kernel.
            unsafe { self.ops[op.index()].kernel().trace_env(env, tracer) };
        }
    }

    fn free(&mut self, id: NodeId) {
        let slot = self.release(id);
        self.set_inputs(id, &[]);
        self.faults.remove(&id);
        self.watchers.remove(&id);
        let node = &mut self.nodes[id.index()];
        (node.flags, node.serial) = (Flags::FREE, node.serial + 1);
        self.ops[node.op.index()].free_slots.push(slot);
        // A node that has run out of serials is retired, so that no old handle can come to name it again.
        self.free.extend((node.serial < u32::MAX).then_some(id));
    }

    /// Drops all that a node owns, and gives its slot.
    fn release(&mut self, id: NodeId) -> Ptr {
        self.release_env(id);
        if let Some(State::Changing { op, env, waiting }) = self.states.remove(&id) {
            self.release_env_of(op, env);
            waiting.into_iter().for_each(|occurrence| self.discard(occurrence));
        }
        self.release_cells(id)
    }
}

impl Drop for Graph {
    fn drop(&mut self) {
        self.ids().for_each(|id| _ = self.release(id));
        std::mem::take(&mut self.splits).into_iter().for_each(|(_, list)| self.discard(list));
    }
}

#[cfg(test)]
mod tests {
    use crate::signal::{DSignal, Error, Period, Runtime};

    #[test]
    fn a_place_whose_serials_have_run_out_is_not_used_again() {
        let mut rt = Runtime::new();
        let first: DSignal<i64> = rt.constant(1);
        rt.step(Period::sampled(0.0)).unwrap();
        rt.graph_mut().nodes[0].serial = u32::MAX - 1;
        rt.graph_mut().free(super::NodeId(0));

        let second: DSignal<i64> = rt.constant(2);
        rt.step(Period::sampled(1.0)).unwrap();
        assert_eq!((rt.graph_mut().nodes.len(), rt.value(second)), (2, Ok(&2)));
        assert!(matches!(rt.value(first), Err(Error::Freed(_))));
    }
}
