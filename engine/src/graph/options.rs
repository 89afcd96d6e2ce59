//! How a run chooses among ways that give the same results.

use super::threads::Threads;

/// Each switch forces a way that is otherwise taken only where it pays, so that small tests reach it.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub threads: Threads,
    /// Shares all work among the threads, however little there is.
    pub always_share: bool,
    /// Runs signals that have one function as a batch, however cheap they are.
    pub always_batch: bool,
    /// Frees unreachable signals after every period that may have left any.
    pub always_sweep: bool,
    /// Compiles every loop that can run in vector lanes to do so.
    pub always_vectorise: bool,
    /// Keeps the state of every fold, and the results of every branch, in stack slots, however few words they are.
    pub always_use_stack_slots: bool,
    /// Counts references and updates lists by inline code, even where that runs only once.
    pub always_inline: bool,
    /// Keeps account of the time and the memory that each signal's function takes.
    pub is_profiled: bool,
}

impl Options {
    /// As in real use.
    pub fn usual(threads: Threads) -> Self {
        Self { threads, ..Self::default() }
    }

    /// With every switch on.
    pub fn forced(threads: Threads) -> Self {
        Self {
            threads,
            always_share: true,
            always_batch: true,
            always_sweep: true,
            always_vectorise: true,
            always_use_stack_slots: true,
            always_inline: true,
            is_profiled: false,
        }
    }
}
