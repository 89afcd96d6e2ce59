//! A period with its child periods and changeovers, and what wakes nodes at its start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::node::FOR_EVER;
use super::rules::{Step, Stepped};
use super::schedule::Scratch;
use super::{Cause, Fault, Flags, Graph, Kind, Limit, NodeId, Now, Phase, Ptr, State};

/// The nodes that will be queued although no input of theirs changes.
#[derive(Default)]
pub(super) struct Alarms {
    pub staged: Vec<NodeId>,
    pub every_period: Vec<NodeId>,
    pub next_sample: Vec<NodeId>,
    /// By the bits of a time that is not negative, which are in its order.
    pub timed: BinaryHeap<Reverse<(u64, NodeId)>>,
    /// The event signals that change over when this instant ends.
    pub changeovers: Vec<NodeId>,
}

/// Which instant of a period has just been run.
#[derive(Clone, Copy)]
pub(crate) enum Moment<'a> {
    Period,
    Child(&'a [usize]),
    /// Nothing fires or steps, but nodes may fail.
    Changeover,
}

/// Looks at the graph after each instant. Its error ends the period.
type Observer<'a> = dyn FnMut(&mut Graph, Moment) -> Result<(), Fault> + 'a;

impl Graph {
    /// Has a `Source` fire in the next period, with the value that `write` puts at an address.
    ///
    /// # Safety
    /// `write` writes a value of the node's shape.
    pub unsafe fn stage(&mut self, id: NodeId, write: impl FnOnce(Ptr)) {
        // SAFETY: the caller's promise.
        unsafe { self.put(id, write) };
        if self.mark(id, Flags::STAGED) {
            self.alarms.staged.push(id);
        }
    }

    pub fn is_staged(&self, id: NodeId) -> bool {
        self.has(id, Flags::STAGED)
    }

    /// Runs the period at `t`, which is no earlier than the last. After an error the graph can only be dropped.
    pub fn run_period(&mut self, t: f64, sample: bool, observe: &mut Observer) -> Result<(), Fault> {
        self.now = Now { t, dt: t - self.now.t, sample, is_child: false, ..self.now };
        self.sound_alarms();
        self.instant(Moment::Period, observe)?;
        if self.splits.is_empty() { Ok(()) } else { self.child_periods(observe) }
    }

    fn sound_alarms(&mut self) {
        // What was made between periods is born in this one.
        for id in &self.newborns {
            if let Some(State::Clock { birth, .. }) = self.states.get_mut(id) {
                *birth = self.now.t;
            }
        }
        while let Some(id) = self.alarms.staged.pop() {
            self.enqueue(id);
        }
        for index in 0..self.alarms.every_period.len() {
            self.enqueue(self.alarms.every_period[index]);
        }
        while let Some(id) = self.alarms.next_sample.pop_if(|_| self.now.sample) {
            self.unmark(id, Flags::AWAITS_SAMPLE);
            self.enqueue(id);
        }
        while let Some(&Reverse((due, id))) = self.alarms.timed.peek()
            && f64::from_bits(due) <= self.now.t
        {
            self.alarms.timed.pop();
            self.unmark(id, Flags::AWAITS_TIME);
            self.enqueue(id);
        }
    }

    pub(super) fn await_sample(&mut self, id: NodeId) -> Stepped {
        if self.mark(id, Flags::AWAITS_SAMPLE) {
            self.alarms.next_sample.push(id);
        }
        Ok(Step::Rest)
    }

    /// Wakes a timer a little early, since `due` is rounded. Its own test then decides.
    pub(super) fn await_time(&mut self, id: NodeId, due: f64) {
        if !due.is_nan() && self.mark(id, Flags::AWAITS_TIME) {
            let early = due.min(f64::MAX) * (1.0 - 1e-12) - f64::MIN_POSITIVE;
            self.alarms.timed.push(Reverse((early.max(0.0).to_bits(), id)));
        }
    }

    fn instant(&mut self, mut moment: Moment, observe: &mut Observer) -> Result<(), Fault> {
        loop {
            self.settle()?;
            observe(self, moment)?;
            self.end_instant();
            if self.alarms.changeovers.is_empty() {
                return Ok(());
            }
            (moment, self.now.sample, self.now.is_child) = (Moment::Changeover, false, true);
            while let Some(id) = self.alarms.changeovers.pop() {
                self.enqueue(id);
            }
        }
    }

    fn end_instant(&mut self) {
        if !self.newborns.is_empty() {
            for id in std::mem::take(&mut self.newborns) {
                self.unmark(id, Flags::NEWBORN);
            }
            // Building a graph takes larger buffers than running it does.
            self.scratch = Scratch::default();
            self.birth_faults.clear();
            self.generations.clear();
            self.adopted = 0;
        }
        while let Some(id) = self.failed_now.pop() {
            self.node_mut(id).stamp = FOR_EVER;
        }
        self.generation = 0;
        self.now.stamp += Phase::COUNT;
        if self.now.stamp > u32::MAX - 2 * Phase::COUNT {
            self.nodes.iter_mut().filter(|node| node.stamp != FOR_EVER).for_each(|node| node.stamp = 0);
            self.ops.iter_mut().for_each(|op| op.cheap_until = 0);
            self.now.stamp = Phase::COUNT;
        }
    }

    /// Hands out the items of the splits that have fired, depth first.
    fn child_periods(&mut self, observe: &mut Observer) -> Result<(), Fault> {
        (self.now.sample, self.now.is_child) = (false, true);
        // For each depth: where its splits start in `self.splits`, and which child is next.
        let (mut starts, mut path, mut children) = (vec![0], vec![0], 0);
        while let (Some(&start), Some(&child)) = (starts.last(), path.last()) {
            let end = self.splits.len();
            let Some(split) = (start..end).fold(None, |last, index| self.hand_out(index, child).or(last)) else {
                self.splits.split_off(start).into_iter().for_each(|(_, list)| self.discard(list));
                starts.pop();
                path.pop();
                path.last_mut().into_iter().for_each(|child| *child += 1);
                continue;
            };
            children += 1;
            for (limit, reached) in [(Limit::Children, children), (Limit::ChildDepth, path.len())] {
                if reached > limit.most() {
                    return Err(Fault::new(Cause::Limit(limit, self.node(split).op)));
                }
            }
            self.instant(Moment::Child(&path), observe)?;
            starts.push(end);
            path.push(0);
        }
        Ok(())
    }

    /// Stages item `child` of one split's list, if it has one, and gives that split.
    fn hand_out(&mut self, index: usize, child: usize) -> Option<NodeId> {
        let (split, list) = &self.splits[index];
        // SAFETY: the stash holds what the split's input carried, which is a list.
        let (split, (items, length)) = (*split, unsafe { self.ops[list.op.index()].shape.items(list.at) });
        (child < length).then(|| {
            self.copy_in(split, items.offset(child * self.op(split).stride));
            self.mark(split, Flags::STAGED);
            self.enqueue(split);
            split
        })
    }

    /// What an observer sees of a node: its occurrence, its value, or its sample if this instant takes one.
    pub fn read(&self, id: NodeId) -> Result<Option<Ptr>, Fault> {
        match self.op(id).kind {
            Kind::Event => self.news(id),
            Kind::Continuous if !self.now.sample => self.has_changed(id).map(|_| None),
            Kind::Discrete | Kind::Continuous => self.value(id).map(Some),
        }
    }

    /// A discrete node's latest value, unless it is yet to be computed.
    #[inline]
    pub fn latest_value(&self, id: NodeId) -> Result<Option<Ptr>, Fault> {
        if self.has_value(id) && !self.has(id, Flags::FAILED) {
            Ok(Some(self.current(id)))
        } else {
            self.why_no_value(id).map_or(Ok(None), Err)
        }
    }

    /// The same by one test, for a node that has stepped and has not failed.
    #[inline]
    pub fn steady_value(&self, id: NodeId) -> Option<Ptr> {
        let full = Flags::FIRST_FULL | Flags::SECOND_FULL;
        (self.node(id).flags & (full | Flags::FAILED) == full).then_some(self.node(id).value)
    }

    #[cold]
    fn why_no_value(&self, id: NodeId) -> Option<Fault> {
        self.faults.get(&id).or(self.birth_faults.get(&id)).cloned()
    }

    /// A continuous node's latest sample.
    pub fn latest_sample(&self, id: NodeId) -> Result<Option<Ptr>, Fault> {
        self.has_changed(id).map(|_| self.has(id, Flags::SAMPLED).then(|| self.current(id)))
    }

    /// Whether an event or discrete node fired or stepped in this instant.
    pub fn is_news(&self, id: NodeId) -> bool {
        self.op(id).kind != Kind::Continuous && self.is_at(id, Phase::Changed)
    }

    /// The nodes that failed in this instant.
    pub fn failed_now(&self) -> &[NodeId] {
        &self.failed_now
    }
}
