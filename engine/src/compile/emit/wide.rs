//! The forms in which a register's value is held, and the moves between them.

use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::{InstBuilder, StackSlot, Type, Value, types};

use super::function::Emitter;
use super::{WORD, scalar_type};
use crate::compile::ir::Operand;
use crate::native::Class;

/// How many items run side by side: two vectors, whose latencies overlap.
pub(super) const LANES: usize = 4;
/// Cranelift's vectors have 128 bits, which is two words.
pub(super) const VECTORS: usize = LANES / 2;

#[derive(Clone, Copy)]
pub(super) enum Repr {
    One(Value),
    /// A lane of a wide `Bool` is all ones or all zeros.
    Vectors([Value; VECTORS]),
    /// Lane by lane, which suits addresses, and the operations that vectors lack.
    Scalars([Value; LANES]),
    /// A narrow value that is loaded at each use, from this offset. [`Emitter::repr`] never gives this.
    Spilled(StackSlot, i32),
}

pub(super) fn vector_type(class: Class) -> Type {
    if class == Class::Float { types::F64X2 } else { types::I64X2 }
}

impl Emitter<'_> {
    /// The constant that an operand is sure to be here, or else the operand.
    pub fn resolve(&self, mut operand: Operand) -> Operand {
        operand.substitute(&self.assumed);
        operand
    }

    pub fn repr(&mut self, operand: Operand) -> Repr {
        let (class, bits) = match self.resolve(operand) {
            Operand::Reg(reg) => {
                return match self.values[reg.0 as usize].expect("a register is defined before it is used") {
                    Repr::Spilled(slot, offset) => Repr::One(self.builder.ins().stack_load(
                        WORD,
                        scalar_type(self.function.class(reg)),
                        slot,
                        offset,
                    )),
                    repr => repr,
                };
            }
            Operand::Constant(class, bits) => (class, bits),
            Operand::Undefined(class) => (class, 0),
        };
        Repr::One(match class {
            Class::Float => self.builder.ins().f64const(Ieee64::with_bits(bits)),
            _ => self.builder.ins().iconst(scalar_type(class), bits as i64),
        })
    }

    /// The value of a narrow operand.
    pub fn scalar(&mut self, operand: Operand) -> Value {
        let Repr::One(value) = self.repr(operand) else { unreachable!("a wide value cannot stand for a narrow one") };
        value
    }

    pub fn scalars(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.scalar(operand)).collect()
    }

    pub fn lane(&mut self, operand: Operand, lane: usize) -> Value {
        match self.repr(operand) {
            Repr::One(value) => value,
            Repr::Scalars(values) => values[lane],
            Repr::Spilled(..) => unreachable!("it has been loaded"),
            Repr::Vectors(vectors) => {
                let word = self.builder.ins().extractlane(vectors[lane / 2], (lane % 2) as u8);
                if self.function.class(operand) != Class::Bool {
                    return word;
                }
                let bit = self.builder.ins().band_imm_u(word, 1);
                self.builder.ins().ireduce(types::I8, bit)
            }
        }
    }

    pub fn vectors(&mut self, operand: Operand) -> [Value; VECTORS] {
        let (class, repr) = (self.function.class(operand), self.repr(operand));
        let word =
            |this: &mut Self, value| if class == Class::Bool { this.builder.ins().bmask(WORD, value) } else { value };
        match repr {
            Repr::Vectors(vectors) => vectors,
            Repr::Spilled(..) => unreachable!("it has been loaded"),
            Repr::One(value) => {
                let value = word(self, value);
                [self.builder.ins().splat(vector_type(class), value); VECTORS]
            }
            Repr::Scalars(values) => std::array::from_fn(|vector| {
                let (low, high) = (word(self, values[2 * vector]), word(self, values[2 * vector + 1]));
                let both = self.builder.ins().splat(vector_type(class), low);
                self.builder.ins().insertlane(both, high, 1)
            }),
        }
    }
}
