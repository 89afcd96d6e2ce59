//! Bounds the memory of all compiled programs in the process, so that none can make the machine swap.

use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, Ordering};

use tesel_lang::limits;

/// A thread reports when its own balance has moved this far, so small objects share no counter.
const SLACK: isize = 256 << 10;

static TAKEN: AtomicIsize = AtomicIsize::new(0);

/// What a thread has taken and not yet reported.
struct Balance(Cell<isize>);

impl Drop for Balance {
    fn drop(&mut self) {
        TAKEN.fetch_add(self.0.get(), Ordering::Relaxed);
    }
}

thread_local!(static BALANCE: Balance = const { Balance(Cell::new(0)) });

/// Adds to what is taken, and says whether that is still within the limit.
#[inline]
fn add(bytes: isize) -> bool {
    let unreported = BALANCE.try_with(|balance| {
        let total = balance.0.get() + bytes;
        balance.0.set(if total.abs() < SLACK { total } else { 0 });
        total
    });
    match unreported {
        Ok(total) if total.abs() < SLACK => true,
        total => {
            TAKEN.fetch_add(total.unwrap_or(bytes), Ordering::Relaxed) + total.unwrap_or(bytes)
                <= limits::MEMORY as isize
        }
    }
}

/// Takes some bytes, if the limit allows.
#[inline]
pub(super) fn take(bytes: usize) -> bool {
    let is_allowed = add(bytes as isize);
    if !is_allowed {
        give_back(bytes);
    }
    is_allowed
}

#[inline]
pub(super) fn give_back(bytes: usize) {
    add(-(bytes as isize));
}
