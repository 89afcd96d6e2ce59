//! Whole numbers in vectors. AVX2 lacks most operations on 64 bits, so they are made of others.

use iced_x86::Code::*;
use tesel_lang::core::Comparison;

use super::code::Arg::Small;
use super::operation::within_reach;
use super::values::{Selector, Value, Vectors, Words, all};
use crate::compile::ir::{Opcode, Operand, RegType};
use crate::native::Class;

/// The bits of 1.5 × 2⁵². A `Float` near that has a whole number in its low bits, so a *small* number, which is below 2⁵¹ in
/// size, is converted either way by adding.
const PIVOT: u64 = 0x4338_0000_0000_0000;
const SMALL: u64 = 1 << 51;
/// Tells `vroundpd` to round towards zero.
const TRUNCATE: u8 = 3;

impl Selector<'_> {
    /// AVX2 cannot convert 64 bits. Each half is put under an exponent that makes it exact, and only their sum rounds.
    pub fn float_of(&mut self, number: Operand) -> Vectors {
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
    pub fn on_ramps(&mut self, code: Opcode, a: Operand, b: Operand) -> Option<Value> {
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
    pub fn on_whole_numbers(&mut self, code: Opcode, operands: &[Operand]) -> Option<Vectors> {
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
            (Opcode::Multiply, &[b @ Operand::Constant(..), a] | &[a, b]) => self.product(a, b),
            (Opcode::ShiftLeft, &[a, places]) => {
                let (a, places) =
                    (self.value(a).vectors, self.binary(VEX_Vpand_ymm_ymm_ymmm256, places, Operand::int(63)));
                self.zipped(VEX_Vpsllvq_ymm_ymm_ymmm256, a, places)
            }
            (Opcode::ShiftRight, &[a, places]) => {
                let a = self.value(a).vectors;
                self.shifted_right(a, places)
            }
            (Opcode::Divide | Opcode::Remainder, &[a, Operand::Constant(_, divisor)])
                if divisor.is_power_of_two() && divisor as i64 > 0 =>
            {
                self.divided_by_power_of_two(code, a, divisor)
            }
            (Opcode::Divide | Opcode::Remainder, &[a, b]) => self.divided(code, [a, b]),
            (Opcode::Abs, &[a]) => {
                let a = self.value(a).vectors;
                let signs = self.signs(a);
                let turned = self.zipped(VEX_Vpxor_ymm_ymm_ymmm256, a, signs);
                self.zipped(VEX_Vpsubq_ymm_ymm_ymmm256, turned, signs)
            }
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

    fn shifted(&mut self, number: Operand, places: u8) -> Vectors {
        let number = self.value(number).vectors;
        let shifted = self.with(VEX_Vpsllq_ymm_ymm_imm8, number, Small(places));
        self.scaled.extend((places == 3).then_some(shifted));
        shifted
    }

    /// All ones in the lanes that are negative.
    fn signs(&mut self, numbers: Vectors) -> Vectors {
        let zero = self.value(Operand::ZERO).vectors;
        self.zipped(VEX_Vpcmpgtq_ymm_ymm_ymmm256, zero, numbers)
    }

    /// Only a shift that brings in zeros exists, so a negative number is turned over before and after it.
    fn shifted_right(&mut self, numbers: Vectors, places: Operand) -> Vectors {
        let signs = self.signs(numbers);
        let positive = self.zipped(VEX_Vpxor_ymm_ymm_ymmm256, numbers, signs);
        let shifted = match places.bits() {
            Some(places) => self.with(VEX_Vpsrlq_ymm_ymm_imm8, positive, Small(places as u8 % 64)),
            None => {
                let places = self.binary(VEX_Vpand_ymm_ymm_ymmm256, places, Operand::int(63));
                self.zipped(VEX_Vpsrlvq_ymm_ymm_ymmm256, positive, places)
            }
        };
        self.zipped(VEX_Vpxor_ymm_ymm_ymmm256, shifted, signs)
    }

    /// The low 64 bits, from the products of halves.
    fn product(&mut self, a: Operand, b: Operand) -> Vectors {
        let (x, y) = (self.value(a).vectors, self.value(b).vectors);
        let (lows, x_high) =
            (self.binary(VEX_Vpmuludq_ymm_ymm_ymmm256, a, b), self.with(VEX_Vpsrlq_ymm_ymm_imm8, x, Small(32)));
        let one = self.zipped(VEX_Vpmuludq_ymm_ymm_ymmm256, x_high, y);
        let other = match b.bits().map(|bits| bits >> 32) {
            Some(0) => None,
            Some(y_high) => Some(self.with(VEX_Vpmuludq_ymm_ymm_ymmm256, x, all(y_high))),
            None => {
                let y_high = self.with(VEX_Vpsrlq_ymm_ymm_imm8, y, Small(32));
                Some(self.zipped(VEX_Vpmuludq_ymm_ymm_ymmm256, x, y_high))
            }
        };
        let crossed = other.map_or(one, |other| self.zipped(VEX_Vpaddq_ymm_ymm_ymmm256, one, other));
        let highs = self.with(VEX_Vpsllq_ymm_ymm_imm8, crossed, Small(32));
        self.zipped(VEX_Vpaddq_ymm_ymm_ymmm256, lows, highs)
    }

    /// A quotient or a remainder. Both round towards zero, so a negative number is first raised by all but the divisor.
    fn divided_by_power_of_two(&mut self, code: Opcode, number: Operand, divisor: u64) -> Vectors {
        let number = self.value(number).vectors;
        let signs = self.signs(number);
        let bias = self.with(VEX_Vpand_ymm_ymm_ymmm256, signs, all(divisor - 1));
        let raised = self.zipped(VEX_Vpaddq_ymm_ymm_ymmm256, number, bias);
        if code == Opcode::Divide {
            return self.shifted_right(raised, Operand::int(divisor.trailing_zeros().into()));
        }
        let low = self.with(VEX_Vpand_ymm_ymm_ymmm256, raised, all(divisor - 1));
        self.zipped(VEX_Vpsubq_ymm_ymm_ymmm256, low, bias)
    }

    /// A quotient or a remainder. The `Float` quotient of small numbers is too precise to round up to the next whole one.
    fn divided(&mut self, code: Opcode, operands: [Operand; 2]) -> Vectors {
        let [(a, a_excess), (b, b_excess)] = operands.map(|operand| self.small_float_of(operand));
        let objections = match operands[1].bits() {
            Some(divisor) if (divisor as i64).unsigned_abs() < SMALL => a_excess,
            _ => self.zipped(VEX_Vpor_ymm_ymm_ymmm256, a_excess, b_excess),
        };
        let in_floats = |this: &mut Self| {
            let ratio = this.zipped(VEX_Vdivpd_ymm_ymm_ymmm256, a, b);
            let quotient = this.with(VEX_Vroundpd_ymm_ymmm256_imm8, ratio, Small(TRUNCATE));
            let whole = this.zipped(VEX_Vmulpd_ymm_ymm_ymmm256, quotient, b);
            let remainder = this.zipped(VEX_Vsubpd_ymm_ymm_ymmm256, a, whole);
            this.small_int_of(if code == Opcode::Divide { quotient } else { remainder })
        };
        self.unless_any(objections, in_floats, |this| this.lane_by_lane(code, &operands, Class::Int))
    }

    /// The `Int` of a wide `Float`.
    pub fn truncated(&mut self, number: Operand) -> Vectors {
        /// Tells `vcmppd` to test for "not less", which is true of NaN.
        const NOT_LESS: u8 = 5;
        let x = self.value(number).vectors;
        let (size, bound) = (self.with(VEX_Vandpd_ymm_ymm_ymmm256, x, all(u64::MAX >> 1)), (SMALL as f64).to_bits());
        let is_large = self.each(VEX_Vcmppd_ymm_ymm_ymmm256_imm8, |at| [size[at].into(), all(bound), Small(NOT_LESS)]);
        let by_adding = |this: &mut Self| {
            let whole = this.with(VEX_Vroundpd_ymm_ymmm256_imm8, x, Small(TRUNCATE));
            this.small_int_of(whole)
        };
        self.unless_any(is_large, by_adding, |this| this.lane_by_lane(Opcode::ToInt, &[number], Class::Float))
    }

    /// The `Float`s of small numbers, and some bits in each lane whose number is not small.
    fn small_float_of(&mut self, number: Operand) -> (Vectors, Vectors) {
        let near_pivot = self.binary(VEX_Vpaddq_ymm_ymm_ymmm256, number, Operand::int(PIVOT as i64));
        let changed = self.with(VEX_Vpxor_ymm_ymm_ymmm256, near_pivot, all(PIVOT));
        let excess = self.with(VEX_Vpsrlq_ymm_ymm_imm8, changed, Small(52));
        let floats = match number.bits() {
            Some(bits) => self.value(Operand::Constant(Class::Float, (bits as i64 as f64).to_bits())).vectors,
            None => self.with(VEX_Vsubpd_ymm_ymm_ymmm256, near_pivot, all(PIVOT)),
        };
        (floats, excess)
    }

    fn small_int_of(&mut self, whole: Vectors) -> Vectors {
        let near_pivot = self.with(VEX_Vaddpd_ymm_ymm_ymmm256, whole, all(PIVOT));
        self.with(VEX_Vpsubq_ymm_ymm_ymmm256, near_pivot, all(PIVOT))
    }

    fn lane_by_lane(&mut self, code: Opcode, operands: &[Operand], class: Class) -> Vectors {
        let result = self.in_words(code, operands, class, RegType { class: Class::Int, is_wide: true });
        result.expect("words have this operation").vectors
    }
}
