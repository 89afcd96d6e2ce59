//! The typing rules for expressions: figures 5.1 and 5.2. Figures 5.3 to 5.5 are in the table of primitives.

use super::constraint::{Constraint, Selector};
use super::coverage::is_catch_all;
use super::declare::Unseen;
use super::primitives::Lowering;
use super::scope::Item;
use super::store::{Head, Ty};
use super::{Check, Checker, Meaning};
use crate::core::{Kind, Literal};
use crate::diagnostic::{Namespace, Problem};
use crate::syntax::ast::{Arm, Expr, ExprKind, Ident, Pattern, PatternKind, distinct};

impl Checker {
    pub(super) fn infer(&mut self, expr: &Expr) -> Check<Ty> {
        let ty = self.store.fresh();
        self.check(expr, ty)?;
        Ok(ty)
    }

    /// Checks `expr` against `expected`, which is pushed inwards so that an error points to the smallest wrong part.
    pub(super) fn check(&mut self, expr: &Expr, expected: Ty) -> Check {
        self.record(expr.id, expected);
        self.depth += 1;
        self.check_form(expr, expected).map_err(|problem| match expr.kind {
            // These forms only pass on what is wanted of them. So does any form that is itself of the wrong type.
            ExprKind::Tuple(_) | ExprKind::Fun(..) | ExprKind::Block(..) | ExprKind::If(..) => problem,
            _ if problem.span() == expr.span => problem,
            _ => problem.by_no_rule(),
        })?;
        self.depth -= 1;
        Ok(())
    }

    fn check_form(&mut self, expr: &Expr, expected: Ty) -> Check {
        let found = match &expr.kind {
            // τ-variable. τ-optNone and τ-optSome follow from the library's `type Optional<a>`.
            ExprKind::Name(_) | ExprKind::Operator(_) => self.name(expr)?,
            // τ-constant
            ExprKind::Literal(literal) => self.literal(literal),
            // τ-let
            ExprKind::Block(groups, body) => {
                return self.scoped(|this| {
                    groups.iter().try_for_each(|group| this.group(group)).map_err(Problem::by_no_rule)?;
                    this.check(body, expected)
                });
            }
            // τ-tuple
            ExprKind::Tuple(parts) => {
                return self.compound(expr, expected, Head::Tuple, parts.len(), |this, types| {
                    parts.iter().zip(types).try_for_each(|(part, &ty)| this.check(part, ty))
                });
            }
            // τ-tupleSelection
            ExprKind::Part(tuple, index) => self.selection(expr, tuple, Selector::Part(*index))?,
            // τ-if
            ExprKind::If(test, yes, no) => {
                self.condition(test).map_err(|problem| problem.by_rule("τ-if", "the condition is a Bool"))?;
                self.check(yes, expected)?;
                return self
                    .check(no, expected)
                    .map_err(|problem| problem.by_rule("τ-if", "both branches have one type"));
            }
            // τ-functionApp
            ExprKind::Apply(function, argument) => self.application(expr, function, argument)?,
            // τ-functionAbs
            ExprKind::Fun(parameter, body) => {
                return self.compound(expr, expected, Head::Function, 2, |this, types| {
                    this.scoped(|this| {
                        let bound = this.irrefutable(parameter, types[0])?;
                        this.bind_all(bound);
                        this.check(body, types[1])
                    })
                });
            }

            ExprKind::Field(..) if self.qualified(expr).is_some() => self.name(expr)?,
            ExprKind::Field(record, field) => self.selection(expr, record, Selector::Field(field.name.clone()))?,
            ExprKind::List(items) => {
                return self.compound(expr, expected, Head::List, 1, |this, types| {
                    items.iter().try_for_each(|item| this.check(item, types[0]))
                });
            }
            ExprKind::Record(fields) => {
                distinct(fields.iter().map(|(name, _)| name), "field")?;
                let mut names: Vec<_> = fields.iter().map(|(field, _)| field.name.clone()).collect();
                names.sort();
                return self.compound(
                    expr,
                    expected,
                    Head::Record(names.clone().into()),
                    names.len(),
                    |this, types| {
                        let position = |field: &Ident| names.partition_point(|name| *name < field.name);
                        fields.iter().try_for_each(|(field, value)| this.check(value, types[position(field)]))
                    },
                );
            }
            ExprKind::Update(record, fields) => {
                distinct(fields.iter().map(|(name, _)| name), "field")?;
                self.check(record, expected)?;
                return fields.iter().try_for_each(|(field, value)| {
                    let ty = self.store.fresh();
                    self.constraint(
                        Constraint::Has(expected, Selector::RecordField(field.name.clone()), ty),
                        field.span,
                    )?;
                    self.check(value, ty)
                });
            }
            ExprKind::Logic(_, left, right) => {
                self.condition(left)?;
                self.condition(right)?
            }
            ExprKind::Match(subject, arms) => return self.arms(subject, arms, expected),
            ExprKind::Annotated(inner, ty) => {
                let ty = self.annotation(ty, Unseen::Fresh)?;
                self.check(inner, ty)?;
                ty
            }
        };
        self.expect(expected, found, expr.span)
    }

    /// Checks a form whose type is `head` of some arguments, which `parts` checks.
    fn compound(
        &mut self,
        expr: &Expr,
        expected: Ty,
        head: Head,
        arity: usize,
        parts: impl FnOnce(&mut Self, &[Ty]) -> Check,
    ) -> Check {
        match self.store.shape(expected) {
            Some((known, arguments)) if known == head && arguments.len() == arity => parts(self, &arguments),
            known => {
                let arguments = self.store.fresh_many(arity);
                let found = self.store.apply(head, arguments.clone());
                // A mismatch is reported after the parts are checked, when there is more to say of it.
                if known.is_none() {
                    self.expect(expected, found, expr.span)?;
                }
                parts(self, &arguments)?;
                self.expect(expected, found, expr.span)
            }
        }
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Ty {
        self.store.constant(match literal {
            Literal::Int(_) => Head::Int,
            Literal::Float(_) => Head::Float,
            Literal::Bool(_) => Head::Bool,
            Literal::String(_) => Head::String,
        })
    }

    fn condition(&mut self, expr: &Expr) -> Check<Ty> {
        let bool = self.store.constant(Head::Bool);
        self.check(expr, bool).map(|()| bool)
    }

    fn selection(&mut self, expr: &Expr, subject: &Expr, selector: Selector) -> Check<Ty> {
        let (subject, result) = (self.infer(subject)?, self.store.fresh());
        self.constraint(Constraint::Has(subject, selector, result), expr.span).map(|()| result)
    }

    /// The module and the item that `expr` names. A variable hides a module, unless only the module has the item.
    pub(super) fn qualified(&self, expr: &Expr) -> Option<(Ident, Ident)> {
        let ExprKind::Field(subject, item) = &expr.kind else { return None };
        let ExprKind::Name(name) = &subject.kind else { return None };
        let module = self.scope.modules.get(name)?;
        let variable = match self.scope.values.get(name) {
            Some(Item::Variable(_, ty)) => Some(*ty),
            Some(Item::Generic { scheme, .. }) if self.store.head(scheme.ty) != Some(Head::Function) => Some(scheme.ty),
            _ => None,
        };
        let hidden = variable.is_some_and(|ty| match self.store.head(ty) {
            Some(Head::Record(fields)) if fields.contains(&item.name) => true,
            None | Some(Head::Vector(_)) => true,
            Some(_) => !module.values.contains_key(&item.name),
        });
        (!hidden).then(|| (Ident { name: name.clone(), span: subject.span }, item.clone()))
    }

    /// The name that `expr` is, with its module.
    pub(super) fn path(&self, expr: &Expr) -> Option<(Option<Ident>, Ident)> {
        match &expr.kind {
            ExprKind::Name(name) => Some((None, Ident { name: name.clone(), span: expr.span })),
            ExprKind::Operator(symbol) => Some((None, Ident { name: (*symbol).into(), span: expr.span })),
            _ => self.qualified(expr).map(|(module, item)| (Some(module), item)),
        }
    }

    fn name(&mut self, expr: &Expr) -> Check<Ty> {
        let (module, name) = self.path(expr).expect("the expression is a name");
        let what = if name.name.trim_start_matches('_').starts_with(char::is_uppercase) {
            Namespace::Constructor
        } else {
            Namespace::Value
        };
        let item = self.look_up(module.as_ref(), &name, what, |scope| &scope.values)?;
        let (meaning, ty) = match item {
            Item::Variable(binder, ty) => {
                let mut open = self.ungeneralised.get(&binder).into_iter().flatten();
                if open.any(|&variable| self.store.head(variable).is_some()) {
                    self.later_uses.insert(expr.id);
                }
                (Meaning::Variable(binder), ty)
            }
            Item::Generic { group, binder, scheme } => {
                self.require_path(expr)?;
                self.can_fail |= self.generics[&group].per_call;
                let (ty, arguments) = self.instantiate(&scheme, expr.span)?;
                (Meaning::Generic { group, binder, arguments: arguments.into() }, ty)
            }
            Item::Primitive(primitive, _) if primitive.lowering == Lowering::External => {
                return Err(misused_external(expr));
            }
            Item::Primitive(primitive, scheme) => {
                self.can_fail |= primitive.can_fail();
                (Meaning::Primitive(primitive), self.instantiate(&scheme, expr.span)?.0)
            }
            Item::Constructor(constructor) => {
                let ty = match self.instantiate_constructor(constructor) {
                    (ty, Some(payload)) => self.store.apply(Head::Function, [payload, ty]),
                    (ty, None) => ty,
                };
                (Meaning::Constructor(constructor), ty)
            }
        };
        self.meanings.insert(expr.id, meaning);
        Ok(ty)
    }

    fn application(&mut self, expr: &Expr, function: &Expr, argument: &Expr) -> Check<Ty> {
        if let ExprKind::Name(name) = &function.kind
            && let Some(Item::Primitive(primitive, _)) = self.scope.values.get(name)
            && primitive.lowering == Lowering::External
        {
            return self.external(expr, argument);
        }
        self.record_data_call(function, argument)?;
        let first_constraint = self.pending.len();
        let (callee, parameter, result) = (self.infer(function)?, self.store.fresh(), self.store.fresh());
        let shape = self.store.apply(Head::Function, [parameter, result]);
        if self.store.head(callee).is_some_and(|head| head != Head::Function) {
            return Err(Problem::new(function.span, "this is not a function")
                .label(format!("expected a function, found {}", self.show(callee)))
                .note("by rule τ-functionApp, what is applied must be a function")
                .hint("if no call is meant, a comma or an operator may be missing after it"));
        }
        self.expect(shape, callee, function.span)
            .map_err(|problem| problem.by_rule("τ-functionApp", "what is applied must be a function"))?;
        let callee_constraints = first_constraint..self.pending.len();
        let checked = self.check(argument, parameter).and_then(|()| {
            // Solving the callee's constraints now puts an error on this call, and not on what uses its result.
            let own: Vec<_> = self.pending.drain(callee_constraints).collect();
            own.into_iter().try_for_each(|wanted| self.want(wanted))
        });
        checked.map_err(|problem| self.explain_call(function, argument, problem))?;
        Ok(result)
    }

    /// τ-external. An external's name is no expression, so τ-externalIdentifier has no use.
    fn external(&mut self, expr: &Expr, argument: &Expr) -> Check<Ty> {
        let (module, name) = self.path(argument).ok_or_else(|| misused_external(argument))?;
        let input =
            self.look_up(module.as_ref(), &name, Namespace::Input, |scope| &scope.inputs).map_err(|problem| {
                if problem.has_hint() {
                    problem
                } else {
                    problem.hint(format!("declare it: `input {} : Int`", name.name))
                }
            })?;
        self.meanings.insert(expr.id, Meaning::External(input));
        Ok(self.store.signal(Kind::Event, self.inputs[input.0].ty))
    }

    fn arms(&mut self, subject: &Expr, arms: &[Arm], expected: Ty) -> Check {
        let ty = self.infer(subject)?;
        for Arm { pattern, guard, body } in arms {
            self.scoped(|this| {
                let bound = this.pattern(pattern, ty)?;
                this.bind_all(bound);
                guard.iter().try_for_each(|guard| this.condition(guard).map(drop))?;
                this.check(body, expected)
            })?;
        }
        for (arm, next) in arms.iter().zip(&arms[1..]) {
            if arm.guard.is_none() && is_catch_all(&arm.pattern) {
                return Err(unreachable_arm(next, &arm.pattern));
            }
        }
        let unguarded = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pattern);
        match self.uncovered(unguarded, subject.span)? {
            Some(missing) => Err(Problem::new(subject.span, "this `match` is not exhaustive")
                .label(format!("`{missing}` is not covered"))
                .hint(format!("add an arm: `| {missing} => …`"))),
            None => Ok(()),
        }
    }
}

fn unreachable_arm(arm: &Arm, catch_all: &Pattern) -> Problem {
    let problem = Problem::new(arm.pattern.span, "this arm can never be reached");
    let problem = problem.related(catch_all.span, "this matches every value");
    problem.hint(match &catch_all.bare().kind {
        PatternKind::Name(name) => format!("`{name}` is a new variable; a constructor starts with a capital"),
        _ => "the first arm that matches is taken, so put the general one last".to_owned(),
    })
}

fn misused_external(expr: &Expr) -> Problem {
    Problem::new(expr.span, "`external` takes the name of an input")
        .note("by rule τ-external, its type is that of the input")
        .hint("declare one with `input key : Int`, and write `external(key)`")
}
