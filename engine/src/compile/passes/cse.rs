//! Common subexpression elimination: each value is computed once.
//!
//! Values on the heap never change, so that holds for loads too.

use rustc_hash::FxHashMap;
use tesel_lang::core::Comparison;

use crate::compile::ir::{Block, Function, Op, Opcode, Operand, Reg, Stmt};
use crate::native::Class;

const TWO: Operand = Operand::Constant(Class::Float, 2.0_f64.to_bits());

pub(super) fn eliminate_common_subexpressions(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    Numbering { function, known: FxHashMap::default(), learnt: Vec::new(), same: FxHashMap::default() }
        .block(&mut body);
    function.body = body;
}

struct Numbering<'f> {
    function: &'f Function,
    /// The operations of the enclosing blocks, and the order in which they came.
    known: FxHashMap<(Op, Class), Reg>,
    learnt: Vec<(Op, Class)>,
    /// What stands for each register that has been dropped.
    same: FxHashMap<Reg, Operand>,
}

impl Numbering<'_> {
    fn rename(&self, operand: &mut Operand) {
        *operand = operand.reg().and_then(|reg| self.same.get(&reg)).copied().unwrap_or(*operand);
    }

    /// Of the results of a branch that get the same from each arm, keeps one. References each have their own count.
    fn merge_results(&mut self, results: &mut Vec<Reg>, then: &mut Vec<Operand>, otherwise: &mut Vec<Operand>) {
        let mut first = FxHashMap::default();
        let all = results.iter().zip(then.iter().zip(otherwise.iter())).map(|(&result, (&a, &b))| (result, a, b));
        let kept = all.filter(|&(result, a, b)| {
            let same = *first.entry((a, b)).or_insert(result);
            let is_kept = same == result || self.function.class(result) == Class::Ref;
            self.same.extend((!is_kept).then_some((result, same.into())));
            is_kept
        });
        (*results, *then, *otherwise) = kept.collect();
    }

    fn block(&mut self, block: &mut Block) {
        let outer = self.learnt.len();
        block.stmts.retain_mut(|stmt| {
            stmt.operands_mut().into_iter().for_each(|operand| self.rename(operand));
            stmt.blocks_mut().for_each(|inner| self.block(inner));
            stmt.exit_operands_mut().for_each(|operand| self.rename(operand));
            if let Stmt::If { then, otherwise, results, .. } = stmt {
                self.merge_results(results, &mut then.yields, &mut otherwise.yields);
            }
            let Stmt::Let(reg, op) = stmt else { return true };
            if op.code == Opcode::RoundLimit {
                return true;
            }
            // Doubling is exact either way, and adding needs no constant.
            if let (Opcode::Multiply, &[TWO, x] | &[x, TWO]) = (op.code, &op.operands[..]) {
                *op = Op::new(Opcode::Add, &[x, x]);
            }
            let key = (op.clone(), self.function.class(*reg));
            let Some(same) = simplified(op).or_else(|| self.known.get(&key).map(|&known| known.into())) else {
                self.known.insert(key.clone(), *reg);
                self.learnt.push(key);
                return true;
            };
            self.same.insert(*reg, same);
            false
        });
        block.yields.iter_mut().for_each(|operand| self.rename(operand));
        self.learnt.drain(outer..).for_each(|key| _ = self.known.remove(&key));
    }
}

/// An operand that is sure to have the same bits as the result.
fn simplified(op: &Op) -> Option<Operand> {
    let float = |x: f64| Some(Operand::Constant(Class::Float, x.to_bits()));
    match (op.code, &op.operands[..]) {
        (Opcode::Copy, &[same]) | (Opcode::Select, &[Operand::TRUE, same, _] | &[Operand::FALSE, _, same]) => {
            Some(same)
        }
        (Opcode::Compare(Comparison::Equal), &[same, Operand::TRUE]) => Some(same),
        (_, &[Operand::Constant(Class::Float, a), Operand::Constant(Class::Float, b)]) => {
            match (op.code, f64::from_bits(a), f64::from_bits(b)) {
                (Opcode::Add, a, b) => float(a + b),
                (Opcode::Subtract, a, b) => float(a - b),
                (Opcode::Multiply, a, b) => float(a * b),
                (Opcode::Divide, a, b) => float(a / b),
                _ => None,
            }
        }
        _ => None,
    }
}
