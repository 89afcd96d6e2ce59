//! What each role does when it is run.
//!
//! A node may be run although nothing that it reads has changed, but at most once in an instant. A
//! continuous node is run at a sample if an input has changed or it has asked to be.

mod previous_value;
mod records;
mod switching;

pub(super) use records::{Clock, Records};

use super::Graph;
use super::storage::{self, Fault, Flags, Kind, NodeId, Phase, Reading, Role, When};

/// What came of running a node.
pub(super) enum Step {
    Rest,
    /// It has its new value.
    Changed,
    /// Its new value is what its kernel gives.
    Compute,
    /// It can go on only when this node is settled.
    Await(NodeId),
}

pub(super) type Stepped = Result<Step, Fault>;

impl<O> Graph<O> {
    /// Runs a node whose inputs are settled. The error is the fault that it fails with.
    #[inline]
    pub(super) fn step(&mut self, id: NodeId) -> Stepped {
        self.counts.steps += 1;
        if self.storage[id].has(Flags::NEWBORN | Flags::FROZEN) {
            return self.step_newborn_or_frozen(id);
        }
        self.apply_rule(id)
    }

    #[cold]
    fn step_newborn_or_frozen(&mut self, id: NodeId) -> Stepped {
        if self.storage[id].has(Flags::FROZEN) && !self.scheduler.now.sample {
            return self.await_sample(id);
        }
        if self.storage[id].has(Flags::LACKS_PREVIOUS) {
            self.compute_previous(id)?;
        }
        if self.storage.op(id).role == Role::FoldPeriods {
            self.scheduler.alarms.every_period.push(id);
        }
        match self.apply_rule(id)? {
            // A newborn that does not step keeps its previous value, and so needs one.
            Step::Rest if self.storage.op(id).kind == Kind::Discrete => self.check_previous(id).map(|()| Step::Rest),
            step => Ok(step),
        }
    }

    #[inline]
    fn apply_rule(&mut self, id: NodeId) -> Stepped {
        let op = self.storage.op(id);
        match (op.role, op.kind) {
            (Role::Lift, Kind::Event | Kind::Discrete) => self.any_input_changed(id).map(compute_if),
            (Role::Reference, _) => self.reference(id),
            (Role::Switch, _) => self.switch(id),
            (Role::Until, _) => self.until(id),
            (role, Kind::Event) => self.event(id, role),
            (role, Kind::Discrete) => self.discrete(id, role),
            (role, Kind::Continuous) => self.continuous(id, role),
        }
    }

    /// Whether `id` has fired, stepped or been sampled in this instant. The error is its fault.
    #[inline]
    pub(super) fn has_changed(&self, id: NodeId) -> Result<bool, Fault> {
        self.check(id).map(|()| self.storage.is_at(id, Phase::Changed))
    }

    /// The error is the node's fault, if it has failed.
    #[inline]
    pub(super) fn check(&self, id: NodeId) -> Result<(), Fault> {
        if self.storage[id].has(Flags::FAILED) { Err(self.records.faults[&id].clone()) } else { Ok(()) }
    }

    /// The error is the fault of the leftmost input that has failed.
    #[inline]
    fn any_input_changed(&self, id: NodeId) -> Result<bool, Fault> {
        let inputs = self.storage.inputs(id);
        // A join may have a million inputs, and most graphs have no failure.
        if !self.records.faults.is_empty() {
            inputs.iter().try_for_each(|&input| self.check(input))?;
        }
        Ok(inputs.iter().any(|&input| self.storage.is_at(input, Phase::Changed)))
    }

    /// Takes the current value of another node, if one is given.
    fn pass(&mut self, id: NodeId, from: Option<NodeId>) -> Stepped {
        Ok(from.map_or(Step::Rest, |from| {
            self.storage.copy(id, from, When::Now);
            Step::Changed
        }))
    }

    /// Gives the node its kernel's result.
    #[inline]
    pub(super) fn compute(&mut self, id: NodeId, when: When) -> Result<(), Fault> {
        self.births.set_parent(id, &self.storage[id]);
        storage::compute(self, id, when)
    }

    /// The verdict or the choice of the node's kernel.
    fn ask(&mut self, id: NodeId, when: When) -> Result<u64, Fault> {
        self.births.set_parent(id, &self.storage[id]);
        storage::ask(self, id, when)
    }

    fn holds(&mut self, id: NodeId) -> Result<bool, Fault> {
        self.ask(id, When::Now).map(|verdict| verdict != 0)
    }

    fn reference(&mut self, id: NodeId) -> Stepped {
        let &[signal] = self.storage.inputs(id) else { return Err(self.undefined(id)) };
        // A new reference has the latest sample of its signal at once.
        let lacks_sample = self.storage[signal].has(Flags::SAMPLED) && !self.storage[id].has(Flags::SAMPLED);
        let changed = self.has_changed(signal)? || lacks_sample;
        self.pass(id, changed.then_some(signal))
    }

    fn event(&mut self, id: NodeId, role: Role) -> Stepped {
        let news = |input| Ok::<_, Fault>(self.has_changed(input)?.then_some(input));
        let source = match (role, self.storage.inputs(id)) {
            (Role::Source, _) => return Ok(self.fire_staged(id)),
            (Role::Merge, inputs) => inputs.iter().try_fold(None, |leftmost, &input| Ok(leftmost.or(news(input)?)))?,
            (Role::MergeWith, &[left, right]) => match (news(left)?, news(right)?) {
                (Some(_), Some(_)) => return Ok(Step::Compute),
                (left, right) => left.or(right),
            },
            (Role::Filter, &[event]) => (self.has_changed(event)? && self.holds(id)?).then_some(event),
            (Role::Snapshot, &[discrete, event]) if self.has_changed(event)? => {
                return self.require_previous(discrete).map(|()| Step::Compute);
            }
            (Role::SampleWith, &[continuous, event]) if self.has_changed(event)? => {
                return Ok(compute_if(self.has_changed(continuous)? || self.storage[continuous].has(Flags::SAMPLED)));
            }
            (Role::Snapshot | Role::SampleWith, _) => None,
            (Role::Updates, &[discrete]) => news(discrete)?,
            (Role::Changes, &[discrete]) if self.has_changed(discrete)? => {
                self.check_previous(discrete)?;
                self.holds(id)?.then_some(discrete)
            }
            (Role::Changes, _) => None,
            (Role::When, _) if !self.scheduler.now.sample => return self.await_sample(id),
            (Role::When, &[continuous]) => {
                self.check(continuous)?;
                let (holds, was_false) = (self.holds(id)?, self.storage[id].has(Flags::TEST_WAS_FALSE));
                self.storage[id].set(Flags::TEST_WAS_FALSE, !holds);
                self.repeat_if_effectful(id);
                (holds && was_false).then_some(continuous)
            }
            (Role::After, _) => return Ok(self.after(id)),
            (Role::Every, _) => return Ok(self.every(id)),
            (Role::Split, &[lists]) => {
                if self.has_changed(lists)? {
                    self.storage.open_split(id)?;
                }
                return Ok(self.fire_staged(id));
            }
            _ => unreachable!("{role:?} is not an event with these inputs"),
        };
        self.pass(id, source)
    }

    fn fire_staged(&mut self, id: NodeId) -> Step {
        if self.storage[id].unmark(Flags::STAGED) { Step::Changed } else { Step::Rest }
    }

    fn after(&mut self, id: NodeId) -> Step {
        let (t, Clock { birth, interval, .. }) = (self.time(), self.records.clocks[&id]);
        if self.storage[id].has(Flags::HAS_FIRED) {
            Step::Rest
        } else if t - birth >= interval {
            self.storage[id].mark(Flags::HAS_FIRED);
            self.give(id, Reading::Due)
        } else {
            self.scheduler.alarms.await_time(id, &mut self.storage[id], birth + interval);
            Step::Rest
        }
    }

    fn every(&mut self, id: NodeId) -> Step {
        let (t, clock) = (self.time(), self.records.clocks.get_mut(&id).expect("this role has a clock"));
        let reached = (((t - clock.birth) / clock.interval).floor() as i64).max(clock.count);
        let passed = reached - std::mem::replace(&mut clock.count, reached);
        let due = clock.birth + (reached as f64 + 1.0) * clock.interval;
        self.scheduler.alarms.await_time(id, &mut self.storage[id], due);
        if passed == 0 { Step::Rest } else { self.give(id, Reading::Intervals(passed)) }
    }

    fn give(&mut self, id: NodeId, reading: Reading) -> Step {
        self.storage.put_reading(id, reading);
        Step::Changed
    }

    fn discrete(&mut self, id: NodeId, role: Role) -> Stepped {
        match (role, self.storage.inputs(id)) {
            (Role::FoldEvents, &[event]) => self.has_changed(event).map(compute_if),
            (Role::FoldPeriods, &[discrete]) if !self.scheduler.now.is_child => {
                self.check(discrete).map(|()| Step::Compute)
            }
            (Role::FoldPeriods | Role::Constant, _) => Ok(Step::Rest),
            _ => unreachable!("{role:?} is not discrete with these inputs"),
        }
    }

    fn continuous(&mut self, id: NodeId, role: Role) -> Stepped {
        if !self.scheduler.now.sample {
            if let (Role::Collect { waits: true }, &[event]) = (role, self.storage.inputs(id)) {
                // A failed event fails the collection only at the next sample.
                self.save_occurrence(id, event).ok();
            }
            return self.await_sample(id);
        }
        if matches!(role, Role::Time | Role::Integral | Role::Collect { .. } | Role::Pre) {
            self.await_sample(id)?;
        }
        let is_first_sample = !self.storage[id].has(Flags::SAMPLED);
        match (role, self.storage.inputs(id)) {
            (Role::Lift, _) => self.any_input_changed(id).map(|_| Step::Compute),
            (Role::Constant | Role::Pre, _) if is_first_sample => Ok(Step::Changed),
            (Role::Constant, _) => Ok(Step::Rest),
            (Role::Pre, &[signal]) => {
                self.check_previous(signal)?;
                self.storage.copy(id, signal, When::Before);
                Ok(Step::Changed)
            }
            (Role::Continuous, &[discrete]) => self.check(discrete).and_then(|()| self.pass(id, Some(discrete))),
            (Role::Time, _) => Ok(self.give(id, Reading::Age(self.time() - self.records.clocks[&id].birth))),
            (Role::Integral, &[rate]) => {
                self.check(rate)?;
                let dt = if self.storage[id].has(Flags::NEWBORN) { 0.0 } else { self.scheduler.now.dt };
                self.births.set_parent(id, &self.storage[id]);
                storage::compute_integral(self, id, dt).map(|()| Step::Changed)
            }
            (Role::Collect { .. }, []) => Ok(Step::Compute),
            (Role::Collect { .. }, &[event]) => {
                self.save_occurrence(id, event)?;
                if !self.storage.has_saved_occurrences(id) {
                    return Ok(Step::Compute);
                }
                self.births.set_parent(id, &self.storage[id]);
                storage::step_and_change(self, id).map(|()| Step::Changed)
            }
            _ => unreachable!("{role:?} is not continuous with these inputs"),
        }
    }

    fn save_occurrence(&mut self, id: NodeId, event: NodeId) -> Result<(), Fault> {
        if self.has_changed(event)? { self.storage.save_occurrence(id) } else { Ok(()) }
    }

    fn await_sample(&mut self, id: NodeId) -> Stepped {
        self.scheduler.alarms.await_sample(id, &mut self.storage[id]);
        Ok(Step::Rest)
    }

    /// A function that makes or samples signals is called at every sample, even on the same input.
    #[inline]
    pub(super) fn repeat_if_effectful(&mut self, id: NodeId) {
        if self.storage.op(id).is_effectful {
            self.scheduler.alarms.await_sample(id, &mut self.storage[id]);
        }
    }
}

#[inline]
fn compute_if(is_due: bool) -> Step {
    if is_due { Step::Compute } else { Step::Rest }
}
