//! Fans: many lifts or folds with one function, which all read one node and nothing else.
//!
//! A fan runs as a batch straight from that node's list of readers. Nothing is queued first and nothing is
//! recorded afterwards, so threads share the whole of each step and not only the kernel.

#![expect(unsafe_code, reason = "threads step different nodes of one array")]

use std::ops::Range;

use smallvec::SmallVec;

use super::cells::Cells;
use super::edges::Spills;
use super::{Call, Flags, Host, Kernel, Node, NodeId, Op, OpId, Phase, Ptr, Role, Steady};
use crate::graph::threads::Threads;

/// Fewer readers are not worth a loop of their own. Costly ones need more, since in the queue they may join the
/// readers of other nodes in a batch that is worth sharing.
const LEAST_CHEAP: usize = 16;
const LEAST_COSTLY: usize = 1_024;

/// While it lives, nothing else uses the nodes. Every reader is a node, and a member is among the readers once, since
/// it reads the input once and follows nothing. A member's step touches no other node.
pub(crate) struct Fan<'g, G> {
    nodes: Ptr,
    spills: &'g Spills,
    threads: &'g Threads,
    op: (OpId, &'g Op<G>),
    input: (NodeId, Ptr),
    stamp: u32,
    tested: Flags,
}

impl<G> Clone for Fan<'_, G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G> Copy for Fan<'_, G> {}

/// Is given the nodes that are to be queued.
pub(crate) type Leave<'a> = &'a mut dyn FnMut(NodeId);

/// What one thread's share leaves for the queue, and how many steps it took.
type Share = (Vec<NodeId>, u64);

impl<'g, G> Steady<'g, G> {
    /// If the readers of a node that has changed are a fan, steps its members, and says how many. `offer` gets their
    /// readers, and the readers that are no members. If `is_always_worth_it`, two make a fan.
    pub fn run_fan(
        &mut self,
        id: NodeId,
        is_always_worth_it: bool,
        mut offer: impl FnMut(NodeId, &mut Node),
    ) -> Option<u64> {
        let edges = self.node(id).readers();
        let readers = self.spills.get(&edges);
        let fan = self.fan_of(id, readers, is_always_worth_it)?;
        // SAFETY: it is a node, and this is called only between the steps of members, on the one thread that is at work.
        let mut offer = |id: NodeId| offer(id, unsafe { &mut *fan.node(id) });
        let meter = &fan.op.1.fan_meter;
        let nanos = meter.nanos() * readers.len() as f32;
        if !fan.threads.pay_for(readers.len(), nanos) {
            // SAFETY: this thread has all the readers.
            return Some(meter.time(readers.len(), || unsafe { fan.run(readers, &mut offer) }));
        }
        let pieces: Vec<Range<usize>> = fan.threads.cut(0..readers.len(), nanos, nanos).collect();
        let shares = fan.threads.share(&pieces, |piece, shares: &mut Vec<Share>| {
            let mut left = Vec::new();
            // Neighbours often have one reader, such as a join.
            let mut leave = |id| left.extend((left.last() != Some(&id)).then_some(id));
            // SAFETY: the pieces do not overlap, and each goes to one thread.
            let steps = meter.time(piece.len(), || unsafe { fan.run(&readers[piece.clone()], &mut leave) });
            shares.push((left, steps));
        });
        shares.iter().flat_map(|(left, _)| left).copied().for_each(&mut offer);
        Some(shares.iter().map(|(_, steps)| steps).sum())
    }

    /// Two readers in the middle stand for all.
    fn fan_of(&mut self, id: NodeId, readers: &[NodeId], is_always_worth_it: bool) -> Option<Fan<'g, G>> {
        let &[first, second] = readers.get(readers.len().saturating_sub(1) / 2..)?.first_chunk()?;
        let (op, input) = ((self.node(first).op, self.fast_op(first)?), self.node(id));
        let input = (id, input.has_value().then_some(input.value)?);
        let Self { spills, threads, stamp, tested, .. } = *self;
        let fan = Fan { nodes: Ptr::to_mut(self.nodes.as_mut_ptr()), spills, threads, op, input, stamp, tested };
        let least = if op.1.meter.is_costly() { LEAST_COSTLY } else { LEAST_CHEAP };
        let is_wide = readers.len() >= least || is_always_worth_it;
        // SAFETY: they are readers, and no thread is at work.
        (is_wide && op.1.allows_fast_path && unsafe { fan.has(first) && fan.has(second) }).then_some(fan)
    }
}

impl<G> Fan<'_, G> {
    #[inline(always)]
    fn node(&self, id: NodeId) -> *mut Node {
        self.nodes.cast::<Node>().wrapping_add(id.index())
    }

    /// Whether a reader is a member that has not been stepped.
    ///
    /// # Safety
    /// It is one of the input's readers, and if it is a member, no other thread has it.
    #[inline(always)]
    unsafe fn has(&self, reader: NodeId) -> bool {
        // SAFETY: it is a node, and only a member is written to.
        let node = unsafe { &*self.node(reader) };
        node.op == self.op.0
            && node.inputs.is_only(self.input.0)
            && node.stamp < self.stamp
            && node.flags & self.tested == Flags::FAST
    }

    /// Steps the members among some readers, and says how many. It `leave`s their readers for the queue, and
    /// also whatever it has not stepped: a call that has failed is made again by the general rules.
    ///
    /// # Safety
    /// These are readers of the input, and no other thread has any of them.
    unsafe fn run(&self, readers: &[NodeId], leave: Leave) -> u64 {
        // SAFETY: the readers are ours, and the kernel is the op's.
        unsafe {
            match self.op.1 {
                Op { likes_batches: true, .. } => self.in_batches(readers, leave),
                op => op.kernel().run_fan(self, readers, leave),
            }
        }
    }

    /// [`Fan::run`] in one pass, which is compiled for each kind of kernel with its call inlined.
    ///
    /// # Safety
    /// As for [`Fan::run`], and `kernel` is the op's.
    #[inline(always)]
    pub(super) unsafe fn one_by_one(self, kernel: &(impl Kernel<G> + ?Sized), readers: &[NodeId], leave: Leave) -> u64 {
        let (cells, input) = (self.op.1.cells, self.input.1);
        let lifting = |_| [input, Ptr::NULL];
        // SAFETY: each arm gives the op's cells and its role's arguments. The commonest case has a loop of its own, which
        // tests nothing of the op.
        unsafe {
            match (self.op.1.role, cells) {
                (Role::Lift, Cells::Words) => self.each(kernel, Cells::Words, lifting, readers, leave),
                (Role::Lift, _) => self.each(kernel, cells, lifting, readers, leave),
                _ => self.each(kernel, cells, |own| [own, input], readers, leave),
            }
        }
    }

    /// # Safety
    /// As for [`Fan::one_by_one`]. `cells` are the op's, and `arguments` gives the role's from a node's own value.
    #[inline(always)]
    unsafe fn each(
        self,
        kernel: &(impl Kernel<G> + ?Sized),
        cells: Cells,
        arguments: impl Fn(Ptr) -> [Ptr; 2],
        readers: &[NodeId],
        leave: Leave,
    ) -> u64 {
        let (mut steps, mut rest) = (readers.len(), readers.iter());
        // SAFETY: a member is ours alone, and its arguments are its role's. A call that succeeds has written.
        unsafe {
            while let Some(&id) = rest.next() {
                if !self.has(id) {
                    steps -= 1;
                    leave(id);
                    continue;
                }
                let node = &mut *self.node(id);
                let ([first, second], out) = (arguments(node.value), cells.spare(node, self.op.1));
                if !kernel.call_in_registers(node.env, first, second, out, self.threads) {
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

    /// [`Fan::run`] for a kernel that has a quicker way with many calls.
    ///
    /// # Safety
    /// As for [`Fan::run`].
    unsafe fn in_batches(&self, readers: &[NodeId], leave: Leave) -> u64 {
        let (op, mut steps, mut has_ended) = (self.op.1, 0, false);
        let skipped = usize::from(op.role == Role::Lift);
        let mut members = SmallVec::<[(NodeId, [Ptr; 2]); Call::MOST]>::new();
        // SAFETY: a member is ours alone, and its arguments are its role's. A call that succeeds has written.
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
                    Call {
                        env: node.env,
                        arguments: &arguments[skipped..],
                        out: op.cells.spare(node, op),
                        may_move: false,
                    }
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
    ///
    /// # Safety
    /// `cells` are the op's, `out` is the node's spare cell, and the value has been written.
    #[inline(always)]
    unsafe fn conclude(&self, node: &mut Node, cells: Cells, out: Ptr, leave: Leave) {
        // SAFETY: these are the conditions of `commit`.
        unsafe { cells.commit(node, self.op.1, out) };
        node.stamp = self.stamp + Phase::Changed as u32;
        self.spills.for_each(&node.readers(), leave);
    }
}
