//! Fans: many lifts or folds with one function, which all read one node and nothing else.
//!
//! A fan runs as a batch straight from that node's list of readers. Nothing is queued first and nothing is
//! recorded afterwards, so threads share the whole of each step and not only the kernel.

use std::ops::Range;

use smallvec::SmallVec;

use super::cells::Cells;
use super::edges::Spills;
use super::express::Way;
use super::{Call, Flags, Host, Kernel, Node, NodeId, Op, OpId, Phase, Ptr, Role, Threads};

/// Fewer readers are not worth a loop of their own. Dear ones need more, since in the queue they may join the
/// readers of other nodes in a batch that is worth sharing.
const LEAST_CHEAP: usize = 16;
const LEAST_DEAR: usize = 1_024;

#[derive(Clone, Copy)]
pub(crate) struct Fan<'g> {
    nodes: Ptr,
    spills: &'g Spills,
    threads: &'g Threads,
    op: (OpId, &'g Op),
    input: (NodeId, Ptr),
    stamp: u32,
    tested: Flags,
}

/// Is given the nodes that are to be queued.
pub(crate) type Leave<'a> = &'a mut dyn FnMut(NodeId);

/// What one thread's share leaves for the queue, and how many steps it took.
type Share = (Vec<NodeId>, u64);

impl Way<'_> {
    /// If the readers of a node that has changed are a fan, runs or queues them all. Says whether they are.
    pub(super) unsafe fn run_fan(&mut self, id: NodeId) -> bool {
        // SAFETY: see `Way`. A fan's member is among the readers once, so one thread steps it; and that reads
        // no other node.
        unsafe {
            let edges = (*self.node(id)).readers.view();
            let readers = self.spills.get(&edges);
            let Some(fan) = self.fan_of(id, readers) else { return false };
            self.counts.batches += 1;
            let (meter, nodes, queue) = (&fan.op.1.fan_meter, self.nodes, &mut *self.queue);
            let mut offer = |id: NodeId| queue.offer(id, &mut *nodes.add(id.index()), fan.stamp);
            let nanos = meter.nanos() * readers.len() as f32;
            if !fan.threads.pay_for(readers.len(), nanos) {
                self.steps += meter.time(readers.len(), || fan.run(readers, &mut offer));
                return true;
            }
            let pieces: Vec<Range<usize>> = fan.threads.cut(0..readers.len(), nanos, nanos).collect();
            let shares = fan.threads.share(&pieces, |piece, shares: &mut Vec<Share>| {
                let mut left = Vec::new();
                // Neighbours often have one reader, such as a join.
                let mut leave = |id| left.extend((left.last() != Some(&id)).then_some(id));
                let steps = meter.time(piece.len(), || fan.run(&readers[piece.clone()], &mut leave));
                shares.push((left, steps));
            });
            for (left, steps) in shares {
                left.into_iter().for_each(&mut offer);
                self.steps += steps;
            }
        }
        true
    }
}

impl<'g> Way<'g> {
    /// Two readers in the middle stand for all. Any other that is no member is queued.
    unsafe fn fan_of(&self, id: NodeId, readers: &[NodeId]) -> Option<Fan<'g>> {
        let &[first, second] = readers.get(readers.len().saturating_sub(1) / 2..)?.first_chunk()?;
        // SAFETY: see `Way`.
        unsafe {
            let op = (*self.node(first)).op;
            let fan = Fan {
                nodes: Ptr::to_mut(self.nodes),
                spills: self.spills,
                threads: self.threads,
                op: (op, &*self.ops.add(op.index())),
                input: (id, (*self.node(id)).value),
                stamp: self.stamp,
                tested: self.tested,
            };
            let least = if fan.op.1.meter.is_dear() { LEAST_DEAR } else { LEAST_CHEAP };
            let is_wide = readers.len() >= least || self.threads.is_eager();
            (is_wide && fan.op.1.is_express && fan.has(first) && fan.has(second)).then_some(fan)
        }
    }
}

impl Fan<'_> {
    #[inline(always)]
    fn node(&self, id: NodeId) -> *mut Node {
        self.nodes.cast::<Node>().wrapping_add(id.index())
    }

    #[inline(always)]
    unsafe fn has(&self, reader: NodeId) -> bool {
        // SAFETY: see `Way`.
        let node = unsafe { &*self.node(reader) };
        node.op == self.op.0
            && node.inputs.is_only(self.input.0)
            && node.stamp < self.stamp
            && node.flags & self.tested == Flags::EXPRESS
    }

    /// Steps the members among some readers, and says how many. It `leave`s their readers for the queue, and
    /// also whatever it has not stepped: a call that has failed is made again by the general rules.
    unsafe fn run(&self, readers: &[NodeId], leave: Leave) -> u64 {
        // SAFETY: the caller's promise.
        unsafe {
            match self.op.1 {
                Op { likes_batches: true, .. } => self.in_batches(readers, leave),
                op => op.kernel().run_fan(self, readers, leave),
            }
        }
    }

    /// [`Fan::run`] in one pass, which is compiled for each kind of kernel with its call inlined.
    #[inline(always)]
    pub(super) unsafe fn one_by_one(self, kernel: &(impl Kernel + ?Sized), readers: &[NodeId], leave: Leave) -> u64 {
        let (cells, input) = (self.op.1.cells, self.input.1);
        let lifting = |_| [input, Ptr::NULL];
        // SAFETY: the caller's promise. The commonest case has a loop of its own, which tests nothing of the op.
        unsafe {
            match (self.op.1.role, cells) {
                (Role::Lift, Cells::Words) => self.each(kernel, Cells::Words, lifting, readers, leave),
                (Role::Lift, _) => self.each(kernel, cells, lifting, readers, leave),
                _ => self.each(kernel, cells, |own| [own, input], readers, leave),
            }
        }
    }

    #[inline(always)]
    unsafe fn each(
        self,
        kernel: &(impl Kernel + ?Sized),
        cells: Cells,
        arguments: impl Fn(Ptr) -> [Ptr; 2],
        readers: &[NodeId],
        leave: Leave,
    ) -> u64 {
        let (mut steps, mut rest) = (readers.len(), readers.iter());
        // SAFETY: see `Way`. The arguments are those that the role promises, and a call that succeeds has written.
        unsafe {
            while let Some(&id) = rest.next() {
                if !self.has(id) {
                    steps -= 1;
                    leave(id);
                    continue;
                }
                let node = &mut *self.node(id);
                let ([first, second], out) = (arguments(node.value), cells.spare(node, self.op.1));
                if !kernel.call_briefly(node.env, first, second, out, self.threads) {
                    // The fault may be one that ends the run.
                    steps -= 1 + rest.len();
                    [id].iter().chain(rest).copied().for_each(leave);
                    break;
                }
                self.conclude(node, cells, out, leave);
            }
        }
        steps as u64
    }

    unsafe fn in_batches(&self, readers: &[NodeId], leave: Leave) -> u64 {
        let (op, mut steps, mut has_ended) = (self.op.1, 0, false);
        let skipped = usize::from(op.role == Role::Lift);
        let mut members = SmallVec::<[(NodeId, [Ptr; 2]); Call::MOST]>::new();
        // SAFETY: see `Way`. The arguments are those that the role promises, and a call that succeeds has written.
        unsafe {
            for readers in readers.chunks(Call::MOST) {
                members.clear();
                for &id in readers {
                    match !has_ended && self.has(id) {
                        true => members.push((id, [(*self.node(id)).value, self.input.1])),
                        false => leave(id),
                    }
                }
                let calls = members.iter().map(|(id, arguments)| {
                    let node = &mut *self.node(*id);
                    Call { env: node.env, arguments: &arguments[skipped..], out: op.cells.spare(node, op) }
                });
                let (calls, mut failed): (SmallVec<[Call; Call::MOST]>, _) = (calls.collect(), [false; Call::MOST]);
                op.kernel().call_each(&calls, &mut Host::beside_others(self.threads), &mut |index, fault| {
                    (failed[index], has_ended) = (true, has_ended || fault.is_fatal());
                });
                for ((&(id, _), call), failed) in members.iter().zip(&calls).zip(failed) {
                    match failed {
                        true => leave(id),
                        false => self.conclude(&mut *self.node(id), op.cells, call.out, leave),
                    }
                    steps += u64::from(!failed);
                }
            }
        }
        steps
    }

    /// Ends the step of a member, whose new value is at `out`.
    #[inline(always)]
    unsafe fn conclude(&self, node: &mut Node, cells: Cells, out: Ptr, leave: Leave) {
        // SAFETY: the caller's promise.
        unsafe { cells.commit(node, self.op.1, out) };
        node.stamp = self.stamp + Phase::Changed as u32;
        self.spills.for_each(&node.readers.view(), leave);
    }
}
