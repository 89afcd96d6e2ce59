//! Lets a routine take over a list that would be released right after it, as `items ++ [item]` is in a fold.
//!
//! If nothing else owns the list, it then grows with no atomic operation.

use crate::compile::ir::{Block, Callee, Stmt};

pub(super) fn consume(block: &mut Block) {
    // The position of the latest call of a routine, while only releases have followed it.
    let mut latest = None;
    for mut stmt in std::mem::take(&mut block.stmts) {
        stmt.blocks_mut().for_each(consume);
        match (&stmt, latest.map(|position| &mut block.stmts[position])) {
            (Stmt::Release(owner), Some(Stmt::Call { callee: Callee::Routine(routine, _), arguments, .. }))
                if let Some(consuming) = routine.consuming()
                    && *owner == arguments[0] =>
            {
                *routine = consuming;
                continue;
            }
            (Stmt::Release(_), _) => {}
            (Stmt::Call { .. }, _) => latest = Some(block.stmts.len()),
            _ => latest = None,
        }
        block.stmts.push(stmt);
    }
}
