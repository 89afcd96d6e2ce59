//! What is known of lengths and indices, so that `zip`, `reverse` and their like need no checks, and cannot fail.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::ir::{Opcode, Operand, Reg};

/// How many steps are taken from a length to those that it is the least of.
const REACH: usize = 4;

#[derive(Default)]
pub(super) struct Bounds {
    /// Each is from 0 to the limit on a list's length.
    lengths: FxHashSet<Operand>,
    /// Each is the lesser of two lengths.
    least: FxHashMap<Operand, [Operand; 2]>,
    /// Each is a length less one.
    last: FxHashMap<Operand, Operand>,
    /// Each is at least 0, and less than a length.
    indices: FxHashMap<Operand, Operand>,
}

impl Bounds {
    pub fn add_length(&mut self, length: Operand) {
        self.lengths.insert(length);
    }

    pub fn add_index(&mut self, index: Reg, length: Operand) {
        self.indices.insert(index.into(), length);
    }

    pub fn add_least(&mut self, least: Operand, of: [Operand; 2]) {
        if of.iter().all(|&one| self.is_length(one)) {
            self.lengths.insert(least);
            self.least.insert(least, of);
        }
    }

    /// Learns what it can from an operation.
    pub fn note(&mut self, result: Reg, code: Opcode, operands: &[Operand]) {
        let (Opcode::Subtract, &[a, b]) = (code, operands) else { return };
        if b == Operand::int(1) && self.is_length(a) {
            self.last.insert(result.into(), a);
        } else if let Some(&length) = self.last.get(&a).filter(|&&length| self.is_inside(b, length)) {
            self.add_index(result, length);
        }
    }

    pub fn is_length(&self, operand: Operand) -> bool {
        self.lengths.contains(&operand)
    }

    pub fn is_inside(&self, index: Operand, length: Operand) -> bool {
        self.indices.get(&index).is_some_and(|&bound| self.is_at_most(bound, length, REACH))
    }

    fn is_at_most(&self, a: Operand, b: Operand, reach: usize) -> bool {
        a == b
            || reach > 0
                && self.least.get(&a).is_some_and(|of| of.iter().any(|&one| self.is_at_most(one, b, reach - 1)))
    }
}
