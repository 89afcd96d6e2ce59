//! The heap: objects that count their references, each a run of values of one layout.

#![expect(unsafe_code, reason = "it allocates and frees")]

use std::alloc;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering, fence};

use smallvec::{SmallVec, smallvec};

use super::{Class, Layout, memory};
use crate::graph::{NodeId, Ptr, Tracer};

/// The header of an object. Its values follow it, and never change once another owner can see them.
#[repr(C)]
pub(crate) struct Object {
    count: AtomicUsize,
    /// It belongs to the program's image, which outlives every object.
    layout: *const Layout,
    /// How many bytes hold values. It grows when a list is extended in place.
    used: AtomicUsize,
    capacity: usize,
}

fn allocation(capacity: usize) -> alloc::Layout {
    alloc::Layout::from_size_align(Object::DATA + capacity, align_of::<Object>()).expect("the size is within the limit")
}

impl Object {
    /// The offset of the first value.
    pub const DATA: usize = size_of::<Object>();

    /// An object with one owner, `used` bytes of values whose references are null, and room for `capacity`.
    /// Their other words must be written before they are read. `None` if there is not the memory.
    pub(super) fn new(layout: &Layout, used: usize, capacity: usize) -> Option<NonNull<Object>> {
        if !memory::take(Self::DATA + capacity) {
            return None;
        }
        // SAFETY: the size is not zero, and what is written lies within it.
        unsafe {
            let Some(object) = NonNull::new(alloc::alloc(allocation(capacity)).cast::<Object>()) else {
                memory::give_back(Self::DATA + capacity);
                return None;
            };
            object.write(Object { count: AtomicUsize::new(1), layout, used: AtomicUsize::new(used), capacity });
            if !layout.references.is_empty() {
                Self::data(object.as_ptr()).write_bytes(0, used);
            }
            Some(object)
        }
    }

    pub(super) fn data(object: *mut Object) -> *mut u8 {
        object.cast::<u8>().wrapping_add(Self::DATA)
    }

    /// Claims `more` bytes at `end`, if the object's values end there and it has the room.
    ///
    /// # Safety
    /// The object is alive and `end` lies in it. The caller fills what it claims before it lets go of it.
    #[inline]
    pub(super) unsafe fn claim(object: *mut Object, end: *const u8, more: usize) -> bool {
        // SAFETY: the object is alive.
        let (header, used) = (unsafe { &*object }, end.addr() - Self::data(object).addr());
        used + more <= header.capacity
            && header.used.compare_exchange(used, used + more, Ordering::Relaxed, Ordering::Relaxed).is_ok()
    }

    /// As [`Object::claim`], but only if the object has no other owner, and so no thread to race with.
    ///
    /// # Safety
    /// As for [`Object::claim`], and the caller owns a reference that it has not lent to another thread.
    #[inline]
    pub(super) unsafe fn claim_alone(object: *mut Object, end: *const u8, more: usize) -> bool {
        // SAFETY: the object is alive.
        let (header, used) = (unsafe { &*object }, end.addr() - Self::data(object).addr());
        let is_alone = header.count.load(Ordering::Acquire) == 1;
        let has_room = is_alone && header.used.load(Ordering::Relaxed) == used && used + more <= header.capacity;
        if has_room {
            header.used.store(used + more, Ordering::Relaxed);
        }
        has_room
    }

    /// # Safety
    /// The object is alive, or null.
    pub unsafe extern "C" fn retain(object: *mut Object) {
        // SAFETY: unless it is null, the object is alive.
        if let Some(header) = unsafe { object.as_ref() } {
            header.count.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Frees the object if this was its last owner, and so on for what it holds, without recursion.
    ///
    /// # Safety
    /// The caller owns a reference to the object, or it is null.
    pub unsafe extern "C" fn release(object: *mut Object) {
        // SAFETY: an object that has no owner left is ours alone, and so are the references in it.
        unsafe {
            if !Self::let_go(object) {
                return;
            }
            let mut dead: SmallVec<[*mut Object; 8]> = smallvec![object];
            while let Some(object) = dead.pop() {
                let layout = &*(*object).layout;
                if !layout.references.is_empty() {
                    dead.extend(
                        Self::values(object)
                            .flat_map(|value| layout.objects(value))
                            .filter(|&inner| Self::let_go(inner)),
                    );
                }
                memory::give_back(Self::DATA + (*object).capacity);
                alloc::dealloc(object.cast(), allocation((*object).capacity));
            }
        }
    }

    /// Gives up a reference, and says whether it was the last.
    ///
    /// # Safety
    /// The caller owns a reference to the object, or it is null.
    unsafe fn let_go(object: *mut Object) -> bool {
        // SAFETY: the caller owns a reference, so the object is alive.
        let Some(header) = (unsafe { object.as_ref() }) else { return false };
        // A sole owner has nobody to race with, and saves the atomic write.
        let is_last = header.count.load(Ordering::Relaxed) == 1 || header.count.fetch_sub(1, Ordering::Release) == 1;
        if is_last {
            fence(Ordering::Acquire);
        }
        is_last
    }

    /// The addresses of the values in an object whose layout has words.
    ///
    /// # Safety
    /// The object is alive.
    unsafe fn values(object: *mut Object) -> impl Iterator<Item = *const u64> {
        // SAFETY: the caller has a live object.
        let (size, used) = unsafe { ((*(*object).layout).size, (*object).used.load(Ordering::Relaxed)) };
        (0..used).step_by(size.max(1)).map(move |offset| Self::data(object).wrapping_add(offset).cast_const().cast())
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
                let Some(header) = object.as_ref().filter(|header| (*header.layout).holds_signals) else { continue };
                if header.count.load(Ordering::Relaxed) == 1 || tracer.enter(Ptr::to(object)) {
                    for value in Self::values(object) {
                        tracer.count();
                        (*header.layout).reach_signals(value, tracer);
                        waiting.extend((*header.layout).objects(value));
                    }
                }
            }
        }
    }
}

impl Layout {
    /// # Safety
    /// The address holds a live value of this layout, for as long as the result is used.
    unsafe fn objects(&self, value: *const u64) -> impl Iterator<Item = *mut Object> {
        // SAFETY: the caller's value has a reference at each of these positions.
        self.references.iter().map(move |&position| unsafe { value.add(position).cast::<*mut Object>().read() })
    }

    /// # Safety
    /// The address holds a live value of this layout.
    unsafe fn reach_signals(&self, value: *const u64, tracer: &mut Tracer) {
        for position in (0..self.words.len()).filter(|&position| self.words[position] == Class::Signal) {
            // SAFETY: the caller's value has this word.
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
    #[inline]
    pub(super) unsafe fn copy(&self, from: *const u8, to: *mut u8, count: usize) {
        // SAFETY: the caller has that many values, and room for them.
        unsafe {
            match count * self.size {
                0 => {}
                8 => to.cast::<u64>().write_unaligned(from.cast::<u64>().read_unaligned()),
                bytes => to.copy_from_nonoverlapping(from, bytes),
            }
            if !self.references.is_empty() {
                (0..count)
                    .flat_map(|index| self.objects(from.add(index * self.size).cast()))
                    .for_each(|object| Object::retain(object));
            }
        }
    }

    /// # Safety
    /// The address holds a live value of this layout, which the caller owns and does not use again.
    pub(super) unsafe fn release(&self, value: *const u64) {
        // SAFETY: the caller owns the value.
        unsafe { self.objects(value).for_each(|object| Object::release(object)) }
    }

    /// # Safety
    /// The address holds a live value of this layout, and no kernel is running.
    pub(super) unsafe fn trace(&self, value: *const u64, tracer: &mut Tracer) {
        if self.holds_signals {
            // SAFETY: the caller's value is alive.
            unsafe {
                self.reach_signals(value, tracer);
                self.objects(value).for_each(|object| Object::trace(object, tracer));
            }
        }
    }
}
