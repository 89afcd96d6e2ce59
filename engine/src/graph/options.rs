//! How a run chooses among ways that give the same results.

use std::fmt;

use super::threads::Threads;

/// The vectors in which compiled code runs several items side by side. The default is the widest that the processor has.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    None,
    Bits128,
    Avx2,
}

impl Width {
    /// From the widest down.
    pub const ALL: [Self; 3] = [Self::Avx2, Self::Bits128, Self::None];

    /// Those that this processor has, from the widest down.
    pub fn available() -> &'static [Self] {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            return &Self::ALL;
        }
        &Self::ALL[1..]
    }
}

impl Default for Width {
    fn default() -> Self {
        Self::available()[0]
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "none",
            Self::Bits128 => "128",
            Self::Avx2 => "avx2",
        })
    }
}

/// Each switch forces a way that is otherwise taken only where it pays, so that small tests reach it.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub threads: Threads,
    /// A width that the processor lacks is a limit of the compiler.
    pub width: Width,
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
            width: Width::default(),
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
