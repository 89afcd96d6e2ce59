//! Lowers expressions. Whatever is rearranged is first named, so evaluation keeps the written order.

use super::{Lowered, Lowerer};
use crate::core::{
    Arm, Binding, Expr, ExprId, ExprKind, Literal, Origin, Pattern, Prim, Role, SignalPrim, Type, TypeId,
};
use crate::source::Span;
use crate::syntax::ast::{self, Connective, ExprKind as Written, Ident};
use crate::types::{Lowering, Meaning, swizzle};

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Lowered {
        self.form_of(expr).inspect(|&id| self.stand_for_text(id))
    }

    /// Records that `id` gives the value of the text that it was made from.
    fn stand_for_text(&mut self, id: ExprId) {
        let is_made_up = |id| self.code.expr(id).origin.is_made_up();
        let kind = &self.code.expr(id).kind;
        match kind {
            _ if !is_made_up(id) => {}
            // A block has no step of its own that gives its value, so its body stands for the text too.
            &ExprKind::Block(_, body) if is_made_up(body) => {
                self.stand_for_text(body);
                self.code.set_role(id, Role::SpeltOut);
            }
            // The list that gathers the events of a `merge` changes nothing of its form.
            ExprKind::Prim(Prim::Signal(SignalPrim::Merge), _) => self.code.set_role(id, Role::Written),
            _ if kind.parts().into_iter().any(is_made_up) => self.code.set_role(id, Role::SpeltOut),
            _ => self.code.set_role(id, Role::Written),
        }
    }

    fn form_of(&mut self, expr: &ast::Expr) -> Lowered {
        let span = expr.span;
        self.check_size(span)?;
        let ty = self.type_of(expr.id, span)?;
        if let Some(meaning) = self.checker.meanings.get(&expr.id) {
            return self.name(expr, meaning, ty);
        }
        let kind = match &expr.kind {
            Written::Name(_) | Written::Operator(_) => unreachable!("every name has a meaning"),
            Written::Literal(literal) => ExprKind::Literal(literal.clone()),
            Written::Annotated(inner, _) => return self.expr(inner),
            Written::Tuple(parts) => ExprKind::Tuple(self.exprs(parts)?),
            Written::List(items) => ExprKind::List(self.exprs(items)?),
            Written::Record(fields) => return self.record(None, fields, ty, span),
            Written::Update(record, fields) => return self.record(Some(record), fields, ty, span),
            Written::Part(tuple, index) => ExprKind::Select(self.expr(tuple)?, *index),
            Written::Field(subject, field) => return self.field(subject, field, ty, span),
            Written::Apply(function, argument) => return self.application(function, argument, ty, span),
            Written::Fun(parameter, body) => ExprKind::Fun(self.pattern(parameter)?, self.expr(body)?),
            Written::If(test, yes, no) => ExprKind::If(self.expr(test)?, self.expr(yes)?, self.expr(no)?),
            Written::Logic(connective, left, right) => {
                let (left, right) = (self.expr(left)?, self.expr(right)?);
                let mut constant = |value| self.add(ExprKind::Literal(Literal::Bool(value)), ty, span);
                match connective {
                    Connective::And => ExprKind::If(left, right, constant(false)),
                    Connective::Or => ExprKind::If(left, constant(true), right),
                }
            }
            Written::Match(subject, arms) => {
                ExprKind::Match(self.expr(subject)?, arms.iter().map(|arm| self.arm(arm)).collect::<Lowered<_>>()?)
            }
            Written::Block(groups, body) => {
                let (bindings, body) = self.block(&groups.iter().collect::<Vec<_>>(), |this| this.expr(body))?;
                return Ok(self.sequence(bindings, body, span));
            }
        };
        Ok(self.add(kind, ty, span))
    }

    fn exprs(&mut self, exprs: &[ast::Expr]) -> Lowered<Vec<ExprId>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn arm(&mut self, arm: &ast::Arm) -> Lowered<Arm> {
        let pattern = self.pattern(&arm.pattern)?;
        Ok(Arm {
            pattern,
            guard: arm.guard.as_ref().map(|guard| self.expr(guard)).transpose()?,
            body: self.expr(&arm.body)?,
        })
    }

    fn name(&mut self, expr: &ast::Expr, meaning: &Meaning, ty: TypeId) -> Lowered {
        let span = expr.span;
        let kind = match (meaning, &self.code.types[ty]) {
            (Meaning::Variable(binder), _) => ExprKind::Var(self.variables[binder]),
            (Meaning::Generic { group, binder, arguments }, _) => {
                let (Written::Name(name) | Written::Field(_, Ident { name, .. })) = &expr.kind else {
                    unreachable!("an operator is a primitive")
                };
                ExprKind::Var(self.want(*group, *binder, arguments, name, ty, span)?)
            }
            (Meaning::External(input), _) => ExprKind::Prim(Prim::Signal(SignalPrim::External(*input)), Vec::new()),
            // A primitive or constructor that is not called at once is wrapped in a function.
            (_, &Type::Function(parameter, result)) => {
                let parameter = self.declare("x", parameter, Origin::made_up(span));
                let argument = self.read(parameter, span);
                let call = self.call_constant(meaning, argument, result, span)?;
                let function = self.add(ExprKind::Fun(Pattern::Var(parameter), call), ty, span);
                self.stand_for_text(function);
                self.stand_for_text(call);
                if let (Meaning::Primitive(primitive), ExprKind::Prim(prim, _)) = (meaning, &self.code.expr(call).kind)
                    && primitive.name == prim.name()
                {
                    self.code.set_role(call, Role::Written);
                }
                return Ok(function);
            }
            (Meaning::Constructor(constructor), _) => ExprKind::Variant(constructor.tag, None),
            (Meaning::Primitive(_), _) => unreachable!("a primitive is a function"),
        };
        Ok(self.add(kind, ty, span))
    }

    fn application(&mut self, function: &ast::Expr, argument: &ast::Expr, ty: TypeId, span: Span) -> Lowered {
        if let Some(meaning @ (Meaning::Primitive(_) | Meaning::Constructor(_))) =
            self.checker.meanings.get(&function.id)
        {
            let argument = self.expr(argument)?;
            return self.call_constant(meaning, argument, ty, span);
        }
        let (function, argument) = (self.expr(function)?, self.expr(argument)?);
        Ok(self.apply(function, argument, span))
    }

    fn call_constant(&mut self, meaning: &Meaning, argument: ExprId, ty: TypeId, span: Span) -> Lowered {
        Ok(match meaning {
            Meaning::Constructor(constructor) => self.add(ExprKind::Variant(constructor.tag, Some(argument)), ty, span),
            Meaning::Primitive(primitive) if primitive.lowering == Lowering::IntervalForm => {
                self.request_interval_form(argument, ty, span)?
            }
            Meaning::Primitive(primitive) => self.primitive(primitive, argument, ty, span),
            _ => unreachable!("only these are function constants"),
        })
    }

    fn record(&mut self, base: Option<&ast::Expr>, fields: &[(Ident, ast::Expr)], ty: TypeId, span: Span) -> Lowered {
        let mut bindings = Vec::new();
        let base = base.map(|base| self.expr(base)).transpose()?.map(|base| self.share(base, "record", &mut bindings));
        let in_order = fields.is_sorted_by_key(|(field, _)| &field.name);
        let mut parts = vec![None; self.code.types.parts(ty).len()];
        for (field, value) in fields {
            let value = self.expr(value)?;
            let value = if in_order { value } else { self.share(value, &field.name, &mut bindings) };
            parts[self.field_position(ty, &field.name)] = Some(value);
        }
        let parts = parts.into_iter().enumerate().map(|(index, part)| {
            part.unwrap_or_else(|| self.select(base.expect("a new record gives every field"), index))
        });
        let parts = ExprKind::Tuple(parts.collect());
        let record = self.add(parts, ty, span);
        Ok(self.sequence(bindings, record, span))
    }

    fn field(&mut self, subject: &ast::Expr, field: &Ident, ty: TypeId, span: Span) -> Lowered {
        let subject = self.expr(subject)?;
        let subject_type = self.code.expr(subject).ty;
        let indices = match self.code.types[subject_type] {
            Type::Vector(size) => swizzle(&field.name, size).expect("the checker accepted it"),
            _ => vec![self.field_position(subject_type, &field.name)],
        };
        if let [index] = indices[..] {
            return Ok(self.add(ExprKind::Select(subject, index), ty, span));
        }
        let mut bindings = Vec::new();
        let subject = self.share(subject, "vector", &mut bindings);
        let components = indices.into_iter().map(|index| self.select(subject, index)).collect();
        let vector = self.add(ExprKind::Tuple(components), ty, span);
        Ok(self.sequence(bindings, vector, span))
    }

    /// An expression that may be repeated or moved: `expr` if it is a variable or a literal, else a new name for it.
    pub(super) fn share(&mut self, expr: ExprId, name: &str, bindings: &mut Vec<Binding>) -> ExprId {
        let &Expr { ref kind, ty, origin: Origin { text, .. }, .. } = self.code.expr(expr);
        if matches!(kind, ExprKind::Var(_) | ExprKind::Literal(_)) {
            return expr;
        }
        let var = self.declare(name, ty, Origin::made_up(text));
        bindings.push(Binding::Let(Pattern::Var(var), expr));
        self.read(var, text)
    }

    pub(super) fn select(&mut self, tuple: ExprId, index: usize) -> ExprId {
        let whole = self.code.expr(tuple);
        self.add(ExprKind::Select(tuple, index), self.code.types.parts(whole.ty)[index], whole.origin.text)
    }

    pub(super) fn apply(&mut self, function: ExprId, argument: ExprId, span: Span) -> ExprId {
        let result = self.code.types.inner(self.code.expr(function).ty);
        self.add(ExprKind::Apply(function, argument), result, span)
    }

    pub(super) fn sequence(&mut self, bindings: Vec<Binding>, body: ExprId, span: Span) -> ExprId {
        if bindings.is_empty() {
            body
        } else {
            self.add(ExprKind::Block(bindings, body), self.code.expr(body).ty, span)
        }
    }
}
