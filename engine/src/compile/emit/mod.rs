//! From the intermediate form to machine code, with Cranelift.

mod assemble;
mod avx2;
mod bytes;
mod calls;
mod function;
mod long_lived;
mod math;
mod objects;
mod operation;
mod pressure;
mod select;
mod stack_slots;
mod wide;

use std::sync::LazyLock;

use cranelift_codegen::ir::{self as clif, Type, types};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _, default_libcall_names};
use tesel_lang::Limit;

use super::ir::Module;
use crate::graph::Options;
use crate::native::{Class, MachineCode, Sites};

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
        ("preserve_frame_pointers", "true"),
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

/// What the functions of one program share.
struct Unit<'a> {
    ids: Vec<FuncId>,
    sites: &'a Sites,
    addresses: Addresses,
    options: &'a Options,
}

pub(super) fn emit(
    module: &Module,
    sites: &Sites,
    addresses: Addresses,
    options: &Options,
) -> Result<MachineCode, Limit> {
    let target = TARGET.clone().ok_or(Limit::Code)?;
    MachineCode::new(JITModule::new(JITBuilder::with_isa(target.clone(), default_libcall_names())), |jit| {
        let host = jit.isa().default_call_conv();
        let declare = |function| jit.declare_anonymous_function(&calls::signature_of(function, host)).ok();
        let ids = module.functions.iter().map(declare).collect::<Option<_>>().ok_or(Limit::Code)?;
        let unit = Unit { ids, sites, addresses, options };
        let largest_frame = define(module, jit, &unit, &*target).ok_or(Limit::Code)?;
        Ok((unit.ids, largest_frame))
    })
}

/// Compiles each function, and gives the size of the largest frame. `None` if the code is too large for this machine.
fn define(module: &Module, jit: &mut JITModule, unit: &Unit, target: &dyn TargetIsa) -> Option<usize> {
    let mut scratch = FunctionBuilderContext::new();
    let translate = |(function, &id)| {
        let mut clif = clif::Function::new();
        clif.signature = calls::signature_of(function, target.default_call_conv());
        function::emit(function, FunctionBuilder::new(&mut clif, &mut scratch), jit, unit);
        (id, clif)
    };
    let functions = module.functions.iter().zip(&unit.ids).map(translate).collect();

    let mut largest_frame = 0;
    for code in assemble::assemble_all(functions, target, &unit.options.threads)? {
        jit.define_function_bytes(code.id, code.alignment, &code.bytes, &code.relocations).ok()?;
        largest_frame = largest_frame.max(code.frame);
    }
    Some(largest_frame)
}

fn scalar_type(class: Class) -> Type {
    match class {
        Class::Float => types::F64,
        Class::Bool => types::I8,
        Class::Int | Class::Ref | Class::Signal => WORD,
    }
}
