//! Finding the next redex of an expression, σ ⊢ e ⇓ v.
//!
//! `evaluate` pushes a frame for each premise on the way down. `fill` and `reduce` pick the rule once its premises
//! have values.

use tesel_lang::core::{Binding, ExprId, ExprKind, Prim, Type, Var};

use crate::state::{Control, Env, Frame, Redex, Rest, Rule, State, Val, stuck};

impl<'p> State<'p> {
    pub(crate) fn evaluate(&mut self, expr: ExprId, env: Env) -> Control {
        match &self.program[expr].kind {
            // Constants and functions are values already.
            ExprKind::Literal(literal) => Control::Return(literal.into()),
            ExprKind::Fun(..) => Control::Return(Val::Closure(expr, env)),
            ExprKind::Var(var) => self.variable(expr, *var, &env),
            ExprKind::If(test, ..) => self.premise(*test, env.clone(), Frame::If { expr, env }),
            ExprKind::Match(subject, _) => self.premise(*subject, env.clone(), Frame::Subject { expr, env }),
            ExprKind::Block(bindings, body) => self.block(Rest { bindings, body: *body }, env),
            _ => self.next_part(expr, env, Vec::new()),
        }
    }

    /// Evaluates a premise, for which `frame` waits.
    pub(super) fn premise(&mut self, expr: ExprId, env: Env, frame: Frame<'p>) -> Control {
        self.stack.push(frame);
        Control::Evaluate(expr, env)
    }

    /// Takes a step from an expression, whose parts have these values, to its own value.
    pub(super) fn conclude(&mut self, rule: Rule, expr: ExprId, parts: &[Val], value: Val) -> Control {
        self.take(rule, Redex::Value(expr, parts, &value));
        Control::Return(value)
    }

    /// Puts `value` in the hole of an expression's frame.
    pub(crate) fn fill(&mut self, frame: Frame<'p>, value: Val) -> Control {
        match frame {
            Frame::If { expr, env } => {
                let ExprKind::If(_, yes, no) = self.program[expr].kind else { stuck() };
                if value.is_true() { self.if_true(expr, yes, env) } else { self.if_false(expr, no, env) }
            }
            Frame::Let { rest, env } => self.let_in(rest, &value, &env),
            Frame::Parts { expr, env, mut values } => {
                values.push(value);
                self.next_part(expr, env, values)
            }
            Frame::Define { var, others, rest, env } => {
                self.define(var, &value, &env);
                self.next_definition(others, rest, env)
            }
            Frame::Subject { expr, env } => self.next_arm(expr, 0, value, env),
            Frame::Guard { expr, arm, subject, env, .. } if value.is_true() => self.match_arm(expr, arm, &subject, env),
            Frame::Guard { expr, arm, subject, outer, .. } => self.next_arm(expr, arm + 1, subject, outer),
            Frame::Map { expr, function, items, mut results } => {
                results.push(value);
                self.map(expr, function, items, results)
            }
            Frame::Fold { expr, function, items, next } => self.fold(expr, function, value, items, next),
            Frame::Update(_) | Frame::Birth(_) | Frame::Sample { .. } => unreachable!("these belong to signals"),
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

    /// Picks the rule for an expression whose parts are all values.
    fn reduce(&mut self, expr: ExprId, values: Vec<Val>) -> Control {
        let is_optional = || matches!(self.program.type_of(expr), Type::Enum(declared) if declared.is_optional());
        match (&self.program[expr].kind, values.as_slice()) {
            (ExprKind::Variant(tag, _), [_]) if is_optional() => self.opt_some(expr, *tag, &values),
            (ExprKind::Variant(tag, _), payload) => self.variant(expr, *tag, payload),
            (ExprKind::Tuple(_), _) => self.tuple(expr, values),
            (ExprKind::Select(_, index), [tuple]) => self.tuple_selection(expr, tuple, *index),
            (ExprKind::Apply(..), [function, argument]) => self.apply(function, argument.clone()),
            (ExprKind::List(_), _) => self.list(expr, values),
            (ExprKind::Prim(Prim::Map, _), [function, items]) => {
                self.map(expr, function.clone(), items.clone(), Vec::new())
            }
            (ExprKind::Prim(Prim::Fold, _), [function, start, items]) => {
                self.fold(expr, function.clone(), start.clone(), items.clone(), 0)
            }
            (ExprKind::Prim(Prim::Sample, _), [signal]) => self.sample(expr, signal.signal()),
            (ExprKind::Prim(Prim::Now, _), []) => self.now(expr),
            (ExprKind::Prim(prim, _), arguments) => self.function_constant(expr, *prim, arguments),
            _ => stuck(),
        }
    }

    pub(super) fn block(&mut self, rest: Rest<'p>, env: Env) -> Control {
        match rest.bindings {
            [] => Control::Evaluate(rest.body, env),
            [Binding::Let(_, bound), ..] => self.premise(*bound, env.clone(), Frame::Let { rest, env }),
            [Binding::Rec(_), ..] => self.let_rec(rest, env),
        }
    }

    /// Makes the next signal of a `let rec`, or goes on with the block if there is none.
    pub(super) fn next_definition(&mut self, definitions: &'p [(Var, ExprId)], rest: Rest<'p>, env: Env) -> Control {
        let Some(next) = definitions.iter().position(|&(_, value)| !self.is_function(value)) else {
            return self.block(rest, env);
        };
        let (var, value) = definitions[next];
        self.premise(value, env.clone(), Frame::Define { var, others: &definitions[next + 1..], rest, env })
    }

    pub(crate) fn is_function(&self, expr: ExprId) -> bool {
        matches!(self.program[expr].kind, ExprKind::Fun(..))
    }

    /// Looks for the first arm from `first` on whose pattern matches and whose guard holds.
    fn next_arm(&mut self, expr: ExprId, first: usize, subject: Val, outer: Env) -> Control {
        let ExprKind::Match(_, arms) = &self.program[expr].kind else { stuck() };
        let matching =
            (first..arms.len()).find_map(|arm| Some((arm, self.bind(&outer, &arms[arm].pattern, &subject)?)));
        let (arm, env) = matching.unwrap_or_else(|| stuck());
        match arms[arm].guard {
            Some(guard) => self.premise(guard, env.clone(), Frame::Guard { expr, arm, subject, outer, env }),
            None => self.match_arm(expr, arm, &subject, env),
        }
    }
}
