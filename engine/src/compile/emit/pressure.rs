//! Limits register pressure, by keeping arithmetic beside the loads that feed it.
//!
//! Cranelift leaves a load where it is, but puts off an operation until something needs the result. A long sum of
//! values from the stack would load them all first, and spill most. A store needs its value at once, so one that
//! nothing reads holds the sum in place.

use cranelift_codegen::ir::{InstBuilder, StackSlot, Value};
use rustc_hash::FxHashMap;

use super::WORD;
use super::calls::word_slot;
use super::function::Emitter;
use super::wide::Repr;
use crate::compile::ir::{Op, Opcode, Reg, Stmt};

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
            Some(Repr::Spilled(..)) => 1,
            _ => self.pending_loads.waiting.get(&reg).copied().unwrap_or(0),
        };
        match op.inputs().iter().filter_map(|operand| operand.reg()).map(loads).sum() {
            0 => {}
            waiting @ ..WAITING => _ = self.pending_loads.waiting.insert(result, waiting),
            _ => self.compute_here(value),
        }
    }

    /// Has the costly ones among some operations computed before the loop that follows them. Cranelift would move some back in.
    pub fn keep_out_of_loop(&mut self, before: &[Stmt]) {
        for (reg, op) in
            before.iter().rev().map_while(|stmt| if let Stmt::Let(reg, op) = stmt { Some((reg, op)) } else { None })
        {
            if let (Opcode::Divide | Opcode::Remainder, Some(Repr::One(value))) = (op.code, self.values[reg.0 as usize])
            {
                self.compute_here(value);
            }
        }
    }

    fn compute_here(&mut self, value: Value) {
        let slot = *self.pending_loads.slot.get_or_insert_with(|| word_slot(&mut self.builder, 1));
        self.builder.ins().stack_store(WORD, value, slot, 0);
    }
}
