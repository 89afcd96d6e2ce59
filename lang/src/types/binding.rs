//! `let`: recursion and polymorphism.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::scope::Item;
use super::solve::Wanted;
use super::store::{Head, Ty};
use super::{Check, Checker, Generic};
use crate::diagnostic::{Namespace, Problem, ProblemKind};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Binding, Expr, ExprKind, Group, Ident, NodeId, PatternKind, distinct};

/// A polymorphic type: `ty` for all `variables` that meet the `constraints`.
#[derive(Debug)]
pub(super) struct Scheme {
    pub variables: Vec<Ty>,
    pub constraints: Vec<Wanted>,
    pub ty: Ty,
}

impl Checker {
    /// τ-let, for one `let` and its `and`s. The names stay in scope afterwards.
    pub(super) fn group(&mut self, group: &Group) -> Check {
        let named = group.bindings.iter().all(|binding| matches!(binding.pattern.bare().kind, PatternKind::Name(_)));
        let polymorphic = named && group.bindings.iter().all(|binding| self.is_inert(&binding.value, group.recursive));
        let (first_constraint, outer_variables) = (self.pending.len(), self.type_variables.len());
        let outer_can_fail = std::mem::take(&mut self.can_fail);

        self.store.level += u32::from(polymorphic);
        let bound = if group.recursive { self.recursive(&group.bindings)? } else { self.plain(&group.bindings[0])? };
        self.solve(first_constraint)?;
        self.store.level -= u32::from(polymorphic);
        let span = group.bindings[0].pattern.span;
        let written = self.release_variables(outer_variables);
        if polymorphic && let Some((name, _)) = written.iter().find(|&&(_, ty)| !self.store.is_local(ty)) {
            let name = name.trim_start_matches('\'');
            return Err(Problem::new(span, format!("this definition does not work for every `{name}`"))
                .label(format!("`{name}` is tied to the type of a value from outside it"))
                .hint(format!("write `{name}` in that value's type too, or leave the annotation out")));
        }

        // Bundled constants are evaluated only if they are used, as functions are.
        let bundled = self.sources.is_bundled(span) && self.depth == 0;
        if polymorphic || (bundled && named) {
            let (variables, constraints) = self.generalise(&bound, first_constraint, span)?;
            for (Ident { name, .. }, binder, ty) in bound {
                let scheme = Arc::new(Scheme { variables: variables.clone(), constraints: constraints.clone(), ty });
                self.bind(&name, Item::Generic { group: group.id, binder, scheme });
            }
            self.generics.insert(group.id, Generic { variables, per_call: bundled && polymorphic && self.can_fail });
        } else {
            for &(_, binder, ty) in &bound {
                if self.store.head(ty) == Some(Head::Function) {
                    self.ungeneralised.insert(binder, self.store.variables(ty).map_err(|_| Self::too_large(span))?);
                }
            }
            self.bind_all(bound);
        }
        self.can_fail |= outer_can_fail;
        Ok(())
    }

    /// Whether evaluating `expr` does nothing, so that it may be evaluated once for each type, or never.
    fn is_inert(&self, expr: &Expr, recursive: bool) -> bool {
        match &expr.bare().kind {
            ExprKind::Fun(..) => true,
            _ if recursive => false,
            ExprKind::List(items) => items.is_empty(),
            _ => self.path(expr.bare()).is_some(),
        }
    }

    fn plain(&mut self, Binding { pattern, value }: &Binding) -> Check<Vec<Bound>> {
        let ty = self.store.fresh();
        let bound = self.irrefutable(pattern, ty)?;
        self.check(value, ty).map_err(|problem| match &pattern.bare().kind {
            PatternKind::Name(name) if *problem.kind() == ProblemKind::Unknown(Namespace::Value, name.clone()) => {
                problem.hint("a definition that uses itself starts with `let rec`")
            }
            _ => problem,
        })?;
        Ok(bound)
    }

    fn recursive(&mut self, bindings: &[Binding]) -> Check<Vec<Bound>> {
        let mut bound = Vec::new();
        for Binding { pattern, value } in bindings {
            if !matches!(pattern.bare().kind, PatternKind::Name(_)) {
                return Err(Problem::new(pattern.span, "`let rec` defines names, not patterns"));
            }
            let head = if is_function(value) { Head::Function } else { Head::Signal };
            let (ty, arguments) = (self.store.fresh(), self.store.fresh_many(2));
            bound.extend(self.irrefutable(pattern, ty)?);
            let shape = self.store.apply(head, arguments);
            self.expect(shape, ty, pattern.span)?;
        }
        distinct(bound.iter().map(|(name, ..)| name), "name")?;
        let Err(problem) = self.definitions(bindings, &bound) else { return Ok(bound) };

        // A name that was wrongly taken for a signal fails where it is used, but its definition is at fault.
        if bindings.iter().all(|binding| is_function(&binding.value)) {
            return Err(problem);
        }
        for (.., ty) in &mut bound {
            *ty = self.store.fresh();
        }
        let other = self.look_again(|this| this.definitions(bindings, &bound).err());
        Err(other.filter(|other| *other.kind() == ProblemKind::NotRecursive).unwrap_or(problem))
    }

    fn definitions(&mut self, bindings: &[Binding], bound: &[Bound]) -> Check {
        self.scoped(|this| {
            this.bind_all(bound.to_vec());
            bindings.iter().zip(bound).try_for_each(|(Binding { value, .. }, &(.., ty))| {
                if is_function(value) {
                    return this.check(value, ty);
                }
                let found = this.infer(value)?;
                let hint = match this.store.head(found) {
                    None | Some(Head::Signal) => return this.expect(ty, found, value.span),
                    Some(Head::Function) => "a recursive function starts with its parameters: `let rec f(x) = …`",
                    Some(_) => "define other values with a plain `let`, or write them where they are used",
                };
                Err(Problem::new(value.span, "`let rec` defines functions and signals")
                    .of_kind(ProblemKind::NotRecursive)
                    .label(format!("expected `fun` or a signal, found {}", this.show(found)))
                    .hint(hint))
            })
        })
    }

    pub(super) fn bind_all(&mut self, bound: Vec<Bound>) {
        for (Ident { name, .. }, binder, ty) in bound {
            self.bind(&name, Item::Variable(binder, ty));
        }
    }

    /// The type variables that are local to this `let`, and the pending constraints that mention them.
    fn generalise(&mut self, bound: &[Bound], first_constraint: usize, span: Span) -> Check<(Vec<Ty>, Vec<Wanted>)> {
        let local = |this: &Self, types: Vec<Ty>| {
            let all = types.into_iter().map(|ty| this.store.variables(ty)).collect::<Result<Vec<_>, _>>();
            let all = all.map_err(|_| Self::too_large(span))?.concat();
            Ok(all.into_iter().filter(|&variable| this.store.is_local(variable)).collect::<Vec<Ty>>())
        };
        let mut variables = local(self, bound.iter().map(|&(.., ty)| ty).collect())?;
        let mut constraints = Vec::new();
        for wanted in self.pending.split_off(first_constraint) {
            let mentioned = local(self, wanted.constraint.types())?;
            if mentioned.is_empty() { &mut self.pending } else { &mut constraints }.push(wanted);
            variables.extend(mentioned);
        }
        if constraints.len() > limits::NEEDS {
            let title = format!("this function's type has over the limit of {} open needs", limits::NEEDS);
            return Err(Problem::new(span, title).hint("give its parameters types"));
        }
        let mut seen = HashSet::new();
        variables.retain(|&variable| seen.insert(variable));
        Ok((variables, constraints))
    }

    /// A scheme at fresh variables, for the use at `span`: the type, and what took each variable's place.
    pub(super) fn instantiate(&mut self, scheme: &Scheme, span: Span) -> Check<(Ty, Vec<Ty>)> {
        self.store.parts(scheme.ty).map_err(|_| Self::too_large(span))?;
        let arguments = self.store.fresh_many(scheme.variables.len());
        let mut copies: HashMap<Ty, Ty> = scheme.variables.iter().copied().zip(arguments.iter().copied()).collect();
        for wanted in &scheme.constraints {
            let constraint = wanted.constraint.map(|ty| self.store.substitute(ty, &mut copies));
            self.pending.push(Wanted { constraint, span, origin: wanted.origin.or(Some(wanted.span)), ..*wanted });
        }
        Ok((self.store.substitute(scheme.ty, &mut copies), arguments))
    }
}

fn is_function(value: &Expr) -> bool {
    matches!(value.bare().kind, ExprKind::Fun(..))
}

/// A name that a pattern binds, the pattern's node, and its type.
pub(super) type Bound = (Ident, NodeId, Ty);
