//! From the intermediate form to machine code, with Cranelift.

mod anchor;
mod blend;
mod distant;
mod function;
mod homes;
mod operation;
mod wide;

use std::sync::LazyLock;

use cranelift_codegen::ir::{AbiParam, Signature, Type, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _, default_libcall_names};
use tesel_lang::Limit;

use super::ir::{Function, FunctionId, Module};
use crate::native::{Class, Entry};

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
    pub patience: usize,
}

/// Executable memory, which is freed when this is dropped.
pub(crate) struct MachineCode {
    module: Option<JITModule>,
    addresses: Vec<*const u8>,
    /// An upper bound on the stack that one call of one function takes.
    pub largest_frame: usize,
}

// SAFETY: once the code is finished the module is not touched until it is dropped, and the code is only read.
unsafe impl Send for MachineCode {}
// SAFETY: as above.
unsafe impl Sync for MachineCode {}

impl MachineCode {
    /// The code of a function, which may be called while `self` lives, if the function is an entry.
    pub fn entry(&self, id: FunctionId) -> Entry {
        // SAFETY: this is the address of a finished function, and calling it is itself unsafe.
        unsafe { std::mem::transmute::<*const u8, Entry>(self.addresses[id.0]) }
    }
}

impl Drop for MachineCode {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: whatever can call the code holds the `Image` that owns it.
            unsafe { module.free_memory() };
        }
    }
}

pub(super) fn emit(module: &Module, addresses: Addresses, eager: bool) -> Result<MachineCode, Limit> {
    let target = TARGET.clone().ok_or(Limit::Code)?;
    let mut code = MachineCode { module: None, addresses: Vec::new(), largest_frame: 0 };
    let jit = code.module.insert(JITModule::new(JITBuilder::with_isa(target, default_libcall_names())));
    let (ids, largest_frame) = define(module, jit, addresses, eager).ok_or(Limit::Code)?;
    // All that is left to fail is the change of the pages' protection.
    jit.finalize_definitions().map_err(|_| Limit::ExecutableMemory)?;
    code.addresses = ids.into_iter().map(|id| jit.get_finalized_function(id)).collect();
    code.largest_frame = largest_frame;
    Ok(code)
}

/// Compiles each function, and gives the largest frame too. `None` if the code is too large for this machine.
fn define(module: &Module, jit: &mut JITModule, addresses: Addresses, eager: bool) -> Option<(Vec<FuncId>, usize)> {
    let declare = |function| jit.declare_anonymous_function(&signature_of(function, jit)).ok();
    let ids: Vec<FuncId> = module.functions.iter().map(declare).collect::<Option<_>>()?;

    let (mut context, mut scratch, mut largest_frame) = (jit.make_context(), FunctionBuilderContext::new(), 0);
    for (function, &id) in module.functions.iter().zip(&ids) {
        context.func.signature = signature_of(function, jit);
        function::emit(function, FunctionBuilder::new(&mut context.func, &mut scratch), jit, &ids, addresses, eager);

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
