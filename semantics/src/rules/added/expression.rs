//! Expressions: lists, constructors, recursion, `match`, and reading signals and the time.

use tesel_lang::Failure;
use tesel_lang::core::{Binding, ExprId, ExprKind, Var};

use crate::state::{Control, Env, Frame, Names, Previous, Redex, Rest, Rule, SignalId, State, Term, Val, stuck};

impl<'p> State<'p> {
    /// e-list: eᵢ ⇓ vᵢ ⟹ [e₁…eₙ] ⇓ [v₁…vₙ]
    pub(crate) fn list(&mut self, expr: ExprId, items: Vec<Val>) -> Control {
        self.conclude(Rule::List, expr, &[], Val::list(items))
    }

    /// e-variant: e ⇓ v ⟹ C(e) ⇓ C(v), and C ⇓ C if it has no payload
    pub(crate) fn variant(&mut self, expr: ExprId, tag: usize, payload: &[Val]) -> Control {
        self.conclude(Rule::Variant, expr, payload, Val::variant(tag, payload.to_vec()))
    }

    /// e-letRec: σ′ binds each function to a closure of σ′, and each signal's name to a new reference, σ′ ⊢ e ⇓ v
    /// ⟹ let rec … in e ⇓ v
    pub(crate) fn let_rec(&mut self, mut rest: Rest<'p>, mut env: Env) -> Control {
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
                return self.next_definition(definitions, rest, env);
            }
        }
        self.block(rest, env)
    }

    /// e-define: x = e is the next signal of a `let rec`, e ⇓ α ⟹ REC(x) becomes REC(x, α)
    pub(crate) fn define(&mut self, var: Var, signal: &Val, env: &Env) {
        let reference = env.get(var).signal();
        self.store[reference].term = Term::Reference(var, Some(signal.signal()));
        self.take(Rule::Define, Redex::Term(reference));
    }

    /// e-match: e ⇓ v, arm i is the first that matches v and whose guard holds, eᵢ ⇓ v′ ⟹ match e with … ⇓ v′
    pub(crate) fn match_arm(&mut self, expr: ExprId, arm: usize, subject: &Val, env: Env) -> Control {
        let ExprKind::Match(_, arms) = &self.program[expr].kind else { stuck() };
        self.take(Rule::Match, Redex::Branch(expr, subject, arms[arm].body));
        Control::Evaluate(arms[arm].body, env)
    }

    /// e-map: f(xᵢ) ⇓ yᵢ, from the first ⟹ map(f, [x₁…xₙ]) ⇓ [y₁…yₙ]
    pub(crate) fn map(&mut self, expr: ExprId, function: Val, items: Val, results: Vec<Val>) -> Control {
        let Some(item) = items.parts().get(results.len()).cloned() else {
            return self.conclude(Rule::Map, expr, &[], Val::list(results));
        };
        self.stack.push(Frame::Map { expr, function: function.clone(), items, results });
        Control::Apply(function, item)
    }

    /// e-fold: f(sᵢ₋₁, xᵢ) ⇓ sᵢ ⟹ fold(f, s₀, [x₁…xₙ]) ⇓ sₙ
    pub(crate) fn fold(&mut self, expr: ExprId, function: Val, total: Val, items: Val, next: usize) -> Control {
        let Some(argument) = items.parts().get(next).map(|item| Val::pair(&total, item)) else {
            return self.conclude(Rule::Fold, expr, &[], total);
        };
        self.stack.push(Frame::Fold { expr, function: function.clone(), items, next: next + 1 });
        Control::Apply(function, argument)
    }

    /// e-sample: ω⁻ = v ⟹ sample(ω) ⇓ v
    pub(crate) fn sample(&mut self, expr: ExprId, signal: SignalId) -> Control {
        match &self.store[signal].previous {
            Previous::Known(Ok(value)) => self.conclude(Rule::Sample, expr, &[Val::Signal(signal)], value.clone()),
            Previous::Known(Err(failure)) => Control::Fail(failure.clone()),
            Previous::Unknown | Previous::BeingComputed => {
                self.stack.push(Frame::Sample { expr, signal });
                Control::Birth(signal)
            }
        }
    }

    /// e-now: Ψ is at the time t ⟹ now() ⇓ t
    pub(crate) fn now(&mut self, expr: ExprId) -> Control {
        self.conclude(Rule::Now, expr, &[], Val::Float(self.psi.t))
    }
}
