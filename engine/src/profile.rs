//! Where a program's time goes, and what the compiler made of its loops.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tesel_lang::Span;

use crate::compile::Remark;
use crate::graph::{Call, Env, Failed, Fault, Host, Kernel, Tracer};

#[doc(hidden)]
pub struct Profile {
    /// One for each place that makes signals whose functions have been called, the costliest first.
    pub costs: Vec<Cost>,
    /// What became of each loop and of each signal's function, in the order of the source.
    pub remarks: Vec<(Span, String)>,
}

#[doc(hidden)]
pub struct Cost {
    pub span: Span,
    pub calls: u64,
    /// Batches that are shared count the time of all their threads.
    pub time: Duration,
}

/// A kernel that keeps account of its calls.
pub(crate) struct Timed {
    pub kernel: Box<dyn Kernel>,
    pub account: Arc<Account>,
}

pub(crate) struct Account {
    span: Span,
    calls: AtomicU64,
    nanos: AtomicU64,
}

impl Account {
    pub fn new(span: Span) -> Self {
        Self { span, calls: AtomicU64::new(0), nanos: AtomicU64::new(0) }
    }

    fn charge<T>(&self, calls: usize, work: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), work());
        self.nanos.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        self.calls.fetch_add(calls as u64, Ordering::Relaxed);
        result
    }
}

impl Kernel for Timed {
    unsafe fn call(&self, call: Call, host: &mut Host) -> Result<(), Fault> {
        // SAFETY: the caller's promise.
        self.account.charge(1, || unsafe { self.kernel.call(call, host) })
    }

    unsafe fn call_each(&self, calls: &[Call], host: &mut Host, failed: Failed) {
        // SAFETY: the caller's promise.
        self.account.charge(calls.len(), || unsafe { self.kernel.call_each(calls, host, failed) });
    }

    fn likes_batches(&self) -> bool {
        self.kernel.likes_batches()
    }

    unsafe fn drop_env(&self, env: Env) {
        // SAFETY: the caller's promise.
        unsafe { self.kernel.drop_env(env) }
    }

    unsafe fn trace_env(&self, env: Env, tracer: &mut Tracer) {
        // SAFETY: the caller's promise.
        unsafe { self.kernel.trace_env(env, tracer) }
    }
}

impl Profile {
    pub(crate) fn of(accounts: &[Arc<Account>], remarks: &[Remark]) -> Self {
        let mut accounts: Vec<&Account> = accounts.iter().map(Arc::as_ref).collect();
        accounts.sort_by_key(|account| account.span);
        let costs = accounts.chunk_by(|a, b| a.span == b.span).map(|same| {
            let total = |counter: fn(&Account) -> &AtomicU64| {
                same.iter().map(|account| counter(account).load(Ordering::Relaxed)).sum()
            };
            Cost {
                span: same[0].span,
                calls: total(|account| &account.calls),
                time: Duration::from_nanos(total(|account| &account.nanos)),
            }
        });
        let mut costs: Vec<Cost> = costs.filter(|cost| cost.calls > 0).collect();
        costs.sort_by_key(|cost| std::cmp::Reverse(cost.time));

        let remarks = remarks.iter().map(|remark| match remark {
            Remark::Fused(span) => (*span, "fused with an earlier loop over the same list".to_owned()),
            Remark::Chained(span) => (*span, "fused with the lift that reads it".to_owned()),
            Remark::Lanes(span, Ok(())) => (*span, "vectorised".to_owned()),
            Remark::Lanes(span, Err(obstacle)) => (*span, format!("not vectorised: {obstacle}")),
        });
        let mut remarks: Vec<_> = remarks.collect();
        remarks.sort();
        remarks.dedup();
        Self { costs, remarks }
    }
}
