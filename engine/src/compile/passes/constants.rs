//! Operations whose results are known without running them.

use tesel_lang::core::Comparison;

use crate::compile::ir::{Op, Opcode, Operand};
use crate::native::Class;

const ONE: Operand = Operand::Constant(Class::Int, 1);

/// An operand that is sure to have the same bits as the result.
pub(super) fn folded(op: &Op) -> Option<Operand> {
    use Opcode::*;
    match (op.code, &op.operands[..]) {
        (Copy, &[same])
        | (Select, &[Operand::TRUE, same, _] | &[Operand::FALSE, _, same] | &[same, Operand::TRUE, Operand::FALSE])
        | (Compare(Comparison::Equal) | And, &[same, Operand::TRUE] | &[Operand::TRUE, same])
        | (Or, &[same, Operand::FALSE] | &[Operand::FALSE, same])
        | (Add, &[same, Operand::ZERO] | &[Operand::ZERO, same])
        | (Subtract, &[same, Operand::ZERO])
        | (Multiply, &[same, ONE] | &[ONE, same]) => Some(same),
        (Select, &[_, yes, no]) if yes == no => Some(yes),
        (And, [_, Operand::FALSE] | [Operand::FALSE, _]) | (Not, [Operand::TRUE]) => Some(Operand::FALSE),
        (Or, [_, Operand::TRUE] | [Operand::TRUE, _]) | (Not, [Operand::FALSE]) => Some(Operand::TRUE),
        (Multiply, [_, Operand::ZERO] | [Operand::ZERO, _]) => Some(Operand::ZERO),
        (Negate, &[Operand::Constant(Class::Int, a)]) => Some(Operand::int((a as i64).wrapping_neg())),
        (ToFloat, &[Operand::Constant(Class::Int, a)]) => Some(float(a as i64 as f64)),
        (code, &[Operand::Constant(Class::Int, a), Operand::Constant(Class::Int, b)]) => {
            on_ints(code, a as i64, b as i64)
        }
        (code, &[Operand::Constant(Class::Float, a), Operand::Constant(Class::Float, b)]) => {
            on_floats(code, f64::from_bits(a), f64::from_bits(b))
        }
        _ => None,
    }
}

/// Dividing by a power of two rounds the same number as multiplying by its reciprocal does.
pub(super) fn exact_reciprocal(bits: u64) -> Option<Operand> {
    let (x, is_power_of_two) = (f64::from_bits(bits), bits.trailing_zeros() >= f64::MANTISSA_DIGITS - 1);
    (is_power_of_two && x.is_normal() && x.recip().is_normal()).then(|| float(x.recip()))
}

fn on_ints(code: Opcode, a: i64, b: i64) -> Option<Operand> {
    Some(match code {
        Opcode::Add => Operand::int(a.wrapping_add(b)),
        Opcode::Subtract => Operand::int(a.wrapping_sub(b)),
        Opcode::Multiply => Operand::int(a.wrapping_mul(b)),
        Opcode::And => Operand::int(a & b),
        Opcode::Or => Operand::int(a | b),
        Opcode::Xor => Operand::int(a ^ b),
        Opcode::ShiftLeft => Operand::int(a.wrapping_shl(b as u32)),
        Opcode::ShiftRight => Operand::int(a.wrapping_shr(b as u32)),
        Opcode::Divide => Operand::int(a.checked_div(b)?),
        Opcode::Remainder => Operand::int(a.checked_rem(b)?),
        Opcode::Below => Operand::bool((a as u64) < b as u64),
        Opcode::Compare(Comparison::Equal) => Operand::bool(a == b),
        Opcode::Compare(Comparison::NotEqual) => Operand::bool(a != b),
        Opcode::Compare(Comparison::Less) => Operand::bool(a < b),
        Opcode::Compare(Comparison::LessOrEqual) => Operand::bool(a <= b),
        Opcode::Compare(Comparison::Greater) => Operand::bool(a > b),
        Opcode::Compare(Comparison::GreaterOrEqual) => Operand::bool(a >= b),
        _ => return None,
    })
}

fn on_floats(code: Opcode, a: f64, b: f64) -> Option<Operand> {
    Some(float(match code {
        Opcode::Add => a + b,
        Opcode::Subtract => a - b,
        Opcode::Multiply => a * b,
        Opcode::Divide => a / b,
        _ => return None,
    }))
}

fn float(x: f64) -> Operand {
    Operand::Constant(Class::Float, x.to_bits())
}
