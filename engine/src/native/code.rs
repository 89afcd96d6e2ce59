//! Executable memory.

#![expect(unsafe_code, reason = "addresses become functions")]

use cranelift_jit::JITModule;
use cranelift_module::FuncId;
use tesel_lang::Limit;

use super::Entry;

/// A function of a program, by its position among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionId(pub usize);

/// A program's functions. Their memory is freed when this is dropped.
pub(crate) struct MachineCode {
    module: Option<JITModule>,
    addresses: Vec<*const u8>,
    /// An upper bound on the stack that one call of one function takes.
    pub(super) largest_frame: usize,
}

// SAFETY: once the code is finished, the module is not touched until it is dropped.
unsafe impl Send for MachineCode {}
// SAFETY: all that a shared reference gives is the addresses of code, which is only read.
unsafe impl Sync for MachineCode {}

impl MachineCode {
    /// `define` compiles the functions, and gives them in order, with the size of the largest frame.
    pub fn new(
        module: JITModule,
        define: impl FnOnce(&mut JITModule) -> Result<(Vec<FuncId>, usize), Limit>,
    ) -> Result<Self, Limit> {
        let mut code = Self { module: None, addresses: Vec::new(), largest_frame: 0 };
        let module = code.module.insert(module);
        let (ids, largest_frame) = define(module)?;
        // All that is left to fail is the change of the pages' protection.
        module.finalize_definitions().map_err(|_| Limit::ExecutableMemory)?;
        code.addresses = ids.into_iter().map(|id| module.get_finalized_function(id)).collect();
        code.largest_frame = largest_frame;
        Ok(code)
    }

    /// The code of a function, which may be called while `self` lives, if the function is an entry.
    pub(super) fn entry(&self, id: FunctionId) -> Entry {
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
