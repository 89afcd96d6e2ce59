//! Calls. Each is inlined, except that a recursive function is emitted once for each shape of argument.

use super::origin::Origin;
use super::symbol::{Form, Function, Member, Scope, Shape, Symbol};
use super::{Derived, Deriver};
use crate::core::{Binding, ExprId, ExprKind, Type, TypeId, Var};
use crate::diagnostic::Problem;
use crate::limits;

/// A recursive function, specialised to the shapes of one call's arguments.
pub(super) struct Recursion {
    call: Member,
    var: Var,
    result: Form,
}

impl Deriver<'_> {
    pub(super) fn apply(&mut self, function: &Symbol, argument: Symbol) -> Derived {
        if self.calls >= limits::INTERVAL_CALLS {
            return Err(self
                .refusal(format_args!("nests calls beyond the limit of {}", limits::INTERVAL_CALLS))
                .hint("a recursive function must pass on the functions that it is given as they are"));
        }
        let ty = self.code.types.inner(function.ty);
        self.calls += 1;
        let result = match &function.shape {
            Shape::Function(Function::Closure(closure, scope)) => self.inline(*closure, scope, argument),
            Shape::Function(Function::Recursive(member)) => self.recurse(member, argument, ty),
            Shape::Function(Function::Outer(var, path)) => self.call_outer(*var, path, function.ty, argument),
            _ => self.once_steady(function, |this, function| this.call_unseen(function, &argument, ty)),
        };
        self.calls -= 1;
        result
    }

    fn inline(&mut self, closure: ExprId, scope: &Scope, argument: Symbol) -> Derived {
        match self.code.expr(closure).kind.clone() {
            ExprKind::Fun(parameter, body) => {
                let scope = self.bind(&parameter, argument, scope.clone())?;
                self.expr(body, &scope)
            }
            choice => self.choice(choice, scope, &|this, chosen| this.apply(&chosen, argument.clone())),
        }
    }

    fn call_outer(&mut self, var: Var, path: &[usize], ty: TypeId, argument: Symbol) -> Derived {
        let (outside, result) = (Scope::default(), self.code.types.inner(ty));
        match self.origins.of_part(var, path) {
            Some(Origin::Let(value, path)) => {
                self.part_at(value, &path, &outside).and_then(|function| self.apply(&function, argument))
            }
            Some(Origin::Rec(member)) => self.recurse(&Member::new(member, outside), argument, result),
            Some(Origin::Parameter(owner, path)) if argument.form() == Form::Varying => {
                let (form, argument) =
                    (self.interval_parameter(owner, path, ty)?, self.value(&argument, Form::Varying)?);
                let call = ExprKind::Apply(self.read(form), self.pack(&[self.sharp, argument]));
                self.fallible_steps += 1;
                Ok(self.emit(Form::Varying, result, call))
            }
            _ => {
                let function = self.read_part(var, path);
                self.call_unseen(function, &argument, result)
            }
        }
    }

    /// Calls a function whose code is not known. It has no interval form, so it needs a plain argument.
    fn call_unseen(&mut self, function: ExprId, argument: &Symbol, ty: TypeId) -> Derived {
        if argument.form() == Form::Varying && !self.is_stepwise(argument.ty) {
            return Err(self.unknown_function());
        }
        self.fallible_steps += 1;
        self.once_steady(argument, |this, argument| Ok(this.emit(Form::Fixed, ty, ExprKind::Apply(function, argument))))
    }

    pub(super) fn unknown_function(&self) -> Problem {
        self.refusal("gives time to a function that is not known until the program runs")
            .hint("a function may be named, passed to a function that is called by name, or kept in a tuple or record")
    }

    fn recurse(&mut self, member: &Member, argument: Symbol, ty: TypeId) -> Derived {
        let call = Member { arguments: member.arguments.iter().cloned().chain([argument]).collect(), ..member.clone() };
        if matches!(self.code.types[ty], Type::Function(..)) {
            return Ok(Symbol::function(ty, Function::Recursive(call)));
        }
        let suits = |open: &&Recursion| {
            open.call.is_call_of(&call) && open.call.arguments.iter().zip(&*call.arguments).all(|(a, b)| a.is_like(b))
        };
        let (var, form) = match self.recursions.iter().find(suits) {
            Some(open) => (open.var, open.result),
            None => self.define(&call, ty, Form::of_all(&call.arguments))?,
        };
        let mut values = Vec::new();
        call.arguments.iter().for_each(|argument| _ = argument.map_values(&mut |value| *values.push_mut(value)));
        let call = ExprKind::Apply(self.read(var), self.pack(&values));
        self.fallible_steps += 1;
        Ok(self.emit(form, ty, call))
    }

    /// Emits a recursive function for arguments shaped like those of `call`. Its result has the form `result`, or is
    /// varying if the body needs that.
    fn define(&mut self, call: &Member, ty: TypeId, result: Form) -> Derived<(Var, Form)> {
        let mut parameters = Vec::new();
        let mut parameter = |value| {
            let var = *parameters.push_mut(self.declare(self.code.expr(value).ty));
            self.read(var)
        };
        let arguments: Vec<Symbol> = call.arguments.iter().map(|like| like.map_values(&mut parameter)).collect();
        let held = self.held_as(result, ty);
        let signature = self.function_type(&parameters, held);
        let var = self.declare(signature);
        let function = Function::Closure(call.function, call.scope.clone());
        let function = Symbol::function(self.code.expr(call.function).ty, function);
        self.recursions.push(Recursion { call: call.clone(), var, result });
        let body = self.branch(|this| arguments.into_iter().try_fold(function, |function, x| this.apply(&function, x)));
        self.recursions.pop();
        let body = body?;
        if body.result.form() > result {
            return self.define(call, ty, Form::Varying);
        }
        let body = self.close(body, result)?;
        let definition = self.function(&parameters, body);
        self.block.push(Binding::Rec(vec![(var, definition)]));
        Ok((var, result))
    }

    /// A function as an ordinary value, to be kept in a list or a constructor.
    pub(super) fn reified(&mut self, function: &Symbol) -> Derived<ExprId> {
        let Type::Function(from, _) = self.code.types[function.ty] else { unreachable!("a function's type") };
        let (parameter, argument) = self.parameter(Form::Fixed, from);
        let body = self.branch(|this| this.apply(function, argument))?;
        let body = self.close(body, Form::Fixed)?;
        Ok(self.function(&[parameter], body))
    }
}
