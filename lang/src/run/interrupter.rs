//! Stopping a run from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::limits;

/// Stops a run, from any thread. The run then ends at [`Limit::Interrupted`](crate::Limit::Interrupted).
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicU64>);

impl Interrupter {
    #[doc(hidden)]
    pub fn unused() -> Self {
        Self(Arc::new(AtomicU64::new(limits::ROUNDS)))
    }

    /// Asks the run to stop, which it does within moments, even in an endless loop.
    pub fn interrupt(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    /// Whether the run has been asked to stop.
    #[inline]
    #[doc(hidden)]
    pub fn is_interrupted(&self) -> bool {
        self.0.load(Ordering::Relaxed) == 0
    }

    /// How many rounds a loop may run. An interruption sets it to 0, so one test in compiled code serves both purposes.
    #[doc(hidden)]
    pub fn round_limit(&self) -> &AtomicU64 {
        &self.0
    }
}
