//! The bodies of lanes as AVX2 code, since Cranelift's vectors stop at 128 bits.
//!
//! Each becomes a function of its own, which calls nothing. It takes the address of the words that it captures, and gives
//! the first index that it has not done. It follows the System V convention on every system.

mod code;
mod control;
mod encode;
mod operation;
mod values;

pub(super) use values::LANES;
use values::Selector;

use super::ir::{Block, Function, Op, Opcode, Operand, Reg, Stmt};
use crate::native::Class;

pub(super) struct Kernel {
    /// They must lie at a multiple of `ALIGNMENT`.
    pub bytes: Vec<u8>,
    pub entry: usize,
    pub captured: Vec<Operand>,
}

pub(super) const ALIGNMENT: u64 = 32;

#[cfg(target_arch = "x86_64")]
fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
}

#[cfg(not(target_arch = "x86_64"))]
fn is_available() -> bool {
    false
}

/// The code of a [`Stmt::Lanes`], unless the processor lacks AVX2 or the body is better left to Cranelift.
pub(super) fn compile(
    function: &Function,
    index: Reg,
    range: [Operand; 2],
    body: &Block,
    [globals, round_limit]: [usize; 2],
) -> Option<Kernel> {
    if !is_available() || is_mostly_division(function, body) {
        return None;
    }
    let (code, values, captured, tests, scaled) = Default::default();
    let mut selector = Selector { function, code, globals, round_limit, values, captured, tests, scaled };
    selector.lanes(index, range, body)?;
    let (bytes, entry) = encode::encode(&selector.code.finish())?;
    Some(Kernel { bytes, entry, captured: selector.captured })
}

/// Cranelift divides by a constant through multiplying, and we do not. That matters unless an inner loop has the work.
fn is_mostly_division(function: &Function, body: &Block) -> bool {
    let divides = |stmt: &Stmt| {
        matches!(stmt, Stmt::Let(reg, Op { code: Opcode::Divide | Opcode::Remainder, operands })
            if function.class(*reg) == Class::Int && operands[1].bits().is_some())
    };
    let is_loop = |stmt: &Stmt| matches!(stmt, Stmt::Loop(_) | Stmt::For(_));
    let has = |test: &dyn Fn(&Stmt) -> bool| body.stmts.iter().any(|stmt| stmt.any(&test));
    has(&|stmt| is_loop(stmt) && stmt.any(&divides)) || has(&divides) && !has(&is_loop)
}
