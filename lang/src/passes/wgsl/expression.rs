//! Expressions, variables and calls. Every call is inlined.

use std::rc::Rc;

use super::control::Exit;
use super::symbol::{Entry, Function, Recursion, Scope, Symbol};
use super::writer::{Scalar, Sort};
use super::{Translated, Translator};
use crate::core::{Binding, ExprId, ExprKind, GpuOperation, Literal, Native, Var};
use crate::diagnostic::Problem;
use crate::limits;

impl<'c> Translator<'c> {
    pub(super) fn expr(&mut self, id: ExprId, scope: &Scope<'c>) -> Translated<Symbol<'c>> {
        self.at(id, |this| {
            if let Some(native) = this.context.natives.get(&id) {
                return this.native(native, scope);
            }
            let expr = this.context.code.expr(id);
            Ok(match &expr.kind {
                ExprKind::Literal(Literal::String(_)) => Symbol::Text,
                ExprKind::Literal(literal) => Symbol::Scalar(this.literal(literal)?),
                ExprKind::Var(var) => this.variable(*var, scope)?,
                ExprKind::Tuple(parts) => Symbol::tuple(this.exprs(parts, scope)?),
                ExprKind::List(items) => Symbol::List(this.exprs(items, scope)?.into()),
                ExprKind::Select(tuple, index) => {
                    let tuple = this.expr(*tuple, scope)?;
                    this.parts(&tuple)?[*index].clone()
                }
                ExprKind::Variant(tag, payload) => {
                    let mut payloads = vec![None; this.context.code.types.variants(expr.ty).len()];
                    payloads[*tag] = payload.map(|payload| this.expr(payload, scope)).transpose()?;
                    Symbol::Variant(this.writer.scalar(Sort::Int, tag), payloads.into())
                }
                ExprKind::Fun(..) => this.function(id, scope, Recursion::None)?,
                ExprKind::Apply(function, argument) => {
                    let (function, argument) = (this.expr(*function, scope)?, this.expr(*argument, scope)?);
                    this.call(&function, argument)?
                }
                ExprKind::Prim(prim, arguments) => this.prim(*prim, arguments, expr.ty, scope)?,
                ExprKind::Block(bindings, body) => {
                    let scope = this.bindings(bindings, scope)?;
                    this.expr(*body, &scope)?
                }
                ExprKind::If(..) | ExprKind::Match(..) => {
                    let mut exit = Exit::default();
                    this.tail(id, scope, &mut exit)?;
                    exit.result.expect("outside a loop every branch gives a value")
                }
            })
        })
    }

    pub(super) fn exprs(&mut self, ids: &[ExprId], scope: &Scope<'c>) -> Translated<Vec<Symbol<'c>>> {
        ids.iter().map(|&id| self.expr(id, scope)).collect()
    }

    /// Takes a step at `id`, which is the place of any refusal if the user wrote it.
    pub(super) fn at<T>(&mut self, id: ExprId, step: impl FnOnce(&mut Self) -> Translated<T>) -> Translated<T> {
        self.spend(1)?;
        let (outer, span) = (self.place, self.context.code.expr(id).span);
        if !self.context.sources.is_bundled(span) {
            self.place = span;
        }
        let result = step(self);
        self.place = outer;
        result
    }

    pub(super) fn spend(&mut self, steps: usize) -> Translated<()> {
        self.steps += steps;
        if self.steps <= limits::SHADER_SIZE {
            return Ok(());
        }
        Err(Problem::new(self.shader, format!("this shader is over the limit of {} expressions", limits::SHADER_SIZE))
            .note("a function counts once for each call; a `fold` over a `range` counts its function once"))
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Translated<Scalar> {
        let too_large = || self.cannot(format_args!("hold the number {literal}")).note("a GPU's numbers have 32 bits");
        let (sort, text) = match *literal {
            Literal::Bool(b) => (Sort::Bool, b.to_string()),
            Literal::Int(n) => (Sort::Int, format!("i32({})", i32::try_from(n).map_err(|_| too_large())?)),
            Literal::Float(x) if (x as f32).is_finite() => (Sort::Float, format!("{:?}f", x as f32)),
            Literal::Float(_) => return Err(too_large()),
            Literal::String(_) => return Err(self.cannot("work with strings")),
        };
        Ok(self.writer.scalar(sort, text))
    }

    pub(super) fn parts<'s>(&self, tuple: &'s Symbol<'c>) -> Translated<&'s [Symbol<'c>]> {
        match tuple {
            Symbol::Tuple(parts) => Ok(parts),
            _ => Err(self.cannot("take a texture apart").hint("read it with `texel` and `textureSize`")),
        }
    }

    pub(super) fn bindings(&mut self, bindings: &'c [Binding], scope: &Scope<'c>) -> Translated<Scope<'c>> {
        bindings.iter().try_fold(scope.clone(), |scope, binding| self.binding(binding, &scope))
    }

    fn binding(&mut self, binding: &'c Binding, scope: &Scope<'c>) -> Translated<Scope<'c>> {
        match binding {
            Binding::Let(pattern, value) => {
                let value = self.expr(*value, scope)?;
                self.bind(pattern, &value, scope)
            }
            Binding::Rec(group) => Ok(scope.with(Entry::Group(group, None))),
        }
    }

    fn variable(&mut self, var: Var, scope: &Scope<'c>) -> Translated<Symbol<'c>> {
        match scope.find(var) {
            Some((Entry::Value(_, value), _)) => Ok(value.clone()),
            Some((&Entry::Group(_, Some((running, id))), _)) if running == var => Ok(Symbol::SelfCall(id)),
            Some((&Entry::Group(group, running), scope)) => {
                let &(_, function) = group.iter().find(|&&(member, _)| member == var).expect("the entry binds it");
                self.function(
                    function,
                    scope,
                    running.map_or(Recursion::Starts(var, group), |(_, id)| Recursion::Within(id)),
                )
            }
            None => self.outer_variable(var),
        }
    }

    /// A definition from outside the shader is computed again within it.
    fn outer_variable(&mut self, var: Var) -> Translated<Symbol<'c>> {
        if let Some((_, value)) = self.outer.iter().rfind(|&&(known, _)| known == var) {
            return Ok(value.clone());
        }
        let Some(binding) = self.context.definitions.get(&var) else {
            let name = &self.context.code.variable(var).name;
            return Err(self
                .cannot(format_args!("use `{name}`, which is not known until the program runs"))
                .hint("call `shader` on functions that are written out or named, and pass values as uniforms"));
        };
        let scope = self.binding(binding, &Scope::default())?;
        let value = self.variable(var, &scope)?;
        self.outer.push((var, value.clone()));
        Ok(value)
    }

    fn function(&self, id: ExprId, scope: &Scope<'c>, recursion: Recursion<'c>) -> Translated<Symbol<'c>> {
        let ExprKind::Fun(parameter, body) = &self.context.code.expr(id).kind else {
            return Err(self.cannot_use_signals());
        };
        Ok(Symbol::Function(Rc::new(Function { parameter, body: *body, scope: scope.clone(), recursion })))
    }

    pub(super) fn call(&mut self, function: &Symbol<'c>, argument: Symbol<'c>) -> Translated<Symbol<'c>> {
        match function {
            Symbol::Function(function) => match function.recursion {
                Recursion::Starts(name, group) => self.repeat(function, (name, group), &argument),
                _ => self.inline(function, &function.scope, &argument, |this, scope| this.expr(function.body, scope)),
            },
            _ => Err(self.cannot_recurse()),
        }
    }

    /// Runs `body` with the function's parameter bound.
    pub(super) fn inline<T>(
        &mut self,
        function: &Function<'c>,
        scope: &Scope<'c>,
        argument: &Symbol<'c>,
        body: impl FnOnce(&mut Self, &Scope<'c>) -> Translated<T>,
    ) -> Translated<T> {
        let member = if let Recursion::Within(id) = function.recursion { Some((id, function.body)) } else { None };
        if member.is_some() && self.calls.contains(&member) {
            return Err(self
                .cannot_recurse()
                .note("in a `let rec … and`, only the function that is called first may repeat"));
        }
        if self.calls.len() == limits::SHADER_CALLS {
            return Err(self.cannot(format_args!("nest calls beyond the limit of {}", limits::SHADER_CALLS)));
        }
        let scope = self.bind(function.parameter, argument, scope)?;
        self.calls.push(member);
        let result = body(self, &scope);
        self.calls.pop();
        result
    }

    fn native(&mut self, native: &Native, scope: &Scope<'c>) -> Translated<Symbol<'c>> {
        let arguments = self.exprs(&native.arguments, scope)?;
        let Symbol::Texture(slot) = arguments[0] else {
            return Err(self.cannot("read a texture that is not one of its uniforms"));
        };
        let (value, components) = match native.operation {
            GpuOperation::TextureSize => (format!("vec2f(textureDimensions(texture{slot}))"), "xy"),
            GpuOperation::Texel => (self.texel(slot, &arguments[1].scalars()), "xyzw"),
        };
        let vector = self.writer.name(value);
        Ok(Symbol::tuple(components.chars().map(|c| Symbol::Scalar(Scalar::new(Sort::Float, format!("{vector}.{c}"))))))
    }

    pub(super) fn cannot_recurse(&self) -> Problem {
        self.cannot("recurse, except by a function's call of itself as its last act")
            .hint("carry the result in a parameter, or use `fold` over a `range`")
    }

    pub(super) fn cannot_use_signals(&self) -> Problem {
        self.cannot("use signals").hint("pass the signal's value as a uniform")
    }
}
