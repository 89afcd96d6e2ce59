//! Where values live, and every access to them.
//!
//! The invariant: a cell whose `FULL` flag is set holds a value of its node's shape. A new value is
//! written to the spare cell, which then becomes the current one, so the earlier value stays readable
//! for the rest of the instant and nothing has to be copied when the instant ends.

use super::{Call, Cause, Env, Fault, Flags, Graph, Host, Kernel, Kind, Limit, Node, NodeId, Op, OpId, Phase, Ptr};

const WORD: usize = size_of::<u64>();

/// A value that is held outside any node, in a slot of this op.
pub(super) struct Stash {
    pub op: OpId,
    pub at: Ptr,
}

#[inline]
fn full(second: bool) -> Flags {
    if second { Flags::SECOND_FULL } else { Flags::FIRST_FULL }
}

/// The cell that is not the current one. For an event, that is its only cell.
#[inline]
fn other_cell(node: &Node, op: &Op) -> Ptr {
    node.value.offset(if node.flags.contains(Flags::SECOND) { op.gap.wrapping_neg() } else { op.gap })
}

#[inline]
fn empty(node: &mut Node, op: &Op, flag: Flags, cell: Ptr) {
    let was_full = node.flags.intersects(flag);
    node.flags.remove(flag);
    if op.needs_drop && was_full {
        // SAFETY: the cell was full, and is now marked as empty.
        unsafe { op.shape.release(cell) };
    }
}

/// Empties the cell for the node's next value.
#[inline]
pub(super) fn spare(node: &mut Node, op: &Op) -> Ptr {
    let (cell, is_second) = (other_cell(node, op), op.kind != Kind::Event && !node.flags.contains(Flags::SECOND));
    empty(node, op, full(is_second), cell);
    cell
}

/// Makes the spare cell the current one.
///
/// # Safety
/// A value of the node's shape has been written to it.
#[inline]
unsafe fn commit(node: &mut Node, op: &Op) {
    let is_second = op.kind != Kind::Event && !node.flags.contains(Flags::SECOND);
    node.value = other_cell(node, op);
    node.flags.set(Flags::SECOND, is_second);
    node.flags.insert(full(is_second));
}

/// How a node that has filled all its cells takes its next value. Unless there is something in them to drop, they
/// stay marked as full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    /// Two words, aligned as a pair so that their addresses differ in one bit.
    Words,
    /// An event's one cell.
    One,
    Two,
    Owning,
}

impl Cells {
    pub fn of(kind: Kind, stride: usize, needs_drop: bool) -> Self {
        match (kind, stride) {
            _ if needs_drop => Self::Owning,
            (Kind::Event, _) => Self::One,
            (_, WORD) => Self::Words,
            _ => Self::Two,
        }
    }

    #[inline(always)]
    pub fn spare(self, node: &mut Node, op: &Op) -> Ptr {
        if self == Self::Words {
            Ptr::to_mut(node.value.cast::<u8>().map_addr(|at| at ^ WORD))
        } else if self == Self::Owning {
            spare(node, op)
        } else {
            other_cell(node, op)
        }
    }

    /// # Safety
    /// `cell` is what [`Cells::spare`] gave, and a value of the node's shape has been written to it.
    #[inline(always)]
    pub unsafe fn commit(self, node: &mut Node, op: &Op, cell: Ptr) {
        if self == Self::Owning {
            // SAFETY: the caller's promise.
            unsafe { commit(node, op) }
        } else if self != Self::One {
            (node.value, node.flags) = (cell, node.flags ^ Flags::SECOND);
        }
    }
}

impl Graph {
    pub(super) fn allocate(&mut self, op: OpId) -> Ptr {
        let op = &mut self.ops[op.index()];
        op.free_slots.pop().unwrap_or_else(|| {
            let one = op.shape.layout().pad_to_align();
            let both = one
                .extend(one)
                .and_then(|(both, _)| both.align_to(if op.cells == Cells::Words { 2 * WORD } else { 1 }));
            let both = both.expect("a value takes less than half of all memory");
            let slot = if op.kind == Kind::Event { one } else { both };
            self.arena_bytes += slot.size();
            Ptr::to_mut(self.arena.alloc_layout(slot).as_ptr())
        })
    }

    /// The node's latest value, which it must have.
    #[inline]
    pub(super) fn current(&self, id: NodeId) -> Ptr {
        assert!(self.has_value(id), "a node is read before it has a value");
        self.node(id).value
    }

    #[inline]
    pub(super) fn has_value(&self, id: NodeId) -> bool {
        self.has(id, full(self.has(id, Flags::SECOND)))
    }

    /// The value that the node had when this instant began, which it must have had.
    pub(super) fn before(&self, id: NodeId) -> Ptr {
        let has_other = self.is_at(id, Phase::Changed) && self.has(id, full(!self.has(id, Flags::SECOND)));
        if has_other { other_cell(self.node(id), self.op(id)) } else { self.current(id) }
    }

    #[inline]
    fn with_op(&mut self, id: NodeId) -> (&mut Node, &Op) {
        let node = &mut self.nodes[id.index()];
        let op = &self.ops[node.op.index()];
        (node, op)
    }

    #[inline]
    pub(super) fn spare(&mut self, id: NodeId) -> Ptr {
        let (node, op) = self.with_op(id);
        spare(node, op)
    }

    /// # Safety
    /// A value of the node's shape has been written to its spare cell.
    #[inline]
    pub(super) unsafe fn commit(&mut self, id: NodeId) {
        let (node, op) = self.with_op(id);
        // SAFETY: the caller's promise.
        unsafe { commit(node, op) }
    }

    /// Gives the node a new value, which `write` puts at an address.
    ///
    /// # Safety
    /// `write` writes a value of the node's shape.
    pub(super) unsafe fn put(&mut self, id: NodeId, write: impl FnOnce(Ptr)) {
        write(self.spare(id));
        // SAFETY: the caller's promise.
        unsafe { self.commit(id) };
    }

    /// Gives the node a copy of a value that belongs to one of its inputs, and that has its shape.
    pub(super) fn copy_in(&mut self, id: NodeId, from: Ptr) {
        let to = self.spare(id);
        // SAFETY: `Graph::add` was promised that a node and the inputs that its role copies from have one shape.
        unsafe {
            self.op(id).shape.copy(from, to);
            self.commit(id);
        }
    }

    /// Calls a kernel on behalf of `caller`, with the graph at its disposal.
    ///
    /// # Safety
    /// The call suits the op's kernel.
    #[inline]
    pub(super) unsafe fn call_as(&mut self, caller: NodeId, op: OpId, call: Call) -> Result<(), Fault> {
        self.generation =
            if self.has(caller, Flags::NEWBORN) { self.generations.get(&caller).map_or(1, |own| own + 1) } else { 0 };
        let kernel: *const dyn Kernel = self.ops[op.index()].kernel();
        let mut host = Host::alone(self);
        // SAFETY: ops are never removed, and the kernel is in a box, so it outlives the call and stays put.
        let result = unsafe { (*kernel).call(call, &mut host) };
        if host.used_graph() {
            (self.ops[op.index()].is_effectful, self.ops[op.index()].is_express) = (true, false);
            self.unmark(caller, Flags::EXPRESS);
        }
        result
    }

    /// Gives the node its kernel's result for `arguments`, which are those that its role promises.
    #[inline]
    pub(super) fn compute(&mut self, id: NodeId, arguments: &[Ptr]) -> Result<(), Fault> {
        let call = Call { env: self.node(id).env, arguments, out: self.spare(id) };
        // SAFETY: `Graph::add` was promised that the kernel suits the role, and a kernel that succeeds has written.
        unsafe {
            self.call_as(id, self.node(id).op, call)?;
            self.commit(id);
        }
        Ok(())
    }

    /// The verdict or choice of the node's kernel for `arguments`, which are those that its role promises.
    pub(super) fn ask(&mut self, id: NodeId, arguments: &[Ptr]) -> Result<u64, Fault> {
        let mut answer = 0;
        let call = Call { env: self.node(id).env, arguments, out: Ptr::to_mut(&raw mut answer) };
        // SAFETY: `Graph::add` was promised that the kernel suits the role.
        unsafe { self.call_as(id, self.node(id).op, call) }.map(|()| answer)
    }

    /// A copy of the node's current value.
    pub(super) fn stash(&mut self, id: NodeId) -> Result<Stash, Fault> {
        let op = self.node(id).op;
        if self.is_full() {
            return Err(Fault::new(Cause::Limit(Limit::Memory, op)));
        }
        let at = self.allocate(op);
        // SAFETY: the slot is empty, and has room for the node's shape.
        unsafe { self.op(id).shape.copy(self.current(id), at) };
        Ok(Stash { op, at })
    }

    pub(super) fn discard(&mut self, Stash { op, at }: Stash) {
        let op = &mut self.ops[op.index()];
        // SAFETY: a stash owns a value of its op's shape.
        unsafe { op.shape.release(at) };
        op.free_slots.push(at);
    }

    /// Replaces the node's new value by what `op` makes of it and of `occurrence`. On failure it has none.
    ///
    /// # Safety
    /// `new` is the node's spare cell and holds a value, and the call suits the op's kernel.
    pub(super) unsafe fn revise(
        &mut self,
        id: NodeId,
        new: Ptr,
        op: OpId,
        env: Env,
        occurrence: Ptr,
    ) -> Result<(), Fault> {
        let old = Stash { op: self.node(id).op, at: self.allocate(self.node(id).op) };
        // SAFETY: the value moves to an empty slot of its shape, which leaves `new` free for the result.
        let result = unsafe {
            std::ptr::copy_nonoverlapping(new.cast::<u8>(), old.at.cast(), self.op(id).stride);
            self.call_as(id, op, Call { env, arguments: &[old.at, occurrence], out: new })
        };
        self.discard(old);
        result
    }

    pub(super) fn release_env(&mut self, id: NodeId) {
        let env = std::mem::replace(&mut self.node_mut(id).env, Env::NULL);
        self.release_env_of(self.node(id).op, env);
    }

    pub(super) fn release_env_of(&self, op: OpId, env: Env) {
        if !env.is_null() {
            // SAFETY: the environment was made for this kernel, and its owner has given it up.
            unsafe { self.ops[op.index()].kernel().drop_env(env) };
        }
    }

    /// Drops the node's values, and gives its slot.
    pub(super) fn release_cells(&mut self, id: NodeId) -> Ptr {
        let (node, op) = self.with_op(id);
        let is_second = node.flags.contains(Flags::SECOND);
        let (current, other) = (node.value, other_cell(node, op));
        empty(node, op, full(is_second), current);
        empty(node, op, full(!is_second), other);
        if is_second { other } else { current }
    }
}
