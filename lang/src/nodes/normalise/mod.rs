//! From the syntax tree to the normal form: resolves names, takes tuples apart, and names whatever has state.

mod branch;
mod expression;
mod pattern;
mod subject;

use std::collections::{HashMap, HashSet};

use super::clock::{Clock, Test};
use super::declare::Declarations;
use super::normal::{Definition, Equation, Expr, ExprKind, Module, Node, NodeId, Var, Variable};
use super::order::{Order, in_words};
use super::syntax::ast::{self, Target};
use crate::diagnostic::{Check, Problem};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Ident, Name, distinct};
use subject::Subjects;

pub(super) fn normalise(mut declared: Declarations) -> Check<Module> {
    let mut work = 0;
    let nodes = declared.file.nodes.iter().map(|node| Normaliser::node(&mut declared, node, &mut work));
    let nodes: Vec<Node> = nodes.collect::<Check<_>>()?;
    let callees: Vec<_> = nodes.iter().map(|node| node.calls().map(|(call, _)| call.node.0).collect()).collect();
    let Order { vertices, cycle } = Order::of(&callees);
    if let Some(cycle) = cycle {
        let names: Vec<&str> = cycle.iter().map(|&id| &*nodes[id].name.name).collect();
        return Err(Problem::new(nodes[cycle[0]].name.span, format!("the node `{}` is recursive", names[0]))
            .label(in_words(&names, "calls"))
            .note("each call has a state of its own, so this one's would have no end"));
    }
    Ok(Module { types: declared.types, nodes, order: vertices.into_iter().map(NodeId).collect() })
}

struct Normaliser<'d, 'f> {
    declared: &'d mut Declarations<'f>,
    node: Node,
    names: HashMap<Name, Var>,
    /// What the enclosing patterns bind, innermost last.
    binders: HashMap<Name, Vec<Expr>>,
    /// The variables that have several equations.
    shared: HashSet<Var>,
    /// For each temporary that a delay or call defines: its equation, and its position among the results.
    sources: HashMap<Var, (usize, usize)>,
    subjects: Subjects,
    /// How many names `t1`, `t2` and so on are used up.
    temporaries: usize,
    /// How large the file's normal form has become.
    work: &'d mut usize,
}

/// What is known at a place in an equation.
#[derive(Clone, Default)]
struct Context {
    /// Delays and calls run only when these hold: the annotation, less what a `when` takes from it.
    activation: Vec<Test>,
    /// The expression is evaluated only when these hold.
    guard: Vec<Test>,
    /// The tests of `guard`, and the tests of the branches around the enclosing delay or call.
    scope: Vec<Test>,
}

impl<'d, 'f> Normaliser<'d, 'f> {
    fn node(declared: &'d mut Declarations<'f>, written: &ast::Node, work: &'d mut usize) -> Check<Node> {
        let (variables, inputs, outputs, witnesses, equations) = Default::default();
        let (name, is_interface) = (written.name.clone(), written.is_interface);
        let node = Node { name, is_interface, variables, inputs, outputs, witnesses, equations };
        let (names, binders, shared, sources, subjects) = Default::default();
        let mut this = Self { declared, node, names, binders, shared, sources, subjects, temporaries: 0, work };

        distinct(written.inputs.iter().map(|input| &input.name), "input")?;
        this.node.inputs = written.inputs.iter().map(|input| this.parameter(input)).collect::<Check<_>>()?;
        let equations: Vec<_> = written.equations.iter().filter(|equation| !this.restates_input(equation)).collect();
        for name in equations.iter().flat_map(|equation| equation.target.names()).filter(|name| &*name.name != "_") {
            this.shared.extend(this.names.get(&name.name));
            let var = this.declare(name);
            if this.is_input(var) {
                return Err(Problem::new(name.span, format!("`{}` is an input, so it has no equation", name.name))
                    .related(this.node[var].span, "the caller gives its value")
                    .hint("choose another name for this stream"));
            }
        }
        for output in &written.outputs {
            let Ident { name, span } = &output.name;
            if !this.names.contains_key(name) {
                let problem = Problem::new(*span, format!("the output `{name}` has no equation"));
                return Err(problem.suggest(name, this.names.keys().map(|known| &**known)));
            }
            let var = this.parameter(output)?;
            this.node.outputs.push(var);
        }
        equations.into_iter().try_for_each(|equation| this.equation(equation))?;
        Ok(this.node)
    }

    fn is_input(&self, var: Var) -> bool {
        var.0 < self.node.inputs.len()
    }

    /// Whether this is `x = x` for an input, which only passes it through.
    fn restates_input(&self, equation: &ast::Equation) -> bool {
        matches!((&equation.target, &equation.value.kind), (Target::Name(left), ast::ExprKind::Name(right))
            if left.name == right.name && self.names.contains_key(&left.name))
    }

    fn parameter(&mut self, ast::Parameter { name, ty }: &ast::Parameter) -> Check<Var> {
        let var = self.declare(name);
        if let Some(written) = ty {
            let (earlier, ty) = (&self.node[var], self.declared.ty(written)?);
            if !self.declared.types.unify(earlier.ty, ty) {
                let problem = Problem::new(name.span, format!("`{}` is declared with two types", name.name));
                return Err(problem
                    .label(self.declared.types.show(ty))
                    .related(earlier.span, self.declared.types.show(earlier.ty)));
            }
        }
        Ok(var)
    }

    fn declare(&mut self, Ident { name, span }: &Ident) -> Var {
        let var = self.names.get(name).copied().unwrap_or_else(|| self.variable(name.clone(), *span, true));
        *self.names.entry(name.clone()).or_insert(var)
    }

    fn variable(&mut self, name: Name, span: Span, is_written: bool) -> Var {
        let ty = self.declared.types.fresh();
        self.node.variables.push(Variable { name, span, is_written, ty, clock: Clock::default() });
        Var(self.node.variables.len() - 1)
    }

    fn temporary(&mut self, span: Span) -> Var {
        loop {
            self.temporaries += 1;
            let name: Name = format!("t{}", self.temporaries).into();
            if !self.names.contains_key(&name) {
                return self.variable(name, span, false);
            }
        }
    }

    fn spend(&mut self, work: usize, span: Span) -> Check {
        *self.work += work;
        if *self.work <= limits::NORMAL_SIZE {
            return Ok(());
        }
        Err(Problem::new(span, format!("this file's normal form is over the limit of {} parts", limits::NORMAL_SIZE)))
    }

    fn add(&mut self, definition: Definition, span: Span, stated: &[Test], context: &Context) -> Check<&mut Equation> {
        let (stated, scope) = (stated.to_vec(), context.scope.clone());
        self.spend(1 + scope.iter().map(|test| test.tags.len()).sum::<usize>(), span)?;
        if !matches!(definition, Definition::Value(..)) {
            let index = self.node.equations.len();
            self.sources
                .extend(definition.defined().iter().enumerate().map(|(position, &var)| (var, (index, position))));
        }
        Ok(self.node.equations.push_mut(Equation {
            definition,
            span,
            stated,
            annotation: None,
            scope,
            clock: Clock::default(),
        }))
    }

    /// The variable that `value` is, or a new one that is defined as it.
    fn named(&mut self, value: Expr, context: &Context) -> Check<Var> {
        if let ExprKind::Var(var) = value.kind {
            // The variable may now be read more than once, so `define` must not replace it by an equation's target.
            self.sources.remove(&var);
            return Ok(var);
        }
        let (var, span) = (self.temporary(value.span), value.span);
        self.add(Definition::Value(var, value), span, &context.guard, context).map(|_| var)
    }

    fn equation(&mut self, equation: &ast::Equation) -> Check {
        let mut context = Context::default();
        for test in equation.clock.iter().flat_map(|(tests, _)| tests) {
            let checked = self.test(test, &context)?;
            context = context.under(&checked, test.constructor.span)?;
        }
        context.activation = context.guard.clone();
        let value = self.expr(&equation.value, &context)?;
        self.define(&equation.target, value, equation.clock.as_ref().map(|&(_, span)| span), &context)
    }

    fn define(&mut self, target: &Target, value: Expr, annotation: Option<Span>, context: &Context) -> Check {
        let name = match target {
            Target::Name(name) => name,
            Target::Tuple(parts) => {
                let values = self.split(value, parts.len())?;
                return parts
                    .iter()
                    .zip(values)
                    .try_for_each(|(part, value)| self.define(part, value, annotation, context));
            }
        };
        let var = if &*name.name == "_" { self.temporary(name.span) } else { self.names[&name.name] };
        // A delay or call defines the target directly where it can, so the target gets a setter or the callee's clock.
        let source = value.variable().and_then(|temporary| self.sources.remove(&temporary));
        let equation = match source.map(|(index, position)| (&mut self.node.equations[index], position)) {
            Some((Equation { definition: Definition::Call(results, _), stated, .. }, position))
                if annotation.is_none() && !self.shared.contains(&var) && value.is_sampled_only_by(stated) =>
            {
                results[position] = var;
                return Ok(());
            }
            Some((equation @ Equation { definition: Definition::Delay(..), .. }, _))
                if matches!(value.kind, ExprKind::Var(_)) =>
            {
                if let Definition::Delay(memory, _) = &mut equation.definition {
                    *memory = var;
                }
                equation
            }
            _ => self.add(Definition::Value(var, value), name.span, &context.activation, context)?,
        };
        (equation.span, equation.annotation) = (name.span, annotation);
        Ok(())
    }

    /// The parts of a tuple. Merges are split too, so that each part has its own clock and dependencies.
    fn split(&mut self, tuple: Expr, width: usize) -> Check<Vec<Expr>> {
        self.spend(width, tuple.span)?;
        let parts: Vec<ExprKind> = match tuple.kind {
            ExprKind::Tuple(parts) if parts.len() == width => return Ok(parts),
            ExprKind::Zero => vec![ExprKind::Zero; width],
            ExprKind::Var(of) => (0..width).map(|index| ExprKind::Part { of, index, width }).collect(),
            ExprKind::Part { .. } | ExprKind::Field(_) => {
                let (span, var) = (tuple.span, self.named(tuple, &Context::default())?);
                return self.split(Expr::new(span, ExprKind::Var(var)), width);
            }
            ExprKind::When(stream, test) => {
                self.split(*stream, width)?.into_iter().map(|part| ExprKind::When(part.into(), test.clone())).collect()
            }
            ExprKind::Merge(arms) => {
                let mut merges = vec![Vec::new(); width];
                for (test, body) in arms {
                    let parts = self.split(body, width)?;
                    merges.iter_mut().zip(parts).for_each(|(merge, part)| merge.push((test.clone(), part)));
                }
                merges.into_iter().map(ExprKind::Merge).collect()
            }
            other => {
                let found = if let ExprKind::Tuple(parts) = other { parts.len() } else { 1 };
                let problem = Problem::new(tuple.span, "this gives the wrong number of values");
                return Err(problem.label(format!("expected {width}, found {found}")));
            }
        };
        Ok(parts.into_iter().map(|kind| Expr::new(tuple.span, kind)).collect())
    }
}

impl Context {
    /// The context of what is evaluated only if `test` holds.
    fn under(&self, test: &Test, span: Span) -> Check<Self> {
        if self.scope.len() >= limits::CLOCK_TESTS {
            let title = format!("branches are nested beyond the limit of {} levels", limits::CLOCK_TESTS);
            return Err(Problem::new(span.start_only(), title).hint("give some of them equations of their own"));
        }
        let mut inner = self.clone();
        inner.guard.push(test.clone());
        inner.scope.push(test.clone());
        Ok(inner)
    }

    /// The context of the operands of a delay or call, which do not wait for the branch to be taken.
    fn on_activation_clock(&self) -> Self {
        Self { guard: self.activation.clone(), ..self.clone() }
    }
}
