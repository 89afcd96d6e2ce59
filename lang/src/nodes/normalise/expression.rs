//! Normalises expressions.

use super::{Context, Normaliser};
use crate::diagnostic::{Check, Problem};
use crate::limits;
use crate::nodes::clock::Test;
use crate::nodes::declare::find;
use crate::nodes::normal::{Call, Definition, Delay, Expr, ExprKind, Field};
use crate::nodes::operator::{OPERATORS, Operator};
use crate::nodes::syntax::ast::{self, ExprKind as Written};
use crate::source::Span;
use crate::syntax::ast::Ident;

impl Normaliser<'_, '_> {
    pub(super) fn expr(&mut self, written: &ast::Expr, context: &Context) -> Check<Expr> {
        let span = written.span;
        let kind = match &written.kind {
            Written::Int(n) => ExprKind::Whole(*n),
            Written::Real(x) => ExprKind::Real(*x),
            Written::Name(name) => match self.binders.get(&name.name).and_then(|bound| bound.last()).cloned() {
                Some(bound) => self.spend(bound.size(), span).map(|()| bound.kind)?,
                None => ExprKind::Var(find(&self.names, name, "variable")?),
            },
            Written::Tuple(parts) => ExprKind::Tuple(self.exprs(parts, context)?),
            Written::Construct(name, fields) => {
                let (sum, tag) = self.declared.constructor(name)?;
                arity(name, "fields", self.declared.types[sum].variants[tag].fields.len(), fields.len())?;
                ExprKind::Construct(sum, tag, self.exprs(fields, context)?)
            }
            Written::Field(subject, name) => {
                let subject = self.expr(subject, context)?;
                let var = self.subject(subject, context)?;
                let known = context.scope.iter().rfind(|test| test.var == var).cloned();
                let test = known.unwrap_or(Test { var, tags: Vec::new(), constructor_count: 0 });
                ExprKind::Field(Field { name: name.clone(), test, is_bound: false })
            }
            Written::Apply(name, operands) => self.application(name, operands, span, context)?,
            Written::Call(..) => return self.sampled(written, &[], span, context),
            Written::When(stream, tests) => return self.sampled(stream, tests, span, context),
            Written::Fby(first, next) => self.followed_by(first, next, span, context)?,
            Written::Merge(subject, arms) => self.merge(subject, arms, span, context)?,
        };
        Ok(Expr::new(span, kind))
    }

    fn exprs(&mut self, written: &[ast::Expr], context: &Context) -> Check<Vec<Expr>> {
        written.iter().map(|expr| self.expr(expr, context)).collect()
    }

    fn application(&mut self, name: &Ident, operands: &[ast::Expr], span: Span, context: &Context) -> Check<ExprKind> {
        if let Some(operator) = Operator::called(&name.name) {
            arity(name, "operands", operator.operands.len(), operands.len())?;
            return Ok(ExprKind::Apply(operator, self.exprs(operands, context)?));
        }
        let (next, length, first) = match (&*name.name, operands) {
            ("delay", [next]) => (next, 1, None),
            ("delay", [next, length]) => (next, ticks(length)?, None),
            ("delay", [next, length, first]) => (next, ticks(length)?, Some(first)),
            ("delay", _) => {
                return Err(Problem::new(span, "write `delay(x)`, `delay(x, ticks)` or `delay(x, ticks, first)`"));
            }
            (word, _) if self.declared.nodes.contains_key(word) => {
                return Err(
                    Problem::new(name.span, format!("`{word}` is a node")).hint(format!("call it as `@{word}(…)`"))
                );
            }
            (word, _) => {
                let known = OPERATORS.iter().flat_map(|operator| operator.names).chain(&["delay"]).copied();
                let problem = Problem::new(name.span, format!("there is no operator `{word}`"));
                return Err(match crate::nodes::syntax::from_lustre(word) {
                    Some(advice) => problem.hint(advice),
                    None => problem.suggest(word, known),
                });
            }
        };
        let first = first.map_or(Ok(Expr::new(span, ExprKind::Zero)), |first| self.expr(first, context))?;
        if !first.is_constant() {
            return Err(Problem::new(
                first.span,
                "the first value of `delay` is written out, with no variable or operator",
            ));
        }
        let next = self.expr(next, &context.on_activation_clock())?;
        self.delay(Delay { first, next, length }, span, context)
    }

    fn delay(&mut self, delay: Delay, span: Span, context: &Context) -> Check<ExprKind> {
        let var = self.temporary(span);
        self.add(Definition::Delay(var, delay), span, &context.activation, context).map(|_| ExprKind::Var(var))
    }

    fn followed_by(&mut self, first: &ast::Expr, next: &ast::Expr, span: Span, context: &Context) -> Check<ExprKind> {
        let context = &context.on_activation_clock();
        let (first, next) = (self.expr(first, context)?, self.expr(next, context)?);
        if first.is_constant() {
            return self.delay(Delay { first, next, length: 1 }, span, context);
        }
        // `(is_first, last, _) = (True, 0, 0) fby (False, next, first)`, so that all three share one clock.
        let make = |kind| Expr::new(span, kind);
        let first = Expr::new(first.span, ExprKind::Var(self.named(first, context)?));
        let start = make(ExprKind::Tuple(vec![Expr::truth(true, span), make(ExprKind::Zero), make(ExprKind::Zero)]));
        let next = make(ExprKind::Tuple(vec![Expr::truth(false, span), next, first.clone()]));
        let memory = self.delay(Delay { first: start, next, length: 1 }, span, context)?;
        let mut parts = self.split(make(memory), 3)?;
        let var = self.named(parts.remove(0), context)?;
        Ok(ExprKind::Merge(vec![(Test::whether(var, true), first), (Test::whether(var, false), parts.remove(0))]))
    }

    /// `stream when … when …`. If `stream` is a call, it steps only when the tests hold.
    fn sampled(&mut self, mut stream: &ast::Expr, tests: &[ast::Test], span: Span, context: &Context) -> Check<Expr> {
        let mut written: Vec<&ast::Test> = tests.iter().rev().collect();
        while let Written::When(inner, more) = &stream.kind {
            written.extend(more.iter().rev());
            stream = inner;
        }
        let (mut inner, mut tests) = (context.clone(), Vec::new());
        for test in written.into_iter().rev() {
            let checked = self.test(test, &inner)?;
            inner = inner.under(&checked, test.constructor.span)?;
            tests.push(checked);
        }
        inner.activation.retain(|stated| tests.iter().all(|test| test.var != stated.var));
        let stream = match &stream.kind {
            Written::Call(name, arguments, every) => {
                inner.guard = [&inner.activation[..], &tests].concat();
                self.call(name, arguments, every.as_deref(), stream.span, &inner)?
            }
            _ => self.expr(stream, &inner)?,
        };
        Ok(tests.into_iter().fold(stream, |stream, test| Expr::new(span, ExprKind::When(stream.into(), test))))
    }

    fn call(
        &mut self,
        name: &Ident,
        arguments: &[ast::Expr],
        every: Option<&ast::Expr>,
        span: Span,
        context: &Context,
    ) -> Check<Expr> {
        let node = find(&self.declared.nodes, name, "node")?;
        let ast::Node { inputs, outputs, .. } = &self.declared.file.nodes[node.0];
        let mut arguments = self.exprs(arguments, context)?;
        if let [Expr { kind: ExprKind::Tuple(parts), .. }] = &mut arguments[..]
            && inputs.len() != 1
        {
            arguments = std::mem::take(parts);
        }
        arity(name, "inputs", inputs.len(), arguments.len())?;
        self.spend(outputs.len(), span)?;
        let results: Vec<_> = outputs.iter().map(|_| self.temporary(span)).collect();
        let mut values: Vec<Expr> = results.iter().map(|&var| Expr::new(span, ExprKind::Var(var))).collect();
        let call = Call { node, arguments, every: every.map_or(Ok(1), ticks)? };
        self.add(Definition::Call(results, call), span, &context.guard, context)?;
        Ok(if values.len() == 1 { values.remove(0) } else { Expr::new(span, ExprKind::Tuple(values)) })
    }
}

pub(super) fn arity(name: &Ident, what: &str, expected: usize, found: usize) -> Check {
    if expected == found {
        return Ok(());
    }
    let problem = Problem::new(name.span, format!("`{}` is given the wrong number of {what}", name.name));
    Err(problem.label(format!("expected {expected}, found {found}")))
}

fn ticks(count: &ast::Expr) -> Check<usize> {
    match count.kind {
        Written::Int(n) if (1..=limits::DELAYED as i64).contains(&n) => Ok(n as usize),
        _ => Err(Problem::new(count.span, format!("a number of ticks is written out, from 1 to {}", limits::DELAYED))),
    }
}
