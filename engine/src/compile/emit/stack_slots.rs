//! Keeps the state of a wide fold in memory, and updates it in place.
//!
//! State that does not fit in the processor's registers would otherwise be copied at every join and in every
//! round, changed or not. A carried word gets a stack slot, which it shares with the fold's result and,
//! if the old value is not read after that is computed, with its next value.

use rustc_hash::FxHashMap;

use crate::compile::ir::{For, Function, Operand, Reg, Stmt};
use crate::graph::Options;
use crate::native::Class;

/// A fold that carries no more words than this leaves them to the register allocator.
const NARROW: usize = 16;

/// For each register that is kept in a stack slot, the carried register whose slot that is.
pub(super) fn assign_slots(function: &Function, options: &Options) -> FxHashMap<Reg, Reg> {
    let mut slots = FxHashMap::default();
    function.body.walk(&mut |stmt| match stmt {
        Stmt::For(fold) if options.always_use_stack_slots || fold.carried.len() > NARROW => {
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
        // A failure releases a reference wherever it happens, so the old one must stay.
        if function.type_of(old).is_wide || function.class(old) == Class::Ref {
            continue;
        }
        slots.extend([(old, old), (result, old)]);
        let is_in_place = |next: &Reg| defined.get(next).is_some_and(|at| last_read.get(&old.into()) <= Some(at));
        if let Some(next) = next.reg().filter(is_in_place) {
            slots.entry(next).or_insert(old);
        }
    }
}
