//! From Core to machine code.
//!
//! `lower` turns Core into [`ir`]: first-order functions on machine words, which builds lists item by item.
//! `passes` simplify it, fuse lists and loops, add vector lanes, and count references.
//! `emit` hands it to Cranelift as it stands, but the bodies of lanes to `avx2` if the processor has that.

mod avx2;
mod emit;
mod ir;
mod lower;
mod passes;
mod remark;

use tesel_lang::{Failure, FailureKind, Interrupter, Limit, Program, collections_as_lists, limits};

pub(crate) use remark::Remark;

use crate::graph::{Options, Width};
use crate::native::Image;

/// Compiles a program, and says what the passes did to each loop, or why they could not.
pub(crate) fn compile(program: &Program, options: &Options) -> Result<(Image, Vec<Remark>), Failure> {
    let over = |limit| Failure::new(FailureKind::Limit(limit), program[program.root()].span);
    if !Width::available().contains(&options.width) {
        return Err(over(Limit::Code));
    }
    limits::on_deep_stack(|| {
        let program = &collections_as_lists(program);
        let (mut module, mut sites, globals, mut remarks) = lower::lower(program).ok_or_else(|| over(Limit::Code))?;
        passes::optimise(&mut module, &mut sites, options, &mut remarks);
        let absorbed = sites.signals().flat_map(|(_, site)| &site.absorbed);
        remarks.extend(absorbed.map(|&lift| Remark::Chained(program[lift].span)));
        let interrupter = Interrupter::unused();
        let round_limit = interrupter.round_limit().as_ptr().expose_provenance();
        let addresses = emit::Addresses { globals: globals.address(), round_limit };
        let code = emit::emit(&module, &sites, addresses, options).map_err(over)?;
        Ok((Image::new(code, module.main, globals, sites, interrupter), remarks))
    })
}

/// The optimised intermediate form of a program, as text.
pub(crate) fn listing(program: &Program, options: &Options) -> Option<String> {
    limits::on_deep_stack(|| {
        let (mut module, mut sites, _, mut remarks) = lower::lower(&collections_as_lists(program))?;
        passes::optimise(&mut module, &mut sites, options, &mut remarks);
        Some(module.to_string())
    })
}
