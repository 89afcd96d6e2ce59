//! Makes independent calls of one `libm` function together.
//!
//! A call goes through two indirect jumps, and every float that is in a register must be saved around it.
//! One call for many operands pays for the first jump and the saving once.

use cranelift_codegen::ir::{InstBuilder, StackSlotData, StackSlotKind};
use tesel_lang::core::Math;

use super::WORD;
use super::function::Emitter;
use super::wide::Held;
use crate::compile::ir::{Op, Opcode, Operand, Reg, Stmt};
use crate::native::math;

/// The fewest calls that gain by it, and how many calls ahead to look for them.
const LEAST: usize = 3;
const REACH: usize = 64;

#[derive(Clone, Copy)]
struct Call {
    result: Reg,
    function: Math,
    operand: Operand,
}

impl Emitter<'_> {
    pub fn stmts(&mut self, stmts: &[Stmt]) {
        let calls: Vec<Call> = stmts.iter().filter_map(|stmt| self.as_call(stmt)).collect();
        let mut later = &calls[..];
        for stmt in stmts {
            if let Some(Call { result, .. }) = self.as_call(stmt) {
                if !self.is_ready(result.into()) {
                    self.call_together(&later[..later.len().min(REACH)]);
                }
                later = &later[1..];
                if self.is_ready(result.into()) {
                    continue;
                }
            }
            self.stmt(stmt);
        }
    }

    /// A result that has a home must not be written early.
    fn as_call(&self, stmt: &Stmt) -> Option<Call> {
        let &Stmt::Let(result, Op { code: Opcode::Math(function), ref operands }) = stmt else { return None };
        let may_move = !self.function.type_of(result).is_wide && !self.homes.contains_key(&result);
        math::on_each(function).filter(|_| may_move).map(|_| Call { result, function, operand: operands[0] })
    }

    fn is_ready(&self, operand: Operand) -> bool {
        operand.reg().is_none_or(|reg| self.values[reg.0 as usize].is_some())
    }

    /// Makes the first call and those like it whose operands are ready, if they are enough.
    fn call_together(&mut self, calls: &[Call]) {
        let function = calls[0].function;
        let is_due = |call: &&Call| {
            call.function == function && self.is_ready(call.operand) && !self.is_ready(call.result.into())
        };
        let calls: Vec<&Call> = calls.iter().filter(is_due).collect();
        let Some(on_each) = math::on_each(function).filter(|_| calls.len() >= LEAST) else { return };

        let room = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * calls.len() as u32, 3);
        let slot = self.builder.create_sized_stack_slot(room);
        for (offset, call) in (0..).step_by(8).zip(&calls) {
            let operand = self.scalar(call.operand);
            self.builder.ins().stack_store(WORD, operand, slot, offset);
            self.values[call.result.0 as usize] = Some(Held::Stacked(slot, offset));
        }
        let (first, count) = (self.builder.ins().stack_addr(WORD, slot, 0), self.scalar(Operand::size(calls.len())));
        self.call_host(on_each as *const (), &[first, count], &[]);
    }
}
