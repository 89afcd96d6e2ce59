//! Merges folds that count over the same range, so that a list is read once and what they both compute
//! from an item is computed once.
//!
//! The later fold moves up into the earlier. It must not be able to fail, or to go on for ever, or to have
//! an effect, so nothing can tell that it ran early. A fold that stops early stays by itself.

use rustc_hash::FxHashSet;

use super::Context;
use super::effects::Effects;
use crate::compile::ir::{Block, For, Function, Operand, Reg, Stmt};
use crate::compile::remark::Remark;

/// How many statements back a partner is looked for.
const REACH: usize = 400;

/// Says whether any loops were merged.
pub(super) fn merge_folds(function: &mut Function, cx: &mut Context) -> bool {
    let (mut body, before) = (std::mem::take(&mut function.body), cx.remarks.len());
    merge_in(&mut body, function, cx);
    function.body = body;
    cx.remarks.len() > before
}

fn merge_in(block: &mut Block, function: &Function, cx: &mut Context) {
    for mut stmt in std::mem::take(&mut block.stmts) {
        stmt.blocks_mut().for_each(|inner| merge_in(inner, function, cx));
        match (partner(&block.stmts, &stmt, function, cx), stmt) {
            (Some((position, needed)), Stmt::For(later)) => {
                cx.remarks.push(Remark::Fused(later.span));
                let (hoisted, mut others): (Vec<_>, Vec<_>) =
                    block.stmts.drain(position..).partition(|stmt| defines(stmt, &needed));
                let Stmt::For(earlier) = &mut others[0] else { unreachable!("the partner is a fold") };
                merge(earlier, later);
                block.stmts.extend(hoisted.into_iter().chain(others));
            }
            (_, stmt) => block.stmts.push(stmt),
        }
    }
}

/// The position of a fold that `stmt` can join, and the registers that must be computed before that one.
fn partner(before: &[Stmt], stmt: &Stmt, function: &Function, cx: &Context) -> Option<(usize, FxHashSet<Reg>)> {
    let Stmt::For(later @ For { stops_at: None, .. }) = stmt else { return None };
    if stmt.any(&|stmt| !matches!(stmt, Stmt::Let(..) | Stmt::If { .. } | Stmt::For(_))) {
        return None;
    }
    let mut needed = FxHashSet::default();
    stmt.walk(&mut |stmt| needed.extend(stmt.uses().filter_map(Operand::reg)));
    for (position, other) in before.iter().enumerate().rev().take(REACH) {
        match other {
            // It may be filling a list that the fold reads.
            _ if other.any(&|stmt| matches!(stmt, Stmt::Store { .. } | Stmt::Take { .. })) => return None,
            Stmt::Let(reg, op) if needed.contains(reg) && op.is_total(function) => {
                needed.extend(op.operands.iter().filter_map(|x| x.reg()))
            }
            _ if defines(other, &needed) => return None,
            Stmt::For(earlier @ For { is_independent: false, stops_at: None, .. })
                if (earlier.from, earlier.to) == (later.from, later.to) =>
            {
                return Some((position, needed));
            }
            // After a call that never returns, such as `fail`, addresses are null and must not be loaded from.
            _ if other.any(&|stmt| matches!(stmt, Stmt::Call { .. })) => return None,
            // The fold may divide or load with no check of its own, since this one has been made.
            Stmt::Check { .. } if cx.effects(other).contains(Effects::FAILS) => return None,
            _ => {}
        }
    }
    None
}

fn defines(stmt: &Stmt, regs: &FxHashSet<Reg>) -> bool {
    stmt.results().iter().any(|reg| regs.contains(reg))
}

fn merge(earlier: &mut For, later: For) {
    earlier.body.stmts.push(Stmt::set(later.index, earlier.index.into()));
    earlier.body.stmts.extend(later.body.stmts);
    earlier.body.yields.extend(later.body.yields);
    earlier.carried.extend(later.carried);
    earlier.results.extend(later.results);
}
