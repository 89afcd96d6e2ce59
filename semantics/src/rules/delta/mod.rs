//! δ: the function constants. This file has the constants on plain values.

mod library;
mod signals;

use tesel_lang::core::{Comparison, ExprId, Math, Prim};
use tesel_lang::{FailureKind, Limit, limits};

use crate::state::{State, Val, Work, stuck};

impl State<'_> {
    /// δ(c, v), where `expr` is the call. Making a list or a string is charged to the budget by its size.
    pub(super) fn delta(&mut self, expr: ExprId, prim: Prim, arguments: &[Val]) -> Result<Val, FailureKind> {
        if let Prim::Signal(constructor) = prim {
            return self.construct(expr, constructor, arguments).map(Val::Signal);
        }
        let value = on_values(prim, arguments, &self.work)?;
        self.work.add(match (prim, &value) {
            (Prim::Index, _) => 0,
            (_, Val::List(items)) => items.len(),
            (_, Val::String(text)) => text.len() / 16,
            _ => 0,
        });
        Ok(value)
    }
}

fn on_values(prim: Prim, arguments: &[Val], work: &Work) -> Result<Val, FailureKind> {
    use Val::{Bool, Float, Int, List, String};
    Ok(match (prim, arguments) {
        (Prim::Add, [Int(a), Int(b)]) => Int(a.wrapping_add(*b)),
        (Prim::Subtract, [Int(a), Int(b)]) => Int(a.wrapping_sub(*b)),
        (Prim::Multiply, [Int(a), Int(b)]) => Int(a.wrapping_mul(*b)),
        (Prim::Divide | Prim::Remainder, [Int(_), Int(0)]) => return Err(FailureKind::DivisionByZero),
        (Prim::Divide, [Int(a), Int(b)]) => Int(a.wrapping_div(*b)),
        (Prim::Remainder, [Int(a), Int(b)]) => Int(a.wrapping_rem(*b)),
        (Prim::Negate, [Int(a)]) => Int(a.wrapping_neg()),
        (Prim::Abs, [Int(a)]) => Int(a.wrapping_abs()),

        (Prim::Add, [Float(a), Float(b)]) => Float(a + b),
        (Prim::Subtract, [Float(a), Float(b)]) => Float(a - b),
        (Prim::Multiply, [Float(a), Float(b)]) => Float(a * b),
        (Prim::Divide, [Float(a), Float(b)]) => Float(a / b),
        (Prim::Remainder, [Float(a), Float(b)]) => Float(libm::fmod(*a, *b)),
        (Prim::Negate, [Float(a)]) => Float(-a),
        (Prim::Abs, [Float(a)]) => Float(a.abs()),
        (Prim::Math(function), _) => Float(math(function, arguments)),
        (Prim::Library(function), _) => library::apply(function, arguments, work)?,

        (Prim::Not, [Int(a)]) => Int(!a),
        (Prim::And, [Int(a), Int(b)]) => Int(a & b),
        (Prim::Or, [Int(a), Int(b)]) => Int(a | b),
        (Prim::Xor, [Int(a), Int(b)]) => Int(a ^ b),
        (Prim::ShiftLeft, [Int(a), Int(b)]) => Int(a << (b & 63)),
        (Prim::ShiftRight, [Int(a), Int(b)]) => Int(a >> (b & 63)),
        (Prim::Not, [Bool(a)]) => Bool(!a),
        (Prim::And, [Bool(a), Bool(b)]) => Bool(a & b),
        (Prim::Or, [Bool(a), Bool(b)]) => Bool(a | b),
        (Prim::Xor, [Bool(a), Bool(b)]) => Bool(a ^ b),

        (Prim::Compare(comparison), [a, b]) => Bool(holds(comparison, a, b, work)?),
        (Prim::Min, [a, b]) => if holds(Comparison::Less, b, a, work)? { b } else { a }.clone(),
        (Prim::Max, [a, b]) => if holds(Comparison::Greater, b, a, work)? { b } else { a }.clone(),

        (Prim::ToFloat, [Int(n)]) => Float(*n as f64),
        (Prim::ToInt, [Float(x)]) => Int(*x as i64),
        (Prim::ToString, [Int(n)]) => Val::string(n),
        (Prim::ToString, [Float(x)]) => Val::string(format_args!("{x:?}")),
        (Prim::ToString, [Bool(b)]) => Val::string(b),
        (Prim::ToString, [text]) => text.clone(),

        (Prim::Len, [String(text)]) => {
            work.add(text.len() / 16);
            Int(text.chars().count() as i64)
        }
        (Prim::Len, [List(items)]) => Int(items.len() as i64),
        (Prim::Append, [String(a), String(b)]) => {
            within_limit((a.len() + b.len()) as i64)?;
            Val::string([a.as_str(), b].concat())
        }
        (Prim::Append, lists) => concat(lists)?,
        (Prim::Concat, [List(lists)]) => concat(lists)?,
        (Prim::Index, [List(items), Int(index)]) => {
            let item = usize::try_from(*index).ok().and_then(|index| items.get(index));
            item.ok_or(FailureKind::Index { index: *index, length: items.len() })?.clone()
        }
        (Prim::Slice, [Int(from), Int(to), List(items)]) => {
            let from = (*from).clamp(0, items.len() as i64);
            Val::list(items[from as usize..(*to).clamp(from, items.len() as i64) as usize].to_vec())
        }
        (Prim::Range, [Int(from), Int(to)]) => {
            within_limit(to.saturating_sub(*from))?;
            Val::list((*from..*to).map(Int).collect())
        }

        (Prim::Fail, [String(message)]) => return Err(FailureKind::Explicit(message.as_str().into())),
        (Prim::MkGroup, [List(members)]) => Val::group(members),
        (Prim::MkGroup, members) => Val::group(members),
        _ => stuck(),
    })
}

fn math(function: Math, arguments: &[Val]) -> f64 {
    let x = arguments[0].float();
    match function {
        Math::Sqrt => libm::sqrt(x),
        Math::Floor => libm::floor(x),
        Math::Ceil => libm::ceil(x),
        Math::Round => libm::round(x),
        Math::Sin => libm::sin(x),
        Math::Cos => libm::cos(x),
        Math::Tan => libm::tan(x),
        Math::Asin => libm::asin(x),
        Math::Acos => libm::acos(x),
        Math::Atan => libm::atan(x),
        Math::Exp => libm::exp(x),
        Math::Log => libm::log(x),
        Math::Atan2 => libm::atan2(x, arguments[1].float()),
        Math::Pow => libm::pow(x, arguments[1].float()),
    }
}

fn holds(comparison: Comparison, a: &Val, b: &Val, work: &Work) -> Result<bool, FailureKind> {
    let order = match a.compare(b, work) {
        Some(order) => order,
        None if work.is_spent() => return Err(FailureKind::Limit(Limit::Steps)),
        None => return Ok(comparison == Comparison::NotEqual),
    };
    Ok(match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    })
}

fn concat(lists: &[Val]) -> Result<Val, FailureKind> {
    within_limit(lists.iter().map(|list| list.parts().len() as i64).sum())?;
    Ok(Val::list(lists.iter().map(Val::parts).collect::<Vec<_>>().concat()))
}

fn within_limit(length: i64) -> Result<(), FailureKind> {
    if length > limits::LENGTH as i64 { Err(FailureKind::Limit(Limit::Length)) } else { Ok(()) }
}
