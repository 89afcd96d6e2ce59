//! Where a program's time and memory go, and what the compiler made of its loops.

use std::cmp::Reverse;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use tesel_lang::Span;

use crate::compile::Remark;
use crate::native::{Account, Copies, Instance};

/// What has happened since the last profile was taken.
#[doc(hidden)]
pub struct Profile {
    /// One for each place that makes signals whose functions have been called, the costliest first.
    pub costs: Vec<Cost>,
    /// The places that have copied a list because it had another owner, those with the most bytes first.
    pub shared_copies: Vec<(Span, Copies)>,
    /// What became of each loop and of each signal's function, in the order of the source.
    pub remarks: Vec<(Span, String)>,
}

#[doc(hidden)]
pub struct Cost {
    pub span: Span,
    pub calls: u64,
    /// Batches that are shared count the time of all their threads.
    pub time: Duration,
    pub allocations: u64,
    pub copied_bytes: u64,
}

impl Profile {
    pub(crate) fn of(instance: &Instance, remarks: &[Remark]) -> Self {
        let mut accounts: Vec<&Account> = instance.accounts().iter().map(Arc::as_ref).collect();
        accounts.sort_by_key(|account| account.span);
        let costs = accounts.chunk_by(|a, b| a.span == b.span).map(|same| {
            let take = |figure: fn(&Account) -> &AtomicU64| same.iter().map(|one| figure(one).swap(0, Relaxed)).sum();
            Cost {
                span: same[0].span,
                calls: take(|account| &account.calls),
                time: Duration::from_nanos(take(|account| &account.nanos)),
                allocations: take(|account| &account.allocations),
                copied_bytes: take(|account| &account.copied_bytes),
            }
        });
        let mut costs: Vec<Cost> = costs.filter(|cost| cost.calls > 0).collect();
        costs.sort_by_key(|cost| Reverse(cost.time));

        let copies = instance.image().shared_copies.iter();
        let mut shared_copies: Vec<(Span, Copies)> = copies
            .flat_map(|copies| std::mem::take(&mut *copies.lock().unwrap_or_else(PoisonError::into_inner)))
            .collect();
        shared_copies.sort_by_key(|&(span, copies)| (Reverse(copies.bytes), span));

        let mut remarks: Vec<_> = remarks.iter().filter_map(describe).collect();
        remarks.sort();
        remarks.dedup();
        Self { costs, shared_copies, remarks }
    }
}

fn describe(remark: &Remark) -> Option<(Span, String)> {
    let (span, text) = match *remark {
        Remark::Lanes(span, Err(obstacle)) => return Some((span, format!("not vectorised: {obstacle}"))),
        Remark::Lanes(span, Ok(())) => (span, "vectorised"),
        Remark::Fused(span) => (span, "fused with an earlier loop over the same list"),
        Remark::Chained(span) => (span, "fused with the lift that reads it"),
        Remark::NeverBuilt(span) => (span, "never built: its items go straight to what reads them"),
        Remark::Unrolled(span) => (span, "unrolled"),
        Remark::StopsEarly(span) => (span, "stops once its result is settled"),
        Remark::Specialised(span) => (span, "compiled again for each function that it is given"),
        Remark::Shareable(span) => (span, "shared among threads whenever it takes long enough"),
        Remark::TailCall | Remark::BoxReused | Remark::MathBatched | Remark::RecursionInlined => return None,
    };
    Some((span, text.to_owned()))
}
