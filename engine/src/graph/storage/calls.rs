//! Giving nodes their kernels, and calling one with the whole graph at its disposal.

#![expect(unsafe_code, reason = "kernels take addresses")]

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::cells::{Stash, commit, spare};
use super::{
    Call, Changer, Env, Fault, Flags, HoldsStorage, Host, Kernel, NodeId, Op, OpId, Parameter, Ptr, Role, Storage,
    Tracer,
};
use crate::graph::threads::Threads;

/// A lift with more inputs than this is a join, whose arguments may be gathered by several threads.
const MOST_LIFTED: usize = 5;

/// Which of a node's values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum When {
    Now,
    /// The one that it had when this instant began.
    Before,
}

/// The parts of a new node, which suit each other. It owns the environments.
pub(crate) struct Blueprint<'a> {
    op: OpId,
    inputs: &'a [NodeId],
    env: Env,
    /// For a `Collect` with an input: the function from the list and an occurrence to the next list.
    change: Option<(OpId, Env)>,
}

impl<'a> Blueprint<'a> {
    /// # Safety
    /// In the graph that it is added to, the op's kernel takes the [`Role::parameters`] of these inputs, and gives the
    /// op's shape or a `u64`, as its role says. The roles that have a clock or split a list carry what they say they do.
    /// `change` is as described above, and each environment was made for its op's kernel.
    pub unsafe fn new(op: OpId, inputs: &'a [NodeId], env: Env, change: Option<(OpId, Env)>) -> Self {
        Self { op, inputs, env, change }
    }

    pub fn op(&self) -> OpId {
        self.op
    }
}

impl<G> Storage<G> {
    pub fn add(&mut self, Blueprint { op, inputs, env, change }: Blueprint) -> NodeId {
        let id = self.place(op, env, inputs);
        if let (node, op @ &Op { plain_env_size: size @ 1.., .. }) = self.with_op(id) {
            node.env = node.value.offset(op.stride + op.gap);
            // SAFETY: the blueprint's environment has this size, and the slot has room for it after the cells.
            unsafe { node.env.cast::<u8>().copy_from_nonoverlapping(env.cast(), size) };
        }
        let has_kernel = self.op(id).kernel.is_some();
        self[id].set(Flags::NO_KERNEL, !has_kernel);
        self.changers.extend(change.map(|(op, env)| (id, Changer { op, env, waiting: Vec::new() })));
        id
    }

    /// Drops what a blueprint owns, if there is no room for its node.
    pub fn refuse(&self, Blueprint { op, env, change, .. }: Blueprint) {
        // SAFETY: the blueprint owned them, and is gone.
        [(op, env)].into_iter().chain(change).for_each(|(op, env)| unsafe { self.drop_env(op, env) });
    }

    /// The blueprint of a source or a reference, which have no parts.
    pub fn bare(&self, op: OpId) -> Blueprint<'static> {
        assert!(matches!(self.ops[op.index()].role, Role::Source | Role::Reference));
        Blueprint { op, inputs: &[], env: Env::NULL, change: None }
    }

    /// The blueprint of a node like `id`, with other inputs of the same types.
    pub fn like<'a>(&self, id: NodeId, inputs: &'a [NodeId]) -> Blueprint<'a> {
        let (node, shapes) = (&self[id], |&input: &NodeId| Arc::as_ptr(&self.op(input).shape).addr());
        assert!(self.inputs(id).iter().map(shapes).eq(inputs.iter().map(shapes)));
        assert!(!node.is_free() && !self.op(id).role.follows() && !self.changers.contains_key(&id));
        if self.is_counted(node.op, node.env) {
            // SAFETY: the node's environment is alive, and was made for its kernel.
            unsafe { self.op(id).kernel().share_env(node.env) };
        }
        Blueprint { op: node.op, inputs, env: node.env, change: None }
    }

    /// Drops the environment of a node whose kernel will not be called again.
    pub fn release_env(&mut self, id: NodeId) {
        let node = &mut self[id];
        let (op, env) = (node.op, std::mem::replace(&mut node.env, Env::NULL));
        node.leave_fast_path();
        node.mark(Flags::NO_KERNEL);
        // SAFETY: the node owned it, and no longer has it.
        unsafe { self.drop_env(op, env) };
    }

    /// Drops all that a node owns, and gives its slot.
    pub(super) fn release(&mut self, id: NodeId) -> Ptr {
        self.release_env(id);
        if let Some(Changer { op, env, waiting }) = self.changers.remove(&id) {
            // SAFETY: the changer owned it, and is gone.
            unsafe { self.drop_env(op, env) };
            waiting.into_iter().for_each(|occurrence| self.discard(occurrence));
        }
        self.release_cells(id)
    }

    /// Whether an environment is one that its kernel shares, drops and traces.
    fn is_counted(&self, op: OpId, env: Env) -> bool {
        !env.is_null() && self.ops[op.index()].plain_env_size == 0
    }

    /// # Safety
    /// The environment is null or was made for the op's kernel, and is not used again.
    unsafe fn drop_env(&self, op: OpId, env: Env) {
        if self.is_counted(op, env) {
            // SAFETY: the conditions are the caller's own.
            unsafe { self.ops[op.index()].kernel().drop_env(env) };
        }
    }

    /// Reports the signals that a node's environments and values hold.
    pub(super) fn trace_contents(&self, id: NodeId, tracer: &mut Tracer) {
        let (node, op) = (&self[id], self.op(id));
        let changer = matches!(op.role, Role::Collect { .. }).then(|| self.changers.get(&id)).flatten();
        for (op, env) in [(node.op, node.env)].into_iter().chain(changer.map(|changer| (changer.op, changer.env))) {
            if self.is_counted(op, env) {
                // SAFETY: the environment is alive, and was made for this op's kernel.
                unsafe { self.ops[op.index()].kernel().trace_env(env, tracer) };
            }
        }
        // An occurrence and a previous value are never read again, so only a current value counts.
        if op.kind != super::Kind::Event && node.has_value() {
            // SAFETY: the cell holds a value of the op's shape.
            unsafe { op.shape.trace(node.value, tracer) };
        }
        for occurrence in changer.iter().flat_map(|changer| &changer.waiting) {
            // SAFETY: a stash holds a value of its op's shape.
            unsafe { self.ops[occurrence.op.index()].shape.trace(occurrence.at, tracer) };
        }
    }

    /// Appends the arguments that the node's role gives its kernel. `when` is that of its inputs' values.
    #[inline]
    pub(super) fn push_arguments(
        &self,
        id: NodeId,
        when: When,
        dt: Option<&f64>,
        threads: &Threads,
        all: &mut Vec<Ptr>,
    ) {
        let inputs = self.inputs(id);
        for &parameter in self.op(id).role.parameters() {
            match parameter {
                Parameter::EachInput if inputs.len() > MOST_LIFTED && when == When::Now => {
                    self.gather(inputs, threads, all)
                }
                Parameter::EachInput => all.extend(inputs.iter().map(|&input| self.value(input, when))),
                Parameter::Own => all.push(self.value(id, When::Now)),
                Parameter::Input(position) => all.push(self.value(inputs[position], when)),
                Parameter::PreviousOfFirstInput => all.push(self.value(inputs[0], When::Before)),
                Parameter::Dt => all.push(Ptr::to(dt.expect("an integral is given dt"))),
            }
        }
    }

    fn gather(&self, inputs: &[NodeId], threads: &Threads, all: &mut Vec<Ptr>) {
        let (nodes, lacks_one) = (&self.nodes, AtomicBool::new(false));
        all.reserve(inputs.len());
        threads.fill(&mut all.spare_capacity_mut()[..inputs.len()], |position| {
            let node = &nodes[inputs[position].index()];
            if !node.has_value() {
                lacks_one.store(true, Relaxed);
            }
            node.value
        });
        assert!(!lacks_one.into_inner(), "a node is read before it has a value");
        // SAFETY: `fill` has written that many more.
        unsafe { all.set_len(all.len() + inputs.len()) };
    }

    /// Claims the node for a call of its kernel, until its `BUSY` flag is cleared.
    #[inline]
    pub(super) fn claim(&mut self, id: NodeId) {
        assert!(!self[id].has(Flags::BUSY | Flags::NO_KERNEL), "this node's kernel cannot be called now");
        self[id].mark(Flags::BUSY);
    }
}

impl<G> Drop for Storage<G> {
    fn drop(&mut self) {
        self.ids().for_each(|id| _ = self.release(id));
        self.close_splits(0);
    }
}

/// Gives the node its kernel's result.
#[inline]
pub(crate) fn compute<G: HoldsStorage>(graph: &mut G, id: NodeId, when: When) -> Result<(), Fault> {
    compute_then(graph, id, when, None, |_, _| Ok(()))
}

pub(crate) fn compute_integral<G: HoldsStorage>(graph: &mut G, id: NodeId, dt: f64) -> Result<(), Fault> {
    compute_then(graph, id, When::Now, Some(&dt), |_, _| Ok(()))
}

/// Steps a collection's elements, and then lets each saved occurrence change the result.
pub(crate) fn step_and_change<G: HoldsStorage>(graph: &mut G, id: NodeId) -> Result<(), Fault> {
    let changer = graph.storage_mut().changers.get_mut(&id).expect("it has a second function");
    let (op, env, waiting) = (changer.op, changer.env, std::mem::take(&mut changer.waiting));
    let result = compute_then(graph, id, When::Now, None, |graph, new| {
        waiting.iter().try_for_each(|occurrence| {
            let storage = graph.storage_mut();
            let old = Stash { op: storage[id].op, at: storage.allocate(storage[id].op) };
            // SAFETY: the list moves to an empty slot of its shape, which leaves `new` free for the result. The
            // blueprint promised that this kernel takes such a list and an occurrence.
            let changed = unsafe {
                std::ptr::copy_nonoverlapping(new.cast::<u8>(), old.at.cast(), storage.op(id).stride);
                call_alone(graph, id, op, Call { env, arguments: &[old.at, occurrence.at], out: new, may_move: false })
            };
            graph.storage_mut().discard(old);
            changed
        })
    });
    waiting.into_iter().for_each(|occurrence| graph.storage_mut().discard(occurrence));
    result
}

/// `revise` may replace the kernel's result, at its address. If it fails, it leaves none there.
#[inline]
fn compute_then<G: HoldsStorage>(
    graph: &mut G,
    id: NodeId,
    when: When,
    dt: Option<&f64>,
    revise: impl FnOnce(&mut G, Ptr) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let storage = graph.storage_mut();
    assert!(!storage.op(id).role.decides());
    storage.claim(id);
    let (node, op) = storage.with_op(id);
    let out = spare(node, op);
    // SAFETY: this role's kernel gives a value of the node's shape, and the spare cell is empty room for one.
    let result = unsafe { call_own(graph, id, when, dt, out) }.and_then(|()| revise(graph, out));
    let (node, op) = graph.storage_mut().with_op(id);
    node.unmark(Flags::BUSY);
    // SAFETY: a call that succeeds has written its result.
    result.map(|()| unsafe { commit(node, op) })
}

/// The verdict or the choice of the node's kernel.
pub(crate) fn ask<G: HoldsStorage>(graph: &mut G, id: NodeId, when: When) -> Result<u64, Fault> {
    let (storage, mut answer) = (graph.storage_mut(), 0);
    assert!(storage.op(id).role.decides() && !storage[id].has(Flags::NO_KERNEL));
    // SAFETY: this role's kernel gives a `u64`.
    unsafe { call_own(graph, id, when, None, Ptr::to_mut(&raw mut answer)) }.map(|()| answer)
}

/// # Safety
/// The node still has its kernel, and `out` is empty room for what that gives.
#[inline]
unsafe fn call_own<G: HoldsStorage>(
    graph: &mut G,
    id: NodeId,
    when: When,
    dt: Option<&f64>,
    out: Ptr,
) -> Result<(), Fault> {
    let mut arguments = std::mem::take(&mut graph.storage_mut().arguments);
    arguments.clear();
    let storage = graph.storage();
    storage.push_arguments(id, when, dt, graph.threads(), &mut arguments);
    let (op, env, may_move) = (storage[id].op, storage[id].env, storage[id].has(Flags::MOVES));
    // SAFETY: the blueprint promised that the kernel takes its role's arguments. They stay as they are meanwhile, since
    // all that a kernel does with the graph is to add nodes, and to give newborns their first values.
    let result = unsafe { call_alone(graph, id, op, Call { env, arguments: &arguments, out, may_move }) };
    graph.storage_mut().arguments = arguments;
    result
}

/// Calls a kernel on behalf of `caller`.
///
/// # Safety
/// The call suits the op's kernel.
#[inline]
unsafe fn call_alone<G: HoldsStorage>(graph: &mut G, caller: NodeId, op: OpId, call: Call) -> Result<(), Fault> {
    let kernel: *const dyn Kernel<G> = graph.storage().ops[op.index()].kernel();
    let mut host = Host::alone(graph);
    // SAFETY: the call suits it. Ops are never removed, and the kernel is in a box, so it outlives the call and stays put.
    let result = unsafe { (*kernel).call(call, &mut host) };
    if host.used_graph() {
        let storage = graph.storage_mut();
        (storage.ops[op.index()].is_effectful, storage.ops[op.index()].allows_fast_path) = (true, false);
        storage[caller].leave_fast_path();
    }
    result
}
