//! Lists and strings.

#![expect(unsafe_code, reason = "lists are addresses in objects")]

use std::ops::Range;

use tesel_lang::{Limit, limits};

use super::layout::BYTE;
use super::{Class, Layout, Object};

/// Some adjacent values of an object. Lists share objects, so a slice costs nothing; and a list that ends
/// where its object's values do is extended in place, which no other list can see.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct List {
    /// Null if the list is empty, or is text that belongs to the program.
    pub owner: *mut Object,
    pub data: *mut u8,
    pub length: usize,
}

// SAFETY: a list is only addresses. Objects count their references atomically and do not change.
unsafe impl Send for List {}
// SAFETY: sharing addresses gives no more access than sending them does.
unsafe impl Sync for List {}

impl List {
    pub const WORDS: [Class; 3] = [Class::Ref, Class::Int, Class::Int];

    /// An owned list whose items are yet to be written.
    pub(super) fn new(item: &Layout, length: usize) -> Result<Self, Limit> {
        Self::with_room(item, length, length)
    }

    fn with_room(item: &Layout, length: usize, room: usize) -> Result<Self, Limit> {
        if length > limits::LENGTH {
            return Err(Limit::Length);
        }
        let object = |room| Object::new(item, length * item.size, room * item.size);
        let owner = object(room).or_else(|| object(length)).ok_or(Limit::Memory)?.as_ptr();
        Ok(Self { owner, data: Object::data(owner), length })
    }

    pub(super) fn of_text(text: &str) -> Result<Self, Limit> {
        let list = Self::new(&BYTE, text.len())?;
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

    pub(super) fn at(self, item: &Layout, index: usize) -> *mut u8 {
        self.data.wrapping_add(index * item.size)
    }

    /// Releases what some items refer to, so that they can be written again.
    ///
    /// # Safety
    /// The list is being made, and nothing else uses these items.
    pub(super) unsafe fn clear(self, items: Range<usize>, item: &Layout) {
        if !item.references.is_empty() {
            // SAFETY: the references of a new list are null until they are written.
            unsafe {
                items.clone().for_each(|index| item.release(self.at(item, index).cast()));
                self.at(item, items.start).write_bytes(0, items.len() * item.size);
            }
        }
    }

    /// An owned list of the items of both. Adding one at a time takes constant time on average.
    ///
    /// # Safety
    /// Both are alive, and have items of this layout.
    #[inline(always)]
    pub(super) unsafe fn append(self, more: List, item: &Layout) -> Result<Self, Limit> {
        let (length, end) = (self.length + more.length, self.at(item, self.length));
        // SAFETY: both lists are alive, and what is claimed has room for what is copied.
        unsafe {
            if more.length == 0
                || self.may_extend(length, item) && Object::claim(self.owner, end, more.length * item.size)
            {
                item.copy(more.data, end, more.length);
                Object::retain(self.owner);
                return Ok(Self { length, ..self });
            }
            self.append_anew(more, item)
        }
    }

    /// As [`List::append`], but the result takes the place of this list, unless there is none.
    ///
    /// # Safety
    /// As for [`List::append`], and the caller owns this list.
    #[inline(always)]
    pub(super) unsafe fn append_consuming(self, more: List, item: &Layout) -> Result<Self, Limit> {
        let (length, end) = (self.length + more.length, self.at(item, self.length));
        // SAFETY: both lists are alive, and what is claimed has room for what is copied.
        unsafe {
            if self.may_extend(length, item) && Object::claim_alone(self.owner, end, more.length * item.size) {
                item.copy(more.data, end, more.length);
                return Ok(Self { length, ..self });
            }
            self.append(more, item).inspect(|_| Object::release(self.owner))
        }
    }

    fn may_extend(self, length: usize, item: &Layout) -> bool {
        !self.owner.is_null() && !item.may_hold_itself && length <= limits::LENGTH
    }

    /// # Safety
    /// As for [`List::append`].
    #[inline(never)]
    unsafe fn append_anew(self, more: List, item: &Layout) -> Result<Self, Limit> {
        let (length, is_growing) = (self.length + more.length, self.length > more.length && !item.may_hold_itself);
        let both = Self::with_room(item, length, if is_growing { length + length / 2 } else { length })?;
        // SAFETY: both lists are alive, and the new one has room for them.
        unsafe {
            item.copy(self.data, both.data, self.length);
            item.copy(more.data, both.at(item, self.length), more.length);
            Ok(both)
        }
    }

    /// # Safety
    /// All are alive, and have items of this layout.
    pub(super) unsafe fn concat(lists: &[List], item: &Layout) -> Result<Self, Limit> {
        let all = Self::new(item, lists.iter().map(|list| list.length).sum())?;
        lists.iter().fold(0, |done, list| {
            // SAFETY: the lists are alive, and the new one has room for them all.
            unsafe { item.copy(list.data, all.at(item, done), list.length) };
            done + list.length
        });
        Ok(all)
    }
}
