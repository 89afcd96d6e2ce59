//! Code that runs only sometimes.
//!
//! A choice that changes within a stretch of time runs neither branch, and nothing is known of its result.
//! So the derived code recurses and fails only where the test itself would.

use super::symbol::{Form, Shape, Symbol};
use super::{Derived, Deriver};
use crate::core::{Arm, Binding, ExprId, ExprKind, Literal, Pattern, TypeId};

/// A block whose result has yet to be given a form.
pub(super) struct Branch {
    bindings: Vec<Binding>,
    pub result: Symbol,
}

pub(super) fn arm(pattern: Pattern, body: ExprId) -> Arm {
    Arm { pattern, guard: None, body }
}

fn if_known(payload: Pattern) -> Pattern {
    Pattern::Variant(1, Some(payload.into()))
}

impl Deriver<'_> {
    pub(super) fn branch(&mut self, body: impl FnOnce(&mut Self) -> Derived) -> Derived<Branch> {
        let outer = std::mem::take(&mut self.block);
        let result = body(self);
        Ok(Branch { bindings: std::mem::replace(&mut self.block, outer), result: result? })
    }

    pub(super) fn close(&mut self, Branch { bindings, result }: Branch, form: Form) -> Derived<ExprId> {
        let outer = std::mem::replace(&mut self.block, bindings);
        let result = self.value(&result, form);
        let (mut bindings, mut result) = (std::mem::replace(&mut self.block, outer), result?);
        // A call in tail position stays there, so that a loop needs no stack.
        if let (Some(&Binding::Let(Pattern::Var(last), value)), &ExprKind::Var(var)) =
            (bindings.last(), &self.code.expr(result).kind)
            && last == var
        {
            bindings.pop();
            result = value;
        }
        let ty = self.code.expr(result).ty;
        Ok(if bindings.is_empty() { result } else { self.add(ExprKind::Block(bindings, result), ty) })
    }

    /// Runs `then` on the content of `optional`, a varying value of type `of`. For `None`, the result is unknown.
    pub(super) fn once_known(
        &mut self,
        optional: ExprId,
        of: TypeId,
        then: impl FnOnce(&mut Self, ExprId) -> Derived,
    ) -> Derived {
        let content = self.known_as(of);
        let var = self.declare(content);
        let content = self.read(var);
        let known = self.branch(|this| then(this, content))?;
        let ty = known.result.ty;
        let arms = vec![
            arm(if_known(Pattern::Var(var)), self.close(known, Form::Varying)?),
            arm(Pattern::Ignore, self.unknown(ty)),
        ];
        Ok(self.emit(Form::Varying, ty, ExprKind::Match(optional, arms)))
    }

    /// Runs `then` on the plain value of a symbol that changes only in steps. Across a step, the result is unknown.
    pub(super) fn once_steady(&mut self, symbol: &Symbol, then: impl FnOnce(&mut Self, ExprId) -> Derived) -> Derived {
        match symbol.shape {
            Shape::Value(Form::Varying, optional) if self.is_stepwise(symbol.ty) => {
                self.once_known(optional, symbol.ty, then)
            }
            _ => self.value(symbol, Form::Fixed).and_then(|value| then(self, value)),
        }
    }

    /// Runs `then` on a list or an enum, and on the form of its contents. If the list's length or the enum's
    /// constructor may change, the result is unknown.
    pub(super) fn opened(&mut self, symbol: &Symbol, then: impl FnOnce(&mut Self, ExprId, Form) -> Derived) -> Derived {
        match symbol.shape {
            Shape::Value(Form::Varying, optional) if !self.is_stepwise(symbol.ty) => {
                self.once_known(optional, symbol.ty, |this, content| then(this, content, Form::Varying))
            }
            _ => self.once_steady(symbol, |this, value| then(this, value, Form::Fixed)),
        }
    }

    pub(super) fn is_stepwise(&mut self, ty: TypeId) -> bool {
        ty != TypeId::FLOAT && !self.code.types.has_parts(ty) && self.known_as(ty) == ty
    }

    pub(super) fn choose(
        &mut self,
        test: &Symbol,
        yes: impl FnOnce(&mut Self) -> Derived,
        no: impl FnOnce(&mut Self) -> Derived,
    ) -> Derived {
        self.once_steady(test, |this, test| {
            if let ExprKind::Literal(Literal::Bool(holds)) = this.code.expr(test).kind {
                return if holds { yes(this) } else { no(this) };
            }
            let (yes, no) = (this.branch(yes)?, this.branch(no)?);
            let (ty, form) = (yes.result.ty, yes.result.form().max(no.result.form()));
            let choice = ExprKind::If(test, this.close(yes, form)?, this.close(no, form)?);
            Ok(this.emit(form, ty, choice))
        })
    }

    /// `left || right` if `decisive` is true, and else `left && right`. Where `left` is unknown, `right` may
    /// still decide, provided that it is safe to run.
    pub(super) fn connect(
        &mut self,
        left: &Symbol,
        decisive: bool,
        right: impl FnOnce(&mut Self) -> Derived,
    ) -> Derived {
        let (decided, fallible_steps) = (self.literal(Literal::Bool(decisive)), self.fallible_steps);
        let right = self.branch(right)?;
        let (Shape::Value(Form::Varying, left), true) = (&left.shape, self.fallible_steps == fallible_steps) else {
            let resume = |this: &mut Self| {
                this.block.extend(right.bindings);
                Ok(right.result)
            };
            let decide = |_: &mut Self| Ok(decided);
            return if decisive { self.choose(left, decide, resume) } else { self.choose(left, resume, decide) };
        };
        let is = |value| if_known(Pattern::Literal(Literal::Bool(value)));
        let (right, truth) = (self.close(right, Form::Varying)?, self.held_as(Form::Varying, TypeId::BOOL));
        let var = self.declare(truth);
        let (both, result) = (self.pack(&[*left, right]), self.read(var));
        let arms = vec![
            arm(Pattern::Tuple(vec![is(!decisive), Pattern::Var(var)]), result),
            arm(Pattern::Tuple(vec![Pattern::Ignore, is(decisive)]), self.value(&decided, Form::Varying)?),
            arm(Pattern::Ignore, self.unknown(TypeId::BOOL)),
        ];
        let undecided = self.add(ExprKind::Match(both, arms), truth);
        let arms = vec![arm(is(decisive), *left), arm(Pattern::Ignore, undecided)];
        Ok(self.emit(Form::Varying, TypeId::BOOL, ExprKind::Match(*left, arms)))
    }
}
