//! Calls the AVX2 code of a body of lanes.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, Module as _};

use super::WORD;
use super::calls::signature;
use super::function::Emitter;
use crate::compile::avx2::{self, Kernel};
use crate::compile::ir::{Block, Operand, Reg};
use crate::graph::Width;

impl Emitter<'_> {
    /// The first index that is left to do, unless the body is left to Cranelift.
    pub fn avx2_lanes(&mut self, index: Reg, [from, to]: [Operand; 2], body: &Block) -> Option<Value> {
        let addresses = (self.unit.options.width == Width::Avx2).then_some(self.unit.addresses)?;
        let kernels = avx2::compile(self.function, index, to, body, [addresses.globals, addresses.round_limit])?;
        let ids = kernels.iter().map(|kernel| self.place(kernel)).collect::<Option<Vec<_>>>()?;
        let (from, to) = (self.scalar(from), self.scalar(to));
        Some(kernels.into_iter().zip(ids).fold(from, |from, (kernel, id)| self.call_kernel(id, kernel, [from, to])))
    }

    fn place(&mut self, kernel: &Kernel) -> Option<FuncId> {
        let id = self.jit.declare_anonymous_function(&kernel_signature()).ok()?;
        self.jit.define_function_bytes(id, avx2::ALIGNMENT, &kernel.bytes, &[]).ok().map(|()| id)
    }

    fn call_kernel(
        &mut self,
        id: FuncId,
        Kernel { entry, captured, lanes, .. }: Kernel,
        [from, to]: [Value; 2],
    ) -> Value {
        let (call, after) = (self.builder.create_block(), self.builder.create_block());
        let (reached, count) = (self.builder.append_block_param(after, WORD), self.builder.ins().isub(to, from));
        let is_enough = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, count, lanes as i64);
        self.builder.ins().brif(is_enough, call, &[], after, &[from.into()]);

        self.builder.switch_to_block(call);
        let words = self.scratch(captured.len());
        for (position, operand) in captured.into_iter().enumerate() {
            let word = self.scalar(operand);
            self.store(word, words, 8 * position);
        }
        let function = self.jit.declare_func_in_func(id, self.builder.func);
        let start = self.builder.ins().func_addr(WORD, function);
        let (code, signature) = (self.builder.ins().iadd_imm_s(start, entry as i64), self.import(kernel_signature()));
        let call = self.builder.ins().call_indirect(signature, code, &[words, from]);
        let done = self.builder.inst_results(call)[0];
        self.note_lanes(Width::Avx2);
        self.builder.ins().jump(after, &[done.into()]);
        self.builder.switch_to_block(after);
        reached
    }
}

/// Cranelift saves whatever this lets a kernel change and the caller's own convention does not.
fn kernel_signature() -> Signature {
    signature(CallConv::SystemV, [WORD; 2], [WORD])
}
