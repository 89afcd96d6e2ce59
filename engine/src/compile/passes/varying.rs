//! Which registers may differ between the lanes that are active where they are defined.

use rustc_hash::FxHashSet;

use crate::compile::ir::{Block, For, Loop, Operand, Reg, Stmt};

pub(super) struct Varying(FxHashSet<Reg>);

impl Varying {
    pub fn within(block: &Block, seeds: &[Reg]) -> Self {
        let mut varying = Self(seeds.iter().copied().collect());
        loop {
            let before = varying.0.len();
            varying.block(block);
            if varying.0.len() == before {
                return varying;
            }
        }
    }

    pub fn has(&self, operand: impl Into<Operand>) -> bool {
        operand.into().reg().is_some_and(|reg| self.0.contains(&reg))
    }

    fn add_if(&mut self, varies: bool, reg: Reg) {
        self.0.extend(varies.then_some(reg));
    }

    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            stmt.blocks().for_each(|inner| self.block(inner));
            match stmt {
                Stmt::Let(reg, op) => self.add_if(op.inputs().iter().any(|&operand| self.has(operand)), *reg),
                Stmt::Item { words, .. } => {
                    let varies = stmt.operands().into_iter().any(|operand| self.has(operand));
                    words.iter().for_each(|&word| self.add_if(varies, word));
                }
                Stmt::If { condition, then, otherwise, results } => {
                    for ((&result, &a), &b) in results.iter().zip(&then.yields).zip(&otherwise.yields) {
                        self.add_if(self.has(a) || self.has(b) || self.has(*condition) && must_choose(a, b), result);
                    }
                }
                Stmt::Loop(Loop { carried, body, again, last, results }) => {
                    self.carry(carried, &body.yields, false);
                    // Lanes that leave in different rounds leave with different values.
                    results
                        .iter()
                        .zip(last)
                        .for_each(|(&result, &value)| self.add_if(self.has(value) || self.has(*again), result));
                }
                Stmt::For(For { to, carried, body, results, .. }) => {
                    self.carry(carried, &body.yields, self.has(*to));
                    results.iter().zip(carried).for_each(|(&result, &(reg, _))| self.add_if(self.has(reg), result));
                }
                _ => {}
            }
        }
    }

    fn carry(&mut self, carried: &[(Reg, Operand)], next: &[Operand], always: bool) {
        carried
            .iter()
            .zip(next)
            .for_each(|(&(reg, start), &next)| self.add_if(always || self.has(start) || self.has(next), reg));
    }
}

/// Whether it matters which of two values a lane takes.
pub(super) fn must_choose(a: Operand, b: Operand) -> bool {
    a != b && !matches!(a, Operand::Undefined(_)) && !matches!(b, Operand::Undefined(_))
}
