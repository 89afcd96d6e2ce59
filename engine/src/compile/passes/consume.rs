//! Lets a routine take over a list that would be released right after it, as `items ++ [item]` is in a fold.
//!
//! If nothing else owns the list, it then grows with no atomic operation.

use crate::compile::ir::{Block, Callee, Operand, Stmt};
use crate::native::routines;

pub(super) fn consume(block: &mut Block) {
    let (borrows, consumes) = (Operand::routine(routines::push), Operand::routine(routines::push_consuming));
    // The position of the latest such call, while only releases have followed it.
    let mut open = None;
    for mut stmt in std::mem::take(&mut block.stmts) {
        stmt.blocks_mut().for_each(consume);
        match (&stmt, open.map(|position| &mut block.stmts[position])) {
            (Stmt::Release(owner), Some(Stmt::Call { callee: Callee::Entry { code, .. }, arguments, .. }))
                if *owner == arguments[0] =>
            {
                (*code, open) = (consumes, None);
                continue;
            }
            (Stmt::Release(_), _) => {}
            (Stmt::Call { callee: Callee::Entry { code, .. }, .. }, _) if *code == borrows => {
                open = Some(block.stmts.len())
            }
            _ => open = None,
        }
        block.stmts.push(stmt);
    }
}
