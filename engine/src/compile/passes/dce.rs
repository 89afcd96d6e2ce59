//! Dead code elimination. What is computed and not used would stand in the way of other passes.

use super::Context;
use crate::compile::ir::{Block, Function, Operand, Reg, Stmt};

pub(super) fn eliminate_dead_code(function: &mut Function, cx: &Context) {
    Sweep { used: vec![false; function.regs.len()], cx }.block(&mut function.body);
}

struct Sweep<'a> {
    used: Vec<bool>,
    cx: &'a Context<'a>,
}

impl Sweep<'_> {
    fn mark(&mut self, operands: impl IntoIterator<Item = Operand>) {
        operands.into_iter().filter_map(Operand::reg).for_each(|Reg(reg)| self.used[reg as usize] = true);
    }

    fn is_used(&self, Reg(reg): Reg) -> bool {
        self.used[reg as usize]
    }

    fn block(&mut self, block: &mut Block) {
        self.mark(block.yields.iter().copied());
        block.stmts.reverse();
        block.stmts.retain_mut(|stmt| self.keeps(stmt));
        block.stmts.reverse();
    }

    fn keeps(&mut self, stmt: &mut Stmt) -> bool {
        let is_wanted = stmt.results().iter().any(|&reg| self.is_used(reg));
        match stmt {
            Stmt::Let(..) | Stmt::Item { .. } | Stmt::Allocate { .. } if !is_wanted => return false,
            Stmt::Call { .. } | Stmt::Build(_) if !is_wanted && self.cx.effects(stmt).is_empty() => return false,
            Stmt::For(_) if !is_wanted && self.cx.effects(stmt).is_empty() && !stmt.emits() => return false,
            Stmt::If { then, otherwise, results, .. } => {
                let all = results.iter().zip(then.yields.iter().zip(&otherwise.yields));
                let wanted = all.filter(|(result, _)| self.is_used(**result)).map(|(&result, (&a, &b))| (result, a, b));
                (*results, then.yields, otherwise.yields) = wanted.collect();
            }
            _ => {}
        }
        self.mark(stmt.exit_operands());
        stmt.blocks_mut().for_each(|inner| self.block(inner));
        if matches!(stmt, Stmt::If { then, otherwise, .. } if !is_wanted && then.stmts.is_empty() && otherwise.stmts.is_empty())
        {
            return false;
        }
        self.mark(stmt.operands());
        true
    }
}
