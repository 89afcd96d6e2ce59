//! Emits operations, on single words or on vectors.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use smallvec::SmallVec;
use tesel_lang::core::{Comparison, Math};

use super::WORD;
use super::function::Emitter;
use super::wide::{LANES, Repr, VECTORS};
use crate::compile::ir::{Op, Opcode, Operand, Reg};
use crate::native::math::{self, Batch};
use crate::native::{Class, Context, Object};

type Values = SmallVec<[Value; 3]>;

impl Emitter<'_> {
    pub fn operation(&mut self, reg: Reg, op: &Op) -> Repr {
        let (result, operands) = (self.function.type_of(reg), op.inputs());
        let class = operands.last().map_or(result.class, |&operand| self.function.class(operand));
        match op.code {
            Opcode::Copy => self.repr(operands[0]),
            // The flag of a fold that stops early.
            Opcode::Or if self.resolve(operands[0]) == Operand::FALSE => self.repr(operands[1]),
            Opcode::And if self.resolve(operands[0]) == Operand::TRUE => self.repr(operands[1]),
            Opcode::Ascending => {
                let first = self.scalar(operands[0]);
                Repr::Scalars(std::array::from_fn(|lane| self.builder.ins().iadd_imm_s(first, lane as i64)))
            }
            Opcode::AnyLane => {
                let vectors = self.vectors(operands[0]).into_iter();
                let any = vectors.reduce(|a, b| self.builder.ins().bor(a, b)).expect("there is a vector");
                let bits = self.builder.ins().vhigh_bits(types::I32, any);
                Repr::One(self.builder.ins().icmp_imm_u(IntCC::NotEqual, bits, 0))
            }
            Opcode::GreatestLane => {
                let lanes = std::array::from_fn::<_, LANES, _>(|lane| self.lane(operands[0], lane)).into_iter();
                Repr::One(lanes.reduce(|a, b| self.builder.ins().umax(a, b)).expect("there is a lane"))
            }
            code if !result.is_wide => {
                let values: Values = operands.iter().map(|&operand| self.scalar(operand)).collect();
                Repr::One(self.on_words(code, class, result.class, &values))
            }
            Opcode::Math(function) if Batch::is_vectorised(function) => self.wide_math(function, operands[0]),
            code if self.suits_vectors(op, class, result.class) => {
                let vectors: SmallVec<[[Value; VECTORS]; 3]> =
                    operands.iter().map(|&operand| self.vectors(operand)).collect();
                Repr::Vectors(std::array::from_fn(|vector| {
                    self.on_vectors(code, class, &vectors.iter().map(|all| all[vector]).collect())
                }))
            }
            code => Repr::Scalars(std::array::from_fn(|lane| {
                let values: Values = operands.iter().map(|&operand| self.lane(operand, lane)).collect();
                self.on_words(code, class, result.class, &values)
            })),
        }
    }

    /// Whole numbers that are already apart are mostly on their way to being addresses, and stay apart.
    fn suits_vectors(&mut self, op: &Op, class: Class, result: Class) -> bool {
        match (op.code, class) {
            (Opcode::Divide | Opcode::Math(Math::Sqrt | Math::Floor | Math::Ceil), Class::Float) => true,
            (
                Opcode::Divide
                | Opcode::Remainder
                | Opcode::Math(_)
                | Opcode::Load(_)
                | Opcode::Field(..)
                | Opcode::Bits
                | Opcode::ToFloat
                | Opcode::ToInt,
                _,
            ) => false,
            (Opcode::ShiftLeft | Opcode::ShiftRight, _) => false,
            _ if matches!(result, Class::Float | Class::Bool) => true,
            _ => op
                .operands
                .iter()
                .filter_map(|operand| operand.reg())
                .any(|reg| matches!(self.values[reg.0 as usize], Some(Repr::Vectors(_)))),
        }
    }

    fn on_words(&mut self, code: Opcode, class: Class, result: Class, values: &Values) -> Value {
        match (code, class, &values[..]) {
            (Opcode::Load(offset), _, &[address]) => self.load(result, address, offset as usize),
            (Opcode::Field(word, _), _, &[object]) => self.load(result, object, Object::DATA + 8 * word as usize),
            (Opcode::CompareBytes, _, &[_, a, a_length, _, b, b_length]) => {
                self.compare_bytes([a, a_length, b, b_length])
            }
            (Opcode::Bits, _, &[x]) => self.builder.ins().bitcast(WORD, MemFlagsData::new(), x),
            (Opcode::TailCalls, ..) => self.incoming.tail_calls.expect("an entry is not called by compiled code"),
            (Opcode::Not, Class::Bool, &[a]) => self.builder.ins().icmp_imm_u(IntCC::Equal, a, 0),
            (Opcode::Select, _, &[condition, yes, no]) => self.builder.ins().select(condition, yes, no),
            (Opcode::Divide, Class::Int, &[a, b]) => self.builder.ins().sdiv(a, b),
            (Opcode::Remainder, Class::Int, &[a, b]) => self.builder.ins().srem(a, b),
            (Opcode::Remainder, ..) => self.call_host(math::REMAINDER as *const (), values, &[types::F64])[0],
            (Opcode::Math(function), ..) if let Some(address) = math::address(function) => {
                self.call_host(address, values, &[types::F64])[0]
            }
            (Opcode::ShiftLeft, _, &[a, b]) => self.builder.ins().ishl(a, b),
            (Opcode::ShiftRight, _, &[a, b]) => self.builder.ins().sshr(a, b),
            (Opcode::ToFloat, _, &[a]) => self.builder.ins().fcvt_from_sint(types::F64, a),
            (Opcode::ToInt, Class::Bool, &[a]) => self.builder.ins().uextend(WORD, a),
            (Opcode::ToInt, _, &[a]) => self.builder.ins().fcvt_to_sint_sat(WORD, a),
            (Opcode::Globals, ..) => self.builder.ins().iconst(WORD, self.unit.addresses.globals as i64),
            (Opcode::RoundLimit, ..) => {
                let address = self.builder.ins().iconst(WORD, self.unit.addresses.round_limit as i64);
                self.builder.ins().atomic_load(WORD, MemFlagsData::trusted(), address)
            }
            (Opcode::MayShare, ..) => self.load(Class::Bool, self.incoming.context, Context::MAY_SHARE),
            (Opcode::Code(id), ..) => {
                let function = self.reference(id);
                self.builder.ins().func_addr(WORD, function)
            }
            (Opcode::StackHasRoom, ..) => {
                let (pointer, limit) = (
                    self.builder.ins().get_stack_pointer(WORD),
                    self.load(Class::Int, self.incoming.context, Context::STACK_LIMIT),
                );
                self.builder.ins().icmp(IntCC::UnsignedGreaterThan, pointer, limit)
            }
            _ => self.on_either(code, class, values),
        }
    }

    fn on_vectors(&mut self, code: Opcode, class: Class, values: &Values) -> Value {
        match (code, class, &values[..]) {
            (Opcode::Select, Class::Float, &[mask, yes, no]) => self.choose_floats(mask, yes, no),
            (Opcode::Select, _, &[mask, yes, no]) => self.builder.ins().bitselect(mask, yes, no),
            _ => self.on_either(code, class, values),
        }
    }

    /// The operations that Cranelift spells alike for words and vectors.
    fn on_either(&mut self, code: Opcode, class: Class, values: &[Value]) -> Value {
        let ins = self.builder.ins();
        match (code, class == Class::Float, values) {
            (Opcode::Add, true, &[a, b]) => ins.fadd(a, b),
            (Opcode::Subtract, true, &[a, b]) => ins.fsub(a, b),
            (Opcode::Multiply, true, &[a, b]) => ins.fmul(a, b),
            (Opcode::Divide, true, &[a, b]) => ins.fdiv(a, b),
            (Opcode::Negate, true, &[a]) => ins.fneg(a),
            (Opcode::Abs, true, &[a]) => ins.fabs(a),
            (Opcode::Math(Math::Sqrt), _, &[a]) => ins.sqrt(a),
            (Opcode::Math(Math::Floor), _, &[a]) => ins.floor(a),
            (Opcode::Math(Math::Ceil), _, &[a]) => ins.ceil(a),
            (Opcode::Compare(comparison), true, &[a, b]) => ins.fcmp(conditions(comparison).0, a, b),
            (Opcode::Add, false, &[a, b]) => ins.iadd(a, b),
            (Opcode::Subtract, false, &[a, b]) => ins.isub(a, b),
            (Opcode::Multiply, false, &[a, b]) => ins.imul(a, b),
            (Opcode::Negate, false, &[a]) => ins.ineg(a),
            (Opcode::Abs, false, &[a]) => ins.iabs(a),
            (Opcode::Not, _, &[a]) => ins.bnot(a),
            (Opcode::And, _, &[a, b]) => ins.band(a, b),
            (Opcode::Or, _, &[a, b]) => ins.bor(a, b),
            (Opcode::Xor, _, &[a, b]) => ins.bxor(a, b),
            (Opcode::Compare(comparison), false, &[a, b]) => ins.icmp(conditions(comparison).1, a, b),
            (Opcode::Below, _, &[a, b]) => ins.icmp(IntCC::UnsignedLessThan, a, b),
            _ => unreachable!("{code:?} does not take {} operands of {class:?}", values.len()),
        }
    }
}

fn conditions(comparison: Comparison) -> (FloatCC, IntCC) {
    match comparison {
        Comparison::Equal => (FloatCC::Equal, IntCC::Equal),
        Comparison::NotEqual => (FloatCC::NotEqual, IntCC::NotEqual),
        Comparison::Less => (FloatCC::LessThan, IntCC::SignedLessThan),
        Comparison::LessOrEqual => (FloatCC::LessThanOrEqual, IntCC::SignedLessThanOrEqual),
        Comparison::Greater => (FloatCC::GreaterThan, IntCC::SignedGreaterThan),
        Comparison::GreaterOrEqual => (FloatCC::GreaterThanOrEqual, IntCC::SignedGreaterThanOrEqual),
    }
}
