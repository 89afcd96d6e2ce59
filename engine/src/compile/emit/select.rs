//! Chooses between two numbers without a jump.
//!
//! Cranelift makes a branch of a choice between floats. Where the arms are next to nothing, that costs more than
//! running both, and crowds the history by which the processor predicts other branches.

use cranelift_codegen::ir::{Endianness, InstBuilder, InstructionData, MemFlagsData, Value, types};

use super::function::Emitter;
use crate::compile::ir::{Block, Operand, Reg, RegType};
use crate::native::Class;

/// The most operations in an arm.
const LIGHT: usize = 1;

impl Emitter<'_> {
    /// The one result of a branch, if that is a `Float` from light arms and the condition compares `Float`s.
    pub fn branchless_select(&mut self, condition: Operand, arms: [&Block; 2], result: Reg) -> Option<Value> {
        let is_float = self.function.type_of(result) == RegType { class: Class::Float, is_wide: false };
        if !is_float || !arms.iter().all(|arm| arm.is_light(LIGHT)) {
            return None;
        }
        let (condition, graph) = (self.scalar(condition), &self.builder.func.dfg);
        let InstructionData::FloatCompare { cond, args, .. } = graph.insts[graph.value_def(condition).inst()?] else {
            return None;
        };
        let [yes, no] = arms.map(|arm| {
            self.stmts(&arm.stmts);
            self.scalar(arm.yields[0])
        });
        let [a, b, yes, no] = [args[0], args[1], yes, no].map(|value| self.builder.ins().splat(types::F64X2, value));
        let mask = self.builder.ins().fcmp(cond, a, b);
        let both = self.choose_floats(mask, yes, no);
        Some(self.builder.ins().extractlane(both, 0))
    }

    /// For each lane, `yes` where the mask is all ones and else `no`.
    pub fn choose_floats(&mut self, mask: Value, yes: Value, no: Value) -> Value {
        let bits = MemFlagsData::new().with_endianness(Endianness::Little);
        let mask = self.builder.ins().bitcast(types::F64X2, bits, mask);
        self.builder.ins().bitselect(mask, yes, no)
    }
}
