//! Removes the operations whose results are not used, so that they do not stand in the way of other passes.

use crate::compile::ir::{Block, Function, Stmt};

pub(super) fn prune(function: &mut Function) {
    let mut used = vec![false; function.regs.len()];
    prune_block(&mut function.body, &mut used);
}

fn prune_block(block: &mut Block, used: &mut [bool]) {
    block.yields.iter().filter_map(|operand| operand.reg()).for_each(|reg| used[reg.0 as usize] = true);
    block.stmts.reverse();
    block.stmts.retain_mut(|stmt| {
        if matches!(stmt, Stmt::Let(reg, _) if !used[reg.0 as usize]) {
            return false;
        }
        stmt.blocks_mut().for_each(|inner| prune_block(inner, used));
        stmt.operands().into_iter().filter_map(|operand| operand.reg()).for_each(|reg| used[reg.0 as usize] = true);
        true
    });
    block.stmts.reverse();
}
