//! What is known of the nodes that are being born: those made in this instant, or since the last.

use rustc_hash::FxHashMap;

use super::storage::{Fault, Flags, Node, NodeId, Storage};

#[derive(Default)]
pub(super) struct Births {
    newborns: Vec<NodeId>,
    /// How many of them the scheduler has taken up.
    adopted: usize,
    /// The generation of the nodes that are now being made.
    pub generation: usize,
    /// For the newborns that a newborn made: how many stand between each and a node from an earlier instant.
    generations: FxHashMap<NodeId, usize>,
    /// Why these newborns have no previous value.
    faults: FxHashMap<NodeId, Fault>,
    /// The newborns whose previous values are being computed, each with how many of its inputs have one.
    pub in_progress: Vec<(NodeId, usize)>,
}

impl Births {
    #[inline]
    pub fn newborns(&self) -> &[NodeId] {
        &self.newborns
    }

    pub fn add(&mut self, id: NodeId, node: &mut Node, lacks_previous: bool) {
        node.mark(Flags::NEWBORN);
        node.set(Flags::LACKS_PREVIOUS, lacks_previous);
        self.newborns.push(id);
        self.generations.extend((self.generation > 0).then_some((id, self.generation)));
    }

    #[inline]
    pub fn has_unadopted(&self) -> bool {
        self.adopted < self.newborns.len()
    }

    pub fn adopt_next(&mut self) -> Option<NodeId> {
        self.newborns.get(self.adopted).copied().inspect(|_| self.adopted += 1)
    }

    /// The nodes that are made from now on are made by this one's kernel.
    #[inline]
    pub fn set_parent(&mut self, id: NodeId, node: &Node) {
        self.generation = if node.has(Flags::NEWBORN) { self.generations.get(&id).map_or(1, |own| own + 1) } else { 0 };
    }

    /// Records that a newborn now has its previous value, or why it has none.
    pub fn settle_previous(&mut self, id: NodeId, node: &mut Node, fault: Option<Fault>) {
        node.unmark(Flags::LACKS_PREVIOUS | Flags::COMPUTING_PREVIOUS);
        self.faults.extend(fault.map(|fault| (id, fault)));
    }

    pub fn fault(&self, id: NodeId) -> Option<&Fault> {
        self.faults.get(&id)
    }

    /// The newborns become ordinary nodes.
    #[inline]
    pub fn end_instant<G>(&mut self, storage: &mut Storage<G>) {
        self.generation = 0;
        if !self.newborns.is_empty() {
            std::mem::take(&mut self.newborns).into_iter().for_each(|id| _ = storage[id].unmark(Flags::NEWBORN));
            self.faults.clear();
            self.generations.clear();
            self.adopted = 0;
        }
    }
}
