//! Where a program's time goes, and what the compiler made of its loops.

use std::sync::Arc;
use std::time::Duration;

use tesel_lang::Span;

use crate::compile::Remark;
use crate::native::Account;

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

impl Profile {
    pub(crate) fn of(accounts: &[Arc<Account>], remarks: &[Remark]) -> Self {
        let mut accounts: Vec<&Account> = accounts.iter().map(Arc::as_ref).collect();
        accounts.sort_by_key(|account| account.span);
        let costs = accounts.chunk_by(|a, b| a.span == b.span).map(|same| Cost {
            span: same[0].span,
            calls: same.iter().map(|account| account.calls()).sum(),
            time: same.iter().map(|account| account.time()).sum(),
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
