//! What each role does when it is run.
//!
//! A node may be run although nothing that it reads has changed, but at most once in an instant. A
//! continuous node is run at a sample if an input has changed or it has asked to be.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::{Call, Fault, Flags, Graph, Kind, NodeId, Phase, Ptr, Role, State};

/// A lift with more inputs than this is a join.
const MOST_LIFTED: usize = 5;

/// What came of running a node.
pub(super) enum Step {
    Rest,
    /// It has its new value.
    Changed,
    /// Its new value is what its kernel gives for the arguments that it has pushed.
    Compute,
    /// It can go on only when this node is settled.
    Await(NodeId),
}

pub(super) type Stepped = Result<Step, Fault>;

impl Graph {
    /// Runs a node whose inputs are settled. The error is the fault that it fails with.
    #[inline]
    pub(super) fn step(&mut self, id: NodeId, arguments: &mut Vec<Ptr>) -> Stepped {
        self.counts.steps += 1;
        if self.node(id).flags.intersects(Flags::NEWBORN | Flags::FROZEN) {
            return self.step_with_care(id, arguments);
        }
        self.apply_rule(id, arguments)
    }

    #[cold]
    fn step_with_care(&mut self, id: NodeId, arguments: &mut Vec<Ptr>) -> Stepped {
        if self.has(id, Flags::FROZEN) && !self.now.sample {
            return self.await_sample(id);
        }
        if self.has(id, Flags::UNKNOWN) {
            self.recall(id)?;
        }
        if self.op(id).role == Role::FoldPeriods {
            self.alarms.every_period.push(id);
        }
        match self.apply_rule(id, arguments)? {
            // A newborn that does not step keeps its earlier value, and so needs one.
            Step::Rest if self.op(id).kind == Kind::Discrete => self.known_earlier(id).map(|_| Step::Rest),
            step => Ok(step),
        }
    }

    #[inline]
    fn apply_rule(&mut self, id: NodeId, arguments: &mut Vec<Ptr>) -> Stepped {
        let op = self.op(id);
        match (op.role, op.kind) {
            (Role::Lift, Kind::Event | Kind::Discrete) => self.lift(id, false, arguments),
            (Role::Reference, _) => self.reference(id),
            (Role::Switch, _) => self.switch(id),
            (Role::Until, _) => self.until(id),
            (role, Kind::Event) => self.event(id, role, arguments),
            (role, Kind::Discrete) => self.discrete(id, role, arguments),
            (role, Kind::Continuous) => self.continuous(id, role, arguments),
        }
    }

    /// Whether `id` has changed in this instant. The error is its fault.
    #[inline]
    pub(super) fn has_changed(&self, id: NodeId) -> Result<bool, Fault> {
        if self.has(id, Flags::FAILED) { Err(self.faults[&id].clone()) } else { Ok(self.is_at(id, Phase::Changed)) }
    }

    /// The occurrence or step of `id` in this instant.
    #[inline]
    pub(super) fn news(&self, id: NodeId) -> Result<Option<Ptr>, Fault> {
        Ok(self.has_changed(id)?.then(|| self.current(id)))
    }

    /// The value of a discrete node, or of a continuous one at a sample.
    pub(super) fn value(&self, id: NodeId) -> Result<Ptr, Fault> {
        self.has_changed(id).map(|_| self.current(id))
    }

    /// Passes on a value, if there is one.
    pub(super) fn pass(&mut self, id: NodeId, value: Option<Ptr>) -> Stepped {
        Ok(value.map_or(Step::Rest, |value| {
            self.copy_in(id, value);
            Step::Changed
        }))
    }

    #[inline]
    fn lift(&mut self, id: NodeId, mut changed: bool, arguments: &mut Vec<Ptr>) -> Stepped {
        let inputs = self.inputs(id);
        arguments.reserve(inputs.len());
        if inputs.len() > MOST_LIFTED && self.gather(inputs, arguments) {
            changed = changed || inputs.iter().any(|&input| self.is_at(input, Phase::Changed));
            return Ok(if changed { Step::Compute } else { Step::Rest });
        }
        for &input in inputs {
            changed |= self.has_changed(input)?;
            // An event that has not fired may have no value, but then the lift rests.
            arguments.push(self.node(input).value);
        }
        Ok(if changed { Step::Compute } else { Step::Rest })
    }

    /// Adds to `arguments` the values of a join's many inputs, unless one has failed.
    fn gather(&self, inputs: &[NodeId], arguments: &mut Vec<Ptr>) -> bool {
        let (nodes, has_failed) = (&self.nodes, AtomicBool::new(false));
        self.threads.fill(&mut arguments.spare_capacity_mut()[..inputs.len()], |position| {
            let node = &nodes[inputs[position].index()];
            if node.flags.contains(Flags::FAILED) {
                has_failed.store(true, Relaxed);
            }
            node.value
        });
        let is_whole = !has_failed.into_inner();
        // SAFETY: that many more have been written.
        unsafe { arguments.set_len(arguments.len() + if is_whole { inputs.len() } else { 0 }) };
        is_whole
    }

    fn reference(&mut self, id: NodeId) -> Stepped {
        let &[signal] = self.inputs(id) else { return Err(self.undefined(id)) };
        // A new reference has the latest sample of its signal at once.
        let lacks_sample = self.has(signal, Flags::SAMPLED) && !self.has(id, Flags::SAMPLED);
        let changed = self.has_changed(signal)? || lacks_sample;
        self.pass(id, changed.then(|| self.current(signal)))
    }

    fn event(&mut self, id: NodeId, role: Role, arguments: &mut Vec<Ptr>) -> Stepped {
        let value = match (role, self.inputs(id)) {
            (Role::Source, _) => return Ok(self.fire_staged(id)),
            (Role::Merge, inputs) => {
                inputs.iter().try_fold(None, |leftmost, &input| Ok(leftmost.or(self.news(input)?)))?
            }
            (Role::MergeWith, &[left, right]) => match (self.news(left)?, self.news(right)?) {
                (Some(left), Some(right)) => return compute(arguments, [left, right]),
                (left, right) => left.or(right),
            },
            (Role::Filter, &[event]) => match self.news(event)? {
                Some(occurrence) if self.ask(id, &[occurrence])? != 0 => Some(occurrence),
                _ => None,
            },
            (Role::Snapshot, &[discrete, event]) => match self.news(event)? {
                Some(occurrence) => return compute(arguments, [occurrence, self.earlier(discrete)?]),
                None => None,
            },
            (Role::SampleWith, &[continuous, event]) => match self.news(event)? {
                Some(occurrence) if self.has_changed(continuous)? || self.has(continuous, Flags::SAMPLED) => {
                    return compute(arguments, [self.current(continuous), occurrence]);
                }
                _ => None,
            },
            (Role::Updates, &[discrete]) => self.news(discrete)?,
            (Role::Changes, &[discrete]) => match self.news(discrete)? {
                Some(new) if self.ask(id, &[new, self.known_earlier(discrete)?])? != 0 => Some(new),
                _ => None,
            },
            (Role::When, _) if !self.now.sample => return self.await_sample(id),
            (Role::When, &[continuous]) => {
                let sample = self.value(continuous)?;
                let holds = self.ask(id, &[sample])? != 0;
                let was_false = self.has(id, Flags::LATCH);
                self.node_mut(id).flags.set(Flags::LATCH, !holds);
                self.repeat_if_effectful(id);
                (holds && was_false).then_some(sample)
            }
            (Role::After | Role::Every, _) => return Ok(self.timer(id, role)),
            (Role::Split, &[lists]) => {
                if self.has_changed(lists)? {
                    let list = self.stash(lists)?;
                    self.splits.push((id, list));
                }
                return Ok(self.fire_staged(id));
            }
            _ => unreachable!("{role:?} is not an event with these inputs"),
        };
        self.pass(id, value)
    }

    fn fire_staged(&mut self, id: NodeId) -> Step {
        if self.unmark(id, Flags::STAGED) { Step::Changed } else { Step::Rest }
    }

    fn clock(&mut self, id: NodeId) -> (f64, f64, &mut i64) {
        match self.states.get_mut(&id) {
            Some(State::Clock { birth, interval, count }) => (*birth, *interval, count),
            _ => unreachable!("this role has a clock"),
        }
    }

    fn timer(&mut self, id: NodeId, role: Role) -> Step {
        let (t, has_fired) = (self.now.t, self.has(id, Flags::LATCH));
        let (birth, interval, count) = self.clock(id);
        if role == Role::After {
            if !has_fired && t - birth >= interval {
                self.mark(id, Flags::LATCH);
                // SAFETY: the role carries nothing.
                unsafe { self.put(id, |_| {}) };
                return Step::Changed;
            }
            if !has_fired {
                self.await_time(id, birth + interval);
            }
            return Step::Rest;
        }
        let reached = (((t - birth) / interval).floor() as i64).max(*count);
        let passed = reached - std::mem::replace(count, reached);
        self.await_time(id, birth + (reached as f64 + 1.0) * interval);
        if passed == 0 {
            return Step::Rest;
        }
        // SAFETY: the role carries an `i64`.
        unsafe { self.put(id, |cell| cell.cast::<i64>().write(passed)) };
        Step::Changed
    }

    fn discrete(&mut self, id: NodeId, role: Role, arguments: &mut Vec<Ptr>) -> Stepped {
        let input = match (role, self.inputs(id)) {
            (Role::FoldEvents, &[event]) => self.news(event)?,
            (Role::FoldPeriods, &[discrete]) if !self.now.is_child => Some(self.value(discrete)?),
            (Role::FoldPeriods | Role::Constant, _) => None,
            _ => unreachable!("{role:?} is not discrete with these inputs"),
        };
        input.map_or(Ok(Step::Rest), |input| compute(arguments, [self.current(id), input]))
    }

    fn continuous(&mut self, id: NodeId, role: Role, arguments: &mut Vec<Ptr>) -> Stepped {
        if !self.now.sample {
            if let (Role::Collect { waits: true }, &[event]) = (role, self.inputs(id)) {
                // A failed event fails the collection only at the next sample.
                self.save_occurrence(id, event).ok();
            }
            return self.await_sample(id);
        }
        if matches!(role, Role::Time | Role::Integral | Role::Collect { .. } | Role::Pre) {
            self.await_sample(id)?;
        }
        let is_first_sample = !self.has(id, Flags::SAMPLED);
        match (role, self.inputs(id)) {
            (Role::Lift, _) => self.lift(id, true, arguments),
            (Role::Constant | Role::Pre, _) if is_first_sample => Ok(Step::Changed),
            (Role::Constant, _) => Ok(Step::Rest),
            (Role::Pre, &[signal]) => self.pass(id, Some(self.known_earlier(signal)?)),
            (Role::Continuous, &[discrete]) => self.pass(id, Some(self.value(discrete)?)),
            (Role::Time, _) => {
                let age = self.now.t - self.clock(id).0;
                // SAFETY: the role carries an `f64`.
                unsafe { self.put(id, |cell| cell.cast::<f64>().write(age)) };
                Ok(Step::Changed)
            }
            (Role::Integral, &[rate]) => {
                let dt = if self.has(id, Flags::NEWBORN) { 0.0 } else { self.now.dt };
                self.compute(id, &[self.current(id), Ptr::to(&raw const dt), self.value(rate)?]).map(|()| Step::Changed)
            }
            (Role::Collect { .. }, []) => compute(arguments, [self.current(id)]),
            (Role::Collect { .. }, &[event]) => self.changing_collection(id, event, arguments),
            _ => unreachable!("{role:?} is not continuous with these inputs"),
        }
    }

    fn save_occurrence(&mut self, id: NodeId, event: NodeId) -> Result<(), Fault> {
        if self.has_changed(event)? {
            let occurrence = self.stash(event)?;
            let Some(State::Changing { waiting, .. }) = self.states.get_mut(&id) else {
                unreachable!("this role has a second function")
            };
            waiting.push(occurrence);
        }
        Ok(())
    }

    /// The elements step, and then each occurrence changes the collection.
    fn changing_collection(&mut self, id: NodeId, event: NodeId, arguments: &mut Vec<Ptr>) -> Stepped {
        self.save_occurrence(id, event)?;
        let Some(State::Changing { op, env, waiting }) = self.states.get_mut(&id) else {
            unreachable!("this role has a second function")
        };
        let (op, env, waiting) = (*op, *env, std::mem::take(waiting));
        if waiting.is_empty() {
            return compute(arguments, [self.current(id)]);
        }
        let step = Call { env: self.node(id).env, arguments: &[self.current(id)], out: self.spare(id) };
        // SAFETY: `Graph::add` was promised that both kernels suit the role. Each success leaves a list in the cell.
        let result = unsafe {
            self.call_as(id, self.node(id).op, step)
                .and_then(|()| {
                    waiting.iter().try_for_each(|occurrence| self.revise(id, step.out, op, env, occurrence.at))
                })
                .map(|()| self.commit(id))
        };
        waiting.into_iter().for_each(|occurrence| self.discard(occurrence));
        result.map(|()| Step::Changed)
    }

    /// A function that makes or samples signals is called at every sample, even on the same input.
    #[inline]
    pub(super) fn repeat_if_effectful(&mut self, id: NodeId) {
        if self.op(id).is_effectful {
            self.await_sample(id).ok();
        }
    }
}

#[inline]
fn compute<const N: usize>(arguments: &mut Vec<Ptr>, values: [Ptr; N]) -> Stepped {
    arguments.extend(values);
    Ok(Step::Compute)
}
