//! The function constants, on operands that may depend on time.

use super::symbol::{Form, Symbol};
use super::{Derived, Deriver};
use crate::core::{Comparison, ExprId, ExprKind, Literal, Prim, Type, TypeId};

impl Deriver<'_> {
    pub(super) fn prim(&mut self, prim: Prim, operands: &[Symbol], ty: TypeId) -> Derived {
        let divides = matches!(prim, Prim::Divide | Prim::Remainder) && ty == TypeId::INT;
        self.fallible_steps += usize::from(divides || matches!(prim, Prim::Index | Prim::Range | Prim::Fail));
        let (first, varies) = (operands[0].ty, Form::of_all(operands) == Form::Varying);
        let takes_list = operands.iter().any(|operand| matches!(self.code.types[operand.ty], Type::List(_)));
        match (prim, operands) {
            (Prim::Map | Prim::Fold, _) => self.on_lists(prim, operands, ty),
            _ if !varies => self.between_steps(prim, operands, Vec::new(), ty),
            (Prim::Compare(comparison), [a, b]) if !self.is_stepwise(first) => self.compare(comparison, a, b),
            (Prim::Library(_), _) if operands.iter().all(|operand| self.is_stepwise(operand.ty)) => {
                self.between_steps(prim, operands, Vec::new(), ty)
            }
            (Prim::Library(_), _) => {
                Err(self.refusal(format_args!("sorts or writes out a Float that depends on time")))
            }
            _ if takes_list => self.on_lists(prim, operands, ty),
            _ if first == TypeId::FLOAT => self.arithmetic(prim, operands, ty),
            _ => self.between_steps(prim, operands, Vec::new(), ty),
        }
    }

    /// Applies `prim` unchanged, wherever no operand steps. `steady` holds the operands that are already unwrapped.
    fn between_steps(&mut self, prim: Prim, operands: &[Symbol], mut steady: Vec<ExprId>, ty: TypeId) -> Derived {
        let Some(next) = operands.get(steady.len()) else {
            return Ok(self.emit(Form::Fixed, ty, ExprKind::Prim(prim, steady)));
        };
        self.once_steady(next, |this, value| {
            steady.push(value);
            this.between_steps(prim, operands, steady, ty)
        })
    }

    fn arithmetic(&mut self, prim: Prim, operands: &[Symbol], ty: TypeId) -> Derived {
        let name = match prim {
            Prim::Add => "sum",
            Prim::Subtract => "difference",
            Prim::Multiply => "product",
            Prim::Divide => "quotient",
            Prim::Remainder => "remainder",
            Prim::Negate => "negation",
            _ => prim.name(),
        };
        match format!("{name}Of") {
            operation if self.operations.contains_key(operation.as_str()) => self.on_ranges(&operation, operands, ty),
            _ => Err(self.refusal(format_args!("gives `{}` a Float that depends on time", prim.name()))),
        }
    }

    fn on_ranges(&mut self, operation: &str, operands: &[Symbol], ty: TypeId) -> Derived {
        let ranges = self.values(operands, Form::Varying)?;
        let call = self.operation(operation, &ranges);
        Ok(self.emit(Form::Varying, ty, call))
    }

    fn compare(&mut self, comparison: Comparison, a: &Symbol, b: &Symbol) -> Derived {
        let (operation, operands) = match comparison {
            Comparison::NotEqual => {
                return self
                    .compare(Comparison::Equal, a, b)
                    .and_then(|same| self.prim(Prim::Not, &[same], TypeId::BOOL));
            }
            Comparison::Equal if self.code.types.has_parts(a.ty) => {
                let (mut pairs, all) =
                    (self.parts(a).into_iter().zip(self.parts(b)), self.literal(Literal::Bool(true)));
                return pairs.try_fold(all, |all, pair| {
                    self.connect(&all, false, |this| {
                        this.prim(Prim::Compare(comparison), &[pair.0, pair.1], TypeId::BOOL)
                    })
                });
            }
            Comparison::Equal if matches!(self.code.types[a.ty], Type::Enum(_)) => return self.equal_enums(a, b, 0),
            _ if a.ty != TypeId::FLOAT => {
                let shown = self.code.types.show(a.ty);
                return Err(self
                    .refusal(format_args!("compares values of type {shown} that depend on time"))
                    .hint("compare their parts"));
            }
            Comparison::Equal => ("isEqual", [a, b]),
            Comparison::Less => ("isLess", [a, b]),
            Comparison::LessOrEqual => ("isAtMost", [a, b]),
            Comparison::Greater => ("isLess", [b, a]),
            Comparison::GreaterOrEqual => ("isAtMost", [b, a]),
        };
        self.on_ranges(operation, &operands.map(Symbol::clone), TypeId::BOOL)
    }
}
