//! The stack that compiled code runs on: its thread's own, or else a deep one.

use std::cell::Cell;

use corosensei::stack::{DefaultStack, Stack};

/// The size of a deep stack. It sets how deep recursion can go.
const DEEP: usize = 256 << 20;

thread_local! {
    /// The lowest address of the deep stack that this thread is on, or zero.
    static DEEP_END: Cell<usize> = const { Cell::new(0) };
    /// A deep stack that is not in use, with its size.
    static SPARE: Cell<Option<(DefaultStack, usize)>> = const { Cell::new(None) };
}

/// The lowest address that leaves `reserve` bytes of the current stack free, if its size is known and there is one.
#[inline]
pub(super) fn limit(reserve: usize) -> Option<usize> {
    let marker = 0u8;
    let here = (&raw const marker).addr();
    let remaining = match DEEP_END.get() {
        0 => stacker::remaining_stack()?,
        end => here - end,
    };
    remaining.checked_sub(reserve).map(|room| here.saturating_sub(room))
}

pub(super) fn is_deep() -> bool {
    DEEP_END.get() != 0
}

/// Runs `work` on a deep stack with `reserve` more bytes, unless the system has no room for one. A stack that `is_kept`
/// makes the next call quick, but holds on to the pages that have been used.
pub(super) fn deep<T>(reserve: usize, is_kept: bool, work: impl FnOnce() -> T) -> Option<T> {
    let spare = SPARE.try_with(Cell::take).ok().flatten().filter(|&(_, size)| size >= DEEP + reserve);
    let (mut stack, size) = spare.or_else(|| Some((DefaultStack::new(DEEP + reserve).ok()?, DEEP + reserve)))?;
    let outer = DEEP_END.replace(stack.base().get() - size);
    let result = corosensei::on_stack(&mut stack, work);
    DEEP_END.set(outer);
    SPARE.try_with(|spare| spare.set(is_kept.then_some((stack, size)))).ok();
    Some(result)
}

/// Gives back the deep stack that this thread keeps.
pub(super) fn release_spare() {
    SPARE.try_with(Cell::take).ok();
}
