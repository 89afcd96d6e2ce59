//! `switch` and `until`: the nodes whose inputs change.

use super::rules::{Step, Stepped};
use super::{Flags, Graph, Kind, NodeId, Phase, Role, State};

impl Graph {
    /// A switch's inputs are its chooser and, once it has one, the chosen signal.
    pub(super) fn switch(&mut self, id: NodeId) -> Stepped {
        let (chooser, kind) = (self.inputs(id)[0], self.op(id).kind);
        let choice = match kind {
            Kind::Event => {
                if self.is_at(chooser, Phase::Changed) || self.is_at(chooser, Phase::Failed) {
                    self.alarms.changeovers.push(id);
                }
                self.earlier(chooser)?
            }
            _ if self.is_between_samples(id) && self.has(chooser, Flags::FAILED) => {
                self.set_inputs(id, &[chooser]);
                return self.await_sample(id);
            }
            _ => self.value(chooser)?,
        };
        let chosen = NodeId::from_word(self.ask(id, &[choice])?);
        if !self.is_settled(chosen) {
            return Ok(Step::Await(chosen));
        }
        self.rewire(id, &[chooser, chosen]);
        self.show(id, chosen, kind != Kind::Event && self.is_at(chooser, Phase::Changed))
    }

    /// An `until`'s inputs are its event and its first signal; after it has changed over, its last signal alone.
    pub(super) fn until(&mut self, id: NodeId) -> Stepped {
        let kind = self.op(id).kind;
        if let Some(&State::Becoming(next)) = self.states.get(&id) {
            if !self.is_settled(next) {
                return Ok(Step::Await(next));
            }
            self.states.remove(&id);
            self.mark(id, Flags::LATCH);
            self.rewire(id, &[next]);
            return self.show(id, next, kind != Kind::Event);
        }
        let (event, current) = match *self.inputs(id) {
            [last] if !self.is_settled(last) => return Ok(Step::Await(last)),
            [last] => {
                self.drop_bypassers(id);
                return self.show(id, last, false).inspect(|_| self.bypass(id));
            }
            [event, current] => (event, current),
            _ => unreachable!("an `until` has one input or two"),
        };
        let fires = self.is_at(event, Phase::Changed) && !self.has(id, Flags::NEWBORN);
        if fires && kind != Kind::Event {
            self.choose_next(id, event)?;
            return self.until(id);
        }
        if !self.is_settled(current) {
            return Ok(Step::Await(current));
        }
        if !self.is_between_samples(id) {
            self.has_changed(current).and(self.has_changed(event))?;
        }
        if fires {
            self.choose_next(id, event)?;
            self.alarms.changeovers.push(id);
        }
        self.show(id, current, false)
    }

    fn choose_next(&mut self, id: NodeId, event: NodeId) -> Stepped {
        let next = NodeId::from_word(self.ask(id, &[self.current(event)])?);
        self.states.insert(id, State::Becoming(next));
        self.release_env(id);
        Ok(Step::Rest)
    }

    /// Does what `other` does, or takes its value anyway if `is_new`.
    fn show(&mut self, id: NodeId, other: NodeId, is_new: bool) -> Stepped {
        if self.is_between_samples(id) {
            return self.await_sample(id);
        }
        let changed = self.has_changed(other)? || is_new || self.op(id).kind == Kind::Continuous;
        self.pass(id, changed.then(|| self.current(other)))
    }

    fn is_between_samples(&self, id: NodeId) -> bool {
        self.op(id).kind == Kind::Continuous && !self.now.sample
    }

    /// Gives a node new inputs, of which the last is settled and may not have been one before.
    fn rewire(&mut self, id: NodeId, inputs: &[NodeId]) {
        if self.inputs(id) != inputs {
            self.set_inputs(id, inputs);
            let last = inputs[inputs.len() - 1];
            if self.debt.rewired.insert((last, id)) {
                self.add_reader(last, id);
            }
            self.debt.disturb();
            if self.is_at(id, Phase::Queued) {
                self.rank_above_inputs(id);
            }
        }
    }

    pub(super) fn has_changed_over(&self, id: NodeId) -> bool {
        self.op(id).role == Role::Until && self.has(id, Flags::LATCH)
    }

    /// Points an `until` that has changed over past others that have, so that a chain of them does not grow.
    pub(super) fn bypass(&mut self, id: NodeId) {
        let mut last = self.inputs(id)[0];
        while self.has_changed_over(last) && !self.has(last, Flags::FAILED) {
            last = self.inputs(last)[0];
        }
        // Those that it passes may have changed over since the last sample, and can no longer tell it at the next.
        if self.op(id).kind == Kind::Continuous && self.inputs(id) != [last] {
            self.await_sample(id).ok();
        }
        self.rewire(id, &[last]);
    }

    /// Forgets the readers that have bypassed `id`. They never come back, and within one period no sweep can.
    fn drop_bypassers(&mut self, id: NodeId) {
        let has_left = |reader: &NodeId| self.has_changed_over(*reader) && self.inputs(*reader) != [id];
        let readers = self.spills.get(&self.node(id).readers);
        if readers.iter().any(has_left) {
            let (left, staying): (Vec<NodeId>, Vec<NodeId>) = readers.iter().copied().partition(has_left);
            left.into_iter().for_each(|reader| _ = self.debt.rewired.remove(&(id, reader)));
            self.spills.set(&mut self.nodes[id.index()].readers, &staying);
        }
    }

    /// The inputs that must be settled before the node is first run. It names any other itself.
    pub(super) fn first_inputs(&self, id: NodeId) -> &[NodeId] {
        match self.op(id).role {
            Role::Switch => &self.inputs(id)[..usize::from(self.op(id).kind != Kind::Event)],
            Role::Until if self.has(id, Flags::LATCH) || self.states.contains_key(&id) => &[],
            Role::Until => &self.inputs(id)[..1],
            _ => self.live_inputs(id),
        }
    }
}
