//! Stream fusion, so that a list which only feeds another loop is never built; and the building of all other lists.

pub(super) mod expand;
pub(super) mod pull;
pub(super) mod push;

use crate::compile::ir::{Block, For, Function, ListWords, Operand, Reg, Stmt, operands};

/// Replaces the statements that emit, with code that passes some state from each to the next.
trait Threading {
    fn function(&mut self) -> &mut Function;

    /// Rewrites the statements of one block, and gives the state after them.
    fn stmts(&mut self, stmts: Vec<Stmt>, state: Vec<Operand>, out: &mut Vec<Stmt>) -> Vec<Operand>;

    fn block(&mut self, block: &mut Block, state: Vec<Operand>) {
        let state = self.stmts(std::mem::take(&mut block.stmts), state, &mut block.stmts);
        block.yields.extend(state);
    }

    /// Passes the state through a branch or a loop within which something is emitted.
    fn through(&mut self, mut stmt: Stmt, state: Vec<Operand>, out: &mut Vec<Stmt>) -> Vec<Operand> {
        let after = self.function().regs_like(&state);
        match &mut stmt {
            Stmt::If { then, otherwise, results, .. } => {
                [then, otherwise].into_iter().for_each(|arm| self.block(arm, state.clone()));
                results.extend(&after);
            }
            Stmt::For(For { carried, body, results, .. }) => {
                let regs = self.function().regs_like(&state);
                self.block(body, operands(&regs));
                carried.extend(regs.into_iter().zip(state));
                results.extend(&after);
            }
            _ => unreachable!("only branches and counted loops lie between a `Build` and what it emits"),
        }
        out.push(stmt);
        operands(&after)
    }
}

/// The position of the one `Emit` of a loop that emits one item in every round.
fn only_emit(counted: &For) -> Option<usize> {
    let mut emitting = counted.body.stmts.iter().enumerate().filter(|(_, stmt)| stmt.emits());
    match (emitting.next(), emitting.next()) {
        (Some((position, Stmt::Emit(_))), None) => Some(position),
        _ => None,
    }
}

/// The loop that is all there is to the body of a `Build`, if its index is that of the item that it emits.
fn as_map(body: &Block) -> Option<&For> {
    match &body.stmts[..] {
        [Stmt::For(counted @ For { from: Operand::ZERO, .. })] => only_emit(counted).map(|_| counted),
        _ => None,
    }
}

/// The statements by which a loop from 0 reads the item of a list at its own index: their positions, lists and words.
fn own_items(counted: &For) -> impl Iterator<Item = (usize, ListWords, &[Reg])> {
    counted.body.stmts.iter().enumerate().filter_map(|(position, stmt)| match stmt {
        Stmt::Item { list, index, words } if *index == counted.index.into() && counted.from == Operand::ZERO => {
            Some((position, *list, &words[..]))
        }
        _ => None,
    })
}

/// How often each register of a function is used.
struct Uses(Vec<u32>);

impl Uses {
    fn of(block: &Block) -> Self {
        let mut uses = Self(Vec::new());
        block.count_uses(&mut uses.0);
        uses
    }

    fn total(&self, regs: &[Reg]) -> usize {
        regs.iter().map(|reg| self.0.get(reg.0 as usize).copied().unwrap_or(0) as usize).sum()
    }
}
