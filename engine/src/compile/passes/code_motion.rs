//! Moves operations to where they cost least.

use rustc_hash::FxHashSet;

use crate::compile::ir::{Block, For, Function, Op, Opcode, Operand, Reg, Stmt};

/// How many operations a call may overtake.
const REACH: usize = 8;

pub(super) fn reorder(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    reorder_in(&mut body, function);
    function.body = body;
}

fn reorder_in(block: &mut Block, function: &Function) {
    for mut stmt in std::mem::take(&mut block.stmts) {
        stmt.blocks_mut().for_each(|inner| reorder_in(inner, function));
        if let Stmt::For(counted) = &mut stmt {
            block.stmts.extend(take_invariants(counted, function));
        }
        block.stmts.insert(
            block.stmts.len() - overtaken(&stmt, &block.stmts).max(waiting_choice(&stmt, &block.stmts, function)),
            stmt,
        );
    }
}

/// The operations that give the same in every round. Cranelift misses those that divide, call, or read the stack.
fn take_invariants(For { index, carried, body, .. }: &mut For, function: &Function) -> Vec<Stmt> {
    let mut varying: FxHashSet<Operand> = carried.iter().map(|&(reg, _)| reg).chain([*index]).map(Into::into).collect();
    let may_move = |op: &Op| op.is_total(function) && op.code != Opcode::RoundLimit;
    let is_invariant = |stmt: &mut Stmt| match stmt {
        Stmt::Let(_, op) if may_move(op) && !op.operands.iter().any(|operand| varying.contains(operand)) => true,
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

/// 1 if the statement before an operation is a branch that only chooses between vectors, and can wait. The arithmetic on both
/// sides of it then stays in one piece.
fn waiting_choice(stmt: &Stmt, before: &[Stmt], function: &Function) -> usize {
    let (Stmt::Let(_, op), Some(choice @ Stmt::If { results, .. })) = (stmt, before.last()) else { return 0 };
    let may_wait = |&result: &Reg| function.type_of(result).is_wide && !op.operands.contains(&result.into());
    usize::from(choice.blocks().all(|arm| arm.stmts.is_empty()) && results.iter().all(may_wait))
}
