//! Improvements to the intermediate form. None changes a result: each operation keeps its operands, and
//! whatever can fail keeps its order.

mod batch;
mod consume;
mod fuse;
mod lanes;
mod order;
mod prune;
mod share;
mod varying;

use tesel_lang::Span;

use super::ir::Module;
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

pub(super) fn optimise(module: &mut Module, sites: &mut Sites, eager: bool) -> Vec<Remark> {
    let mut remarks = Vec::new();
    for function in &mut module.functions {
        share::share(function);
        prune::prune(function);
        if fuse::fuse(function, &mut remarks) {
            share::share(function);
        }
    }
    batch::add_batch_entries(module, sites, eager, &mut remarks);
    for function in &mut module.functions {
        lanes::add_lanes(function, eager, &mut remarks);
        prune::prune(function);
        order::reorder(&mut function.body);
        consume::consume(&mut function.body);
    }
    remarks
}
