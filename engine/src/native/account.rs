//! The time that is spent in a kernel.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use tesel_lang::Span;

pub(crate) struct Account {
    /// Where the kernel's signals are made.
    pub span: Span,
    calls: AtomicU64,
    nanos: AtomicU64,
}

impl Account {
    pub(super) fn new(span: Span) -> Self {
        Self { span, calls: AtomicU64::new(0), nanos: AtomicU64::new(0) }
    }

    /// Does some work, and charges it to the account if there is one.
    #[inline]
    pub(super) fn charge<T>(account: Option<&Self>, calls: usize, work: impl FnOnce() -> T) -> T {
        let (started, result) = (account.map(|account| (account, Instant::now())), work());
        if let Some((account, start)) = started {
            account.nanos.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
            account.calls.fetch_add(calls as u64, Relaxed);
        }
        result
    }

    pub fn calls(&self) -> u64 {
        self.calls.load(Relaxed)
    }

    pub fn time(&self) -> Duration {
        Duration::from_nanos(self.nanos.load(Relaxed))
    }
}
