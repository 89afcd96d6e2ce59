//! Lowers the function constants.

use tesel_lang::FailureKind;
use tesel_lang::core::{Comparison, ExprId, Library, Prim, TypeId};

use super::Lowerer;
use super::value::Val;
use crate::compile::ir::{Callee, Opcode, Operand};
use crate::native::{Class, Routine, Site};

impl Lowerer<'_> {
    pub(super) fn primitive(&mut self, expr: ExprId, prim: Prim, arguments: &[ExprId]) -> Val {
        let ty = self.program[expr].ty;
        let (opcode, class) = match prim {
            Prim::Add => (Opcode::Add, None),
            Prim::Subtract => (Opcode::Subtract, None),
            Prim::Multiply => (Opcode::Multiply, None),
            Prim::Divide | Prim::Remainder if ty == TypeId::INT => {
                let (a, b) = (self.word_of(arguments[0]), self.word_of(arguments[1]));
                return self.divide(expr, prim, a, b).into();
            }
            Prim::Divide => (Opcode::Divide, None),
            Prim::Remainder => (Opcode::Remainder, None),
            Prim::Negate => (Opcode::Negate, None),
            Prim::Abs => (Opcode::Abs, None),
            Prim::Not => (Opcode::Not, None),
            Prim::And => (Opcode::And, None),
            Prim::Or => (Opcode::Or, None),
            Prim::Xor => (Opcode::Xor, None),
            Prim::ShiftLeft => (Opcode::ShiftLeft, None),
            Prim::ShiftRight => (Opcode::ShiftRight, None),
            Prim::Math(function) => (Opcode::Math(function), None),
            Prim::ToFloat => (Opcode::ToFloat, Some(Class::Float)),
            Prim::ToInt => (Opcode::ToInt, Some(Class::Int)),
            Prim::Min | Prim::Max => {
                let (a, b) = (self.word_of(arguments[0]), self.word_of(arguments[1]));
                return if prim == Prim::Min { self.least(a, b) } else { self.greatest(a, b) }.into();
            }
            Prim::Compare(comparison) => {
                let (a, b) = (self.expr(arguments[0]), self.expr(arguments[1]));
                return self.compare(comparison, &a, &b, self.program[arguments[0]].ty).into();
            }
            Prim::ToString if self.program[arguments[0]].ty == TypeId::STRING => return self.expr(arguments[0]),
            Prim::ToString => {
                return self.routine_on(expr, Routine::Show, arguments, self.program[arguments[0]].ty);
            }
            Prim::Fail => {
                let (message, site) = (self.words_of(arguments[0]), self.site_of(expr, ty));
                self.routine(Routine::Fail, site, message, &[]);
                return self
                    .classes(ty)
                    .into_iter()
                    .map(|class| Operand::Constant(class, 0))
                    .collect::<Vec<_>>()
                    .into();
            }
            Prim::Library(Library::Rank) => {
                let number = self.word_of(arguments[0]);
                return self.rank(number).into();
            }
            Prim::Library(function) => {
                let mut words = vec![Operand::size(function as usize)];
                words.extend(arguments.iter().flat_map(|&argument| self.words_of(argument)));
                return self
                    .routine(Routine::Library, self.site_of(expr, TypeId::INT), words, &self.classes(ty))
                    .into();
            }
            Prim::Sample => return self.routine_on(expr, Routine::Sample, arguments, ty),
            Prim::Now => return self.routine_on(expr, Routine::Now, arguments, ty),
            Prim::MkGroup => return self.group(expr, arguments),
            Prim::Signal(constructor) => return self.signal(expr, constructor, arguments),
            Prim::Append
            | Prim::Len
            | Prim::Index
            | Prim::Slice
            | Prim::Range
            | Prim::Map
            | Prim::Fold
            | Prim::Concat => {
                return self.list_primitive(expr, prim, arguments);
            }
        };
        let operands: Vec<Operand> = arguments.iter().map(|&argument| self.word_of(argument)).collect();
        self.code.op(opcode, &operands, class.unwrap_or(self.code.class(operands[0]))).into()
    }

    /// The processor traps on a zero divisor, and on the least `Int` over -1, so neither reaches it.
    fn divide(&mut self, expr: ExprId, prim: Prim, a: Operand, b: Operand) -> Operand {
        let opcode = if prim == Prim::Divide { Opcode::Divide } else { Opcode::Remainder };
        if b.reg().is_none() && b != Operand::int(0) && b != Operand::int(-1) {
            return self.code.same(opcode, &[a, b]);
        }
        let is_not_zero = self.holds(Comparison::NotEqual, b, Operand::int(0));
        self.check(is_not_zero, FailureKind::DivisionByZero, expr);
        let is_minus_one = self.holds(Comparison::Equal, b, Operand::int(-1));
        let divisor = self.code.same(Opcode::Select, &[is_minus_one, Operand::int(1), b]);
        let negated = self.code.same(Opcode::Negate, &[a]);
        let dividend = self.code.same(Opcode::Select, &[is_minus_one, negated, a]);
        self.code.same(opcode, &[dividend, divisor])
    }

    /// The bits of a magnitude are in its order.
    fn rank(&mut self, x: Operand) -> Operand {
        let magnitude = self.code.same(Opcode::Abs, &[x]);
        let bits = self.code.op(Opcode::Bits, &[magnitude], Class::Int);
        let negated = self.code.same(Opcode::Negate, &[bits]);
        let is_negative = self.holds(Comparison::Less, x, Operand::Constant(Class::Float, 0));
        let rank = self.code.same(Opcode::Select, &[is_negative, negated, bits]);
        let is_number = self.holds(Comparison::Equal, x, x);
        self.code.same(Opcode::Select, &[is_number, rank, Operand::int(i64::MAX)])
    }

    pub(super) fn holds(&mut self, comparison: Comparison, a: Operand, b: Operand) -> Operand {
        self.code.op(Opcode::Compare(comparison), &[a, b], Class::Bool)
    }

    pub(super) fn least(&mut self, a: Operand, b: Operand) -> Operand {
        if a == b {
            return a;
        }
        let second = self.holds(Comparison::Less, b, a);
        let least = self.code.same(Opcode::Select, &[second, b, a]);
        self.code.bounds.add_least(least, [a, b]);
        least
    }

    pub(super) fn greatest(&mut self, a: Operand, b: Operand) -> Operand {
        let second = self.holds(Comparison::Less, a, b);
        self.code.same(Opcode::Select, &[second, b, a])
    }

    pub(super) fn check(&mut self, ok: Operand, failure: FailureKind, at: ExprId) {
        let site = self.sites.add(Site::Failure(failure, self.program[at].span));
        self.code.check(ok, site, &[]);
    }

    /// The site of a routine that works on values of type `ty`.
    pub(super) fn site_of(&self, expr: ExprId, ty: TypeId) -> Site {
        Site::Typed { ty, layout: self.sites.layout(ty).clone(), span: self.program[expr].span }
    }

    pub(super) fn routine(
        &mut self,
        routine: Routine,
        site: Site,
        arguments: Vec<Operand>,
        results: &[Class],
    ) -> Vec<Operand> {
        self.code.call(Callee::Routine(routine, self.sites.add(site)), arguments, results)
    }

    /// `expr` as a routine on the words of its arguments.
    pub(super) fn routine_on(&mut self, expr: ExprId, routine: Routine, arguments: &[ExprId], ty: TypeId) -> Val {
        let words = arguments.iter().flat_map(|&argument| self.words_of(argument)).collect();
        self.routine(routine, self.site_of(expr, ty), words, &self.classes(self.program[expr].ty)).into()
    }
}
