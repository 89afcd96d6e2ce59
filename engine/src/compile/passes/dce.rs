//! Dead code elimination. Operations whose results are not used would stand in the way of other passes.

use crate::compile::ir::{Block, Function, Stmt};

pub(super) fn eliminate_dead_code(function: &mut Function) {
    let mut used = vec![false; function.regs.len()];
    sweep(&mut function.body, &mut used);
}

fn sweep(block: &mut Block, used: &mut [bool]) {
    block.yields.iter().filter_map(|operand| operand.reg()).for_each(|reg| used[reg.0 as usize] = true);
    block.stmts.reverse();
    block.stmts.retain_mut(|stmt| {
        if matches!(stmt, Stmt::Let(reg, _) if !used[reg.0 as usize]) {
            return false;
        }
        stmt.exit_operands().filter_map(|operand| operand.reg()).for_each(|reg| used[reg.0 as usize] = true);
        stmt.blocks_mut().for_each(|inner| sweep(inner, used));
        stmt.operands().into_iter().filter_map(|operand| operand.reg()).for_each(|reg| used[reg.0 as usize] = true);
        true
    });
    block.stmts.reverse();
}
