//! Improvements to the intermediate form. None changes a result: each operation keeps its operands, and
//! whatever can fail keeps its order.

mod batch;
mod code_motion;
mod consume;
mod cse;
mod dce;
mod fuse;
mod lanes;
mod varying;

use tesel_lang::Span;

use super::ir::Module;
use crate::graph::Options;
use crate::native::Sites;
use lanes::Obstacle;

/// What became of a loop, or of the function of a signal.
#[derive(Clone, Copy)]
pub(crate) enum Remark {
    /// It was merged into an earlier loop over the same list.
    Fused(Span),
    /// It is a lift that was merged into the one that reads it.
    Chained(Span),
    Lanes(Span, Result<(), Obstacle>),
}

pub(super) fn optimise(module: &mut Module, sites: &mut Sites, options: &Options) -> Vec<Remark> {
    let mut remarks = Vec::new();
    for function in &mut module.functions {
        cse::eliminate_common_subexpressions(function);
        dce::eliminate_dead_code(function);
        if fuse::fuse(function, &mut remarks) {
            cse::eliminate_common_subexpressions(function);
        }
    }
    batch::add_batch_entries(module, sites, options, &mut remarks);
    for function in &mut module.functions {
        lanes::add_lanes(function, options, &mut remarks);
        dce::eliminate_dead_code(function);
        code_motion::reorder(&mut function.body);
        consume::consume(&mut function.body);
    }
    remarks
}
