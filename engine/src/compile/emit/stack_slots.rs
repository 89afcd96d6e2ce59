//! Keeps the state of a wide fold, and the results of a wide branch, in memory.
//!
//! State that does not fit in the processor's registers would otherwise be copied at every join and in every
//! round, changed or not. A carried word gets a stack slot, which it shares with the fold's result and,
//! if the old value is not read after that is computed, with its next value.

use rustc_hash::FxHashMap;

use crate::compile::ir::{Block, For, Function, Operand, Reg, Stmt};
use crate::graph::Options;

/// A fold that carries no more words than this leaves them to the register allocator.
const NARROW: usize = 16;
/// So does a branch with no more results than this.
const FEW_RESULTS: usize = 32;

/// For each register that is kept in a stack slot, the carried register whose slot that is.
pub(super) fn assign_slots(function: &Function, options: &Options) -> FxHashMap<Reg, Reg> {
    let mut slots = FxHashMap::default();
    function.body.walk(&mut |stmt| match stmt {
        Stmt::For(fold @ For { stops_at: None, .. })
            if options.always_use_stack_slots || fold.carried.len() > NARROW =>
        {
            assign_for_fold(fold, function, &mut slots)
        }
        _ => {}
    });
    slots
}

fn assign_for_fold(For { carried, body, results, .. }: &For, function: &Function, slots: &mut FxHashMap<Reg, Reg>) {
    let (mut last_read, mut defined) = (FxHashMap::<Operand, usize>::default(), FxHashMap::<Reg, usize>::default());
    for (position, stmt) in body.stmts.iter().enumerate() {
        stmt.walk(&mut |inner| last_read.extend(inner.uses().map(|operand| (operand, position))));
        if matches!(stmt, Stmt::Let(..) | Stmt::If { .. }) {
            defined.extend(stmt.results().iter().map(|&reg| (reg, position)));
        }
    }
    last_read.extend(body.yields.iter().map(|&operand| (operand, body.stmts.len())));

    for ((&(old, _), &next), &result) in carried.iter().zip(&body.yields).zip(results) {
        if function.type_of(old).is_wide {
            continue;
        }
        slots.extend([(old, old), (result, old)]);
        let is_in_place = |next: &Reg| defined.get(next).is_some_and(|at| last_read.get(&old.into()) <= Some(at));
        if let Some(next) = next.reg().filter(is_in_place) {
            slots.entry(next).or_insert(old);
        }
    }
}

/// For each result of a wide branch, a value from before the branch that many of its arms yield. A `match` that changes
/// one field of a model in each arm then takes code for each field and for each arm, not for each pair.
pub(super) fn usual_values(
    branch: &Stmt,
    function: &Function,
    options: &Options,
    is_defined: impl Fn(Reg) -> bool,
) -> Vec<(Reg, Operand)> {
    let results = branch.results();
    if results.len() <= FEW_RESULTS && !options.always_use_stack_slots {
        return Vec::new();
    }
    let mut votes: Vec<_> = results.iter().map(|&result| (Operand::Undefined(function.class(result)), 0)).collect();
    // Boyer and Moore's vote finds the majority, if there is one.
    let mut count = |yields: &[Operand]| {
        for ((leader, lead), &value) in
            votes.iter_mut().zip(yields).filter(|(_, value)| value.reg().is_none_or(&is_defined))
        {
            *leader = if *lead == 0 { value } else { *leader };
            *lead += if *leader == value { 1 } else { -1 };
        }
    };
    branch.blocks().for_each(|arm| for_each_leaf(arm, arm.yields.clone(), &mut count));
    let usual = results.iter().zip(votes).map(|(&result, (usual, _))| (result, usual));
    usual.filter(|&(result, _)| !function.type_of(result).is_wide).collect()
}

/// Visits what some `values` are at the end of each path through the branches that end a block.
fn for_each_leaf(block: &Block, values: Vec<Operand>, visit: &mut impl FnMut(&[Operand])) {
    let Some(last @ Stmt::If { results, .. }) = block.stmts.last() else { return visit(&values) };
    for arm in last.blocks() {
        let (mut values, passed) = (values.clone(), results.iter().copied().zip(arm.yields.iter().copied()).collect());
        values.iter_mut().for_each(|value| value.substitute(&passed));
        for_each_leaf(arm, values, visit);
    }
}
