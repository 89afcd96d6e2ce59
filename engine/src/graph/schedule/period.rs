//! A period with its child periods and changeovers, and what an observer sees in each.

use super::{Now, Scratch};
use crate::graph::Graph;
use crate::graph::storage::{Cause, FOR_EVER, Fault, Flags, Kind, Limit, NodeId, Phase, Ptr, When};

/// Which instant of a period has just been run.
#[derive(Clone, Copy)]
pub(crate) enum Moment<'a> {
    Period,
    Child(&'a [usize]),
    /// Nothing fires or steps, but nodes may fail.
    Changeover,
}

/// Looks at the graph after each instant. Its error ends the period.
pub(crate) type Observer<'a, O> = dyn FnMut(&mut Graph<O>, Moment) -> Result<(), Fault> + 'a;

impl<O> Graph<O> {
    /// Has a `Source` fire in the next period, with the value that has just been `put` in it.
    #[inline]
    pub fn stage(&mut self, id: NodeId) {
        if self.storage[id].mark(Flags::STAGED) {
            self.scheduler.alarms.staged.push(id);
        }
    }

    #[inline]
    pub fn is_staged(&self, id: NodeId) -> bool {
        self.storage[id].has(Flags::STAGED)
    }

    /// Runs the period at `t`, which is no earlier than the last. After an error the graph can only be dropped.
    pub fn run_period(&mut self, t: f64, sample: bool, observe: &mut Observer<O>) -> Result<(), Fault> {
        self.scheduler.now = Now { t, dt: t - self.scheduler.now.t, sample, is_child: false, ..self.scheduler.now };
        // What was made between periods is born in this one.
        for id in self.births.newborns() {
            self.records.clocks.get_mut(id).into_iter().for_each(|clock| clock.birth = t);
        }
        self.scheduler.ring_alarms(&mut self.storage);
        self.instant(Moment::Period, observe)?;
        if self.storage.open_splits() == 0 { Ok(()) } else { self.child_periods(observe) }
    }

    fn instant(&mut self, mut moment: Moment, observe: &mut Observer<O>) -> Result<(), Fault> {
        loop {
            self.settle()?;
            if !self.births.newborns().is_empty() {
                // Building a graph takes larger buffers than running it does.
                self.scheduler.scratch = Scratch::default();
                self.storage.shrink_buffers();
            }
            observe(self, moment)?;
            self.end_instant();
            if self.scheduler.alarms.changeovers.is_empty() {
                return Ok(());
            }
            (moment, self.scheduler.now.sample, self.scheduler.now.is_child) = (Moment::Changeover, false, true);
            while let Some(id) = self.scheduler.alarms.changeovers.pop() {
                self.enqueue(id);
            }
        }
    }

    fn end_instant(&mut self) {
        self.births.end_instant(&mut self.storage);
        while let Some(id) = self.scheduler.failed_now.pop() {
            self.storage[id].stamp = FOR_EVER;
        }
        self.storage.next_instant();
    }

    /// Hands out the items of the splits that have fired, depth first.
    fn child_periods(&mut self, observe: &mut Observer<O>) -> Result<(), Fault> {
        (self.scheduler.now.sample, self.scheduler.now.is_child) = (false, true);
        // For each depth: where its open splits start, and which child is next.
        let (mut starts, mut path, mut children) = (vec![0], vec![0], 0);
        while let (Some(&start), Some(&child)) = (starts.last(), path.last()) {
            let end = self.storage.open_splits();
            let Some(split) = (start..end).fold(None, |last, index| self.hand_out(index, child).or(last)) else {
                self.storage.close_splits(start);
                starts.pop();
                path.pop();
                path.last_mut().into_iter().for_each(|child| *child += 1);
                continue;
            };
            children += 1;
            for (limit, reached) in [(Limit::Children, children), (Limit::ChildDepth, path.len())] {
                if reached > limit.most() {
                    return Err(Fault::new(Cause::Limit(limit, self.storage[split].op())));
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
        let split = self.storage.hand_out(index, child)?;
        self.storage[split].mark(Flags::STAGED);
        self.enqueue(split);
        Some(split)
    }

    /// What an observer sees of a node: its occurrence, its value, or its sample if this instant takes one.
    pub fn read(&self, id: NodeId) -> Result<Option<Ptr>, Fault> {
        let has_changed = self.has_changed(id)?;
        let is_shown = match self.storage.op(id).kind {
            Kind::Event => has_changed,
            Kind::Discrete => true,
            Kind::Continuous => self.scheduler.now.sample,
        };
        Ok(is_shown.then(|| self.storage.value(id, When::Now)))
    }

    /// A discrete node's latest value, unless it is yet to be computed.
    pub fn latest_value(&self, id: NodeId) -> Result<Option<Ptr>, Fault> {
        self.check(id)?;
        if self.storage[id].has_value() {
            return Ok(Some(self.storage.value(id, When::Now)));
        }
        self.births.fault(id).cloned().map_or(Ok(None), Err)
    }

    /// A continuous node's latest sample.
    pub fn latest_sample(&self, id: NodeId) -> Result<Option<Ptr>, Fault> {
        self.check(id).map(|()| self.storage[id].has(Flags::SAMPLED).then(|| self.storage.value(id, When::Now)))
    }

    /// Whether an event or discrete node fired or stepped in this instant.
    pub fn is_news(&self, id: NodeId) -> bool {
        self.storage.op(id).kind != Kind::Continuous && self.storage.is_at(id, Phase::Changed)
    }

    /// The nodes that failed in this instant.
    pub fn failed_now(&self) -> &[NodeId] {
        &self.scheduler.failed_now
    }
}
