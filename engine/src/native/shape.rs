//! A type of the program as a shape of the graph.

#![expect(unsafe_code, reason = "the graph knows values only by their addresses")]

use std::alloc;
use std::sync::Arc;

use tesel_lang::core::TypeId;

use super::{Heap, Image, Layout, List};
use crate::graph::{Ptr, Shape, Tracer};

pub(super) struct CompiledShape {
    layout: Arc<Layout>,
    /// The objects in a value need their own layouts for as long as they live.
    _image: Arc<Image>,
}

impl CompiledShape {
    pub fn new(image: &Arc<Image>, ty: TypeId) -> Self {
        Self { layout: image.sites.layout(ty).clone(), _image: image.clone() }
    }
}

impl Shape for CompiledShape {
    fn layout(&self) -> alloc::Layout {
        alloc::Layout::array::<u64>(self.layout.words.len()).expect("a type's size is limited")
    }

    fn needs_drop(&self) -> bool {
        !self.layout.references.is_empty()
    }

    fn holds_signals(&self) -> bool {
        self.layout.holds_signals
    }

    unsafe fn copy(&self, from: Ptr, to: Ptr) {
        // SAFETY: the graph passes a value of this shape, and an empty cell.
        Heap::with(|heap| unsafe { self.layout.copy(from.cast(), to.cast(), 1, heap) })
    }

    unsafe fn release(&self, at: Ptr) {
        // SAFETY: the graph gives up a value of this shape.
        Heap::with(|heap| unsafe { self.layout.release(at.cast(), 1, heap) })
    }

    unsafe fn trace(&self, at: Ptr, tracer: &mut Tracer) {
        // SAFETY: the graph passes a value of this shape.
        unsafe { self.layout.trace(at.cast(), tracer) }
    }

    unsafe fn items(&self, list: Ptr) -> (Ptr, usize) {
        // SAFETY: the graph asks this only of a list.
        let list = unsafe { list.cast::<List>().read() };
        (Ptr::to(list.data), list.length)
    }
}
