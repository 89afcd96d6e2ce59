//! Objects that count their references. A *box* holds one value, and a *buffer* holds the items of lists.
//!
//! A value in an object changes only while the object has one owner. A count is changed with an atomic operation only
//! during shared work, and then only if the object is older than that work, so that another thread may see it.

#![expect(unsafe_code, reason = "objects are known only by their addresses")]

use std::mem::offset_of;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU32, fence};

use smallvec::{SmallVec, smallvec};

use super::{Class, Heap, Layout};
use crate::graph::{NodeId, Ptr, Tracer};

/// The header of an object. In a box, the value follows it.
#[repr(C)]
pub(crate) struct Object {
    /// Each owner takes 8 bytes or more of a limited memory, so this cannot overflow.
    count: AtomicU32,
    /// The stamp of the section of shared work that made it.
    stamp: u32,
    /// That of its values, plus [`Buffer::TAG`] in a buffer. It belongs to the image, which outlives every object.
    layout: *const Layout,
}

/// The header of a buffer. Its room follows it, and may be free at both ends.
#[repr(C)]
pub(crate) struct Buffer {
    object: Object,
    /// The first item, and the end of the last.
    pub(super) start: AtomicPtr<u8>,
    pub(super) end: AtomicPtr<u8>,
    /// The end of the room.
    pub(super) limit: *mut u8,
}

impl Buffer {
    pub const TAG: usize = 1;
    pub const START: usize = offset_of!(Buffer, start);
    pub const END: usize = offset_of!(Buffer, end);
    pub const LIMIT: usize = offset_of!(Buffer, limit);
    pub const ROOM: usize = size_of::<Buffer>();

    /// A buffer with one owner, no items, and room for at least so many bytes.
    #[inline]
    pub(super) fn new(item: &Layout, room: usize, heap: &Heap) -> Option<NonNull<Buffer>> {
        let size = Self::size_for(room);
        let buffer = heap.allocate(size)?.cast::<Buffer>();
        let (first, limit) = (Self::room(buffer.as_ptr()), buffer.as_ptr().cast::<u8>().wrapping_add(size));
        let object = Object::header(std::ptr::from_ref(item).wrapping_byte_add(Self::TAG), heap);
        // SAFETY: the block has room for a header.
        unsafe { buffer.write(Buffer { object, start: first.into(), end: first.into(), limit }) };
        Some(buffer)
    }

    /// Whole words, and enough that a short string can grow a little.
    pub fn size_for(room: usize) -> usize {
        Self::ROOM + room.next_multiple_of(8).max(24)
    }

    pub(super) fn room(buffer: *mut Buffer) -> *mut u8 {
        buffer.cast::<u8>().wrapping_add(Self::ROOM)
    }

    /// Whether no other thread can see it.
    pub(super) fn is_local(&self, heap: &Heap) -> bool {
        self.object.is_local(heap)
    }

    pub(super) fn set_layout(&mut self, item: &Layout) {
        self.object.layout = std::ptr::from_ref(item).wrapping_byte_add(Self::TAG);
    }

    /// Frees a buffer, but not what its items refer to.
    ///
    /// # Safety
    /// The caller is its one owner, and has moved the items out.
    #[inline]
    pub(super) unsafe fn free_emptied(buffer: *mut Buffer, heap: &Heap) {
        // SAFETY: a buffer's block ends at its limit.
        unsafe { heap.free(buffer.cast(), (*buffer).limit.addr() - buffer.addr()) }
    }
}

impl Object {
    pub const COUNT: usize = offset_of!(Object, count);
    pub const STAMP: usize = offset_of!(Object, stamp);
    pub const LAYOUT: usize = offset_of!(Object, layout);
    /// The offset of a box's value.
    pub const DATA: usize = size_of::<Object>();

    fn header(layout: *const Layout, heap: &Heap) -> Self {
        Self { count: AtomicU32::new(1), stamp: heap.section.get().stamp, layout }
    }

    /// An object with one owner, of which only the header has been written. `layout` is as the header holds it.
    pub(super) fn new(layout: *const Layout, size: usize, heap: &Heap) -> Option<NonNull<Object>> {
        let object = heap.allocate(size.max(Self::DATA))?.cast::<Object>();
        // SAFETY: the block has room for a header.
        unsafe { object.write(Self::header(layout, heap)) };
        Some(object)
    }

    /// A box that has one owner, and holds what this one does.
    ///
    /// # Safety
    /// The caller owns a reference to the box, which has this layout, and gives that up.
    pub(super) unsafe fn unshare(object: *mut Object, layout: &Layout, heap: &Heap) -> Option<NonNull<Object>> {
        // SAFETY: the box is alive until it is released, and the copy has room for its value.
        unsafe {
            if Self::has_one_owner(object) {
                return NonNull::new(object);
            }
            let copy = Self::new(layout, Self::DATA + layout.size, heap);
            copy.inspect(|copy| layout.copy(Self::data(object), Self::data(copy.as_ptr()), 1, heap));
            Self::release(object, heap);
            copy
        }
    }

    pub(super) fn data(object: *mut Object) -> *mut u8 {
        object.cast::<u8>().wrapping_add(Self::DATA)
    }

    #[inline]
    fn is_local(&self, heap: &Heap) -> bool {
        self.stamp >= heap.section.get().floor
    }

    /// # Safety
    /// The caller owns a reference to the object, or it is null.
    #[inline]
    pub(super) unsafe fn has_one_owner(object: *mut Object) -> bool {
        // SAFETY: unless it is null, the object is alive.
        unsafe { object.as_ref() }.is_some_and(|header| header.count.load(Acquire) == 1)
    }

    /// # Safety
    /// The object is alive, or null.
    #[inline]
    pub unsafe extern "C" fn retain(object: *mut Object, heap: &Heap) {
        // SAFETY: unless it is null, the object is alive.
        match unsafe { object.as_ref() } {
            Some(header) if header.is_local(heap) => header.count.store(header.count.load(Relaxed) + 1, Relaxed),
            Some(header) => _ = header.count.fetch_add(1, Relaxed),
            None => {}
        }
    }

    /// Frees the object if this was its last owner, and so on for what it holds.
    ///
    /// # Safety
    /// The caller owns a reference to the object, or it is null.
    #[inline]
    pub unsafe extern "C" fn release(object: *mut Object, heap: &Heap) {
        // SAFETY: an object that has no owner left is ours alone.
        unsafe {
            if Self::let_go(object, heap) {
                Self::free(object, heap);
            }
        }
    }

    /// Releases what a failed function still owns.
    ///
    /// # Safety
    /// The address holds that many references, each of which the caller owns or is null.
    pub unsafe extern "C" fn release_all(objects: *const *mut Object, count: usize, heap: &Heap) {
        // SAFETY: the index is within the references.
        (0..count).for_each(|index| unsafe { Self::release(objects.add(index).read(), heap) });
    }

    /// Gives up a reference, and says whether it was the last.
    ///
    /// # Safety
    /// The caller owns a reference to the object, or it is null.
    #[inline(always)]
    unsafe fn let_go(object: *mut Object, heap: &Heap) -> bool {
        // SAFETY: the caller owns a reference, so the object is alive.
        let Some(header) = (unsafe { object.as_ref() }) else { return false };
        match header.count.load(Acquire) {
            1 => true,
            count if header.is_local(heap) => {
                header.count.store(count - 1, Relaxed);
                false
            }
            _ => (header.count.fetch_sub(1, Release) == 1).then(|| fence(Acquire)).is_some(),
        }
    }

    /// It takes no memory and no recursion: the objects that wait are linked through their counts and stamps.
    ///
    /// # Safety
    /// The object has no owner left.
    #[inline(never)]
    unsafe fn free(mut object: *mut Object, heap: &Heap) {
        let mut waiting = std::ptr::null_mut::<Object>();
        // SAFETY: what has no owner is ours alone, and so are the references in it. Its first word is not read again.
        unsafe {
            loop {
                let (layout, mut value, end, block_end) = Self::contents(object);
                while value < end && !layout.references.is_empty() {
                    for inner in layout.objects(value.cast()).filter(|&inner| Self::let_go(inner, heap)) {
                        inner.cast::<*mut Object>().write(std::mem::replace(&mut waiting, inner));
                    }
                    value = value.add(layout.size);
                }
                heap.free(object.cast(), block_end.addr() - object.addr());
                if waiting.is_null() {
                    return;
                }
                (object, waiting) = (waiting, waiting.cast::<*mut Object>().read());
            }
        }
    }

    /// The layout of an object's values, where they start and end, and where its block ends.
    ///
    /// # Safety
    /// The object has not been freed.
    #[inline(always)]
    unsafe fn contents<'a>(object: *mut Object) -> (&'a Layout, *mut u8, *mut u8, *mut u8) {
        // SAFETY: the tag says whether the object is a buffer, and the layout outlives it.
        unsafe {
            let layout = (*object).layout;
            if layout.addr() & Buffer::TAG == 0 {
                let end = Self::data(object).add((*layout).size);
                return (&*layout, Self::data(object), end, end);
            }
            let buffer = &*object.cast::<Buffer>();
            (
                &*layout.wrapping_byte_sub(Buffer::TAG),
                buffer.start.load(Relaxed),
                buffer.end.load(Relaxed),
                buffer.limit,
            )
        }
    }

    /// Reports the signals that can be reached from an object.
    ///
    /// # Safety
    /// The object is alive, or null, and no kernel is running.
    pub(super) unsafe fn trace(object: *mut Object, tracer: &mut Tracer) {
        let mut waiting: SmallVec<[*mut Object; 8]> = smallvec![object];
        while let Some(object) = waiting.pop() {
            // SAFETY: what a live object holds is alive.
            unsafe {
                let Some((layout, start, end, _)) = (!object.is_null()).then(|| Self::contents(object)) else {
                    continue;
                };
                if layout.holds_signals && (Self::has_one_owner(object) || tracer.enter(Ptr::to(object))) {
                    for offset in (0..end.addr() - start.addr()).step_by(layout.size.max(1)) {
                        tracer.count();
                        layout.reach_signals(start.add(offset).cast(), tracer);
                        waiting.extend(layout.objects(start.add(offset).cast()));
                    }
                }
            }
        }
    }
}

/// A reference that is owned by Rust code.
pub(super) struct Retained(*mut Object);

// SAFETY: it moves between threads only with its run, and so never during that run's shared work.
unsafe impl Send for Retained {}
// SAFETY: a shared reference to it gives no access to the object.
unsafe impl Sync for Retained {}

impl Retained {
    /// # Safety
    /// The object is alive, or null. Its image outlives the result.
    pub unsafe fn new(object: *mut Object) -> Self {
        // SAFETY: the object is alive.
        Heap::with(|heap| unsafe { Object::retain(object, heap) });
        Self(object)
    }

    /// Whether anything else refers to the object.
    pub fn is_shared(&self) -> bool {
        // SAFETY: we own a reference.
        !unsafe { Object::has_one_owner(self.0) }
    }
}

impl Drop for Retained {
    fn drop(&mut self) {
        // SAFETY: we own a reference.
        Heap::with(|heap| unsafe { Object::release(self.0, heap) });
    }
}

impl Layout {
    /// # Safety
    /// The address holds a live value of this layout, for as long as the result is used.
    #[inline(always)]
    unsafe fn objects(&self, value: *const u64) -> impl Iterator<Item = *mut Object> {
        // SAFETY: the value has a reference at each of these positions.
        self.references.iter().map(move |&position| unsafe { value.add(position).cast::<*mut Object>().read() })
    }

    /// # Safety
    /// The address holds a live value of this layout.
    unsafe fn reach_signals(&self, value: *const u64, tracer: &mut Tracer) {
        for position in (0..self.words.len()).filter(|&position| self.words[position] == Class::Signal) {
            // SAFETY: the value has this word.
            match unsafe { value.add(position).read() } {
                0 => {}
                word => tracer.reach(NodeId::from_word(word)),
            }
        }
    }

    /// Copies `count` values to a place that does not overlap them, and retains what they refer to.
    ///
    /// # Safety
    /// `from` holds that many live values of this layout, and `to` is room for them.
    #[inline(always)]
    pub(super) unsafe fn copy(&self, from: *const u8, to: *mut u8, count: usize, heap: &Heap) {
        // SAFETY: there are that many values, and room for them.
        unsafe {
            match count * self.size {
                0 => {}
                1 => to.write(from.read()),
                // Two moves that may overlap are quicker than a call.
                bytes @ 2..4 => {
                    [0, bytes - 2].into_iter().for_each(|at| to.add(at).copy_from_nonoverlapping(from.add(at), 2))
                }
                bytes @ 4..8 => {
                    [0, bytes - 4].into_iter().for_each(|at| to.add(at).copy_from_nonoverlapping(from.add(at), 4))
                }
                bytes @ 8..=16 => {
                    [0, bytes - 8].into_iter().for_each(|at| to.add(at).copy_from_nonoverlapping(from.add(at), 8))
                }
                bytes => to.copy_from_nonoverlapping(from, bytes),
            }
            self.retain(from, count, heap);
        }
    }

    /// # Safety
    /// The address holds that many live values of this layout.
    #[inline]
    pub(super) unsafe fn retain(&self, values: *const u8, count: usize, heap: &Heap) {
        for index in 0..if self.references.is_empty() { 0 } else { count } {
            // SAFETY: it is one of the values, so what it refers to is alive.
            unsafe {
                self.objects(values.add(index * self.size).cast()).for_each(|object| Object::retain(object, heap))
            }
        }
    }

    /// # Safety
    /// The address holds that many live values of this layout, which the caller owns and does not use again.
    #[inline]
    pub(super) unsafe fn release(&self, values: *const u8, count: usize, heap: &Heap) {
        for index in 0..if self.references.is_empty() { 0 } else { count } {
            // SAFETY: it is one of the values, and owns what it refers to.
            unsafe {
                self.objects(values.add(index * self.size).cast()).for_each(|object| Object::release(object, heap))
            }
        }
    }

    /// Makes room for values fit to be released and traced, until they are written.
    ///
    /// # Safety
    /// The address is room for that many values of this layout.
    #[inline]
    pub(super) unsafe fn blank(&self, room: *mut u8, count: usize) {
        if self.holds_signals || !self.references.is_empty() {
            // SAFETY: that is the size of the room.
            unsafe { room.write_bytes(0, count * self.size) }
        }
    }

    /// # Safety
    /// The address holds a live value of this layout, and no kernel is running.
    pub(super) unsafe fn trace(&self, value: *const u64, tracer: &mut Tracer) {
        if self.holds_signals {
            // SAFETY: the value is alive, and so is what it refers to.
            unsafe {
                self.reach_signals(value, tracer);
                self.objects(value).for_each(|object| Object::trace(object, tracer));
            }
        }
    }
}
