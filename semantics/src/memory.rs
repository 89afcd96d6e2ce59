//! What keeps a large or deep value from exhausting the machine.

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;

use tesel_lang::limits;

thread_local!(static TAKEN: Cell<usize> = const { Cell::new(0) });

/// Whether the values of this thread's oracles take more memory than they may.
pub(crate) fn is_exhausted() -> bool {
    TAKEN.get() > limits::MEMORY
}

/// Runs one level of a walk over a value, which may be deeper than any one stack.
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 4 << 20, level)
}

/// Something on the heap, whose bytes count towards the limit while it lives.
pub(crate) struct Counted<T: Default> {
    contents: T,
    bytes: usize,
}

impl<T: Default> Counted<T> {
    pub fn new(contents: T, bytes: usize) -> Rc<Self> {
        // The count, the header and the allocator's own take about this much.
        let bytes = bytes + 64;
        TAKEN.set(TAKEN.get() + bytes);
        Rc::new(Self { contents, bytes })
    }
}

impl<T: Default> Drop for Counted<T> {
    fn drop(&mut self) {
        TAKEN.set(TAKEN.get() - self.bytes);
        deeper(|| drop(std::mem::take(&mut self.contents)));
    }
}

impl<T: Default> Deref for Counted<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.contents
    }
}
