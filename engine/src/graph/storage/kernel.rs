//! What the graph asks of values and functions, whose types it does not know.

#![expect(unsafe_code, reason = "values are known only by their addresses")]

use std::alloc::Layout;
use std::any::Any;

use super::fan::{Fan, Leave};
use super::{Cause, Fault, NodeId, Storage, Tracer};
use crate::graph::threads::Threads;

/// The address of a value.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Ptr(*mut u8);

// SAFETY: every value in the graph is `Send` and `Sync`, and an address gives no access by itself.
unsafe impl Send for Ptr {}
// SAFETY: sharing an address gives no more access than sending it does.
unsafe impl Sync for Ptr {}

impl Ptr {
    pub const NULL: Self = Self(std::ptr::null_mut());

    /// An address that is only read through.
    #[inline]
    pub fn to<T>(value: *const T) -> Self {
        Self(value.cast_mut().cast())
    }

    #[inline]
    pub fn to_mut<T>(value: *mut T) -> Self {
        Self(value.cast())
    }

    #[inline]
    pub fn cast<T>(self) -> *mut T {
        self.0.cast()
    }

    /// # Safety
    /// A `T` is here, and is not changed or moved while the result is used.
    #[inline]
    pub unsafe fn get<'a, T>(self) -> &'a T {
        // SAFETY: the caller vouches for the `T` here.
        unsafe { &*self.cast() }
    }

    #[inline]
    pub fn offset(self, bytes: usize) -> Self {
        Self(self.0.wrapping_add(bytes))
    }

    #[inline]
    pub fn is_null(self) -> bool {
        self.0.is_null()
    }
}

/// What one node's function has captured. The node owns it; null is nothing.
pub(crate) type Env = Ptr;

/// A type of value.
pub(crate) trait Shape: Any + Send + Sync {
    fn layout(&self) -> Layout;

    fn needs_drop(&self) -> bool;

    /// Whether a new value may leave a signal unreachable.
    fn holds_signals(&self) -> bool;

    /// # Safety
    /// `from` holds a value of this shape, and `to` is empty room for one.
    unsafe fn copy(&self, from: Ptr, to: Ptr);

    /// # Safety
    /// `at` holds a value of this shape, which is not used again.
    unsafe fn release(&self, at: Ptr);

    /// Reports the signals in a value.
    ///
    /// # Safety
    /// `at` holds a value of this shape, and no kernel is running.
    unsafe fn trace(&self, at: Ptr, tracer: &mut Tracer);

    /// The first item and the length of a list.
    ///
    /// # Safety
    /// `list` holds a value of this shape, which is that of the input of a split.
    unsafe fn items(&self, list: Ptr) -> (Ptr, usize);
}

/// One call of a kernel.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub env: Env,
    /// Borrowed values, as the node's [`Role`](super::Role) says.
    pub arguments: &'a [Ptr],
    /// Where the result goes. It is written if and only if the call succeeds.
    pub out: Ptr,
    /// Whether nothing will read the first argument again. The kernel may then take from it whatever it owns, and leave
    /// a value that is fit only to be released. It must not do so and then ask for a graph that it lacks.
    pub may_move: bool,
}

impl Call<'_> {
    /// How many are made at a time: enough to fill vector lanes, and few enough to stay in cache.
    pub const MOST: usize = 64;
}

/// Is told of a call that has failed, by its position.
pub(crate) type Failed<'a> = &'a mut dyn FnMut(usize, Fault);

/// A function. A call *suits* it if it has a live environment and live arguments of the types that the kernel was
/// made for, and empty room for the result that nothing else uses meanwhile.
pub(crate) trait Kernel<G>: Send + Sync {
    /// # Safety
    /// The call suits the kernel.
    unsafe fn call(&self, call: Call, host: &mut Host<G>) -> Result<(), Fault>;

    /// A call of one argument, or of two if `second` is not null, beside other kernels. It says whether it
    /// succeeded. All that it takes fits in registers, which matters for the cheapest kernels.
    ///
    /// # Safety
    /// The call suits the kernel.
    #[inline]
    unsafe fn call_in_registers(&self, env: Env, first: Ptr, second: Ptr, out: Ptr, threads: &Threads) -> bool {
        let call =
            Call { env, arguments: &[first, second][..if second.is_null() { 1 } else { 2 }], out, may_move: false };
        // SAFETY: it is the caller's call, in another form.
        unsafe { self.call(call, &mut Host::beside_others(threads)) }.is_ok()
    }

    /// Makes several calls. After a fatal fault, all the later ones count as failed.
    ///
    /// # Safety
    /// Each call suits the kernel.
    unsafe fn call_each(&self, calls: &[Call], host: &mut Host<G>, failed: Failed) {
        // SAFETY: these are the caller's calls.
        unsafe { call_one_by_one(self, calls, host, failed) }
    }

    /// Not for overriding: it is here so that each kernel has a copy of the fan's loop, with its own call inlined.
    ///
    /// # Safety
    /// This is the kernel of the fan's op, and no other thread has any of these readers.
    unsafe fn run_fan(&self, fan: &Fan<G>, readers: &[NodeId], leave: Leave) -> u64 {
        // SAFETY: the conditions are the caller's own.
        unsafe { fan.one_by_one(self, readers, leave) }
    }

    fn likes_batches(&self) -> bool {
        false
    }

    /// Whether it is a fold's kernel that gains from [`Call::may_move`].
    fn moves_state(&self) -> bool {
        false
    }

    /// If its environments are plain data, their size, which is a multiple of 8. The graph keeps a copy beside each
    /// node's values, and neither shares, drops nor traces it.
    fn plain_env_size(&self) -> usize {
        0
    }

    /// Lets the environment be dropped once more, for a copy of its node.
    ///
    /// # Safety
    /// It is alive, and was made for this kernel.
    unsafe fn share_env(&self, _env: Env) {
        unreachable!("only compiled code copies nodes")
    }

    /// # Safety
    /// It was made for this kernel, and its owner does not use it again.
    unsafe fn drop_env(&self, env: Env);

    /// # Safety
    /// It is alive, and was made for this kernel. No kernel is running.
    unsafe fn trace_env(&self, env: Env, tracer: &mut Tracer);
}

/// [`Kernel::call_each`] for a kernel that has no better way.
///
/// # Safety
/// Each call suits the kernel.
#[inline]
pub(crate) unsafe fn call_one_by_one<G>(
    kernel: &(impl Kernel<G> + ?Sized),
    calls: &[Call],
    host: &mut Host<G>,
    failed: Failed,
) {
    for (index, &call) in calls.iter().enumerate() {
        // SAFETY: the caller vouches for each call.
        match unsafe { kernel.call(call, host) } {
            Ok(()) => {}
            Err(fault) if fault.is_fatal() => {
                return (index..calls.len()).for_each(|index| failed(index, fault.clone()));
            }
            Err(fault) => failed(index, fault),
        }
    }
}

/// The graph that a [`Storage`] is part of.
pub(crate) trait HoldsStorage: Sized {
    fn storage(&self) -> &Storage<Self>;

    fn storage_mut(&mut self) -> &mut Storage<Self>;

    fn threads(&self) -> &Threads;
}

/// What a running kernel can reach.
pub(crate) struct Host<'a, G> {
    access: Access<'a, G>,
    used_graph: bool,
}

enum Access<'a, G> {
    Whole(&'a mut G),
    /// The kernel runs beside others, so it may not touch the graph.
    Beside(&'a Threads),
}

impl<'a, G> Host<'a, G> {
    #[inline]
    pub fn alone(graph: &'a mut G) -> Self {
        Self { access: Access::Whole(graph), used_graph: false }
    }

    #[inline]
    pub fn beside_others(threads: &'a Threads) -> Self {
        Self { access: Access::Beside(threads), used_graph: false }
    }

    /// The graph, to make or sample a signal. Without it the kernel must give up, and is called again alone.
    /// Until then it has been pure, so that is safe.
    pub fn graph(&mut self) -> Result<&mut G, Fault> {
        self.used_graph = true;
        match &mut self.access {
            Access::Whole(graph) => Ok(graph),
            Access::Beside(_) => Err(Fault::new(Cause::NeedsGraph)),
        }
    }

    pub fn has_graph(&self) -> bool {
        matches!(self.access, Access::Whole(_))
    }

    #[inline]
    pub fn used_graph(&self) -> bool {
        self.used_graph
    }

    pub fn threads(&self) -> &Threads
    where
        G: HoldsStorage,
    {
        match &self.access {
            Access::Whole(graph) => graph.threads(),
            Access::Beside(threads) => threads,
        }
    }
}
