//! Chooses the instructions for each operation. None is fused with another, so each gives the bits that it does alone.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, CL, RAX, RCX, RDI, RDX, RSI};
use regalloc2::VReg;
use tesel_lang::core::{Comparison, Math};

use super::code::{Arg::*, Condition, VECTOR, WORD, step};
use super::values::{Selector, Value, Vectors, all};
use crate::compile::ir::{Op, Opcode, Operand, RegType};
use crate::graph::Width;
use crate::native::math::Batch;
use crate::native::{Class, Object};

const SIGN: u64 = 1 << 63;
/// The largest stride and offset that are kept as such. Every lane's displacement then fits 32 bits.
const REACH: i64 = 1 << 24;

pub(super) fn within_reach(number: i64) -> Option<i32> {
    Some(number).filter(|number| (-REACH..=REACH).contains(number)).map(|number| number as i32)
}

impl Selector<'_> {
    /// `None` for what is left to Cranelift, which is whatever reads the context.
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
                let greatest = words.iter().copied().reduce(greater)?;
                self.of_word(greatest, 0, class)
            }
            (Opcode::ToFloat, &[a]) => self.float_of(a).into(),
            (Opcode::ToInt, &[x]) if class == Class::Float && result.is_wide => self.truncated(x).into(),
            (Opcode::ToInt, _) => self.in_words(op.code, operands, class, result)?,
            (Opcode::Compare(_), _) if class == Class::Float && !result.is_wide => {
                let mask = self.on_floats(op.code, operands)?[0];
                self.flag(step!(VEX_Vtestpd_ymm_ymmm256, mask, mask), Condition::NotEqual)
            }
            (code, _) if class == Class::Float => self.on_floats(code, operands)?.into(),
            (code, &[a, b]) if let Some(ramp) = self.on_ramps(code, a, b).filter(|_| result.is_wide) => ramp,
            (code, _) if result.is_wide && self.suits_vectors(code, operands) => {
                match self.on_whole_numbers(code, operands) {
                    Some(vectors) => vectors.into(),
                    None => self.in_words(code, operands, class, result)?,
                }
            }
            (code, _) => self.in_words(code, operands, class, result)?,
        })
    }

    /// A sum of whole numbers that are already apart is mostly on its way to being addresses, and stays apart.
    fn suits_vectors(&mut self, code: Opcode, operands: &[Operand]) -> bool {
        code != Opcode::Add || operands.iter().any(|&operand| self.value(operand).words.is_none())
    }

    pub fn binary(&mut self, code: Code, a: Operand, b: Operand) -> Vectors {
        let (first, second) = (self.value(a).vectors, self.value(b).vectors);
        match b {
            Operand::Constant(Class::Float | Class::Int, bits) => self.with(code, first, all(bits)),
            _ => self.zipped(code, first, second),
        }
    }

    pub fn blend(&mut self, operands: [Operand; 3]) -> Vectors {
        let [mask, yes, no] = operands.map(|operand| self.value(operand).vectors);
        self.each(VEX_Vblendvpd_ymm_ymm_ymmm256_ymm, |at| [no[at].into(), Anywhere(yes[at]), mask[at].into()])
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
            (Opcode::Math(function), _) => self.call(Some(function), operands),
            (Opcode::Remainder, _) => self.call(None, operands),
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
                let second = |at: usize| b.bits().map_or(Anywhere(y[at]), all);
                self.each(VEX_Vcmppd_ymm_ymm_ymmm256_imm8, |at| [x[at].into(), second(at), Small(predicate)])
            }
            _ => return None,
        })
    }

    /// Calls a batch of `libm`. Its two arguments are put where System V looks for them, and also where Windows does.
    fn call(&mut self, function: Option<Math>, operands: &[Operand]) -> Vectors {
        for (&operand, offset) in operands.iter().zip(Batch::OPERANDS) {
            for (at, &vector) in self.value(operand).vectors.iter().enumerate() {
                self.code.push([step!(VEX_Vmovupd_ymmm256_ymm, InBatch(offset + 32 * at), vector)]);
            }
        }
        let (address, lanes) = (Batch::address(function, Width::Avx2).expose_provenance(), self.lanes());
        let call = self.code.push([
            step!(Lea_r64_m, RDI, InBatch(0)),
            step!(Mov_r64_imm64, RSI, Large(lanes as u64)),
            step!(Mov_r64_rm64, RCX, RDI),
            step!(Mov_r64_rm64, RDX, RSI),
            step!(Mov_r64_imm64, RAX, Large(address as u64)),
            step!(VEX_Vzeroupper),
            step!(Call_rm64, RAX),
        ]);
        call.is_call = true;
        self.each(VEX_Vmovupd_ymm_ymmm256, |at| [InBatch(Batch::RESULTS + 32 * at)])
    }

    /// An operation on a narrow value, or lane by lane.
    pub fn in_words(&mut self, code: Opcode, operands: &[Operand], class: Class, result: RegType) -> Option<Value> {
        let lanes = Vec::from_iter(operands.iter().map(|&operand| self.words(operand)));
        let lane = |this: &mut Self, at: usize| {
            this.on_words(code, class, &Vec::from_iter(lanes.iter().map(|words| words[at])))
        };
        let compare = |this: &Self| this.comparison(lanes[0][0], lanes[1][0]);
        Some(match code {
            _ if result.is_wide => {
                let words = (0..lanes.first()?.len()).map(|at| lane(self, at)).collect::<Option<_>>()?;
                self.of_words(words, result.class)
            }
            Opcode::Compare(comparison) => self.flag(compare(self), signed(comparison)),
            Opcode::Below => self.flag(compare(self), Condition::Below),
            Opcode::Not if class == Class::Bool => {
                let (test, condition) = self.test(operands[0]);
                self.flag(test, condition.forms().2)
            }
            _ => {
                let word = lane(self, 0)?;
                self.of_word(word, 0, result.class)
            }
        })
    }

    pub fn on_words(&mut self, code: Opcode, class: Class, words: &[VReg]) -> Option<VReg> {
        let (d, copy) = (self.code.register(WORD), |to: VReg, from: VReg| step!(Mov_r64_rm64, to, from));
        let divide = |a: VReg, b: VReg, part: Register| {
            vec![step!(Mov_r64_rm64, RAX, a), step!(Cqo), step!(Idiv_rm64, b), step!(Mov_r64_rm64, d, part)]
        };
        let shift = |code, a, b: VReg| vec![step!(Mov_r64_rm64, RCX, b), copy(d, a), step!(code, d, CL)];
        let immediate = words.last().and_then(|last| self.immediates.get(last)).copied();
        let steps = match (code, words) {
            (Opcode::Add, &[a, _]) if let Some(number) = immediate => vec![step!(Lea_r64_m, d, At(a, number))],
            (Opcode::Multiply, &[a, _]) if let Some(number) = immediate => {
                vec![step!(Imul_r64_rm64_imm32, d, a, Signed(number))]
            }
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
