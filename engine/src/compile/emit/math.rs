//! Calls of `libm` on several arguments at once.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use tesel_lang::core::Math;

use super::WORD;
use super::calls::word_slot;
use super::function::Emitter;
use super::wide::{LANES, Repr};
use crate::compile::ir::{Operand, Reg};
use crate::native::Class;
use crate::native::math::Batch;

const BATCH_WORDS: usize = size_of::<Batch>() / 8;

impl Emitter<'_> {
    pub fn wide_math(&mut self, function: Math, argument: Operand) -> Repr {
        let (batch, flags) = (self.scratch(BATCH_WORDS), MemFlagsData::new().with_notrap());
        for (vector, offset) in self.vectors(argument).into_iter().zip((Batch::OPERANDS[0] as i32..).step_by(16)) {
            self.builder.ins().store(flags, vector, batch, offset);
        }
        self.call_batch(function, batch, LANES);
        let result = |at: usize| self.builder.ins().load(types::F64X2, flags, batch, (Batch::RESULTS + 16 * at) as i32);
        Repr::Vectors(std::array::from_fn(result))
    }

    /// The results stay in the batch until they are wanted, so each batch has room of its own.
    pub fn math_batch(&mut self, function: Math, arguments: &[Operand], results: &[Reg]) {
        let slot = word_slot(&mut self.builder, BATCH_WORDS);
        let (batch, count) =
            (self.builder.ins().stack_addr(WORD, slot, 0), arguments.len().next_multiple_of(Batch::GRAIN));
        for (position, &argument) in arguments.iter().cycle().take(count).enumerate() {
            let argument = self.scalar(argument);
            self.store(argument, batch, Batch::OPERANDS[0] + 8 * position);
        }
        self.call_batch(function, batch, count);
        for (&result, offset) in results.iter().zip((Batch::RESULTS..).step_by(8)) {
            let repr = match self.slots.contains_key(&result) {
                true => Repr::One(self.load(Class::Float, batch, offset)),
                false => Repr::Spilled(slot, offset as i32),
            };
            self.define(result, repr);
        }
    }

    fn call_batch(&mut self, function: Math, batch: Value, count: usize) {
        let arguments = [batch, self.scalar(Operand::size(count))];
        self.call_host(Batch::address(Some(function), self.unit.options.width), &arguments, &[]);
    }
}
