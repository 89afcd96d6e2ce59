//! Moves operations to where they cost least.

use rustc_hash::FxHashSet;

use crate::compile::ir::{Block, For, Op, Opcode, Operand, Stmt};

/// How many operations a call may overtake.
const REACH: usize = 8;

pub(super) fn reorder(block: &mut Block) {
    for mut stmt in std::mem::take(&mut block.stmts) {
        stmt.blocks_mut().for_each(reorder);
        if let Stmt::For(counted) = &mut stmt {
            block.stmts.extend(take_invariants(counted));
        }
        block.stmts.insert(block.stmts.len() - overtaken(&stmt, &block.stmts), stmt);
    }
}

/// The cheap operations that give the same in every round. Cranelift finds them too, unless they read the stack.
fn take_invariants(For { index, carried, body, .. }: &mut For) -> Vec<Stmt> {
    let mut varying: FxHashSet<Operand> = carried.iter().map(|&(reg, _)| reg).chain([*index]).map(Into::into).collect();
    let is_invariant = |stmt: &mut Stmt| match stmt {
        Stmt::Let(_, op) if op.is_cheap() && !op.operands.iter().any(|operand| varying.contains(operand)) => true,
        _ => {
            varying.extend(stmt.results().iter().map(|&reg| Operand::from(reg)));
            false
        }
    };
    body.stmts.extract_if(.., is_invariant).collect()
}

/// How many of the statements before a call of `libm` had better come after it, since no float survives the call
/// in a register.
fn overtaken(stmt: &Stmt, before: &[Stmt]) -> usize {
    let Stmt::Let(_, Op { code: Opcode::Math(_), operands }) = stmt else { return 0 };
    let may_wait =
        |stmt: &&Stmt| matches!(stmt, Stmt::Let(reg, op) if op.is_cheap() && !operands.contains(&(*reg).into()));
    before.iter().rev().take(REACH).take_while(may_wait).count()
}
