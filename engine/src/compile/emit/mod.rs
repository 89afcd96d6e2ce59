//! From the intermediate form to machine code, with Cranelift.

mod function;
mod long_lived;
mod operation;
mod pressure;
mod select;
mod stack_slots;
mod wide;

use std::sync::LazyLock;

use cranelift_codegen::ir::{AbiParam, Signature, Type, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _, default_libcall_names};
use tesel_lang::Limit;

use super::ir::{Function, Module};
use crate::graph::Options;
use crate::native::{Class, MachineCode};

/// Every word, also an address, has 64 bits.
const WORD: Type = types::I64;

static TARGET: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(|| {
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    let choices = [
        ("opt_level", "speed"),
        ("enable_verifier", verify),
        ("is_pic", "false"),
        ("use_colocated_libcalls", "false"),
        ("unwind_info", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ];
    choices.into_iter().try_for_each(|(name, value)| flags.set(name, value)).ok()?;
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok().filter(|isa| isa.pointer_type() == WORD)
});

/// Where the words are that the code shares with its host.
#[derive(Clone, Copy)]
pub(super) struct Addresses {
    pub globals: usize,
    pub round_limit: usize,
}

pub(super) fn emit(module: &Module, addresses: Addresses, options: &Options) -> Result<MachineCode, Limit> {
    let target = TARGET.clone().ok_or(Limit::Code)?;
    MachineCode::new(JITModule::new(JITBuilder::with_isa(target, default_libcall_names())), |jit| {
        define(module, jit, addresses, options).ok_or(Limit::Code)
    })
}

/// Compiles each function, and gives the largest frame too. `None` if the code is too large for this machine.
fn define(
    module: &Module,
    jit: &mut JITModule,
    addresses: Addresses,
    options: &Options,
) -> Option<(Vec<FuncId>, usize)> {
    let declare = |function| jit.declare_anonymous_function(&signature_of(function, jit)).ok();
    let ids: Vec<FuncId> = module.functions.iter().map(declare).collect::<Option<_>>()?;

    let (mut context, mut scratch, mut largest_frame) = (jit.make_context(), FunctionBuilderContext::new(), 0);
    for (function, &id) in module.functions.iter().zip(&ids) {
        context.func.signature = signature_of(function, jit);
        function::emit(function, FunctionBuilder::new(&mut context.func, &mut scratch), jit, &ids, addresses, options);

        let defined = jit.define_function(id, &mut context);
        debug_assert!(defined.is_ok(), "{defined:?}");
        defined.ok()?;

        let frame = context.compiled_code()?.buffer.frame_layout()?.frame_to_fp_offset as usize;
        largest_frame = largest_frame.max(frame + 8 * function.parameters.len());
        jit.clear_context(&mut context);
    }
    Some((ids, largest_frame))
}

fn scalar_type(class: Class) -> Type {
    match class {
        Class::Float => types::F64,
        Class::Bool => types::I8,
        Class::Int | Class::Ref | Class::Signal => WORD,
    }
}

/// A function takes the context before its own parameters, and returns whether it failed.
fn signature_of(function: &Function, jit: &JITModule) -> Signature {
    let parameters = function.parameters.iter().map(|&parameter| scalar_type(function.class(parameter)));
    signature(jit, &[WORD].into_iter().chain(parameters).collect::<Vec<_>>(), &[types::I8])
}

fn signature(jit: &JITModule, parameters: &[Type], results: &[Type]) -> Signature {
    let each = |types: &[Type]| types.iter().copied().map(AbiParam::new).collect();
    Signature { params: each(parameters), returns: each(results), ..jit.make_signature() }
}
