//! Lowers expressions.

use tesel_lang::core::{Arm, Binding, ExprId, ExprKind, Literal, TypeId, Var};

use super::Lowerer;
use super::looping::Tail;
use super::value::{Closure, Val};
use crate::compile::ir::{Block, Operand};
use crate::native::{Class, Payloads};

/// How many closures, each captured by the next, are followed at compile time. Then one is made at run time.
const KNOWN_CLOSURES: usize = 32;

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, expr: ExprId) -> Val {
        self.expr_in(expr, None)
    }

    pub(super) fn words_of(&mut self, expr: ExprId) -> Vec<Operand> {
        let value = self.expr(expr);
        self.words(&value)
    }

    /// The one word of a number, a `Bool` or a signal.
    pub(super) fn word_of(&mut self, expr: ExprId) -> Operand {
        self.words_of(expr)[0]
    }

    /// The value of `expr`; or, if it is in the tail of a loop, what the loop does next.
    pub(super) fn expr_in(&mut self, expr: ExprId, tail: Option<&Tail>) -> Val {
        let ty = self.program[expr].ty;
        let value = match &self.program[expr].kind {
            ExprKind::If(test, yes, no) => {
                let condition = self.word_of(*test);
                return self.choose(condition, |this| this.expr_in(*yes, tail), |this| this.expr_in(*no, tail));
            }
            ExprKind::Match(subject, arms) => {
                let value = self.expr(*subject);
                return self.arms(arms, &value, self.program[*subject].ty, tail);
            }
            ExprKind::Block(bindings, body) => {
                bindings.iter().for_each(|binding| self.binding(binding));
                return self.expr_in(*body, tail);
            }
            ExprKind::Apply(callee, argument) => {
                let (function, argument) = (self.expr(*callee), self.expr(*argument));
                return match tail.filter(|_| self.analysis.names_a_local_function(*callee)) {
                    Some(tail) => self.apply_local(&function, argument, ty, tail),
                    None => self.apply(&function, argument, ty, tail),
                };
            }
            ExprKind::Literal(literal) => self.literal(literal),
            ExprKind::Var(var) => self.variable(*var),
            ExprKind::Tuple(parts) => Val::Tuple(parts.iter().map(|&part| self.expr(part)).collect()),
            ExprKind::Select(tuple, index) => {
                let value = self.expr(*tuple);
                self.part(&value, self.program[*tuple].ty, *index)
            }
            ExprKind::List(items) => self.list(expr, items, self.program.types().inner(ty)),
            ExprKind::Variant(tag, payload) => self.variant(expr, *tag, *payload),
            ExprKind::Fun(..) => Val::Closure(self.closure(expr)),
            ExprKind::Prim(prim, arguments) => self.primitive(expr, *prim, arguments),
        };
        self.leave(value, tail)
    }

    pub(super) fn literal(&self, literal: &Literal) -> Val {
        match literal {
            Literal::Int(n) => Operand::int(*n).into(),
            Literal::Float(x) => Operand::Constant(Class::Float, x.to_bits()).into(),
            Literal::Bool(b) => Operand::bool(*b).into(),
            // The text belongs to the program, which outlives the code, so it needs no owner.
            Literal::String(text) => {
                vec![Operand::NULL, Operand::size(text.as_ptr().expose_provenance()), Operand::size(text.len())].into()
            }
        }
    }

    pub(super) fn choose(
        &mut self,
        condition: Operand,
        yes: impl FnOnce(&mut Self) -> Val,
        no: impl FnOnce(&mut Self) -> Val,
    ) -> Val {
        match condition {
            Operand::TRUE => yes(self),
            Operand::FALSE => no(self),
            _ => {
                let (then, otherwise) = (self.arm(yes), self.arm(no));
                self.code.branch(condition, then, otherwise).into()
            }
        }
    }

    fn arm(&mut self, lower: impl FnOnce(&mut Self) -> Val) -> Block {
        let outer = self.code.open();
        let value = lower(self);
        let words = self.words(&value);
        self.code.close(outer, words)
    }

    /// The arms are exhaustive, so the last is taken without a test.
    fn arms(&mut self, arms: &[Arm], subject: &Val, ty: TypeId, tail: Option<&Tail>) -> Val {
        let [arm, others @ ..] = arms else { unreachable!("a match has an arm") };
        let mut taken = if others.is_empty() { Operand::TRUE } else { self.test(&arm.pattern, subject, ty) };
        if let (Some(guard), false) = (arm.guard, others.is_empty()) {
            taken = self.and_then(taken, |this| {
                this.bind(&arm.pattern, subject, ty);
                this.word_of(guard)
            });
        }
        let body = |this: &mut Self| {
            this.bind(&arm.pattern, subject, ty);
            this.expr_in(arm.body, tail)
        };
        self.choose(taken, body, |this| this.arms(others, subject, ty, tail))
    }

    /// `first && second`, where `second` may rely on `first`.
    pub(super) fn and_then(&mut self, first: Operand, second: impl FnOnce(&mut Self) -> Operand) -> Operand {
        let both = self.choose(first, |this| second(this).into(), |_| Operand::FALSE.into());
        self.words(&both)[0]
    }

    pub(super) fn binding(&mut self, binding: &Binding) {
        match binding {
            Binding::Let(pattern, bound) => {
                let value = self.expr(*bound);
                self.bind(pattern, &value, self.program[*bound].ty);
            }
            Binding::Rec(definitions) => self.recursive(definitions),
        }
    }

    fn recursive(&mut self, definitions: &[(Var, ExprId)]) {
        let is_function = |&(_, value): &(Var, ExprId)| matches!(self.program[value].kind, ExprKind::Fun(..));
        let (functions, signals): (Vec<_>, Vec<_>) = definitions.iter().copied().partition(is_function);
        for &(var, _) in &signals {
            let reference = self.reference(var);
            self.define(var, reference);
        }
        if let Some(&(_, first)) = functions.first() {
            let closure = self.closure(first);
            functions.iter().for_each(|&(var, function)| self.define(var, Val::Closure(closure.with_code(function))));
        }
        signals.into_iter().for_each(|(var, value)| self.define_reference(var, value));
    }

    fn closure(&mut self, function: ExprId) -> Closure {
        let captured = self.analysis.function(function).captures.clone();
        // Counted from the open function, which must stay known for its tail calls to be a loop.
        let deepest = self.inlining.last().map_or(0, |open| open.depth) + KNOWN_CLOSURES;
        let capture = |&var: &Var| match self.variable(var) {
            value if value.depth() >= deepest => self.words(&value).into(),
            value => value,
        };
        Closure::new(function, captured.iter().map(capture).collect())
    }

    fn variant(&mut self, expr: ExprId, tag: usize, payload: Option<ExprId>) -> Val {
        let layout = self.sites.layout(self.program[expr].ty).clone();
        let mut words: Vec<Operand> = layout.words.iter().map(|&class| Operand::Constant(class, 0)).collect();
        words[0] = Operand::size(tag);
        if let Some(payload) = payload {
            let value = self.words_of(payload);
            match &layout.payloads {
                Payloads::InPlace(places) => {
                    places[tag].iter().zip(value).for_each(|(&place, word)| words[place] = word)
                }
                Payloads::Boxed => {
                    let ty = self.program[payload].ty;
                    words[1] = self.boxed(ty, self.sites.layout(ty).clone(), value, expr)
                }
            }
        }
        words.into()
    }
}
