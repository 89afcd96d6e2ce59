//! Limits register pressure, by keeping arithmetic beside the loads that feed it.
//!
//! Cranelift leaves a load where it is, but puts off an operation until something needs the result. A long sum of
//! values from the stack would load them all first, and spill most. A store needs its value at once, so one that
//! nothing reads holds the sum in place.

use cranelift_codegen::ir::{InstBuilder, StackSlot};
use rustc_hash::FxHashMap;

use super::WORD;
use super::function::{Emitter, word_slot};
use super::wide::Repr;
use crate::compile::ir::{Op, Reg};

/// The most loaded values that may wait for one result.
const WAITING: usize = 6;

#[derive(Default)]
pub(super) struct PendingLoads {
    /// How many loaded values wait for each register.
    waiting: FxHashMap<Reg, usize>,
    slot: Option<StackSlot>,
}

impl Emitter<'_> {
    /// Has this operation, which has just been emitted, computed here if many loads wait for it.
    pub fn limit_pressure(&mut self, result: Reg, op: &Op) {
        let Some(Repr::One(value)) = self.values[result.0 as usize] else { return };
        let loads = |reg: Reg| match self.values[reg.0 as usize] {
            Some(Repr::Spilled(_)) => 1,
            _ => self.pending_loads.waiting.get(&reg).copied().unwrap_or(0),
        };
        match op.operands.iter().filter_map(|operand| operand.reg()).map(loads).sum() {
            0 => {}
            waiting @ ..WAITING => _ = self.pending_loads.waiting.insert(result, waiting),
            _ => {
                let slot = *self.pending_loads.slot.get_or_insert_with(|| word_slot(&mut self.builder));
                self.builder.ins().stack_store(WORD, value, slot, 0);
            }
        }
    }
}
