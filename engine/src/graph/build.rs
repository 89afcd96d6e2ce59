//! Making nodes.

use rustc_hash::FxHashMap;

use super::Graph;
use super::rules::Clock;
use super::storage::{Blueprint, Cause, Fault, Flags, Kind, Limit, NodeId, Op, OpId, Phase, Role, UNRANKED};

impl<O> Graph<O> {
    /// Makes a node. It takes part in the current instant, or else in the next.
    ///
    /// If its role starts with a value, the caller is to `put` that at once. `interval` is for `After` and `Every`.
    pub fn add(&mut self, blueprint: Blueprint, interval: f64) -> Result<NodeId, Fault> {
        if let Some(limit) = self.exceeded() {
            let fault = Fault::new(Cause::Limit(limit, blueprint.op()));
            self.storage.refuse(blueprint);
            return Err(fault);
        }
        let id = self.storage.add(blueprint);
        let &Op { role, kind, moves_state, .. } = self.storage.op(id);
        if moves_state {
            self.sweeper.hasten();
        }
        if matches!(role, Role::After | Role::Every | Role::Time) {
            self.records.clocks.insert(id, Clock { birth: self.time(), interval, count: 0 });
        }
        if (role, kind) == (Role::Switch, Kind::Event) {
            let chooser = self.storage.inputs(id)[0];
            self.storage[chooser].mark(Flags::WATCHED);
            self.storage[chooser].leave_fast_path();
            self.records.watchers.entry(chooser).or_default().push(id);
        }
        self.births.add(id, &mut self.storage[id], kind == Kind::Discrete && !role.starts_with_value());
        self.sweeper.suspect_garbage();
        Ok(id)
    }

    /// Makes a node of a `Source` or `Reference` op.
    pub fn add_bare(&mut self, op: OpId) -> Result<NodeId, Fault> {
        self.add(self.storage.bare(op), 0.0)
    }

    /// Makes a node of a `Reference` op that has failed from the start.
    pub fn add_failed(&mut self, op: OpId, fault: Fault) -> Result<NodeId, Fault> {
        let id = self.add_bare(op)?;
        self.births.settle_previous(id, &mut self.storage[id], Some(fault.clone()));
        self.fail(id, fault).map(|()| id)
    }

    fn exceeded(&self) -> Option<Limit> {
        if self.storage.alive() >= Limit::Signals.most() {
            return Some(Limit::Signals);
        }
        if self.storage.is_full() {
            return Some(Limit::Memory);
        }
        (self.births.generation > Limit::Generations.most()).then_some(Limit::Generations)
    }

    /// Gives a `Reference` a signal of its kind and type, unless it has one or has already taken part in an instant.
    pub fn define(&mut self, reference: NodeId, word: u64) {
        let signal = NodeId::from_word(word);
        let is_open = self.storage.op(reference).role == Role::Reference && self.storage.inputs(reference).is_empty();
        if is_open && self.storage[reference].rank == UNRANKED {
            self.storage.set_inputs(reference, &[signal]);
            self.records.named_links.extend((word != signal.to_word()).then_some((reference, word)));
        }
    }

    /// Keeps a node from being freed, or lets it go.
    pub fn pin(&mut self, id: NodeId, pinned: bool) {
        self.storage[id].set(Flags::PINNED, pinned);
        self.sweeper.suspect_garbage();
    }

    pub fn is_pinned(&self, id: NodeId) -> bool {
        self.storage[id].has(Flags::PINNED)
    }

    /// A link to a signal. It does all that the signal does, so it needs no node, only a word of its own.
    pub fn link(&mut self, signal: u64) -> u64 {
        self.records.link_count += 1;
        NodeId::from_word(signal).to_word() | self.records.link_count << NodeId::BITS
    }

    /// The signal or link that a word stands for, seen through the references that are defined. References
    /// that only name each other stand for one of them.
    pub fn referent(&self, word: u64) -> u64 {
        let next = |word: u64| {
            let id = NodeId::from_word(word);
            let is_reference = id.to_word() == word && self.storage.op(id).role == Role::Reference;
            let input = self.storage.inputs(id).first().filter(|_| is_reference)?;
            Some(self.records.named_links.get(&id).copied().unwrap_or(input.to_word()))
        };
        // Floyd's way of finding a cycle.
        let (mut slow, mut fast) = (word, word);
        loop {
            for _ in 0..2 {
                let Some(further) = next(fast) else { return fast };
                fast = further;
            }
            slow = next(slow).unwrap_or(slow);
            if slow == fast {
                let around = std::iter::successors(next(slow), |&word| next(word)).take_while(|&word| word != slow);
                return around.fold(slow, Ord::min);
            }
        }
    }

    /// A copy of the lifts, filters, merges and `after`s that end in `event`, which stands still
    /// between samples. It has the state in which they began this instant.
    pub fn frozen_copy(&mut self, event: NodeId) -> Result<NodeId, Fault> {
        let mut copies = FxHashMap::default();
        let mut path = vec![(event, 0)];
        while let Some((id, visited)) = path.pop() {
            let is_copied = matches!(self.storage.op(id).role, Role::Lift | Role::Filter | Role::Merge | Role::After);
            if copies.contains_key(&id) || !is_copied || self.failed_before(id) {
                copies.entry(id).or_insert(id);
            } else if let Some(&input) = self.storage.inputs(id).get(visited) {
                path.extend([(id, visited + 1), (input, 0)]);
            } else {
                let inputs: Vec<NodeId> = self.storage.inputs(id).iter().map(|input| copies[input]).collect();
                let copy = self.add(self.storage.like(id, &inputs), 0.0)?;
                self.storage[copy].mark(Flags::FROZEN);
                if let Some(&clock) = self.records.clocks.get(&id) {
                    self.records.clocks.insert(copy, clock);
                    let had_fired = self.storage[id].has(Flags::HAS_FIRED) && !self.storage.is_at(id, Phase::Changed);
                    self.storage[copy].set(Flags::HAS_FIRED, had_fired);
                }
                copies.insert(id, copy);
            }
        }
        Ok(copies[&event])
    }
}
