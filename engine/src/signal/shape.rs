//! A Rust type as a shape of the graph.

#![expect(unsafe_code, reason = "the graph knows values only by their addresses")]

use std::alloc::Layout;
use std::any::TypeId;
use std::marker::PhantomData;
use std::sync::OnceLock;

use super::handle::Raw;
use super::{Data, Handles, Signals};
use crate::graph::{Ptr, Shape, Tracer};

/// Generic code cannot ask whether a type holds signals or is a list, so the combinators that know tell the shape.
pub(super) struct RustShape<T> {
    runtime: u64,
    handles: OnceLock<fn(&T) -> Vec<Raw>>,
    items: OnceLock<fn(&T) -> Items>,
    ty: PhantomData<fn(T)>,
}

/// A list's first item and its length.
type Items = (Ptr, usize);

/// The type of the shape of the nodes that carry a `T`.
pub(super) const fn shape_of<T: 'static>() -> TypeId {
    TypeId::of::<RustShape<T>>()
}

impl<T> RustShape<T> {
    pub fn new(runtime: u64) -> Self {
        Self { runtime, handles: OnceLock::new(), items: OnceLock::new(), ty: PhantomData }
    }

    /// From now on, values of this type keep the signals in them alive.
    pub fn learn_signals(&self)
    where
        T: Signals,
    {
        self.handles.get_or_init(|| Handles::of);
    }
}

impl<T> RustShape<Vec<T>> {
    pub fn learn_items(&self) {
        self.items.get_or_init(|| |list| (Ptr::to(list.as_ptr()), list.len()));
    }
}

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
