//! Finds the registers that are used far from where they are defined.
//!
//! A register allocator's work grows with the number of live values times the number of blocks. Keeping
//! these few on the stack keeps compiling linear however long a function is.

use crate::compile::ir::{Block, Function, Operand, Reg};

/// How many statements apart is far.
const FAR: usize = 1_000;

/// For each register, whether some use of it is far from its definition.
pub(super) fn long_lived(function: &Function) -> Vec<bool> {
    let mut walk =
        Walk { position: 0, defined: vec![None; function.regs.len()], is_long_lived: vec![false; function.regs.len()] };
    walk.block(&function.body);
    walk.is_long_lived
}

struct Walk {
    position: usize,
    defined: Vec<Option<usize>>,
    is_long_lived: Vec<bool>,
}

impl Walk {
    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            self.position += 1;
            self.uses(&stmt.operands());
            stmt.blocks().for_each(|inner| self.block(inner));
            self.uses(&stmt.exit_operands().collect::<Vec<_>>());
            stmt.results().iter().for_each(|reg| self.defined[reg.0 as usize] = Some(self.position));
        }
        self.uses(&block.yields);
    }

    fn uses(&mut self, operands: &[Operand]) {
        for Reg(reg) in operands.iter().filter_map(|operand| operand.reg()) {
            self.is_long_lived[reg as usize] |=
                self.defined[reg as usize].is_some_and(|defined| self.position - defined > FAR);
        }
    }
}
