//! The time and the memory that a kernel takes.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use tesel_lang::Span;

use super::Heap;

pub(crate) struct Account {
    /// Where the kernel's signals are made.
    pub span: Span,
    pub calls: AtomicU64,
    pub nanos: AtomicU64,
    pub allocations: AtomicU64,
    pub copied_bytes: AtomicU64,
}

impl Account {
    pub(super) fn new(span: Span) -> Self {
        let [calls, nanos, allocations, copied_bytes] = Default::default();
        Self { span, calls, nanos, allocations, copied_bytes }
    }

    /// Does some work, and charges it to the account if there is one.
    #[inline]
    pub(super) fn charge<T>(account: Option<&Self>, calls: usize, work: impl FnOnce() -> T) -> T {
        // What this thread has used until now is not the kernel's.
        let start = |account: &Self| (Heap::with(|heap| Self::new(account.span).take_usage(heap)), Instant::now()).1;
        let (started, result) = (account.map(|account| (account, start(account))), work());
        if let Some((account, start)) = started {
            account.nanos.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
            account.calls.fetch_add(calls as u64, Relaxed);
            Heap::with(|heap| account.take_usage(heap));
        }
        result
    }

    pub(super) fn take_usage(&self, heap: &Heap) {
        self.allocations.fetch_add(heap.usage.allocations.take(), Relaxed);
        self.copied_bytes.fetch_add(heap.usage.copied_bytes.take(), Relaxed);
    }
}
