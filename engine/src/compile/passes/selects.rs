//! Turns a branch that only chooses a whole number or two into selects, which cannot be mispredicted.

use crate::compile::ir::{Block, Function, Op, Opcode, Operand, Reg, Stmt};
use crate::native::Class;

/// The most operations in an arm, and the most results.
const LIGHT: usize = 2;

pub(super) fn replace_branches(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    replace(&mut body, function);
    function.body = body;
}

fn replace(block: &mut Block, function: &mut Function) {
    for mut stmt in std::mem::take(&mut block.stmts) {
        if !matches!(stmt, Stmt::Lanes { .. }) {
            stmt.blocks_mut().for_each(|inner| replace(inner, function));
        }
        let is_number = |reg: &Reg| function.class(*reg) == Class::Int;
        match stmt {
            Stmt::If { condition, then, otherwise, results }
                if results.len() <= LIGHT
                    && results.iter().all(is_number)
                    && then.is_light(LIGHT)
                    && otherwise.is_light(LIGHT) =>
            {
                block.stmts.extend(then.stmts.iter().cloned().chain(otherwise.stmts));
                for ((&result, &yes), &no) in results.iter().zip(&then.yields).zip(&otherwise.yields) {
                    // Counting need not choose at all.
                    let op = match is_successor(yes, no, &then) {
                        true => Op::new(
                            Opcode::Add,
                            &[no, function.push_op(&mut block.stmts, Opcode::ToInt, &[condition], Class::Int)],
                        ),
                        false => Op::new(Opcode::Select, &[condition, yes, no]),
                    };
                    block.stmts.push(Stmt::Let(result, op));
                }
            }
            _ => block.stmts.push(stmt),
        }
    }
}

/// Whether `more` is one more than `fewer`, as a constant or by a statement of this block.
fn is_successor(more: Operand, fewer: Operand, block: &Block) -> bool {
    let increment = Op::new(Opcode::Add, &[fewer, Operand::int(1)]);
    more.bits().zip(fewer.bits()).is_some_and(|(more, fewer)| more == fewer.wrapping_add(1))
        || block
            .stmts
            .iter()
            .any(|stmt| matches!(stmt, Stmt::Let(reg, op) if more == (*reg).into() && *op == increment))
}
