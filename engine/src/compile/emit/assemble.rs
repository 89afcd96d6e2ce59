//! Has Cranelift turn its functions into bytes. That is most of the time that compiling takes, so threads share it.

use std::cmp::Reverse;
use std::sync::Mutex;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::TargetIsa;
use cranelift_module::{FuncId, ModuleReloc};

use crate::graph::Threads;

/// Fewer instructions than this take a few milliseconds, which is not worth starting threads for.
const LEAST_SHARED_INSTRUCTIONS: usize = 2_000;

pub(super) struct Assembled {
    pub id: FuncId,
    pub bytes: Vec<u8>,
    pub alignment: u64,
    pub relocations: Vec<ModuleReloc>,
    /// The stack that one call takes.
    pub frame: usize,
}

/// The code comes in the order of the ids, whichever thread made it.
pub(super) fn assemble_all(
    mut functions: Vec<(FuncId, Function)>,
    target: &dyn TargetIsa,
    threads: &Threads,
) -> Option<Vec<Assembled>> {
    let size = |(_, function): &(FuncId, Function)| function.dfg.num_insts();
    let is_small = functions.iter().map(size).sum::<usize>() < LEAST_SHARED_INSTRUCTIONS;
    // The largest go first, so that the threads finish together.
    functions.sort_by_key(|function| Reverse(size(function)));
    let waiting = Mutex::new(functions.into_iter());
    let next = || waiting.lock().ok()?.next();

    let threads = if is_small { &Threads::exactly(1) } else { threads };
    let all = threads.share(&vec![(); threads.count()], |(), done| {
        let mut context = Context::new();
        while let Some((id, function)) = next() {
            context.clear();
            context.func = function;
            done.push(assemble(id, &mut context, target));
        }
    });
    let mut all: Vec<_> = all.into_iter().collect::<Option<_>>()?;
    all.sort_by_key(|code| code.id);
    Some(all)
}

fn assemble(id: FuncId, context: &mut Context, target: &dyn TargetIsa) -> Option<Assembled> {
    let error = context.compile(target, &mut Default::default()).err().map(|error| error.inner);
    debug_assert!(error.is_none(), "{error:?}");
    let (function, buffer) = (&context.func, &context.compiled_code()?.buffer);
    Some(Assembled {
        id,
        bytes: buffer.data().to_vec(),
        alignment: buffer.alignment.into(),
        relocations: buffer.relocs().iter().map(|reloc| ModuleReloc::from_mach_reloc(reloc, function, id)).collect(),
        frame: buffer.frame_layout()?.frame_to_fp_offset as usize + 8 * function.signature.params.len(),
    })
}
