//! Calls the AVX2 code of a body of lanes. Cranelift's own lanes go on from where that stops.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, Module as _};

use super::WORD;
use super::calls::{signature, word_slot};
use super::function::Emitter;
use crate::compile::avx2::{self, Kernel};
use crate::compile::ir::{Block, Operand, Reg};
use crate::native::Context;

impl Emitter<'_> {
    /// The first index that is left to do.
    pub fn widest_lanes(&mut self, index: Reg, range: [Operand; 2], body: &Block) -> Value {
        let ([from, to], addresses) = (range.map(|bound| self.scalar(bound)), self.unit.addresses);
        let kernel = avx2::compile(self.function, index, range, body, [addresses.globals, addresses.round_limit]);
        let Some((id, Kernel { entry, captured, .. })) = kernel.and_then(|it| Some((self.place(&it)?, it))) else {
            return from;
        };
        let (call, after) = (self.builder.create_block(), self.builder.create_block());
        let (reached, count) = (self.builder.append_block_param(after, WORD), self.builder.ins().isub(to, from));
        let is_enough = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, count, avx2::LANES as i64);
        self.builder.ins().brif(is_enough, call, &[], after, &[from.into()]);

        self.builder.switch_to_block(call);
        let slot = word_slot(&mut self.builder, captured.len().max(1));
        let words = self.builder.ins().stack_addr(WORD, slot, 0);
        for (position, operand) in captured.into_iter().enumerate() {
            let word = self.scalar(operand);
            self.store(word, words, 8 * position);
        }
        let function = self.jit.declare_func_in_func(id, self.builder.func);
        let start = self.builder.ins().func_addr(WORD, function);
        let code = self.builder.ins().iadd_imm_s(start, entry as i64);
        let signature = self.import(signature(CallConv::SystemV, [WORD], [WORD]));
        let call = self.builder.ins().call_indirect(signature, code, &[words]);
        let done = self.builder.inst_results(call)[0];
        self.store(done, self.incoming.context, Context::USED_LANES);
        self.builder.ins().jump(after, &[done.into()]);
        self.builder.switch_to_block(after);
        reached
    }

    fn place(&mut self, kernel: &Kernel) -> Option<FuncId> {
        let id = self.jit.declare_anonymous_function(&signature(CallConv::SystemV, [WORD], [WORD])).ok()?;
        self.jit.define_function_bytes(id, avx2::ALIGNMENT, &kernel.bytes, &[]).ok().map(|()| id)
    }
}
