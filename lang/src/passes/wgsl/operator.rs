//! The function constants on numbers. Where WGSL's meaning differs from Tesel's, Tesel's is spelt out.

use super::pattern::Test;
use super::symbol::{Scope, Symbol};
use super::writer::{Scalar, Sort};
use super::{Translated, Translator};
use crate::core::{Comparison, ExprId, Library, Math, Prim, TypeId};

impl<'c> Translator<'c> {
    pub(super) fn prim(&mut self, prim: Prim, ids: &[ExprId], ty: TypeId, scope: &Scope<'c>) -> Translated<Symbol<'c>> {
        match prim {
            Prim::Signal(_) | Prim::Sample | Prim::Now | Prim::MkGroup => return Err(self.cannot_use_signals()),
            Prim::Fail => return Err(self.cannot("fail").hint("give a value here, such as a colour that stands out")),
            Prim::Library(Library::Rank | Library::SortedPlaces) => {
                return Err(self.cannot("sort, or use a dict or a set"));
            }
            _ => {}
        }
        let arguments = self.exprs(ids, scope)?;
        if ty == TypeId::STRING || matches!(arguments[0], Symbol::Text) {
            return Err(self.cannot("work with strings"));
        }
        let text = match prim {
            Prim::Append
            | Prim::Len
            | Prim::Index
            | Prim::Slice
            | Prim::Range
            | Prim::Map
            | Prim::Fold
            | Prim::Concat => {
                return self.list(prim, &arguments, ty);
            }
            Prim::Compare(comparison) => self.compare(comparison, &arguments[0], &arguments[1])?,
            _ => arithmetic(prim, arguments[0].scalar(), arguments[arguments.len() - 1].scalar())
                .ok_or_else(|| self.cannot(format!("use `{}`", prim.name())))?,
        };
        Ok(Symbol::Scalar(self.writer.scalar(Sort::of(ty).expect("the others give scalars"), text)))
    }

    fn compare(&mut self, comparison: Comparison, a: &Symbol<'c>, b: &Symbol<'c>) -> Translated<String> {
        Ok(match comparison {
            Comparison::Equal => self.equal(a, b)?.to_string(),
            Comparison::NotEqual => format!("!{}", self.equal(a, b)?),
            Comparison::Less => self.less(a, b, Test::Fails)?.to_string(),
            Comparison::LessOrEqual => self.less(a, b, Test::Holds)?.to_string(),
            Comparison::Greater => self.less(b, a, Test::Fails)?.to_string(),
            Comparison::GreaterOrEqual => self.less(b, a, Test::Holds)?.to_string(),
        })
    }

    fn equal(&mut self, a: &Symbol<'c>, b: &Symbol<'c>) -> Translated<Test> {
        self.spend(1)?;
        match (a, b) {
            (Symbol::Scalar(a), Symbol::Scalar(b)) => Ok(self.depends(format_args!("{a} == {b}"))),
            (Symbol::List(a), Symbol::List(b)) if a.len() != b.len() => Ok(Test::Fails),
            (Symbol::Tuple(a), Symbol::Tuple(b)) | (Symbol::List(a), Symbol::List(b)) => {
                let mut pairs = a.iter().zip(b.iter());
                pairs.try_fold(Test::Holds, |earlier, (a, b)| self.equal(a, b).map(|this| self.both(earlier, this)))
            }
            (Symbol::Variant(tag, a), Symbol::Variant(other, b)) => {
                let mut equal = self.depends(format_args!("{tag} == {other}"));
                for (index, payloads) in a.iter().zip(b.iter()).enumerate() {
                    let (Some(a), Some(b)) = payloads else { continue };
                    let (unused, same) = (self.depends(format_args!("{tag} != {index}")), self.equal(a, b)?);
                    let agree = self.either(unused, same);
                    equal = self.both(equal, agree);
                }
                Ok(equal)
            }
            _ => Err(self.cannot("compare strings, textures or computed lists")),
        }
    }

    /// Whether `a` comes before `b`, or `tie` if they are equal.
    fn less(&mut self, a: &Symbol<'c>, b: &Symbol<'c>, tie: Test) -> Translated<Test> {
        self.spend(1)?;
        match (a, b) {
            (Symbol::Scalar(a), Symbol::Scalar(b)) if a.sort != Sort::Bool => Ok(match tie {
                Test::Fails => self.depends(format_args!("{a} < {b}")),
                Test::Holds => self.depends(format_args!("{a} <= {b}")),
                Test::Depends(tie) => self.depends(format_args!("select(({a} < {b}), {tie}, {a} == {b})")),
            }),
            (Symbol::Scalar(a), Symbol::Scalar(b)) => Ok(self.depends(format_args!("select({b}, {tie}, {a} == {b})"))),
            (Symbol::Tuple(a), Symbol::Tuple(b)) => {
                a.iter().zip(b.iter()).try_rfold(tie, |tie, (a, b)| self.less(a, b, tie))
            }
            _ => Err(self.cannot("order strings or lists")),
        }
    }
}

/// For a function of one argument, `b` repeats `a`. `None` if the primitive has no translation.
fn arithmetic(prim: Prim, a: &Scalar, b: &Scalar) -> Option<String> {
    // A divisor that is plainly zero makes a module invalid, even in a branch that is never taken.
    let quotient = || format!("{a} / select({b}, 1, {b} == 0)");
    Some(match (prim, a.sort) {
        (Prim::Add, _) => format!("{a} + {b}"),
        (Prim::Subtract, _) => format!("{a} - {b}"),
        (Prim::Multiply, _) => format!("{a} * {b}"),
        (Prim::Divide, Sort::Int) => quotient(),
        (Prim::Divide, _) => format!("{a} / {b}"),
        // OpenGL leaves the remainder of negative integers undefined.
        (Prim::Remainder, Sort::Int) => format!("{a} - {} * {b}", quotient()),
        (Prim::Remainder, _) => format!("{a} - trunc({a} / {b}) * {b}"),
        (Prim::Negate, _) => format!("-{a}"),
        (Prim::Abs, _) => format!("abs({a})"),
        (Prim::Min, _) => format!("min({a}, {b})"),
        (Prim::Max, _) => format!("max({a}, {b})"),
        (Prim::Not, Sort::Bool) => format!("!{a}"),
        (Prim::Not, _) => format!("~{a}"),
        (Prim::And, _) => format!("{a} & {b}"),
        (Prim::Or, _) => format!("{a} | {b}"),
        (Prim::Xor, Sort::Bool) => format!("{a} != {b}"),
        (Prim::Xor, _) => format!("{a} ^ {b}"),
        (Prim::ShiftLeft, _) => format!("select({a} << u32({b} & 31), 0, ({b} & 32) != 0)"),
        (Prim::ShiftRight, _) => format!("{a} >> u32(min({b} & 63, 31))"),
        (Prim::ToFloat, _) => format!("f32({a})"),
        (Prim::ToInt, _) => format!("i32({a})"),
        (Prim::Math(function), _) => math(function, a, b),
        _ => return None,
    })
}

fn math(function: Math, a: &Scalar, b: &Scalar) -> String {
    let name = match function {
        // WGSL rounds halves to even.
        Math::Round => return format!("trunc({a}) + trunc(2.0 * ({a} - trunc({a})))"),
        // WGSL's `pow` is undefined for a base that is not positive.
        Math::Pow => {
            let sign = format!("select(1.0, -1.0, ({a} < 0.0) & (fract({b} / 2.0) != 0.0))");
            return format!("select({sign} * pow(abs({a}), {b}), 1.0, {b} == 0.0)");
        }
        Math::Atan2 => return format!("select(atan2({a}, {b}), 0.0, ({a} == 0.0) & ({b} == 0.0))"),
        Math::Sqrt => "sqrt",
        Math::Floor => "floor",
        Math::Ceil => "ceil",
        Math::Sin => "sin",
        Math::Cos => "cos",
        Math::Tan => "tan",
        Math::Asin => "asin",
        Math::Acos => "acos",
        Math::Atan => "atan",
        Math::Exp => "exp",
        Math::Log => "log",
    };
    format!("{name}({a})")
}
