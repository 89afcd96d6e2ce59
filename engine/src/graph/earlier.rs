//! Earlier values. A discrete newborn's is computed when it is first wanted, at the latest when it first runs.

use super::{Cause, Fault, Flags, Graph, NodeId, Phase, Ptr, Role};

impl Graph {
    /// The value that a discrete or continuous node had before this instant.
    pub fn earlier(&mut self, id: NodeId) -> Result<Ptr, Fault> {
        if self.has(id, Flags::RECALLING) {
            return Err(self.recall_cycle(id));
        }
        if self.has(id, Flags::UNKNOWN) && !self.failed_before(id) {
            self.recall(id)?;
        }
        self.known_earlier(id)
    }

    pub(super) fn known_earlier(&self, id: NodeId) -> Result<Ptr, Fault> {
        if self.failed_before(id) {
            return Err(self.faults[&id].clone());
        }
        match self.has(id, Flags::NEWBORN).then(|| self.birth_faults.get(&id)) {
            Some(Some(fault)) => Err(fault.clone()),
            _ => Ok(self.before(id)),
        }
    }

    pub(super) fn failed_before(&self, id: NodeId) -> bool {
        self.has(id, Flags::FAILED) && !self.is_at(id, Phase::Failed)
    }

    /// Computes the earlier value of `id` and of the newborns that it needs. The error is a fatal fault.
    pub(super) fn recall(&mut self, id: NodeId) -> Result<(), Fault> {
        let (outer, generation) = (self.recalling.len(), self.generation);
        let mut wanted = Some(id);
        loop {
            if let Some(id) = wanted.take() {
                self.mark(id, Flags::RECALLING);
                self.recalling.push((id, 0));
            }
            let Some(&(id, _)) = self.recalling[outer..].last() else { break };
            match self.try_recall(id) {
                Ok(Some(input)) => wanted = Some(input),
                Err(fault) if fault.is_fatal() => return Err(fault),
                result => {
                    self.recalling.pop();
                    self.born(id, result.err());
                }
            }
        }
        self.generation = generation;
        Ok(())
    }

    /// Records that a newborn now has its earlier value, or why it has none.
    pub(super) fn born(&mut self, id: NodeId, fault: Option<Fault>) {
        self.node_mut(id).flags.remove(Flags::UNKNOWN | Flags::RECALLING);
        self.birth_faults.extend(fault.map(|fault| (id, fault)));
    }

    /// Gives the top node its earlier value, or names an input that must get one first.
    fn try_recall(&mut self, id: NodeId) -> Result<Option<NodeId>, Fault> {
        let role = self.op(id).role;
        let top = self.recalling.len() - 1;
        let first = usize::from(role == Role::Until);
        while let Some(&input) = self.inputs(id).get(first + self.recalling[top].1) {
            if self.must_recall(input)? {
                return Ok(Some(input));
            }
            self.recalling[top].1 += 1;
        }
        let source = match (role, self.inputs(id)) {
            (Role::Lift, inputs) => {
                let arguments: Vec<Ptr> = inputs.iter().map(|&input| self.before(input)).collect();
                return self.compute(id, &arguments).map(|()| None);
            }
            (Role::Reference, []) => return Err(self.undefined(id)),
            (Role::Switch, &[chooser]) => NodeId::from_word(self.ask(id, &[self.before(chooser)])?),
            (_, inputs) => inputs[first],
        };
        if self.must_recall(source)? {
            return Ok(Some(source));
        }
        self.copy_in(id, self.before(source));
        Ok(None)
    }

    /// Whether the earlier value of `id` is yet to be computed. The error is why it has none.
    fn must_recall(&self, id: NodeId) -> Result<bool, Fault> {
        match () {
            () if self.has(id, Flags::RECALLING) => Err(self.recall_cycle(id)),
            () if self.has(id, Flags::UNKNOWN) && !self.failed_before(id) => Ok(true),
            () => self.known_earlier(id).map(|_| false),
        }
    }

    fn recall_cycle(&self, start: NodeId) -> Fault {
        let after = self.recalling.iter().rev().map(|&(id, _)| id).take_while(|&id| id != start);
        self.cycle(after.chain([start]))
    }

    /// The fault of a reference that is read before it has its signal.
    pub(super) fn undefined(&self, reference: NodeId) -> Fault {
        self.cycle([reference].into_iter())
    }

    /// An `until` that has changed over may or may not have been bypassed, so it is left out.
    pub(super) fn cycle(&self, members: impl Iterator<Item = NodeId>) -> Fault {
        Fault::new(Cause::Cycle(members.filter(|&id| !self.has_changed_over(id)).map(|id| self.node(id).op).collect()))
    }
}
