//! What the graph asks of values and functions, whose types it does not know.

use std::alloc::Layout;
use std::any::Any;
use std::sync::Arc;

use super::fan::{Fan, Leave};
use super::{Graph, NodeId, OpId, Threads, Tracer};

/// The address of a value.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Ptr(*mut u8);

// SAFETY: every value in the graph is `Send` and `Sync`, and an address gives no access by itself.
unsafe impl Send for Ptr {}
// SAFETY: as above.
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
        // SAFETY: the caller's promise.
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

/// A type of value. Every address given to these methods holds a value of that type, unless it is written.
pub(crate) trait Shape: Send + Sync {
    fn layout(&self) -> Layout;

    fn needs_drop(&self) -> bool;

    /// Whether a new value may leave a signal unreachable.
    fn holds_signals(&self) -> bool;

    unsafe fn copy(&self, from: Ptr, to: Ptr);

    unsafe fn release(&self, at: Ptr);

    /// Reports the signals in a value.
    unsafe fn trace(&self, at: Ptr, tracer: &mut Tracer);

    /// The first item and the length, if this is the shape of the input of a split.
    unsafe fn items(&self, _list: Ptr) -> (Ptr, usize) {
        unreachable!("only a list has items")
    }
}

/// One call of a kernel.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub env: Env,
    /// Borrowed values, as the node's [`Role`](super::Role) says.
    pub arguments: &'a [Ptr],
    /// Where the result goes. It is written if and only if the call succeeds.
    pub out: Ptr,
}

impl Call<'_> {
    /// How many are made at a time: enough to fill vector lanes, and few enough to stay in cache.
    pub const MOST: usize = 64;
}

/// Is told of a call that has failed, by its position.
pub(crate) type Failed<'a> = &'a mut dyn FnMut(usize, Fault);

/// A function. Every environment and argument given to these methods is one that it was made for.
pub(crate) trait Kernel: Send + Sync {
    unsafe fn call(&self, call: Call, host: &mut Host) -> Result<(), Fault>;

    /// A call of one argument, or of two if `second` is not null, beside other kernels. It says whether it
    /// succeeded. All that it takes fits in registers, which matters for the cheapest kernels.
    #[inline]
    unsafe fn call_briefly(&self, env: Env, first: Ptr, second: Ptr, out: Ptr, threads: &Threads) -> bool {
        let call = Call { env, arguments: &[first, second][..if second.is_null() { 1 } else { 2 }], out };
        // SAFETY: the caller's promise.
        unsafe { self.call(call, &mut Host::beside_others(threads)) }.is_ok()
    }

    /// Makes several calls. After a fatal fault, all the later ones count as failed.
    unsafe fn call_each(&self, calls: &[Call], host: &mut Host, failed: Failed) {
        // SAFETY: the caller's promise.
        unsafe { call_one_by_one(self, calls, host, failed) }
    }

    /// Not for overriding: it is here so that each kernel has a copy of the loop.
    unsafe fn run_fan(&self, fan: &Fan, readers: &[NodeId], leave: Leave) -> u64 {
        // SAFETY: the caller's promise.
        unsafe { fan.one_by_one(self, readers, leave) }
    }

    fn likes_batches(&self) -> bool {
        false
    }

    unsafe fn drop_env(&self, env: Env);

    unsafe fn trace_env(&self, env: Env, tracer: &mut Tracer);
}

/// [`Kernel::call_each`] for a kernel that has no better way.
#[inline]
pub(crate) unsafe fn call_one_by_one(kernel: &(impl Kernel + ?Sized), calls: &[Call], host: &mut Host, failed: Failed) {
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

/// What a running kernel can reach.
pub(crate) struct Host<'a> {
    access: Access<'a>,
    used_graph: bool,
}

enum Access<'a> {
    Whole(&'a mut Graph),
    /// The kernel runs beside others, so it may not touch the graph.
    Beside(&'a Threads),
}

impl<'a> Host<'a> {
    #[inline]
    pub fn alone(graph: &'a mut Graph) -> Self {
        Self { access: Access::Whole(graph), used_graph: false }
    }

    #[inline]
    pub fn beside_others(threads: &'a Threads) -> Self {
        Self { access: Access::Beside(threads), used_graph: false }
    }

    /// The graph, to make or sample a signal. Without it the kernel must give up, and is called again alone.
    /// Until then it has been pure, so that is safe.
    pub fn graph(&mut self) -> Result<&mut Graph, Fault> {
        self.used_graph = true;
        match &mut self.access {
            Access::Whole(graph) => Ok(graph),
            Access::Beside(_) => Err(Fault::new(Cause::NeedsGraph)),
        }
    }

    #[inline]
    pub fn used_graph(&self) -> bool {
        self.used_graph
    }

    pub fn threads(&self) -> &Threads {
        match &self.access {
            Access::Whole(graph) => graph.threads(),
            Access::Beside(threads) => threads,
        }
    }
}

/// Why a node has no value.
#[derive(Clone)]
pub(crate) struct Fault(Arc<Cause>);

pub(crate) enum Cause {
    /// A kernel's own error. If it is fatal it ends the run, and else it fails one node.
    Raised {
        error: Box<dyn Any + Send + Sync>,
        is_fatal: bool,
    },
    /// The nodes of these ops wait for each other.
    Cycle(Vec<OpId>),
    Limit(Limit, OpId),
    /// The call was not completed, and is to be made again alone.
    NeedsGraph,
}

/// The graph's own limits. The language states the same ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Signals,
    /// Bytes in the slots of values and in edges.
    Memory,
    Generations,
    ChildDepth,
    Children,
}

impl Limit {
    pub const fn most(self) -> usize {
        match self {
            Limit::Signals => 1 << 24,
            Limit::Memory => 2 << 30,
            Limit::Generations => 10_000,
            Limit::ChildDepth => 4_096,
            Limit::Children => 2_000_000,
        }
    }
}

impl Fault {
    pub fn new(cause: Cause) -> Self {
        Self(Arc::new(cause))
    }

    pub fn raise(error: impl Any + Send + Sync, is_fatal: bool) -> Self {
        Self::new(Cause::Raised { error: Box::new(error), is_fatal })
    }

    pub fn cause(&self) -> &Cause {
        &self.0
    }

    pub fn is_fatal(&self) -> bool {
        matches!(*self.0, Cause::Raised { is_fatal: true, .. } | Cause::Limit(..))
    }

    pub fn needs_graph(&self) -> bool {
        matches!(*self.0, Cause::NeedsGraph)
    }
}
