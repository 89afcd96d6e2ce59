//! What keeps a large or deep value from exhausting the machine.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use tesel_lang::limits;

/// How many values may be in the course of being dropped, each within the one before.
const DROPS: usize = 100;

thread_local! {
    static TAKEN: Cell<usize> = const { Cell::new(0) };
    static DROPPING: Cell<usize> = const { Cell::new(0) };
    /// The values that lay too deep to be dropped at once. The outermost drop drops them later.
    static PUT_OFF: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Whether the values and signals of this thread's oracles take more memory than they may.
pub(crate) fn is_exhausted() -> bool {
    TAKEN.get() > limits::MEMORY
}

/// How many bytes they take.
pub(crate) fn taken() -> usize {
    TAKEN.get()
}

/// Runs one level of a walk that may be deeper than any one stack.
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 4 << 20, level)
}

/// The bytes of something on the heap, which count towards the limit while this lives.
pub(crate) struct Charge(usize);

impl Charge {
    pub fn of(bytes: usize) -> Self {
        // The reference counts, the value's header and the allocator's overhead take about 80 bytes.
        let bytes = bytes + 80;
        TAKEN.set(TAKEN.get() + bytes);
        Self(bytes)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        TAKEN.set(TAKEN.get() - self.0);
    }
}

/// The contents of a value, with their charge.
pub(crate) struct Counted<T: Default + 'static>(T, #[expect(dead_code, reason = "it is only dropped")] Charge);

impl<T: Default> Counted<T> {
    pub fn new(contents: T, bytes: usize) -> Rc<Self> {
        Rc::new(Self(contents, Charge::of(bytes)))
    }
}

impl<T> Counted<Vec<T>> {
    pub fn items(items: Vec<T>) -> Rc<Self> {
        let bytes = items.capacity() * size_of::<T>();
        Self::new(items, bytes)
    }
}

impl<T: Default> Drop for Counted<T> {
    fn drop(&mut self) {
        let (contents, depth) = (std::mem::take(&mut self.0), DROPPING.get());
        if depth == DROPS {
            return PUT_OFF.with_borrow_mut(|put_off| put_off.push(Box::new(contents)));
        }
        DROPPING.set(depth + 1);
        drop(contents);
        if depth == 0 {
            std::iter::from_fn(|| PUT_OFF.with_borrow_mut(Vec::pop)).for_each(drop);
        }
        DROPPING.set(depth);
    }
}

impl<T: Default> Deref for Counted<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
