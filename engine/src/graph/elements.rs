//! The loop over a collection's elements, or over a map's items.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::storage::{Fault, HoldsStorage, Host};
use super::threads::{Meter, Threads};

/// Steps a range of elements in order, up to the first that fails. If it asks for a graph that it lacks, it is
/// given ranges again.
type StepRange<'a, G> = dyn Fn(Range<usize>, &mut Host<G>) -> Result<(), Fault> + Sync + 'a;

/// What is known of the elements of one kernel's collections, or of the items of one map.
#[derive(Default)]
pub(crate) struct ElementLoop {
    meter: Meter,
    is_effectful: AtomicBool,
}

impl ElementLoop {
    /// Whether the caller may as well step `count` elements itself.
    pub fn is_surely_short(&self, count: usize, threads: &Threads) -> bool {
        threads.may_ignore(&self.meter, count)
    }

    /// Steps `count` elements, on several threads if that pays. The error is that of the lowest element.
    pub fn run<G: HoldsStorage>(&self, count: usize, host: &mut Host<G>, step: &StepRange<G>) -> Result<(), Fault> {
        if self.is_effectful.load(Relaxed) {
            return step(0..count, host);
        }
        let tried = host.threads().trial(&self.meter, count);
        if tried > 0 {
            self.meter.time(tried, || step(0..tried, host))?;
        }
        let (rest, threads) = (tried..count, host.threads());
        let nanos = self.meter.nanos() * rest.len() as f32;
        if !threads.pay_for(rest.len(), nanos) {
            return if rest.is_empty() { Ok(()) } else { self.meter.time(rest.len(), || step(rest, host)) };
        }
        let pieces: Vec<Range<usize>> = threads.cut(rest.clone(), nanos, nanos).collect();
        let faults = threads.share(&pieces, |piece, faults| {
            // The pieces that a thread takes after a failure are higher, and so do not matter.
            if faults.is_empty() {
                let result = self.meter.time(piece.len(), || step(piece.clone(), &mut Host::beside_others(threads)));
                faults.extend(result.err().map(|fault| (piece.start, fault)));
            }
        });
        match faults.into_iter().min_by_key(|&(start, _)| start).map(|(_, fault)| fault) {
            Some(fault) if fault.needs_graph() => {
                self.is_effectful.store(true, Relaxed);
                step(rest, host)
            }
            fault => fault.map_or(Ok(()), Err),
        }
    }
}
