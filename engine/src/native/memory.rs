//! Bounds the memory of all compiled programs in the process, so that none can make the machine swap.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use tesel_lang::limits;

/// A thread reserves this much more than it needs, so that small objects share no counter.
const SLACK: usize = 256 << 10;
/// About what the allocator adds to each object.
const OVERHEAD: usize = 16;

static RESERVED: AtomicUsize = AtomicUsize::new(0);

/// What a thread has reserved and not yet taken.
struct Credit(Cell<usize>);

impl Drop for Credit {
    fn drop(&mut self) {
        RESERVED.fetch_sub(self.0.get(), Ordering::Relaxed);
    }
}

thread_local!(static CREDIT: Credit = const { Credit(Cell::new(0)) });

fn reserve(bytes: usize) -> bool {
    let more = |reserved: usize| reserved.checked_add(bytes).filter(|&total| total <= limits::MEMORY);
    RESERVED.fetch_update(Ordering::Relaxed, Ordering::Relaxed, more).is_ok()
}

/// Takes the memory for an object, if the limit allows.
#[inline]
pub(super) fn take(size: usize) -> bool {
    let bytes = size + OVERHEAD;
    let from_credit = |Credit(credit): &Credit| {
        let left = credit.get().checked_sub(bytes).or_else(|| reserve(bytes + SLACK - credit.get()).then_some(SLACK));
        left.inspect(|&left| credit.set(left)).is_some()
    };
    CREDIT.try_with(from_credit).unwrap_or_else(|_| reserve(bytes))
}

#[inline]
pub(super) fn give_back(size: usize) {
    let bytes = size + OVERHEAD;
    let to_credit = |Credit(credit): &Credit| {
        let total = credit.get() + bytes;
        credit.set(if total > 2 * SLACK { SLACK } else { total });
        total - credit.get()
    };
    let excess = CREDIT.try_with(to_credit).unwrap_or(bytes);
    if excess > 0 {
        RESERVED.fetch_sub(excess, Ordering::Relaxed);
    }
}
