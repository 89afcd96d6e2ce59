//! `switch` and `until`: the nodes whose inputs change.

use super::{Step, Stepped};
use crate::graph::Graph;
use crate::graph::storage::{Flags, Kind, NodeId, Phase, Role, When};

impl<O> Graph<O> {
    /// A switch's inputs are its chooser and, once it has one, the chosen signal.
    pub(super) fn switch(&mut self, id: NodeId) -> Stepped {
        let (chooser, kind) = (self.storage.inputs(id)[0], self.storage.op(id).kind);
        let when = match kind {
            Kind::Event => {
                if self.storage.is_at(chooser, Phase::Changed) || self.storage.is_at(chooser, Phase::Failed) {
                    self.scheduler.alarms.changeovers.push(id);
                }
                self.require_previous(chooser).map(|()| When::Before)?
            }
            _ if self.is_between_samples(id) && self.storage[chooser].has(Flags::FAILED) => {
                self.storage.set_inputs(id, &[chooser]);
                return self.await_sample(id);
            }
            _ => self.check(chooser).map(|()| When::Now)?,
        };
        let chosen = NodeId::from_word(self.ask(id, when)?);
        if !self.is_settled(chosen) {
            return Ok(Step::Await(chosen));
        }
        self.rewire(id, &[chooser, chosen]);
        self.follow(id, chosen, kind != Kind::Event && self.storage.is_at(chooser, Phase::Changed))
    }

    /// An `until`'s inputs are its event and its first signal; after it has changed over, its last signal alone.
    pub(super) fn until(&mut self, id: NodeId) -> Stepped {
        let kind = self.storage.op(id).kind;
        if let Some(&next) = self.records.becoming.get(&id) {
            if !self.is_settled(next) {
                return Ok(Step::Await(next));
            }
            self.records.becoming.remove(&id);
            self.storage[id].mark(Flags::CHANGED_OVER);
            self.rewire(id, &[next]);
            return self.follow(id, next, kind != Kind::Event);
        }
        let (event, current) = match *self.storage.inputs(id) {
            [last] if !self.is_settled(last) => return Ok(Step::Await(last)),
            [last] => {
                self.drop_bypassers(id);
                return self.follow(id, last, false).inspect(|_| self.bypass(id));
            }
            [event, current] => (event, current),
            _ => unreachable!("an `until` has one input or two"),
        };
        let fires = self.storage.is_at(event, Phase::Changed) && !self.storage[id].has(Flags::NEWBORN);
        if fires && kind != Kind::Event {
            self.choose_next(id)?;
            return self.until(id);
        }
        if !self.is_settled(current) {
            return Ok(Step::Await(current));
        }
        if !self.is_between_samples(id) {
            self.has_changed(current).and(self.has_changed(event))?;
        }
        if fires {
            self.choose_next(id)?;
            self.scheduler.alarms.changeovers.push(id);
        }
        self.follow(id, current, false)
    }

    fn choose_next(&mut self, id: NodeId) -> Stepped {
        let next = NodeId::from_word(self.ask(id, When::Now)?);
        self.records.becoming.insert(id, next);
        self.storage.release_env(id);
        Ok(Step::Rest)
    }

    /// Does what `other` does, or takes its value anyway if `is_new`.
    fn follow(&mut self, id: NodeId, other: NodeId, is_new: bool) -> Stepped {
        if self.is_between_samples(id) {
            return self.await_sample(id);
        }
        let changed = self.has_changed(other)? || is_new || self.storage.op(id).kind == Kind::Continuous;
        self.pass(id, changed.then_some(other))
    }

    fn is_between_samples(&self, id: NodeId) -> bool {
        self.storage.op(id).kind == Kind::Continuous && !self.scheduler.now.sample
    }

    /// Gives a node new inputs, of which the last is settled and may not have been one before.
    fn rewire(&mut self, id: NodeId, inputs: &[NodeId]) {
        if self.storage.inputs(id) != inputs {
            self.storage.set_inputs(id, inputs);
            let last = inputs[inputs.len() - 1];
            if self.sweeper.rewired.insert((last, id)) {
                self.storage.add_reader(last, id);
            }
            self.sweeper.suspect_garbage();
            if self.storage.is_at(id, Phase::Queued) {
                self.rank_above_inputs(id);
            }
        }
    }

    /// Points an `until` that has changed over past others that have, so that a chain of them does not grow.
    pub(in crate::graph) fn bypass(&mut self, id: NodeId) {
        let mut last = self.storage.inputs(id)[0];
        while self.storage[last].has(Flags::CHANGED_OVER) && !self.storage[last].has(Flags::FAILED) {
            last = self.storage.inputs(last)[0];
        }
        // Those that it passes may have changed over since the last sample, and can no longer tell it at the next.
        if self.storage.op(id).kind == Kind::Continuous && self.storage.inputs(id) != [last] {
            self.await_sample(id).ok();
        }
        self.rewire(id, &[last]);
    }

    /// Forgets the readers that have bypassed `id`. They never come back, and within one period no sweep can.
    fn drop_bypassers(&mut self, id: NodeId) {
        let has_left =
            |reader: &NodeId| self.storage[*reader].has(Flags::CHANGED_OVER) && self.storage.inputs(*reader) != [id];
        let left: Vec<NodeId> = self.storage.readers(id).iter().copied().filter(has_left).collect();
        if !left.is_empty() {
            left.iter().for_each(|&reader| _ = self.sweeper.rewired.remove(&(id, reader)));
            self.storage.remove_readers(id, left);
        }
    }

    /// The inputs that must be settled before the node is first run. It names any other itself.
    pub(in crate::graph) fn first_inputs(&self, id: NodeId) -> &[NodeId] {
        match self.storage.op(id).role {
            Role::Switch => &self.storage.inputs(id)[..usize::from(self.storage.op(id).kind != Kind::Event)],
            Role::Until if self.storage[id].has(Flags::CHANGED_OVER) || self.records.becoming.contains_key(&id) => &[],
            Role::Until => &self.storage.inputs(id)[..1],
            _ => self.storage.live_inputs(id),
        }
    }
}
