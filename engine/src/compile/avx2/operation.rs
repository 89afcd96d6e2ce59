//! Chooses the instructions for each operation. None is fused with another, so each gives the bits that it does alone.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, CL, RAX, RCX, RDX};
use regalloc2::VReg;
use tesel_lang::core::{Comparison, Math};

use super::code::{Arg, Arg::*, Condition, VECTOR, WORD, step};
use super::values::{Selector, Value, Vectors, Words, all};
use crate::compile::ir::{Op, Opcode, Operand, RegType};
use crate::native::{Class, Object};

const SIGN: u64 = 1 << 63;
/// The largest stride and offset that are kept as such. Every lane's displacement then fits 32 bits.
const REACH: i64 = 1 << 24;

pub(super) fn within_reach(number: i64) -> Option<i32> {
    Some(number).filter(|number| (-REACH..=REACH).contains(number)).map(|number| number as i32)
}

impl Selector<'_> {
    /// `None` for what is left to Cranelift, which is whatever calls or reads the context.
    pub fn operation(&mut self, op: &Op, result: RegType) -> Option<Value> {
        let operands = op.inputs();
        let class = operands.last().map_or(result.class, |&operand| self.function.class(operand));
        Some(match (op.code, operands) {
            (Opcode::Copy, &[a]) => self.value(a),
            (Opcode::Bits, &[a]) => self.value(a).vectors.into(),
            (Opcode::Globals, _) => self.value(Operand::size(self.globals)),
            (Opcode::RoundLimit, _) => self.load(Operand::size(self.round_limit), 0, Class::Int),
            (Opcode::Load(offset), &[address]) => self.load(address, within_reach(offset.into())?, result.class),
            (Opcode::Field(word, _), &[object]) => {
                self.load(object, within_reach(Object::DATA as i64 + 8 * i64::from(word))?, result.class)
            }
            (Opcode::Ascending, &[first]) => {
                let first = self.word(first);
                self.of_word(first, 1, Class::Int)
            }
            (Opcode::AnyLane, &[mask]) => {
                let mask = self.value(mask).vectors;
                let any = self.union(mask);
                self.flag(step!(VEX_Vtestpd_ymm_ymmm256, any, any), Condition::NotEqual)
            }
            (Opcode::GreatestLane, &[a]) => {
                let words = self.words(a);
                let greater = |a: VReg, b: VReg| {
                    self.code.define(WORD, |d| {
                        [step!(Mov_r64_rm64, d, a), step!(Cmp_r64_rm64, a, b), step!(Cmovb_r64_rm64, d, b)]
                    })
                };
                let greatest = words.into_iter().reduce(greater)?;
                self.of_word(greatest, 0, class)
            }
            (Opcode::ToFloat, &[a]) => self.float_of(a).into(),
            (Opcode::ToInt, _) => self.in_words(op.code, operands, class, result)?,
            (Opcode::Compare(_), _) if class == Class::Float && !result.is_wide => {
                let mask = self.on_floats(op.code, operands)?[0];
                self.flag(step!(VEX_Vtestpd_ymm_ymmm256, mask, mask), Condition::NotEqual)
            }
            (code, _) if class == Class::Float => self.on_floats(code, operands)?.into(),
            (code, &[a, b]) if let Some(ramp) = self.on_ramps(code, a, b).filter(|_| result.is_wide) => ramp,
            (code, _) if result.is_wide && self.suits_vectors(operands, result.class) => {
                match self.on_whole_numbers(code, operands) {
                    Some(vectors) => vectors.into(),
                    None => self.in_words(code, operands, class, result)?,
                }
            }
            (code, _) => self.in_words(code, operands, class, result)?,
        })
    }

    /// Whole numbers that are already apart are mostly on their way to being addresses, and stay apart.
    fn suits_vectors(&mut self, operands: &[Operand], result: Class) -> bool {
        result == Class::Bool || operands.iter().any(|&operand| self.value(operand).words.is_none())
    }

    fn with(&mut self, code: Code, a: Vectors, b: Arg) -> Vectors {
        self.each(code, |at| [a[at].into(), b])
    }

    fn zipped(&mut self, code: Code, a: Vectors, b: Vectors) -> Vectors {
        self.each(code, |at| [a[at].into(), b[at].into()])
    }

    fn binary(&mut self, code: Code, a: Operand, b: Operand) -> Vectors {
        let (first, second) = (self.value(a).vectors, self.value(b).vectors);
        match b {
            Operand::Constant(Class::Float | Class::Int, bits) => self.with(code, first, all(bits)),
            _ => self.zipped(code, first, second),
        }
    }

    fn shifted(&mut self, number: Operand, places: u8) -> Vectors {
        let number = self.value(number).vectors;
        let shifted = self.with(VEX_Vpsllq_ymm_ymm_imm8, number, Small(places));
        self.scaled.extend((places == 3).then_some(shifted));
        shifted
    }

    fn blend(&mut self, operands: [Operand; 3]) -> Vectors {
        let [mask, yes, no] = operands.map(|operand| self.value(operand).vectors);
        self.each(VEX_Vblendvpd_ymm_ymm_ymmm256_ymm, |at| [no[at].into(), yes[at].into(), mask[at].into()])
    }

    fn on_floats(&mut self, code: Opcode, operands: &[Operand]) -> Option<Vectors> {
        let x = self.value(operands[0]).vectors;
        Some(match (code, operands) {
            (Opcode::Add, &[a, b]) => self.binary(VEX_Vaddpd_ymm_ymm_ymmm256, a, b),
            (Opcode::Subtract, &[a, b]) => self.binary(VEX_Vsubpd_ymm_ymm_ymmm256, a, b),
            (Opcode::Multiply, &[a, b]) => self.binary(VEX_Vmulpd_ymm_ymm_ymmm256, a, b),
            (Opcode::Divide, &[a, b]) => self.binary(VEX_Vdivpd_ymm_ymm_ymmm256, a, b),
            (Opcode::Negate, _) => self.with(VEX_Vxorpd_ymm_ymm_ymmm256, x, all(SIGN)),
            (Opcode::Abs, _) => self.with(VEX_Vandpd_ymm_ymm_ymmm256, x, all(!SIGN)),
            (Opcode::Math(Math::Sqrt), _) => self.each(VEX_Vsqrtpd_ymm_ymmm256, |at| [x[at].into()]),
            (Opcode::Math(Math::Floor), _) => self.with(VEX_Vroundpd_ymm_ymmm256_imm8, x, Small(1)),
            (Opcode::Math(Math::Ceil), _) => self.with(VEX_Vroundpd_ymm_ymmm256_imm8, x, Small(2)),
            (Opcode::Select, &[mask, yes, no]) => self.blend([mask, yes, no]),
            (Opcode::Compare(comparison), &[_, b]) => {
                // Only "not equal" is true of NaN.
                let predicate = match comparison {
                    Comparison::Equal => 0,
                    Comparison::Less => 1,
                    Comparison::LessOrEqual => 2,
                    Comparison::NotEqual => 4,
                    Comparison::GreaterOrEqual => 13,
                    Comparison::Greater => 14,
                };
                let y = self.value(b).vectors;
                let second = |at: usize| b.bits().map_or(y[at].into(), all);
                self.each(VEX_Vcmppd_ymm_ymm_ymmm256_imm8, |at| [x[at].into(), second(at), Small(predicate)])
            }
            _ => return None,
        })
    }

    /// AVX2 cannot convert 64 bits. Each half is put under an exponent that makes it exact, and only their sum rounds.
    fn float_of(&mut self, number: Operand) -> Vectors {
        let number = self.value(number).vectors;
        let low = self.with(VEX_Vandpd_ymm_ymm_ymmm256, number, all(0xffff_ffff));
        let low = self.with(VEX_Vorpd_ymm_ymm_ymmm256, low, all(0x4330_0000_0000_0000));
        let high = self.with(VEX_Vpsrlq_ymm_ymm_imm8, number, Small(32));
        let high = self.with(VEX_Vxorpd_ymm_ymm_ymmm256, high, all(0x4530_0000_8000_0000));
        // 2⁸⁴ + 2⁶³ + 2⁵², which is what the exponents and the turned sign have added.
        let high = self.with(VEX_Vsubpd_ymm_ymm_ymmm256, high, all(0x4530_0000_8010_0000));
        self.zipped(VEX_Vaddpd_ymm_ymm_ymmm256, high, low)
    }

    /// Sums and constant multiples of the index keep an even stride, so neighbouring lanes can be loaded as one.
    fn on_ramps(&mut self, code: Opcode, a: Operand, b: Operand) -> Option<Value> {
        let (Words::Ramp(x, x_stride), Words::Ramp(y, y_stride)) = (self.value(a).words?, self.value(b).words?) else {
            return None;
        };
        let (x_stride, y_stride) = (i64::from(x_stride), i64::from(y_stride));
        let stride = within_reach(match (code, a.bits(), b.bits()) {
            (Opcode::Add, ..) => x_stride + y_stride,
            (Opcode::Subtract, ..) => x_stride - y_stride,
            (Opcode::Multiply, Some(factor), _) => y_stride.checked_mul(factor as i64)?,
            (Opcode::Multiply, _, Some(factor)) => x_stride.checked_mul(factor as i64)?,
            (Opcode::ShiftLeft, _, Some(places @ 0..32)) => x_stride << places,
            _ => return None,
        })?;
        let first = self.on_words(code, Class::Int, &[x, y])?;
        Some(self.of_word(first, stride, Class::Int))
    }

    /// `None` for what vectors lack.
    fn on_whole_numbers(&mut self, code: Opcode, operands: &[Operand]) -> Option<Vectors> {
        let opposite = |this: &mut Self, mask| this.with(VEX_Vpxor_ymm_ymm_ymmm256, mask, all(u64::MAX));
        Some(match (code, operands) {
            (Opcode::Add, &[a, b]) => {
                let (sum, parts) =
                    (self.binary(VEX_Vpaddq_ymm_ymm_ymmm256, a, b), [a, b].map(|part| self.value(part).vectors));
                let is_scaled = parts.iter().any(|part| self.scaled.contains(part));
                self.scaled.extend(is_scaled.then_some(sum));
                sum
            }
            (Opcode::Subtract, &[a, b]) => self.binary(VEX_Vpsubq_ymm_ymm_ymmm256, a, b),
            (Opcode::Multiply, &[a, Operand::Constant(_, factor)] | &[Operand::Constant(_, factor), a])
                if factor.is_power_of_two() =>
            {
                self.shifted(a, factor.trailing_zeros() as u8)
            }
            (Opcode::ShiftLeft, &[a, Operand::Constant(_, places @ 0..64)]) => self.shifted(a, places as u8),
            (Opcode::Negate, &[a]) => self.binary(VEX_Vpsubq_ymm_ymm_ymmm256, Operand::ZERO, a),
            (Opcode::And, &[a, b]) => self.binary(VEX_Vandpd_ymm_ymm_ymmm256, a, b),
            (Opcode::Or, &[a, b]) => self.binary(VEX_Vorpd_ymm_ymm_ymmm256, a, b),
            (Opcode::Xor, &[a, b]) => self.binary(VEX_Vxorpd_ymm_ymm_ymmm256, a, b),
            (Opcode::Not, &[a]) => self.binary(VEX_Vxorpd_ymm_ymm_ymmm256, a, Operand::int(-1)),
            (Opcode::Select, &[mask, yes, no]) => self.blend([mask, yes, no]),
            (Opcode::Compare(comparison), &[a, b]) => {
                let mask = match comparison {
                    Comparison::Equal | Comparison::NotEqual => self.binary(VEX_Vpcmpeqq_ymm_ymm_ymmm256, a, b),
                    Comparison::Greater | Comparison::LessOrEqual => self.binary(VEX_Vpcmpgtq_ymm_ymm_ymmm256, a, b),
                    Comparison::Less | Comparison::GreaterOrEqual => self.binary(VEX_Vpcmpgtq_ymm_ymm_ymmm256, b, a),
                };
                match comparison {
                    Comparison::Equal | Comparison::Greater | Comparison::Less => mask,
                    _ => opposite(self, mask),
                }
            }
            (Opcode::Below, &[a, b]) => {
                let [a, b] = [a, b].map(|x| self.binary(VEX_Vpxor_ymm_ymm_ymmm256, x, Operand::int(i64::MIN)));
                self.zipped(VEX_Vpcmpgtq_ymm_ymm_ymmm256, b, a)
            }
            _ => return None,
        })
    }

    /// An operation on a narrow value, or lane by lane.
    fn in_words(&mut self, code: Opcode, operands: &[Operand], class: Class, result: RegType) -> Option<Value> {
        let lanes = Vec::from_iter(operands.iter().map(|&operand| self.words(operand)));
        let compare = || step!(Cmp_r64_rm64, lanes[0][0], lanes[1][0]);
        let mut lane = |at: usize| self.on_words(code, class, &Vec::from_iter(lanes.iter().map(|words| words[at])));
        Some(match code {
            _ if result.is_wide => {
                let words = Vec::from_iter((0..lanes.first()?.len()).map_while(lane));
                self.of_words(words.try_into().ok()?, result.class)
            }
            Opcode::Compare(comparison) => self.flag(compare(), signed(comparison)),
            Opcode::Below => self.flag(compare(), Condition::Below),
            Opcode::Not if class == Class::Bool => {
                let (test, condition) = self.test(operands[0]);
                self.flag(test, condition.forms().2)
            }
            _ => {
                let word = lane(0)?;
                self.of_word(word, 0, result.class)
            }
        })
    }

    fn on_words(&mut self, code: Opcode, class: Class, words: &[VReg]) -> Option<VReg> {
        let (d, copy) = (self.code.register(WORD), |to: VReg, from: VReg| step!(Mov_r64_rm64, to, from));
        let divide = |a: VReg, b: VReg, part: Register| {
            vec![step!(Mov_r64_rm64, RAX, a), step!(Cqo), step!(Idiv_rm64, b), step!(Mov_r64_rm64, d, part)]
        };
        let shift = |code, a, b: VReg| vec![step!(Mov_r64_rm64, RCX, b), copy(d, a), step!(code, d, CL)];
        let steps = match (code, words) {
            (Opcode::Add, &[a, b]) => vec![copy(d, a), step!(Add_r64_rm64, d, b)],
            (Opcode::Subtract, &[a, b]) => vec![copy(d, a), step!(Sub_r64_rm64, d, b)],
            (Opcode::Multiply, &[a, b]) => vec![copy(d, a), step!(Imul_r64_rm64, d, b)],
            (Opcode::And, &[a, b]) => vec![copy(d, a), step!(And_r64_rm64, d, b)],
            (Opcode::Or, &[a, b]) => vec![copy(d, a), step!(Or_r64_rm64, d, b)],
            (Opcode::Xor, &[a, b]) => vec![copy(d, a), step!(Xor_r64_rm64, d, b)],
            (Opcode::Divide, &[a, b]) => divide(a, b, RAX),
            (Opcode::Remainder, &[a, b]) => divide(a, b, RDX),
            (Opcode::ShiftLeft, &[a, b]) => shift(Shl_rm64_CL, a, b),
            (Opcode::ShiftRight, &[a, b]) => shift(Sar_rm64_CL, a, b),
            (Opcode::Not, &[a]) => vec![copy(d, a), step!(Not_rm64, d)],
            (Opcode::Negate, &[a]) => vec![copy(d, a), step!(Neg_rm64, d)],
            (Opcode::Abs, &[a]) => vec![copy(d, a), step!(Neg_rm64, d), step!(Cmovs_r64_rm64, d, a)],
            (Opcode::Select, &[is, yes, no]) => {
                vec![copy(d, no), step!(Test_rm64_r64, is, is), step!(Cmovne_r64_rm64, d, yes)]
            }
            (Opcode::ToInt, &[a]) if class == Class::Bool => return Some(a),
            // The processor gives the least `Int` for NaN and for all that is too large.
            (Opcode::ToInt, &[bits]) => {
                let x = Half(self.code.register(VECTOR));
                vec![
                    step!(VEX_Vmovq_xmm_rm64, x, bits),
                    step!(VEX_Vcvttsd2si_r64_xmmm64, d, x),
                    step!(Mov_r64_imm64, RAX, Large(i64::MAX as u64)),
                    step!(Mov_r64_imm64, RCX, Large(0)),
                    step!(VEX_Vucomisd_xmm_xmmm64, x, all((SIGN as f64).to_bits())),
                    step!(Cmovae_r64_rm64, d, RAX),
                    step!(Cmovp_r64_rm64, d, RCX),
                ]
            }
            _ => return None,
        };
        self.code.push(steps);
        Some(d)
    }
}

fn signed(comparison: Comparison) -> Condition {
    match comparison {
        Comparison::Equal => Condition::Equal,
        Comparison::NotEqual => Condition::NotEqual,
        Comparison::Less => Condition::Less,
        Comparison::LessOrEqual => Condition::LessOrEqual,
        Comparison::Greater => Condition::Greater,
        Comparison::GreaterOrEqual => Condition::GreaterOrEqual,
    }
}
