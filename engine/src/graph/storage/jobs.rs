//! Kernel calls that are made together: as one loop for each kernel, on several threads if that pays.

#![expect(unsafe_code, reason = "kernels take addresses, and threads fill cells side by side")]

use std::ops::Range;

use smallvec::SmallVec;

use super::cells::{commit, spare};
use super::{Call, Env, Fault, Flags, Host, NodeId, Op, OpId, Phase, Ptr, Storage, When};
use crate::graph::threads::Threads;

/// Jobs are run when this many have gathered, which bounds their memory; and much sooner if their kernel
/// may be cheap, so that the rest of its nodes can take the fast path.
const MOST_JOBS: usize = 1 << 14;
const TRIAL_JOBS: usize = 32;
/// For how long a cheap kernel goes unmeasured.
const TRUSTED_INSTANTS: u32 = 64;

/// Nodes that are to get their kernels' results. None of them may read another.
#[derive(Default)]
pub(crate) struct Jobs {
    jobs: Vec<Job>,
    arguments: Vec<Ptr>,
}

/// All but the node and its op are filled in when the jobs are run.
struct Job {
    node: NodeId,
    op: OpId,
    arguments: Range<u32>,
    env: Env,
    out: Ptr,
    may_move: bool,
}

/// The jobs that did not succeed, by position, in order.
type Failures = Vec<(usize, Fault)>;

impl Jobs {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    #[inline]
    pub fn has_room_for<G>(&self, op: &Op<G>) -> bool {
        self.jobs.len() < if op.likes_batches || op.meter.is_costly() { MOST_JOBS } else { TRIAL_JOBS }
    }

    #[inline]
    pub fn push(&mut self, node: NodeId, op: OpId) {
        self.jobs.push(Job { node, op, arguments: 0..0, env: Env::NULL, out: Ptr::NULL, may_move: false });
    }

    /// The nodes, in the order that the positions of failures refer to.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.jobs.iter().map(|job| job.node)
    }

    pub fn node(&self, position: usize) -> NodeId {
        self.jobs[position].node
    }

    pub fn clear(&mut self) {
        self.jobs.clear();
    }

    /// How many kernels have more than one job.
    pub fn shared_kernels(&self) -> u64 {
        self.batches().filter(|(_, range)| range.len() > 1).count() as u64
    }

    /// Gives each node its kernel's result on the values that its inputs have at `when`, unless that fails.
    pub fn run<G>(&mut self, storage: &mut Storage<G>, when: When, threads: &Threads) -> Failures {
        if !self.jobs.is_sorted_by_key(|job| job.op) {
            self.jobs.sort_by_key(|job| job.op);
        }
        // Every cell that is to be written is emptied first, so that none of them can be taken for an argument.
        for job in &mut self.jobs {
            storage.claim(job.node);
            let (node, op) = storage.with_op(job.node);
            assert!(node.op == job.op && !op.role.decides());
            (job.env, job.out, job.may_move) = (node.env, spare(node, op), node.has(Flags::MOVES));
        }
        self.arguments.clear();
        for job in &mut self.jobs {
            let start = self.arguments.len() as u32;
            storage.push_arguments(job.node, when, None, threads, &mut self.arguments);
            job.arguments = start..self.arguments.len() as u32;
        }

        let failures = self.call_kernels(&storage.ops, threads);
        let mut failed = failures.iter().map(|&(index, _)| index).peekable();
        for (index, job) in self.jobs.iter().enumerate() {
            let (node, op) = storage.with_op(job.node);
            node.unmark(Flags::BUSY);
            if failed.next_if_eq(&index).is_none() {
                // SAFETY: a call that succeeds has written its result.
                unsafe { commit(node, op) };
            }
        }
        failures
    }

    /// Lets the kernels that have just proved cheap be called at once for a while.
    pub fn trust_cheap_kernels<G>(&self, storage: &mut Storage<G>) {
        for (op, _) in self.batches() {
            let op = &mut storage.ops[op.index()];
            if !op.likes_batches && !op.meter.is_costly() {
                op.cheap_until = storage.stamp.saturating_add(TRUSTED_INSTANTS * Phase::COUNT);
            }
        }
    }

    /// The runs of jobs that have one kernel.
    fn batches(&self) -> impl Iterator<Item = (OpId, Range<usize>)> {
        self.jobs.chunk_by(|a, b| a.op == b.op).scan(0, |start, batch| {
            *start += batch.len();
            Some((batch[0].op, *start - batch.len()..*start))
        })
    }

    /// Only for [`Jobs::run`], once it has filled in the jobs.
    fn call_kernels<G>(&self, ops: &[Op<G>], threads: &Threads) -> Failures {
        let call = |op: &Op<G>, range: Range<usize>, failures: &mut Failures| {
            op.meter.time(range.len(), || {
                for first in range.clone().step_by(Call::MOST) {
                    if let Some((_, fatal)) = failures.last().filter(|(_, fault)| fault.is_fatal()).cloned() {
                        return failures.extend((first..range.end).map(|index| (index, fatal.clone())));
                    }
                    let calls = self.jobs[first..range.end].iter().take(Call::MOST).map(|job| {
                        let arguments = &self.arguments[job.arguments.start as usize..job.arguments.end as usize];
                        Call { env: job.env, arguments, out: job.out, may_move: job.may_move }
                    });
                    let calls: SmallVec<[Call; Call::MOST]> = calls.collect();
                    let mut failed = |index, fault| failures.push((first + index, fault));
                    // SAFETY: the arguments are those of each node's role. Each job has claimed a node of its own,
                    // and is in one range.
                    unsafe { op.kernel().call_each(&calls, &mut Host::beside_others(threads), &mut failed) };
                }
            });
        };

        // A kernel that has never been measured is tried on a few jobs first.
        let (mut failures, mut batches) = (Vec::new(), SmallVec::<[_; 4]>::new());
        for (op, range) in self.batches().map(|(op, range)| (&ops[op.index()], range)) {
            let tried = range.start + threads.trial(&op.meter, range.len());
            if tried > range.start {
                call(op, range.start..tried, &mut failures);
            }
            batches.extend((tried < range.end).then_some((op, tried..range.end)));
        }

        let cost = |(op, range): &(&Op<G>, Range<usize>)| op.meter.nanos() * range.len() as f32;
        let (total, count) = (batches.iter().map(cost).sum(), batches.iter().map(|(_, range)| range.len()).sum());
        if threads.pay_for(count, total) {
            let cut = |batch: &(_, Range<usize>)| threads.cut(batch.1.clone(), cost(batch), total);
            let pieces: Vec<_> = batches.iter().flat_map(|batch| cut(batch).map(|range| (batch.0, range))).collect();
            failures.extend(threads.share(&pieces, |(op, range), failures| call(op, range.clone(), failures)));
        } else {
            batches.into_iter().for_each(|(op, range)| call(op, range, &mut failures));
        }
        failures.sort_by_key(|&(index, _)| index);
        failures
    }
}
