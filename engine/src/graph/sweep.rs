//! Freeing the nodes that nothing can reach, cycles too: mark and sweep, between periods.

use rustc_hash::FxHashSet;

use super::Graph;
use super::schedule::Queue;
use super::storage::{Flags, NodeId, Tracer};

/// Decides when to sweep: once there may be garbage, and the steps since the last sweep pay for another.
#[derive(Default)]
pub(super) struct Sweeper {
    always_sweep: bool,
    suspects_garbage: bool,
    /// Whether the first sweep should not wait, since only a sweep finds the folds whose state may move.
    is_urgent: bool,
    steps_at_last_sweep: u64,
    /// How many values the last sweep had to look into.
    traced: usize,
    /// The edges, from input to reader, that switches have added since. Only a sweep takes one away.
    pub rewired: FxHashSet<(NodeId, NodeId)>,
}

impl Sweeper {
    pub fn new(always_sweep: bool) -> Self {
        Self { always_sweep, ..Self::default() }
    }

    /// Notes the birth of a fold whose state may be able to move.
    pub fn hasten(&mut self) {
        self.is_urgent |= self.steps_at_last_sweep == 0;
    }

    /// Notes that a node may have become unreachable.
    #[inline]
    pub fn suspect_garbage(&mut self) {
        self.suspects_garbage = true;
    }
}

impl<O> Graph<O> {
    #[inline]
    pub fn should_sweep(&self) -> bool {
        let Sweeper { always_sweep, is_urgent, suspects_garbage, steps_at_last_sweep, traced, .. } = self.sweeper;
        let cost = || (self.storage.ids().len() + traced + 32) as u64;
        suspects_garbage && (always_sweep || is_urgent || 2 * (self.counts.steps - steps_at_last_sweep) > cost())
    }

    /// Frees what neither a pinned node nor `roots` can reach.
    pub fn sweep(&mut self, roots: impl FnOnce(&mut Tracer)) {
        let mut tracer = self.storage.tracer();
        roots(&mut tracer);
        self.storage.ids().filter(|&id| self.is_pinned(id)).for_each(|id| tracer.keep(id));
        while let Some(id) = tracer.next() {
            if self.storage[id].has(Flags::CHANGED_OVER) && !self.storage[id].has(Flags::FAILED) {
                self.bypass(id);
            }
            self.storage.trace_next(&mut tracer);
        }
        self.storage.free_unreached(&tracer, |id| self.records.forget(id));
        let (steps_at_last_sweep, traced) = (self.counts.steps, tracer.into_work());

        let runs = |&id: &NodeId| !self.storage[id].is_free() && !self.storage[id].has(Flags::FAILED);
        self.scheduler.alarms.retain(runs);
        self.records.watchers.values_mut().for_each(|switches| switches.retain(runs));

        // The lists of readers are made anew, which also drops the switches that have moved on.
        let mut running: Vec<NodeId> = self.storage.ids().filter(runs).collect();
        running.iter().for_each(|&id| self.storage.read_inputs(id));
        if self.scheduler.queue.ranks() > 2 * running.len() + 16 {
            running.sort_by_key(|&id| self.storage[id].rank);
            self.rank_anew(&running);
        }
        self.sweeper = Sweeper { steps_at_last_sweep, traced, ..Sweeper::new(self.sweeper.always_sweep) };
    }

    /// Switching only ever raises ranks. This lowers them again.
    fn rank_anew(&mut self, in_order: &[NodeId]) {
        self.storage.ids().for_each(|id| self.storage[id].rank = 0);
        self.scheduler.queue = Queue::default();
        self.scheduler.queue.reach(0);
        for &id in in_order {
            self.storage[id].rank = self.least_rank(id);
            self.scheduler.queue.reach(self.storage[id].rank);
        }
    }
}
