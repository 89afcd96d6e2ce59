//! Hands interval forms to the functions that take a test, or a piece of one, as a parameter.

use super::origin::{Path, Route};
use super::symbol::{Form, Scope};
use super::{Derived, Deriver};
use crate::core::{Expr, ExprId, ExprKind, Pattern, Type, TypeId, Var};
use crate::source::Span;

/// A parameter that `function` gains: the interval form of the part of its argument at `path`.
pub(super) struct IntervalParameter {
    function: ExprId,
    path: Path,
    var: Var,
    route: Route,
    request: Span,
}

impl Deriver<'_> {
    /// The interval form of the function at `path` in `source`. It takes `sharp` and a varying argument.
    pub(super) fn interval_form(&mut self, source: ExprId, path: &[usize]) -> Derived<ExprId> {
        let Expr { ty, span, .. } = *self.code.expr(source);
        let Type::Function(from, _) = self.code.types[self.type_at(ty, path)] else { unreachable!("it is called") };
        (self.place, self.steps) = (if self.sources.is_bundled(span) { self.request } else { span }, 0);
        let ((sharp, flag), (parameter, argument)) =
            (self.parameter(Form::Fixed, TypeId::BOOL), self.parameter(Form::Varying, from));
        self.sharp = self.value(&flag, Form::Fixed)?;
        let body = self.branch(|this| {
            let function = this.part_at(source, path, &Scope::default())?;
            this.apply(&function, argument)
        })?;
        let body = self.close(body, Form::Varying)?;
        Ok(self.function(&[sharp, parameter], body))
    }

    /// The interval parameter for the part of the argument of `function` at `path`, which has the type `ty`.
    pub(super) fn interval_parameter(&mut self, function: ExprId, path: Path, ty: TypeId) -> Derived<Var> {
        if let Some(added) =
            self.interval_parameters.iter().find(|added| added.function == function && added.path == path)
        {
            return Ok(added.var);
        }
        let route = self.origins.route(self.code, function).map_err(|escape| {
            let label = "it is a parameter of this function, which is passed on rather than called";
            self.unknown_function().related(self.code.expr(escape).span, label)
        })?;
        let Type::Function(from, to) = self.code.types[ty] else { unreachable!("it is called") };
        let (from, to) = (self.held_as(Form::Varying, from), self.held_as(Form::Varying, to));
        let from = self.code.types.intern(Type::Tuple(vec![TypeId::BOOL, from]));
        let ty = self.code.types.intern(Type::Function(from, to));
        let var = self.declare(ty);
        self.interval_parameters.push(IntervalParameter { function, path, var, route, request: self.request });
        Ok(var)
    }

    /// Derives the argument for each interval parameter at each call, which may add more parameters. Then rewrites the
    /// functions and their calls to pass the arguments.
    pub(super) fn supply_interval_parameters(&mut self) -> Derived<()> {
        let mut supplies: Vec<Vec<ExprId>> = Vec::new();
        while let Some(added) = self.interval_parameters.get(supplies.len()) {
            let (calls, path) = (added.route.calls.clone(), added.path.clone());
            self.request = added.request;
            let forms = calls.into_iter().map(|call| self.interval_form(self.code.expr(call).kind.parts()[1], &path));
            supplies.push(forms.collect::<Derived<_>>()?);
        }
        for (added, forms) in std::mem::take(&mut self.interval_parameters).into_iter().zip(supplies) {
            self.thread(added, forms);
        }
        Ok(())
    }

    /// Makes the function take a pair of its interval parameter and its original parameter.
    fn thread(&mut self, IntervalParameter { function, var, route, .. }: IntervalParameter, forms: Vec<ExprId>) {
        let ExprKind::Fun(parameter, body) = self.code.expr(function).kind.clone() else { unreachable!("a `fun`") };
        self.code.replace(function, ExprKind::Fun(Pattern::Tuple(vec![Pattern::Var(var), parameter]), body));
        for (call, form) in route.calls.into_iter().zip(forms) {
            let ExprKind::Apply(callee, argument) = self.code.expr(call).kind else { unreachable!("a call") };
            let pair = self.pack(&[form, argument]);
            self.code.replace(call, ExprKind::Apply(callee, pair));
        }
        let added = self.code.variable(var).ty;
        let mut carriers: Vec<_> = route.carriers.into_iter().collect();
        // Types are numbered as they are made, and a program must lower the same each time.
        carriers.sort();
        for (id, depth) in carriers {
            let ty = self.taking(added, self.code.expr(id).ty, depth);
            self.code.retype(id, ty);
        }
        for (name, depth) in route.names {
            let ty = self.taking(added, self.code.variable(name).ty, depth);
            self.code.retype_variable(name, ty);
        }
    }

    /// `ty`, changed so that the function that it gives after `depth` calls also takes a parameter of type `added`.
    fn taking(&mut self, added: TypeId, ty: TypeId, depth: usize) -> TypeId {
        let Type::Function(from, to) = self.code.types[ty] else { unreachable!("it carries a function") };
        let changed = match depth {
            0 => Type::Function(self.code.types.intern(Type::Tuple(vec![added, from])), to),
            _ => Type::Function(from, self.taking(added, to, depth - 1)),
        };
        self.code.types.intern(changed)
    }

    fn type_at(&self, ty: TypeId, path: &[usize]) -> TypeId {
        path.iter().fold(ty, |ty, &index| self.code.types.parts(ty)[index])
    }
}
