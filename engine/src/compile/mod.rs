//! From Core to machine code.
//!
//! `lower` turns Core into [`ir`]: first-order functions on machine words, with explicit reference counts.
//! `passes` prune it, fuse loops and add vector lanes. `emit` hands it to Cranelift as it stands.

mod emit;
mod ir;
mod lower;
mod passes;

use tesel_lang::{Failure, FailureKind, Interrupter, Limit, Program, limits};

pub(crate) use emit::MachineCode;
pub(crate) use ir::FunctionId;
pub(crate) use passes::Remark;

use crate::native::{Globals, Sites};

/// A program's machine code, and all that it refers to.
pub(crate) struct Compiled {
    pub code: MachineCode,
    pub sites: Sites,
    pub globals: Globals,
    pub interrupter: Interrupter,
    /// The entry that evaluates the program and gives the root group.
    pub main: FunctionId,
    /// What the passes did to each loop, or why they could not.
    pub remarks: Vec<Remark>,
}

/// Compiles a program. If `eager`, lanes and homes are used wherever they can be, and not only where they gain.
pub(crate) fn compile(program: &Program, eager: bool) -> Result<Compiled, Failure> {
    let over = |limit| Failure::new(FailureKind::Limit(limit), program[program.root()].span);
    limits::on_deep_stack(|| {
        let (mut module, mut sites, globals) = lower::lower(program).ok_or_else(|| over(Limit::Code))?;
        let mut remarks = passes::optimise(&mut module, &mut sites, eager);
        let absorbed = sites.signals().flat_map(|(_, site)| &site.absorbed);
        remarks.extend(absorbed.map(|&lift| Remark::Chained(program[lift].span)));
        let interrupter = Interrupter::unused();
        let patience = interrupter.patience().as_ptr().expose_provenance();
        let code =
            emit::emit(&module, emit::Addresses { globals: globals.address(), patience }, eager).map_err(over)?;
        Ok(Compiled { code, sites, globals, interrupter, main: module.main, remarks })
    })
}

/// The optimised intermediate form of a program, as text.
pub(crate) fn listing(program: &Program) -> Option<String> {
    limits::on_deep_stack(|| {
        let (mut module, mut sites, _) = lower::lower(program)?;
        passes::optimise(&mut module, &mut sites, false);
        Some(module.to_string())
    })
}
