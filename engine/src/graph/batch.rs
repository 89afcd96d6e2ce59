//! Kernel calls of one rank, run together: as one loop for each kernel, on several threads if that pays.

use std::ops::Range;

use smallvec::SmallVec;

use super::cells::spare;
use super::rules::Step;
use super::{Call, Env, Fault, Flags, Graph, Host, Node, NodeId, Op, OpId, Phase, Ptr, Threads};

/// Jobs are run when this many have gathered, which bounds their memory; and much sooner if their kernel
/// may be cheap, so that the rest of its nodes can take the short way.
const MOST_JOBS: usize = 1 << 14;
const TRIAL_JOBS: usize = 32;
/// For how long a cheap kernel goes unmeasured.
const TRUSTED_INSTANTS: u32 = 64;

#[derive(Default)]
pub(super) struct Jobs {
    jobs: Vec<Job>,
    arguments: Vec<Ptr>,
}

struct Job {
    node: NodeId,
    op: OpId,
    arguments: Range<u32>,
    env: Env,
    out: Ptr,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Step,
    /// The results are the earlier values of newborns.
    Birth,
}

/// The jobs that did not succeed, by position, in order.
type Failures = Vec<(usize, Fault)>;

impl Jobs {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    #[inline]
    pub fn has_room_for(&self, op: &Op) -> bool {
        self.jobs.len() < if op.likes_batches || op.meter.is_dear() { MOST_JOBS } else { TRIAL_JOBS }
    }

    #[inline]
    pub fn push(&mut self, id: NodeId, node: &mut Node, op: &Op, arguments: &[Ptr]) {
        let start = self.arguments.len() as u32;
        arguments.iter().for_each(|&argument| self.arguments.push(argument));
        self.jobs.push(Job {
            node: id,
            op: node.op,
            arguments: start..self.arguments.len() as u32,
            env: node.env,
            out: spare(node, op),
        });
    }

    #[inline]
    fn arguments(&self, job: &Job) -> &[Ptr] {
        &self.arguments[job.arguments.start as usize..job.arguments.end as usize]
    }

    /// The runs of jobs that have one kernel.
    fn batches(&self) -> impl Iterator<Item = (OpId, Range<usize>)> {
        self.jobs.chunk_by(|a, b| a.op == b.op).scan(0, |start, batch| {
            *start += batch.len();
            Some((batch[0].op, *start - batch.len()..*start))
        })
    }

    fn run(&self, op: &Op, range: Range<usize>, threads: &Threads, failures: &mut Failures) {
        op.meter.time(range.len(), || {
            for first in range.clone().step_by(Call::MOST) {
                if let Some((_, fatal)) = failures.last().filter(|(_, fault)| fault.is_fatal()).cloned() {
                    return failures.extend((first..range.end).map(|index| (index, fatal.clone())));
                }
                let jobs = self.jobs[first..range.end].iter().take(Call::MOST);
                let calls: SmallVec<[Call; Call::MOST]> =
                    jobs.map(|job| Call { env: job.env, arguments: self.arguments(job), out: job.out }).collect();
                let mut failed = |index, fault| failures.push((first + index, fault));
                // SAFETY: the arguments are those that each node's role promises, and each job writes only its own cell.
                unsafe { op.kernel().call_each(&calls, &mut Host::beside_others(threads), &mut failed) };
            }
        });
    }
}

impl Graph {
    /// A kernel that is known to be cheap is called at once, and measured again from time to time.
    #[inline]
    pub(super) fn is_worth_batching(&self, id: NodeId) -> bool {
        !self.op(id).is_effectful && self.now.stamp >= self.op(id).cheap_until
    }

    #[inline]
    pub(super) fn defer(
        &mut self,
        id: NodeId,
        arguments: &[Ptr],
        jobs: &mut Jobs,
        purpose: Purpose,
    ) -> Result<(), Fault> {
        let node = &mut self.nodes[id.index()];
        let op = &self.ops[node.op.index()];
        jobs.push(id, node, op, arguments);
        if jobs.has_room_for(op) { Ok(()) } else { self.run_jobs(jobs, purpose) }
    }

    pub(super) fn run_jobs(&mut self, jobs: &mut Jobs, purpose: Purpose) -> Result<(), Fault> {
        if !jobs.jobs.is_sorted_by_key(|job| job.op) {
            jobs.jobs.sort_unstable_by_key(|job| (job.op, job.arguments.start));
        }
        let failures = self.call_kernels(jobs);
        for (op, range) in jobs.batches() {
            let op = &mut self.ops[op.index()];
            if !op.likes_batches && !op.meter.is_dear() && !self.threads.is_eager() {
                op.cheap_until = self.now.stamp.saturating_add(TRUSTED_INSTANTS * Phase::COUNT);
            }
            self.counts.batches += u64::from(range.len() > 1);
        }

        // Every success is recorded before a kernel can run again and look at it.
        let mut failed = failures.iter().map(|&(index, _)| index).peekable();
        for (_, job) in jobs.jobs.iter().enumerate().filter(|(index, _)| failed.next_if_eq(index).is_none()) {
            // SAFETY: a call that succeeds has written its result.
            unsafe { self.commit(job.node) };
            match purpose {
                Purpose::Step => self.publish(job.node),
                Purpose::Birth => self.born(job.node, None),
            }
        }
        if let Some((_, fatal)) = failures.iter().find(|(_, fault)| fault.is_fatal()) {
            return Err(fatal.clone());
        }
        for (index, fault) in failures {
            let job = &jobs.jobs[index];
            match (purpose, fault.needs_graph()) {
                (Purpose::Step, true) => self.conclude(job.node, Ok(Step::Compute), jobs.arguments(job))?,
                (Purpose::Step, false) => self.fail(job.node, fault)?,
                // It stays unknown, and is computed alone when the node is run.
                (Purpose::Birth, true) => debug_assert!(self.has(job.node, Flags::UNKNOWN)),
                (Purpose::Birth, false) => self.born(job.node, Some(fault)),
            }
        }
        jobs.jobs.clear();
        jobs.arguments.clear();
        Ok(())
    }

    fn call_kernels(&self, jobs: &Jobs) -> Failures {
        let (ops, threads, mut failures) = (&self.ops, &self.threads, Vec::new());
        // A kernel that has never been measured is tried on a few jobs first.
        let is_new = |op: OpId| !ops[op.index()].meter.is_known() && !threads.is_eager();
        let batches: SmallVec<[_; 4]> = jobs
            .batches()
            .map(|(op, range)| {
                let tried = range.start + if is_new(op) { Threads::trial(range.len()) } else { 0 };
                if tried > range.start {
                    jobs.run(&ops[op.index()], range.start..tried, threads, &mut failures);
                }
                (&ops[op.index()], tried..range.end)
            })
            .filter(|(_, rest)| !rest.is_empty())
            .collect();

        let cost = |(op, range): &(&Op, Range<usize>)| op.meter.nanos() * range.len() as f32;
        let (total, count) = (batches.iter().map(cost).sum(), batches.iter().map(|(_, range)| range.len()).sum());
        if threads.pay_for(count, total) {
            let pieces = batches
                .iter()
                .flat_map(|batch| threads.cut(batch.1.clone(), cost(batch), total).map(|range| (batch.0, range)));
            let pieces: Vec<(&Op, Range<usize>)> = pieces.collect();
            failures
                .extend(threads.share(&pieces, |(op, range), failures| jobs.run(op, range.clone(), threads, failures)));
        } else {
            batches.into_iter().for_each(|(op, range)| jobs.run(op, range, threads, &mut failures));
        }
        failures.sort_by_key(|&(index, _)| index);
        failures
    }
}
