//! Lists and strings.
//!
//! A method that takes `self` and a [`Heap`] *consumes* the list: the caller must own it, and afterwards does not, even
//! if the method fails. The list's items must have the layout `item`.

#![expect(unsafe_code, reason = "lists are addresses in buffers")]

use std::sync::atomic::Ordering::Relaxed;

use tesel_lang::{Limit, limits};

use super::layout::BYTE;
use super::{Buffer, Class, Heap, Layout, Object};

/// Some adjacent items of a buffer. Lists share buffers, so a slice costs nothing. A list that ends where its buffer's
/// items do can be extended in place even then, since no other list can see the new items.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct List {
    /// Null if the list is empty, or if its items last as long as the run.
    pub owner: *mut Object,
    pub data: *mut u8,
    pub length: usize,
}

// SAFETY: a list is only addresses. Threads that share a buffer count its owners atomically, and do not change it.
unsafe impl Send for List {}
// SAFETY: sharing addresses gives no more access than sending them does.
unsafe impl Sync for List {}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Front,
    Back,
}

/// Where a loop can write a list as long as the one that it reads.
#[repr(C)]
pub(super) struct Recycled {
    target: List,
    /// The owner of the items to read, unless that is the target's, and their address.
    source: *mut Object,
    data: *mut u8,
}

impl List {
    pub const WORDS: [Class; 3] = [Class::Ref, Class::Int, Class::Int];
    const EMPTY: Self = Self { owner: std::ptr::null_mut(), data: std::ptr::null_mut(), length: 0 };

    /// An owned list whose items are yet to be written.
    #[inline]
    pub(super) fn new(item: &Layout, length: usize, heap: &Heap) -> Result<Self, Limit> {
        let list = Self::with_room(item, length, [0, 0], heap)?;
        // SAFETY: the list has room for its items.
        unsafe { item.blank(list.data, length) };
        Ok(list)
    }

    /// An owned list whose items must be written at once. If memory allows, so many more fit before and after them.
    #[inline(always)]
    fn with_room(item: &Layout, length: usize, [front, back]: [usize; 2], heap: &Heap) -> Result<Self, Limit> {
        if length > limits::LENGTH {
            return Err(Limit::Length);
        }
        let buffer = |front: usize, back| Some((Buffer::new(item, (front + length + back) * item.size, heap)?, front));
        let (buffer, front) = buffer(front, back).or_else(|| buffer(0, 0)).ok_or(Limit::Memory)?;
        let data = Buffer::room(buffer.as_ptr()).wrapping_add(front * item.size);
        let list = Self { owner: buffer.as_ptr().cast(), data, length };
        // SAFETY: the buffer is new, and the list lies within its room.
        unsafe { list.fill_buffer(item) };
        Ok(list)
    }

    pub(super) fn of_text(text: &str, heap: &Heap) -> Result<Self, Limit> {
        let list = Self::new(&BYTE, text.len(), heap)?;
        // SAFETY: the list has room for these bytes.
        unsafe { list.data.copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        Ok(list)
    }

    /// # Safety
    /// The list is a string, and stays alive while the result is used.
    pub(super) unsafe fn text<'a>(self) -> &'a str {
        // SAFETY: strings are only ever made from whole strings, so they are UTF-8.
        unsafe { std::str::from_utf8_unchecked(self.items()) }
    }

    /// # Safety
    /// The items have the layout of `T`, and the list stays alive while the result is used.
    pub(super) unsafe fn items<'a, T>(self) -> &'a [T] {
        // SAFETY: the items are live `T`s. An empty list may have no address.
        if self.length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(self.data.cast(), self.length) } }
    }

    #[inline]
    pub(super) fn at(self, item: &Layout, index: usize) -> *mut u8 {
        self.data.wrapping_add(index * item.size)
    }

    /// # Safety
    /// The list is alive, and has an owner.
    #[inline]
    unsafe fn buffer<'a>(self) -> &'a Buffer {
        // SAFETY: the owner of a list is a buffer.
        unsafe { &*self.owner.cast() }
    }

    /// Records that the buffer's items are exactly those of this list.
    ///
    /// # Safety
    /// The list is its buffer's one owner, and lies within the room.
    #[inline]
    unsafe fn fill_buffer(self, item: &Layout) {
        // SAFETY: the list has an owner.
        let buffer = unsafe { self.buffer() };
        buffer.start.store(self.data, Relaxed);
        buffer.end.store(self.at(item, self.length), Relaxed);
    }

    /// Whether the list is its buffer's one owner. If so, the buffer's other items are dropped.
    ///
    /// # Safety
    /// The caller owns the list.
    #[inline(always)]
    unsafe fn take_buffer(self, item: &Layout, heap: &Heap) -> bool {
        // SAFETY: with one owner, no other list can reach the items before and after this one.
        unsafe {
            if !Object::has_one_owner(self.owner) {
                return false;
            }
            let (start, end) = (self.buffer().start.load(Relaxed), self.buffer().end.load(Relaxed));
            for (from, to) in [(start, self.data), (self.at(item, self.length), end)] {
                if from < to && !item.references.is_empty() {
                    item.release(from, (to.addr() - from.addr()) / item.size, heap);
                }
            }
            self.fill_buffer(item);
        }
        true
    }

    /// How many bytes of its buffer's room lie on one side of the list.
    ///
    /// # Safety
    /// The list is alive.
    #[inline]
    unsafe fn room_at(self, side: Side, item: &Layout) -> usize {
        match side {
            _ if self.owner.is_null() => 0,
            Side::Front => self.data.addr() - Buffer::room(self.owner.cast()).addr(),
            // SAFETY: the list has an owner.
            Side::Back => unsafe { self.buffer() }.limit.addr() - self.at(item, self.length).addr(),
        }
    }

    /// Adds room for `more` items, which are yet to be written. Adding one at a time takes constant time on average.
    ///
    /// # Safety
    /// It consumes the list.
    #[inline(always)]
    pub(super) unsafe fn grow(self, side: Side, more: usize, item: &Layout, heap: &Heap) -> Result<Self, Limit> {
        if more == 0 {
            return Ok(self);
        }
        let (length, bytes, is_front) = (self.length + more, more * item.size, side == Side::Front);
        let data = if is_front { self.data.wrapping_sub(bytes) } else { self.data };
        // SAFETY: the caller owns the list. Room is taken only if it lies within the buffer, and no other list has it.
        unsafe {
            let is_alone = self.take_buffer(item, heap);
            let fits = !self.owner.is_null() && bytes <= self.room_at(side, item) && length <= limits::LENGTH;
            let mut grown = Self { data, length, ..self };
            if fits && is_alone {
                grown.fill_buffer(item);
                heap.usage.updates_in_place.update(|count| count + 1);
            } else if !(fits && self.claim(grown, side, item, heap)) {
                grown = self.regrow(side, more, is_alone, item, heap)?;
            }
            item.blank(grown.at(item, if is_front { 0 } else { self.length }), more);
            Ok(grown)
        }
    }

    /// Takes the room for `grown` in a buffer that has other owners, if that room starts where this list ends. An item
    /// that may hold a list of its own type could be one of those owners, and would make a cycle.
    ///
    /// # Safety
    /// The list is alive and has an owner, and `grown` lies within its buffer's room.
    #[inline]
    unsafe fn claim(self, grown: Self, side: Side, item: &Layout, heap: &Heap) -> bool {
        // SAFETY: the list has an owner.
        let buffer = unsafe { self.buffer() };
        let (edge, old, new) = match side {
            Side::Front => (&buffer.start, self.data, grown.data),
            Side::Back => (&buffer.end, self.at(item, self.length), grown.at(item, grown.length)),
        };
        let is_free = !item.may_hold_itself && edge.load(Relaxed) == old;
        if is_free && buffer.is_local(heap) {
            edge.store(new, Relaxed);
            return true;
        }
        is_free && edge.compare_exchange(old, new, Relaxed, Relaxed).is_ok()
    }

    /// [`List::grow`] in a larger buffer, with room to spare if the list seems to be growing step by step.
    ///
    /// # Safety
    /// It consumes the list. `is_alone` is what [`List::take_buffer`] has said.
    #[inline(never)]
    unsafe fn regrow(self, side: Side, more: usize, is_alone: bool, item: &Layout, heap: &Heap) -> Result<Self, Limit> {
        let length = self.length + more;
        let spare = match is_alone {
            true => length,
            false if self.length == 0 && more == 1 => 3,
            false if self.length > more && !item.may_hold_itself => length / 2,
            false => 0,
        };
        // SAFETY: the caller owns the list, and the new one has room for its items.
        unsafe {
            // A list that grows at both ends by turns keeps the room at the other.
            let kept = |other| if spare > 0 { (self.room_at(other, item) / item.size.max(1)).min(spare) } else { 0 };
            let room = if side == Side::Front { [spare, kept(Side::Back)] } else { [kept(Side::Front), spare] };
            if is_alone
                && side == Side::Back
                && let Some(grown) = self.enlarge(length, spare, item, heap)
            {
                return Ok(grown);
            }
            let grown = Self::with_room(item, length, room, heap).inspect_err(|_| Object::release(self.owner, heap))?;
            if !is_alone && !self.owner.is_null() {
                heap.usage.shared_bytes.update(|bytes| bytes + (self.length * item.size) as u64);
            }
            self.move_to(grown.at(item, if side == Side::Front { more } else { 0 }), item, heap);
            Ok(grown)
        }
    }

    /// Has the system extend a large buffer, which it can often do without copying.
    ///
    /// # Safety
    /// The list is its buffer's one owner, and has all its items. If there is a result, that takes its place.
    unsafe fn enlarge(self, length: usize, spare: usize, item: &Layout, heap: &Heap) -> Option<Self> {
        // SAFETY: nothing else uses the block, which ends at its limit. The header is made to suit the new one.
        unsafe {
            let (old, new) =
                (self.buffer().limit.addr() - self.owner.addr(), Buffer::size_for((length + spare) * item.size));
            if old <= Heap::LARGEST_KEPT || new <= old || self.room_at(Side::Front, item) > 0 || length > limits::LENGTH
            {
                return None;
            }
            let block = heap.enlarge(self.owner.cast(), old, new)?.as_ptr();
            (*block.cast::<Buffer>()).limit = block.add(new);
            let grown = Self { owner: block.cast(), data: Buffer::room(block.cast()), length };
            grown.fill_buffer(item);
            Some(grown)
        }
    }

    /// Writes the items, as owned values, to some other place.
    ///
    /// # Safety
    /// It consumes the list. `to` is room for its items that does not overlap them.
    #[inline(always)]
    unsafe fn move_to(self, to: *mut u8, item: &Layout, heap: &Heap) {
        heap.usage.copied_bytes.update(|bytes| bytes + (self.length * item.size) as u64);
        // SAFETY: a buffer's one owner also owns its items.
        unsafe {
            if !item.references.is_empty() && self.take_buffer(item, heap) {
                to.copy_from_nonoverlapping(self.data, self.length * item.size);
                Buffer::free_emptied(self.owner.cast(), heap);
            } else {
                item.copy(self.data, to, self.length, heap);
                Object::release(self.owner, heap);
            }
        }
    }

    /// The items of both. It extends whichever list leaves less to copy.
    ///
    /// # Safety
    /// It consumes both lists.
    #[inline(always)]
    pub(super) unsafe fn append(self, more: List, item: &Layout, heap: &Heap) -> Result<Self, Limit> {
        // SAFETY: each list is consumed once, and the grown one has room for the other.
        unsafe {
            let has_room = self.length > 0 && more.length * item.size <= self.room_at(Side::Back, item);
            let prepends = more.length > 4 * self.length || more.length > self.length && !has_room;
            let (base, side, other) = if prepends { (more, Side::Front, self) } else { (self, Side::Back, more) };
            let both = base.grow(side, other.length, item, heap).inspect_err(|_| Object::release(other.owner, heap))?;
            other.move_to(both.at(item, if prepends { 0 } else { base.length }), item, heap);
            Ok(both)
        }
    }

    /// This list, room for `gap` items that are yet to be written, and then `rest`, which has the same owner. That is how
    /// an item is set, inserted or removed.
    ///
    /// # Safety
    /// It consumes the list. `rest` is alive, but is not owned by itself.
    pub(super) unsafe fn splice(self, gap: usize, rest: List, item: &Layout, heap: &Heap) -> Result<Self, Limit> {
        let (length, end) = (self.length + gap + rest.length, self.at(item, self.length));
        // SAFETY: a buffer's one owner may drop and move its items, and `whole` lies within them.
        unsafe {
            if item.size > 0 && end <= rest.data && Object::has_one_owner(self.owner) {
                let between = (rest.data.addr() - end.addr()) / item.size;
                let whole = Self { length: self.length + between + rest.length, ..self };
                whole.take_buffer(item, heap);
                let whole = whole.grow(Side::Back, gap.saturating_sub(between), item, heap)?;
                let (hole, old_rest) = (whole.at(item, self.length), whole.at(item, self.length + between));
                item.release(hole, between, heap);
                if gap != between {
                    whole.at(item, self.length + gap).copy_from(old_rest, rest.length * item.size);
                    heap.usage.copied_bytes.update(|bytes| bytes + (rest.length * item.size) as u64);
                }
                item.blank(hole, gap);
                Self { length, ..whole }.fill_buffer(item);
                heap.usage.updates_in_place.update(|count| count + 1);
                return Ok(Self { length, ..whole });
            }
            let new = Self::with_room(item, length, [0, 0], heap).inspect_err(|_| Object::release(self.owner, heap))?;
            item.copy(self.data, new.data, self.length, heap);
            item.blank(new.at(item, self.length), gap);
            item.copy(rest.data, new.at(item, self.length + gap), rest.length, heap);
            let copied = ((length - gap) * item.size) as u64;
            heap.usage.copied_bytes.update(|bytes| bytes + copied);
            if !self.owner.is_null() && !Object::has_one_owner(self.owner) {
                heap.usage.shared_bytes.update(|bytes| bytes + copied);
            }
            Object::release(self.owner, heap);
            Ok(new)
        }
    }

    /// The list itself as the place for new items, if it has one owner, and else a new list. Items that hold references are
    /// copied to that, so that the loop can always move them out of its target.
    ///
    /// # Safety
    /// It consumes the list, whose items need only have words of the same classes as `item`.
    pub(super) unsafe fn recycle(self, item: &Layout, heap: &Heap) -> Result<Recycled, Limit> {
        // SAFETY: the two layouts have their references in the same places.
        unsafe {
            if self.take_buffer(item, heap) {
                (*self.owner.cast::<Buffer>()).set_layout(item);
                heap.usage.updates_in_place.update(|count| count + 1);
                return Ok(Recycled { target: self, source: std::ptr::null_mut(), data: self.data });
            }
            let new =
                || Self::with_room(item, self.length, [0, 0], heap).inspect_err(|_| Object::release(self.owner, heap));
            let target = if self.length == 0 { Self::EMPTY } else { new()? };
            if item.references.is_empty() {
                return Ok(Recycled { target, source: self.owner, data: self.data });
            }
            self.move_to(target.data, item, heap);
            Ok(Recycled { target, source: std::ptr::null_mut(), data: target.data })
        }
    }

    /// Ends a list of which only these first items have been written. A buffer that is mostly empty is given up.
    ///
    /// # Safety
    /// It consumes the list, which has no buffer or is its one owner. The later items have been moved out.
    pub(super) unsafe fn truncate(self, item: &Layout, heap: &Heap) -> Self {
        if self.owner.is_null() {
            return self;
        }
        // SAFETY: the later items own nothing, so they can be forgotten.
        unsafe {
            self.fill_buffer(item);
            let is_sparse = self.room_at(Side::Back, item) > 3 * self.length * item.size + Heap::LARGEST_KEPT;
            let smaller =
                || if self.length == 0 { Ok(Self::EMPTY) } else { Self::with_room(item, self.length, [0, 0], heap) };
            let Some(smaller) = is_sparse.then(smaller).and_then(Result::ok) else { return self };
            if self.length == 0 {
                Object::release(self.owner, heap)
            } else {
                self.move_to(smaller.data, item, heap)
            }
            smaller
        }
    }

    /// # Safety
    /// All are alive, and have items of this layout.
    pub(super) unsafe fn concat(lists: &[List], item: &Layout, heap: &Heap) -> Result<Self, Limit> {
        let all = Self::with_room(item, lists.iter().map(|list| list.length).sum(), [0, 0], heap)?;
        heap.usage.copied_bytes.update(|bytes| bytes + (all.length * item.size) as u64);
        lists.iter().fold(0, |done, list| {
            // SAFETY: the lists are alive, and the new one has room for them all.
            unsafe { item.copy(list.data, all.at(item, done), list.length, heap) };
            done + list.length
        });
        Ok(all)
    }
}
