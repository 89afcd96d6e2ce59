//! The bodies of lanes as AVX2 code, since Cranelift's vectors stop at 128 bits.
//!
//! Each becomes a function of its own. It takes the address of the words that it captures and the index to start at, and
//! gives the first index that it has not done. It follows the System V convention on every system, and calls only the batches of `libm`.

mod code;
mod control;
mod encode;
mod integers;
mod memory;
mod operation;
mod values;

use values::{MOST_VECTORS, Selector, WORDS};

use super::ir::{Block, Function, Op, Opcode, Operand, Reg, Stmt};

pub(super) struct Kernel {
    /// They must lie at a multiple of `ALIGNMENT`.
    pub bytes: Vec<u8>,
    pub entry: usize,
    pub captured: Vec<Operand>,
    /// How many items it takes at once.
    pub lanes: usize,
}

pub(super) const ALIGNMENT: u64 = 32;

/// The most statements, and the most wide values that a loop carries, in a body that has registers for the most vectors.
const SMALL_BODY: usize = 120;
const FEW_CARRIED: usize = 4;

/// The code of a [`Stmt::Lanes`], as kernels that each go on from where the one before stops. `None` if the body is better
/// left to Cranelift.
pub(super) fn compile(
    function: &Function,
    index: Reg,
    to: Operand,
    body: &Block,
    [globals, round_limit]: [usize; 2],
) -> Option<Vec<Kernel>> {
    let kernel = |&vectors: &usize| {
        let (code, values, captured, tests, scaled, immediates) = Default::default();
        let mut selector =
            Selector { function, vectors, code, globals, round_limit, values, captured, tests, scaled, immediates };
        selector.code.spills_invariants = vectors == MOST_VECTORS;
        selector.whole(index, to, body)?;
        let (bytes, entry) = encode::encode(&selector.code.finish())?;
        Some(Kernel { bytes, entry, captured: selector.captured, lanes: WORDS * vectors })
    };
    vector_counts(function, body).iter().map(kernel).collect()
}

/// Vectors overlap their latencies, but compete for 16 registers. Long chains of few values get the most, and then one
/// vector takes what is left.
fn vector_counts(function: &Function, body: &Block) -> &'static [usize] {
    let (mut has_chain, mut most_carried) = (false, 0);
    body.walk(&mut |stmt| {
        has_chain |= matches!(stmt, Stmt::Loop(_) | Stmt::For(_) | Stmt::Let(_, Op { code: Opcode::Math(_), .. }));
        let wide = stmt.carried().iter().filter(|&&(reg, _)| function.type_of(reg).is_wide);
        most_carried = most_carried.max(wide.count());
    });
    if has_chain && most_carried <= FEW_CARRIED && body.size() <= SMALL_BODY { &[MOST_VECTORS, 1] } else { &[2] }
}
