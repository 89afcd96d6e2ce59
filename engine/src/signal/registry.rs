//! What the Rust API keeps beside the graph: the ops and shapes that it has made, and who owns new signals.

use std::alloc::Layout;
use std::any::{Any, TypeId};
use std::marker::PhantomData;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::handle::Raw;
use super::{Data, Error, Handles, Signals};
use crate::graph::{Cause, Fault, Kind, Limit, NodeId, OpId, Ptr, Role, Shape, Tracer};

pub(super) type Place = &'static Location<'static>;

pub(super) struct Registry {
    pub runtime: u64,
    pub ops: FxHashMap<OpKey, OpId>,
    pub places: FxHashMap<OpId, Place>,
    shapes: FxHashMap<TypeId, Arc<dyn Any + Send + Sync>>,
    /// What owns the signals that are now being made. If nothing does, they are pinned.
    pub family: Option<Arc<Family>>,
    /// What has gone wrong in the current call of a closure, or since the last period.
    pub fault: Option<Fault>,
    /// How many closures that have a builder are running.
    pub calls: usize,
    /// Set while closures may run, and so left set by a panic.
    pub is_busy: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct OpKey {
    pub role: Role,
    pub kind: Kind,
    /// The types of the value and of the kernel.
    pub types: TypeId,
    pub place: usize,
}

/// The signals that one call has made or kept. A closure that was made in the call may have captured any
/// of them, so it keeps them all.
#[derive(Default)]
pub(super) struct Family(Mutex<Vec<NodeId>>);

impl Family {
    pub fn add(&self, member: NodeId) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(member);
    }

    pub fn trace(&self, tracer: &mut Tracer) {
        if tracer.enter(Ptr::to(self)) {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(|&member| tracer.reach(member));
        }
    }
}

impl Registry {
    pub fn new() -> Self {
        static RUNTIMES: AtomicU64 = AtomicU64::new(1);
        let (ops, places, shapes) = Default::default();
        Self {
            runtime: RUNTIMES.fetch_add(1, Ordering::Relaxed),
            ops,
            places,
            shapes,
            family: None,
            fault: None,
            calls: 0,
            is_busy: false,
        }
    }

    pub fn shape<T: Data>(&mut self) -> Arc<RustShape<T>> {
        let new = || {
            Arc::new(RustShape::<T> {
                runtime: self.runtime,
                handles: OnceLock::new(),
                items: OnceLock::new(),
                ty: PhantomData,
            }) as _
        };
        self.shapes
            .entry(TypeId::of::<T>())
            .or_insert_with(new)
            .clone()
            .downcast()
            .expect("a shape is filed under its type")
    }

    /// From now on, values of this type keep the signals in them alive.
    pub fn learn_signals<T: Data + Signals>(&mut self) {
        self.shape::<T>().handles.get_or_init(|| Handles::of);
    }

    pub fn learn_items<T: Data>(&mut self) {
        self.shape::<Vec<T>>().items.get_or_init(|| |list| (Ptr::to(list.as_ptr()), list.len()));
    }

    #[cold]
    pub fn error(&self, fault: &Fault) -> Error {
        match fault.cause() {
            Cause::Raised { error, .. } => {
                error.downcast_ref::<Error>().expect("this API raises its own errors").clone()
            }
            Cause::Cycle(ops) => {
                let mut places: Vec<Place> = ops.iter().map(|op| self.places[op]).collect();
                places.sort();
                places.dedup();
                Error::Cycle(places)
            }
            Cause::Limit(limit, op) => {
                let what = match limit {
                    Limit::Signals => "signals alive at once",
                    Limit::Memory => "bytes in signals",
                    Limit::Generations => "generations of new signals in one period",
                    Limit::ChildDepth => "levels of child periods",
                    Limit::Children => "child periods in one period",
                };
                Error::Limit(format!(
                    "the signal made at {} went past the limit of {} {what}",
                    self.places[op],
                    limit.most()
                ))
            }
            Cause::NeedsGraph => unreachable!("such a call is made again"),
        }
    }
}

/// A Rust type as a shape. Generic code cannot ask whether a type holds signals or is a list, so the
/// combinators that know tell the shape.
pub(super) struct RustShape<T> {
    runtime: u64,
    handles: OnceLock<fn(&T) -> Vec<Raw>>,
    items: OnceLock<fn(&T) -> Items>,
    ty: PhantomData<fn(T)>,
}

/// A list's first item and its length.
type Items = (Ptr, usize);

impl<T: Data> Shape for RustShape<T> {
    fn layout(&self) -> Layout {
        Layout::new::<T>()
    }

    fn needs_drop(&self) -> bool {
        std::mem::needs_drop::<T>()
    }

    fn holds_signals(&self) -> bool {
        self.handles.get().is_some()
    }

    unsafe fn copy(&self, from: Ptr, to: Ptr) {
        // SAFETY: the graph passes a `T`, and an empty cell for one.
        unsafe { to.cast::<T>().write(from.get::<T>().clone()) }
    }

    unsafe fn release(&self, at: Ptr) {
        // SAFETY: the graph gives up a `T`.
        unsafe { at.cast::<T>().drop_in_place() }
    }

    unsafe fn trace(&self, at: Ptr, tracer: &mut Tracer) {
        // SAFETY: the graph passes a `T`.
        let handles = self.handles.get().map(|handles| handles(unsafe { at.get() }));
        // A stale handle at worst keeps alive the signal that has taken its place.
        handles.into_iter().flatten().filter(|raw| raw.runtime == self.runtime).for_each(|raw| tracer.reach(raw.node));
    }

    unsafe fn items(&self, list: Ptr) -> Items {
        // SAFETY: the graph passes a `T`.
        self.items.get().expect("`split` has told the shape")(unsafe { list.get() })
    }
}
