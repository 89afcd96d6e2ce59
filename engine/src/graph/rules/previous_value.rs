//! The value that a node had before this instant. A discrete newborn counts as having had one, which is computed when
//! it is first wanted, and at the latest when the node first runs.

use crate::graph::Graph;
use crate::graph::storage::{Cause, Fault, Flags, NodeId, Phase, Ptr, Role, When};

impl<O> Graph<O> {
    /// The value that a discrete node had before this instant.
    pub fn previous_value(&mut self, id: NodeId) -> Result<Ptr, Fault> {
        self.require_previous(id).map(|()| self.storage.value(id, When::Before))
    }

    /// Computes the node's previous value if that is still to do. The error is why it has none.
    pub(super) fn require_previous(&mut self, id: NodeId) -> Result<(), Fault> {
        if self.lacks_previous(id)? {
            self.compute_previous(id)?;
            self.check_previous(id)?;
        }
        Ok(())
    }

    /// Whether the node's previous value is yet to be computed. The error is why it has none.
    fn lacks_previous(&self, id: NodeId) -> Result<bool, Fault> {
        if self.storage[id].has(Flags::COMPUTING_PREVIOUS) {
            let later = self.births.in_progress.iter().rev().map(|&(other, _)| other).take_while(|&other| other != id);
            return Err(self.cycle(later.chain([id])));
        }
        if self.storage[id].has(Flags::LACKS_PREVIOUS) && !self.failed_before(id) {
            return Ok(true);
        }
        self.check_previous(id).map(|()| false)
    }

    /// For a node whose previous value is not waiting to be computed. The error is why it has none.
    pub(in crate::graph) fn check_previous(&self, id: NodeId) -> Result<(), Fault> {
        if self.failed_before(id) {
            return self.check(id);
        }
        self.storage[id].has(Flags::NEWBORN).then(|| self.births.fault(id)).flatten().cloned().map_or(Ok(()), Err)
    }

    pub(in crate::graph) fn failed_before(&self, id: NodeId) -> bool {
        self.storage[id].has(Flags::FAILED) && !self.storage.is_at(id, Phase::Failed)
    }

    /// Computes the previous value of `id` and of the newborns that it needs. The error is a fatal fault.
    pub(super) fn compute_previous(&mut self, id: NodeId) -> Result<(), Fault> {
        let (outer, generation) = (self.births.in_progress.len(), self.births.generation);
        let mut wanted = Some(id);
        loop {
            if let Some(id) = wanted.take() {
                self.storage[id].mark(Flags::COMPUTING_PREVIOUS);
                self.births.in_progress.push((id, 0));
            }
            let Some(&(id, _)) = self.births.in_progress[outer..].last() else { break };
            match self.try_previous(id) {
                Ok(Some(input)) => wanted = Some(input),
                Err(fault) if fault.is_fatal() => return Err(fault),
                result => {
                    self.births.in_progress.pop();
                    self.births.settle_previous(id, &mut self.storage[id], result.err());
                }
            }
        }
        self.births.generation = generation;
        Ok(())
    }

    /// Gives the innermost node in progress its previous value, or names an input that must get one first.
    fn try_previous(&mut self, id: NodeId) -> Result<Option<NodeId>, Fault> {
        let (role, top) = (self.storage.op(id).role, self.births.in_progress.len() - 1);
        let first = usize::from(role == Role::Until);
        while let Some(&input) = self.storage.inputs(id).get(first + self.births.in_progress[top].1) {
            if self.lacks_previous(input)? {
                return Ok(Some(input));
            }
            self.births.in_progress[top].1 += 1;
        }
        let source = match (role, self.storage.inputs(id)) {
            (Role::Lift, _) => return self.compute(id, When::Before).map(|()| None),
            (Role::Reference, []) => return Err(self.undefined(id)),
            (Role::Switch, [_]) => NodeId::from_word(self.ask(id, When::Before)?),
            (_, inputs) => inputs[first],
        };
        if self.lacks_previous(source)? {
            return Ok(Some(source));
        }
        self.storage.copy(id, source, When::Before);
        Ok(None)
    }

    /// The fault of a reference that is read before it has its signal.
    pub(super) fn undefined(&self, reference: NodeId) -> Fault {
        self.cycle([reference].into_iter())
    }

    /// The fault of nodes that wait for each other. An `until` that has changed over may or may not have been bypassed,
    /// so it is left out.
    pub(in crate::graph) fn cycle(&self, members: impl Iterator<Item = NodeId>) -> Fault {
        let members = members.map(|id| &self.storage[id]).filter(|node| !node.has(Flags::CHANGED_OVER));
        Fault::new(Cause::Cycle(members.map(|node| node.op()).collect()))
    }
}
