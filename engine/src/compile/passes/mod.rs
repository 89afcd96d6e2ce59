//! Improvements to the intermediate form. None changes a result: each operation keeps its operands, and
//! whatever can fail keeps its order.

mod batch;
mod calls;
mod code_motion;
mod constants;
mod dce;
mod early_exit;
mod effects;
mod lane_gain;
mod lanes;
mod lists;
mod math_batches;
mod merge_folds;
mod ownership;
mod recursion;
mod reuse;
mod selects;
mod sharing;
mod simplify;
mod varying;

use effects::Summaries;

use super::ir::{Function, FunctionId, Module};
use super::remark::Remark;
use crate::graph::Options;
use crate::native::Sites;

/// Each fusion may reveal another. Few programs need this many rounds.
const MOST_ROUNDS: usize = 12;

/// What the passes share.
struct Context<'a> {
    sites: &'a mut Sites,
    summaries: Summaries,
    options: &'a Options,
    remarks: &'a mut Vec<Remark>,
}

pub(super) fn optimise(module: &mut Module, sites: &mut Sites, options: &Options, remarks: &mut Vec<Remark>) {
    let summaries = Summaries::of(module, sites);
    let cx = &mut Context { sites, summaries, options, remarks };
    for (id, function) in module.functions.iter_mut().enumerate() {
        clean_up(function, cx);
        if recursion::inline_once(FunctionId(id), function, cx) {
            clean_up(function, cx);
        }
        for _ in 0..MOST_ROUNDS {
            if !lists::push::fuse(function, cx) && !lists::pull::fuse(function, cx) {
                break;
            }
            clean_up(function, cx);
        }
        if lists::expand::expand(function, cx) {
            clean_up(function, cx);
        }
        early_exit::mark_early_exits(function, cx);
        if merge_folds::merge_folds(function, cx) {
            clean_up(function, cx);
        }
    }
    batch::add_batch_entries(module, cx);
    if sharing::share_maps(module, cx) {
        cx.summaries = Summaries::of(module, cx.sites);
    }
    for function in &mut module.functions {
        lanes::add_lanes(function, cx.options, cx.remarks);
        reuse::reuse_boxes(function, cx);
        dce::eliminate_dead_code(function, cx);
        selects::replace_branches(function);
        code_motion::reorder(function);
        math_batches::batch_math(function, cx);
        calls::guard_calls(function, cx);
        calls::mark_tail_calls(function, cx);
    }
    ownership::place_counts(module, cx);
}

fn clean_up(function: &mut Function, cx: &mut Context) {
    simplify::simplify(function, cx);
    dce::eliminate_dead_code(function, cx);
}
