//! §5.3.1: the rules for expressions, σ ⊢ e ⇓ v.
//!
//! `evaluate` finds the next redex, pushing a frame for each premise on the way; `fill` and `reduce`
//! conclude a rule once its premises have values.

use tesel_lang::Failure;
use tesel_lang::core::{Binding, ExprId, ExprKind, Prim, Type, Var};

use crate::delta::delta;
use crate::machine::{Control, Frame, Oracle, Rest};
use crate::rule::Rule;
use crate::store::{Earlier, SignalId, Term};
use crate::trace::Redex;
use crate::value::{Env, Names, Val, stuck};

impl<'p> Oracle<'p> {
    pub(crate) fn evaluate(&mut self, expr: ExprId, env: Env) -> Control {
        match &self.program[expr].kind {
            // Constants and functions are values already.
            ExprKind::Literal(literal) => Control::Return(literal.into()),
            ExprKind::Fun(..) => Control::Return(Val::Closure(expr, env)),
            ExprKind::Var(var) => self.conclude(Rule::Variable, expr, &[], env.get(*var)),
            ExprKind::If(test, ..) => self.premise(*test, env.clone(), Frame::If { expr, env }),
            ExprKind::Match(subject, _) => self.premise(*subject, env.clone(), Frame::Subject { expr, env }),
            ExprKind::Block(bindings, body) => self.block(Rest { bindings, body: *body }, env),
            _ => self.next_part(expr, env, Vec::new()),
        }
    }

    fn premise(&mut self, expr: ExprId, env: Env, frame: Frame<'p>) -> Control {
        self.stack.push(frame);
        Control::Evaluate(expr, env)
    }

    fn conclude(&mut self, rule: Rule, expr: ExprId, parts: &[Val], value: Val) -> Control {
        self.take(rule, Redex::Value(expr, parts, &value));
        Control::Return(value)
    }

    /// Puts `value` in the hole of `frame`.
    pub(crate) fn fill(&mut self, frame: Frame<'p>, value: Val) -> Control {
        match frame {
            Frame::If { expr, env } => {
                let ExprKind::If(_, yes, no) = self.program[expr].kind else { stuck() };
                let (rule, branch) = if value.is_true() { (Rule::IfTrue, yes) } else { (Rule::IfFalse, no) };
                self.take(rule, Redex::Branch(expr, &value, branch));
                Control::Evaluate(branch, env)
            }
            Frame::Let { rest, env } => {
                let [Binding::Let(pattern, bound), bindings @ ..] = rest.bindings else { stuck() };
                self.take(Rule::Let, Redex::Let(pattern, *bound, &value));
                self.block(
                    Rest { bindings, ..rest },
                    env.matching(pattern, &value, &self.work).unwrap_or_else(|| stuck()),
                )
            }
            Frame::Parts { expr, env, mut values } => {
                values.push(value);
                self.next_part(expr, env, values)
            }
            Frame::Define { var, others, rest, env } => {
                let reference = env.get(var).signal();
                self.store[reference].term = Term::Reference(var, Some(value.signal()));
                self.take(Rule::Define, Redex::Term(reference));
                self.define(others, rest, env)
            }
            Frame::Subject { expr, env } => self.next_arm(expr, 0, value, env),
            Frame::Guard { expr, arm, subject, env, .. } if value.is_true() => self.choose(expr, arm, &subject, env),
            Frame::Guard { expr, arm, subject, outer, .. } => self.next_arm(expr, arm + 1, subject, outer),
            Frame::Map { expr, function, items, mut results } => {
                results.push(value);
                self.map(expr, function, items, results)
            }
            Frame::Fold { expr, function, items, next } => self.fold(expr, function, value, items, next),
            Frame::Update(mut attempt) => {
                attempt.results.push(value);
                self.update(attempt)
            }
            Frame::Recall(mut attempt) => {
                attempt.results.push(value);
                self.recall(attempt)
            }
            Frame::Sample { .. } => unreachable!("it waits for a signal"),
        }
    }

    fn next_part(&mut self, expr: ExprId, env: Env, values: Vec<Val>) -> Control {
        let next = match &self.program[expr].kind {
            ExprKind::Tuple(parts) | ExprKind::List(parts) | ExprKind::Prim(_, parts) => {
                parts.get(values.len()).copied()
            }
            ExprKind::Select(part, _) | ExprKind::Variant(_, Some(part)) => values.is_empty().then_some(*part),
            ExprKind::Apply(function, argument) => [*function, *argument].get(values.len()).copied(),
            _ => None,
        };
        match next {
            Some(part) => self.premise(part, env.clone(), Frame::Parts { expr, env, values }),
            None => self.reduce(expr, values),
        }
    }

    /// Concludes the rule for an expression whose parts are all values.
    fn reduce(&mut self, expr: ExprId, values: Vec<Val>) -> Control {
        match (&self.program[expr].kind, values.as_slice()) {
            (ExprKind::Variant(tag, _), payload) => {
                let is_some =
                    *tag == 1 && matches!(self.program.type_of(expr), Type::Enum(declared) if declared.is_optional());
                self.conclude(
                    if is_some { Rule::OptSome } else { Rule::Variant },
                    expr,
                    payload,
                    Val::variant(*tag, payload.to_vec()),
                )
            }
            (ExprKind::Tuple(_), _) => self.conclude(Rule::Tuple, expr, &[], Val::tuple(values)),
            (ExprKind::Select(_, index), [tuple]) => {
                self.conclude(Rule::TupleSelection, expr, &values, tuple.parts()[*index].clone())
            }
            (ExprKind::Apply(..), [function, argument]) => self.apply(function, argument.clone()),
            (ExprKind::List(_), _) => self.conclude(Rule::List, expr, &[], Val::list(values)),
            (ExprKind::Prim(Prim::Map, _), [function, items]) => {
                self.map(expr, function.clone(), items.clone(), Vec::new())
            }
            (ExprKind::Prim(Prim::Fold, _), [function, start, items]) => {
                self.fold(expr, function.clone(), start.clone(), items.clone(), 0)
            }
            (ExprKind::Prim(Prim::Sample, _), [signal]) => self.sample(expr, signal.signal()),
            (ExprKind::Prim(Prim::Now, _), []) => self.conclude(Rule::Now, expr, &[], Val::Float(self.psi.t)),
            (ExprKind::Prim(prim, _), arguments) => self.function_constant(expr, *prim, arguments),
            _ => stuck(),
        }
    }

    /// e-functionApp. The body sees the environment in which the function was written.
    pub(crate) fn apply(&mut self, function: &Val, argument: Val) -> Control {
        let (parameter, body, env) = function.function(self.program);
        self.take(Rule::FunctionApp, Redex::Call(function, &argument));
        Control::Evaluate(body, env.matching(parameter, &argument, &self.work).unwrap_or_else(|| stuck()))
    }

    /// e-funcConstant.
    fn function_constant(&mut self, expr: ExprId, prim: Prim, arguments: &[Val]) -> Control {
        let result = match prim {
            Prim::Signal(constructor) => self.construct(expr, constructor, arguments).map(Val::Signal),
            _ => delta(prim, arguments, &self.work),
        };
        match result {
            Ok(value) => {
                self.work.add(match (prim, &value) {
                    (Prim::Index, _) => 0,
                    (_, Val::List(items)) => items.len(),
                    (_, Val::String(text)) => text.len() / 16,
                    _ => 0,
                });
                self.conclude(Rule::FuncConstant, expr, arguments, value)
            }
            Err(kind) => {
                let failure = Failure::new(kind, self.program[expr].span);
                self.take(Rule::FuncConstant, Redex::Failure(expr, arguments, &failure));
                Control::Fail(failure)
            }
        }
    }

    fn block(&mut self, rest: Rest<'p>, env: Env) -> Control {
        match rest.bindings {
            [] => Control::Evaluate(rest.body, env),
            [Binding::Let(_, bound), ..] => self.premise(*bound, env.clone(), Frame::Let { rest, env }),
            [Binding::Rec(_), ..] => self.let_rec(rest, env),
        }
    }

    /// e-letRec: each function sees all the names, and each signal's name is a reference yet to be defined.
    fn let_rec(&mut self, mut rest: Rest<'p>, mut env: Env) -> Control {
        while let [Binding::Rec(definitions), bindings @ ..] = rest.bindings {
            let (functions, signals): (Vec<_>, Vec<_>) =
                definitions.iter().partition(|&&(_, value)| self.is_function(value));
            for &(var, _) in &signals {
                match self.reference(var) {
                    Ok(reference) => env = env.with(Names::One(var, Val::Signal(reference))),
                    Err(kind) => return Control::Fail(Failure::new(kind, self.program[var].span)),
                }
            }
            (env, rest.bindings) = (env.with(Names::Functions(functions)), bindings);
            self.take(Rule::LetRec, Redex::LetRec(definitions));
            if !signals.is_empty() {
                return self.define(definitions, rest, env);
            }
        }
        self.block(rest, env)
    }

    /// e-define: the signals of a `let rec` are made in order, and each defines its reference.
    fn define(&mut self, definitions: &'p [(Var, ExprId)], rest: Rest<'p>, env: Env) -> Control {
        let Some(next) = definitions.iter().position(|&(_, value)| !self.is_function(value)) else {
            return self.block(rest, env);
        };
        let (var, value) = definitions[next];
        self.premise(value, env.clone(), Frame::Define { var, others: &definitions[next + 1..], rest, env })
    }

    fn is_function(&self, expr: ExprId) -> bool {
        matches!(self.program[expr].kind, ExprKind::Fun(..))
    }

    /// e-match: the first arm from `first` on whose pattern matches and whose guard holds.
    fn next_arm(&mut self, expr: ExprId, first: usize, subject: Val, outer: Env) -> Control {
        let ExprKind::Match(_, arms) = &self.program[expr].kind else { stuck() };
        let matching =
            (first..arms.len()).find_map(|arm| Some((arm, outer.matching(&arms[arm].pattern, &subject, &self.work)?)));
        let (arm, env) = matching.unwrap_or_else(|| stuck());
        match arms[arm].guard {
            Some(guard) => self.premise(guard, env.clone(), Frame::Guard { expr, arm, subject, outer, env }),
            None => self.choose(expr, arm, &subject, env),
        }
    }

    fn choose(&mut self, expr: ExprId, arm: usize, subject: &Val, env: Env) -> Control {
        let ExprKind::Match(_, arms) = &self.program[expr].kind else { stuck() };
        self.take(Rule::Match, Redex::Branch(expr, subject, arms[arm].body));
        Control::Evaluate(arms[arm].body, env)
    }

    /// e-map: the function is applied to each item, from the first.
    fn map(&mut self, expr: ExprId, function: Val, items: Val, results: Vec<Val>) -> Control {
        let Some(item) = items.parts().get(results.len()).cloned() else {
            return self.conclude(Rule::Map, expr, &[], Val::list(results));
        };
        self.stack.push(Frame::Map { expr, function: function.clone(), items, results });
        Control::Apply(function, item)
    }

    /// e-fold: the function is applied to the total and each item, from the first.
    fn fold(&mut self, expr: ExprId, function: Val, total: Val, items: Val, next: usize) -> Control {
        let Some(argument) = items.parts().get(next).map(|item| Val::pair(&total, item)) else {
            return self.conclude(Rule::Fold, expr, &[], total);
        };
        self.stack.push(Frame::Fold { expr, function: function.clone(), items, next: next + 1 });
        Control::Apply(function, argument)
    }

    /// e-sample: the value that a discrete signal had before this period.
    pub(crate) fn sample(&mut self, expr: ExprId, signal: SignalId) -> Control {
        match &self.store[signal].earlier {
            Earlier::Known(Ok(value)) => self.conclude(Rule::Sample, expr, &[Val::Signal(signal)], value.clone()),
            Earlier::Known(Err(failure)) => Control::Fail(failure.clone()),
            Earlier::Unknown | Earlier::BeingComputed => {
                self.stack.push(Frame::Sample { expr, signal });
                Control::Recall(signal)
            }
        }
    }
}
