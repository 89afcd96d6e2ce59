//! Finding the nodes that can be reached, and freeing the others.

use rustc_hash::FxHashSet;

use super::{Flags, NodeId, Ptr, Role, Storage};

/// Collects the nodes that can be reached.
pub(crate) struct Tracer {
    reached: Vec<bool>,
    /// The nodes whose previous values may be read: by a reader with a delay, or by a kernel that has their handle.
    observable: Vec<bool>,
    waiting: Vec<NodeId>,
    shared: FxHashSet<usize>,
    values: usize,
}

impl Tracer {
    /// Notes that a value is being looked into.
    pub fn count(&mut self) {
        self.values += 1;
    }

    /// Reports a handle that a kernel may come to use.
    pub fn reach(&mut self, id: NodeId) {
        self.observable[id.index()] = true;
        self.keep(id);
    }

    /// Keeps a node alive for what it gives in each instant.
    pub fn keep(&mut self, id: NodeId) {
        if !std::mem::replace(&mut self.reached[id.index()], true) {
            self.waiting.push(id);
        }
    }

    /// Whether this is the first visit to the shared value at an address.
    pub fn enter(&mut self, shared: Ptr) -> bool {
        self.shared.insert(shared.cast::<u8>().addr())
    }

    /// The node that [`Storage::trace_next`] will look into.
    pub fn next(&self) -> Option<NodeId> {
        self.waiting.last().copied()
    }

    /// How many values it has had to look into.
    pub fn into_work(self) -> usize {
        self.shared.len() + self.values
    }
}

impl<G> Storage<G> {
    pub fn tracer(&self) -> Tracer {
        let none = vec![false; self.nodes.len()];
        Tracer { reached: none.clone(), observable: none, waiting: Vec::new(), shared: FxHashSet::default(), values: 0 }
    }

    pub fn trace_next(&self, tracer: &mut Tracer) {
        let Some(id) = tracer.waiting.pop() else { return };
        self.inputs(id).iter().for_each(|&input| tracer.keep(input));
        if self.op(id).has_delay() || self.op(id).role == Role::Changes {
            tracer.reach(self.inputs(id)[0]);
        }
        if !self[id].has(Flags::FAILED) {
            self.trace_contents(id, tracer);
        }
    }

    /// Frees what a finished tracer has not reached, and tells `freed` of each. No node is then any other's reader.
    ///
    /// A fold that is not observable stays so, since a handle can only be copied from another. Its state may then move.
    pub fn free_unreached(&mut self, tracer: &Tracer, mut freed: impl FnMut(NodeId)) {
        assert!(tracer.waiting.is_empty() && self.split_lists.is_empty());
        for id in self.ids().rev() {
            self.spills.set(&mut self.nodes[id.index()].readers, &[]);
            self[id].unmark(Flags::READING);
            if !tracer.reached[id.index()] && !self[id].is_free() {
                self.free(id);
                freed(id);
            } else if tracer.reached[id.index()] && !tracer.observable[id.index()] && self.op(id).moves_state {
                self[id].mark(Flags::MOVES);
                self[id].leave_fast_path();
            }
        }
    }

    fn free(&mut self, id: NodeId) {
        let slot = self.release(id);
        self.replace_inputs(id, &[]);
        let node = &mut self.nodes[id.index()];
        (node.flags, node.serial) = (Flags::FREE | Flags::NO_KERNEL, node.serial + 1);
        self.ops[node.op.index()].free_slots.push(slot);
        // A node that has run out of serials is retired, so that no old handle can come to name it again.
        self.free.extend((node.serial < u32::MAX).then_some(id));
    }
}

#[cfg(test)]
impl<G> Storage<G> {
    /// Frees a node as if its place had been used as often as serials allow.
    pub fn retire(&mut self, id: NodeId) {
        self[id].serial = u32::MAX - 1;
        self.free(id);
    }
}
