//! Calls, returns, and the way out after a failure.
//!
//! An entry has the C convention: it takes the context and its three addresses, and returns whether it failed. Any
//! other function has a convention that allows tail calls. It takes the context, the number of tail calls in a row that
//! have led to it, and its parameters. It returns whether it failed, and then its results; but if those are many, it
//! writes them at an address that it takes last.

use cranelift_codegen::ir::{
    self as clif, AbiParam, InstBuilder, SigRef, Signature, StackSlot, StackSlotData, StackSlotKind, Type, Value, types,
};
use cranelift_codegen::isa::CallConv;
use cranelift_module::Module as _;

use super::function::Emitter;
use super::wide::Repr;
use super::{WORD, scalar_type};
use crate::compile::ir::{Callee, Function, FunctionId, Linkage, Operand, Reg};
use crate::native::{Class, Context, Object, Routine, SiteId};

/// The most results that are returned in registers.
const IN_REGISTERS: usize = 6;

/// What a function is given besides its parameters.
pub(super) struct Incoming {
    pub context: Value,
    pub tail_calls: Option<Value>,
    out: Option<Value>,
}

impl Incoming {
    /// Also gives the values of the parameters.
    pub fn of<'v>(function: &Function, values: &'v [Value]) -> (Self, &'v [Value]) {
        let tail_calls = (function.linkage != Linkage::Entry).then(|| values[1]);
        let (parameters, out) = values[1 + usize::from(tail_calls.is_some())..].split_at(function.parameters.len());
        (Self { context: values[0], tail_calls, out: out.first().copied() }, parameters)
    }
}

pub(super) fn signature_of(function: &Function, host: CallConv) -> Signature {
    match function.linkage {
        Linkage::Entry => signature(host, [WORD; 4], [types::I8]),
        _ => tail_signature(&function.classes(&function.parameters), &function.classes(&function.body.yields)),
    }
}

fn tail_signature(parameters: &[Class], results: &[Class]) -> Signature {
    let (returned, out) = if results.len() > IN_REGISTERS { (&[][..], Some(WORD)) } else { (results, None) };
    let parameters = [WORD, WORD].into_iter().chain(parameters.iter().copied().map(scalar_type)).chain(out);
    signature(CallConv::Tail, parameters, [types::I8].into_iter().chain(returned.iter().copied().map(scalar_type)))
}

pub(super) fn signature(
    call_conv: CallConv,
    parameters: impl IntoIterator<Item = Type>,
    results: impl IntoIterator<Item = Type>,
) -> Signature {
    let params = parameters.into_iter().map(AbiParam::new).collect();
    Signature { params, returns: results.into_iter().map(AbiParam::new).collect(), call_conv }
}

impl Emitter<'_> {
    pub fn call(&mut self, callee: Callee, arguments: &[Operand], results: &[Reg]) {
        let (classes, failure) = (self.function.classes(results), self.failure());
        let values = match callee {
            Callee::Routine(routine, site) if let Some(list) = self.update_inline(routine, site, arguments) => list,
            Callee::Routine(routine, site) => {
                let arguments = self.scalars(arguments);
                self.call_routine(routine, site, &arguments, &classes, failure)
            }
            Callee::Direct(_) | Callee::Closure(_) => self.call_function(callee, arguments, &classes, failure),
        };
        results.iter().zip(values).for_each(|(&reg, value)| self.define(reg, Repr::One(value)));
    }

    fn call_function(
        &mut self,
        callee: Callee,
        arguments: &[Operand],
        results: &[Class],
        failure: clif::Block,
    ) -> Vec<Value> {
        let out = (results.len() > IN_REGISTERS).then(|| self.scratch(results.len()));
        let leading = [self.incoming.context, self.scalar(Operand::ZERO)];
        let values = [&leading[..], &self.scalars(arguments), out.as_slice()].concat();
        let call = match callee {
            Callee::Direct(id) => {
                let function = self.reference(id);
                self.builder.ins().call(function, &values)
            }
            _ => {
                let (signature, code) = self.closure(callee, arguments, results);
                self.builder.ins().call_indirect(signature, code, &values)
            }
        };
        let mut returned = self.builder.inst_results(call).to_vec();
        self.go_on_unless(returned.remove(0), failure);
        if out.is_some() { self.load_results(results) } else { returned }
    }

    pub fn tail_call(&mut self, callee: Callee, arguments: &[Operand]) {
        let count = self.builder.ins().iadd_imm_s(self.incoming.tail_calls.expect("an entry makes no tail call"), 1);
        let values =
            [&[self.incoming.context, count][..], &self.scalars(arguments), self.incoming.out.as_slice()].concat();
        if let Callee::Direct(id) = callee {
            let function = self.reference(id);
            self.builder.ins().return_call(function, &values);
        } else {
            let (signature, code) = self.closure(callee, arguments, &self.function.classes(&self.function.body.yields));
            self.builder.ins().return_call_indirect(signature, code, &values);
        }
        let unreachable = self.builder.create_block();
        self.builder.switch_to_block(unreachable);
    }

    fn closure(&mut self, callee: Callee, arguments: &[Operand], results: &[Class]) -> (SigRef, Value) {
        let Callee::Closure(code) = callee else { unreachable!("the callee is a closure") };
        (self.import(tail_signature(&self.function.classes(arguments), results)), self.scalar(code))
    }

    /// Passes the arguments in memory, after the room for the results.
    pub fn call_routine(
        &mut self,
        routine: Routine,
        site: SiteId,
        arguments: &[Value],
        results: &[Class],
        failure: clif::Block,
    ) -> Vec<Value> {
        let (out, site) = (self.scratch(results.len() + arguments.len()), self.scalar(Operand::size(site.index())));
        let address = self.builder.ins().iadd_imm_s(out, 8 * results.len() as i64);
        arguments.iter().enumerate().for_each(|(position, &word)| self.store(word, address, 8 * position));
        let failed = self.call_host(routine.address(), &[self.incoming.context, site, address, out], &[types::I8])[0];
        self.go_on_unless(failed, failure);
        self.load_results(results)
    }

    fn load_results(&mut self, classes: &[Class]) -> Vec<Value> {
        let out = self.scratch(0);
        classes.iter().enumerate().map(|(position, &class)| self.load(class, out, 8 * position)).collect()
    }

    /// The address of stack space for this many words, which the next call may reuse.
    pub fn scratch(&mut self, words: usize) -> Value {
        let slot = *self.scratch.get_or_insert_with(|| word_slot(&mut self.builder, 0));
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = (*size).max(8 * words as u32);
        self.builder.ins().stack_addr(WORD, slot, 0)
    }

    pub fn reference(&mut self, id: FunctionId) -> clif::FuncRef {
        *self
            .references
            .entry(id)
            .or_insert_with(|| self.jit.declare_func_in_func(self.unit.ids[id.0], self.builder.func))
    }

    pub fn import(&mut self, signature: Signature) -> SigRef {
        *self
            .signatures
            .entry(signature)
            .or_insert_with_key(|signature| self.builder.import_signature(signature.clone()))
    }

    /// Calls a function of the engine that has the C convention.
    pub fn call_host(&mut self, function: *const (), arguments: &[Value], results: &[Type]) -> &[Value] {
        let parameters = arguments.iter().map(|&argument| self.builder.func.dfg.value_type(argument));
        let signature = self.import(signature(self.jit.isa().default_call_conv(), parameters, results.iter().copied()));
        let code = self.builder.ins().iconst(WORD, function.expose_provenance() as i64);
        let call = self.builder.ins().call_indirect(signature, code, arguments);
        self.builder.inst_results(call)
    }

    pub fn check(&mut self, ok: Operand, site: SiteId, details: &[Operand]) {
        let (ok, next, failing) = (self.scalar(ok), self.builder.create_block(), self.cold_block());
        self.builder.ins().brif(ok, next, &[], failing, &[]);
        self.builder.switch_to_block(failing);
        for (position, &word) in [Operand::size(site.index())].iter().chain(details).enumerate() {
            let word = self.scalar(word);
            self.store(word, self.incoming.context, Context::FAILED_CHECK + 8 * position);
        }
        let failure = self.failure();
        self.builder.ins().jump(failure, &[]);
        self.builder.switch_to_block(next);
    }

    /// The block that passes a failure on to the caller.
    pub fn failure(&mut self) -> clif::Block {
        let block = self.failure.unwrap_or_else(|| self.cold_block());
        *self.failure.insert(block)
    }

    pub fn guard(&mut self, slot: usize, reference: Operand) {
        let (reference, guards) = (self.scalar(reference), self.guards.expect("the function has guards"));
        self.builder.ins().stack_store(WORD, reference, guards, 8 * slot as i32);
    }

    /// Returns what the body yields, and then fills in the block for failures.
    pub fn finish(&mut self) {
        let results = &self.function.body.yields;
        let mut values = self.scalars(results);
        if let Some(out) = self.incoming.out {
            values.drain(..).enumerate().for_each(|(position, word)| self.store(word, out, 8 * position));
        }
        let returned = values.len();
        values.insert(0, self.scalar(Operand::FALSE));
        self.builder.ins().return_(&values);

        let Some(failure) = self.failure else { return };
        self.builder.switch_to_block(failure);
        if let Some(guards) = self.guards {
            let (address, count) =
                (self.builder.ins().stack_addr(WORD, guards, 0), Operand::size(self.function.guards));
            let arguments = [address, self.scalar(count), self.heap()];
            self.call_host(Object::release_all as *const (), &arguments, &[]);
        }
        let unused = results[..returned].iter().map(|&result| Operand::Undefined(self.function.class(result)));
        let values = self.scalars(&Vec::from_iter([Operand::TRUE].into_iter().chain(unused)));
        self.builder.ins().return_(&values);
    }
}

pub(super) fn word_slot(builder: &mut cranelift_frontend::FunctionBuilder, words: usize) -> StackSlot {
    builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * words as u32, 3))
}
