//! The budget of steps, which is also a bound on time.

use std::cell::Cell;

use tesel_lang::{Failure, FailureKind, Limit, Span};

/// A step that walks or copies values costs one more for this many parts.
const PARTS_PER_STEP: u64 = 4;

/// What is left of a period's budget, in parts.
#[derive(Default)]
pub(crate) struct Work(Cell<u64>);

impl Work {
    pub fn of(steps: u64) -> Self {
        Self(Cell::new(steps.saturating_mul(PARTS_PER_STEP)))
    }

    pub fn step(&self) {
        self.add(PARTS_PER_STEP as usize);
    }

    pub fn add(&self, parts: usize) {
        self.0.set(self.0.get().saturating_sub(parts as u64));
    }

    pub fn is_spent(&self) -> bool {
        self.0.get() == 0
    }
}

pub(crate) fn limit(limit: Limit, span: Span) -> Failure {
    Failure::new(FailureKind::Limit(limit), span)
}
