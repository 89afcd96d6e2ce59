//! Where values live, and every access to them.
//!
//! The invariant: a cell whose `FULL` flag is set holds a value of its node's shape. A new value is
//! written to the spare cell, which then becomes the current one, so the earlier value stays readable
//! for the rest of the instant and nothing has to be copied when the instant ends.

use super::{Call, Env, Fault, Flags, Graph, Host, Kernel, Kind, NodeId, OpId, Phase, Ptr};

/// A value that is held outside any node, in a slot of this op.
pub(super) struct Stash {
    pub op: OpId,
    pub at: Ptr,
}

#[inline]
fn full(second: bool) -> Flags {
    if second { Flags::SECOND_FULL } else { Flags::FIRST_FULL }
}

impl Graph {
    pub(super) fn allocate(&mut self, op: OpId) -> Ptr {
        let op = &mut self.ops[op.index()];
        op.free_slots.pop().unwrap_or_else(|| {
            let one = op.shape.layout().pad_to_align();
            let both = one.extend(one).expect("a value takes less than half of all memory").0;
            Ptr::to_mut(self.arena.alloc_layout(if op.kind == Kind::Event { one } else { both }).as_ptr())
        })
    }

    #[inline]
    fn cell(&self, id: NodeId, second: bool) -> Ptr {
        self.node(id).slot.offset(usize::from(second) * self.op(id).stride)
    }

    /// The node's latest value, which it must have.
    #[inline]
    pub(super) fn current(&self, id: NodeId) -> Ptr {
        let second = self.has(id, Flags::SECOND);
        assert!(self.has(id, full(second)), "a node is read before it has a value");
        self.cell(id, second)
    }

    pub(super) fn has_value(&self, id: NodeId) -> bool {
        self.has(id, full(self.has(id, Flags::SECOND)))
    }

    /// The value that the node had when this instant began, which it must have had.
    pub(super) fn before(&self, id: NodeId) -> Ptr {
        let other = !self.has(id, Flags::SECOND);
        if self.is_at(id, Phase::Changed) && self.has(id, full(other)) {
            self.cell(id, other)
        } else {
            self.current(id)
        }
    }

    #[inline]
    fn spare_is_second(&self, id: NodeId) -> bool {
        self.op(id).kind != Kind::Event && !self.has(id, Flags::SECOND)
    }

    #[inline]
    fn empty(&mut self, id: NodeId, second: bool) {
        if self.unmark(id, full(second)) && self.op(id).needs_drop {
            // SAFETY: the cell was full, and is now marked as empty.
            unsafe { self.op(id).shape.release(self.cell(id, second)) };
        }
    }

    /// Empties the cell for the node's next value.
    #[inline]
    pub(super) fn spare(&mut self, id: NodeId) -> Ptr {
        let second = self.spare_is_second(id);
        self.empty(id, second);
        self.cell(id, second)
    }

    /// Makes the spare cell the current one.
    ///
    /// # Safety
    /// A value of the node's shape has been written to [`Graph::spare`].
    #[inline]
    pub(super) unsafe fn commit(&mut self, id: NodeId) {
        let second = self.spare_is_second(id);
        let flags = &mut self.node_mut(id).flags;
        flags.set(Flags::SECOND, second);
        flags.insert(full(second));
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
        let node = self.node(caller);
        self.generation = if node.flags.contains(Flags::NEWBORN) { node.generation + 1 } else { 0 };
        let kernel: *const dyn Kernel = self.ops[op.index()].kernel();
        let mut host = Host::alone(self);
        // SAFETY: ops are never removed, and the kernel is behind an `Arc`, so it outlives the call and stays put.
        let result = unsafe { (*kernel).call(call, &mut host) };
        if host.used_graph() {
            self.ops[op.index()].is_effectful = true;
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
    pub(super) fn stash(&mut self, id: NodeId) -> Stash {
        let op = self.node(id).op;
        let at = self.allocate(op);
        // SAFETY: the slot is empty, and has room for the node's shape.
        unsafe { self.op(id).shape.copy(self.current(id), at) };
        Stash { op, at }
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

    pub(super) fn release_cells(&mut self, id: NodeId) {
        self.empty(id, false);
        self.empty(id, true);
    }
}
