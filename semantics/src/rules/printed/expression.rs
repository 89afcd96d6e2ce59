//! §5.3.1: expressions. A rule is given the values of its first premises, and says what is to be derived next.

use tesel_lang::Failure;
use tesel_lang::core::{Binding, ExprId, Prim, Var};

use crate::state::{Control, Env, Redex, Rest, Rule, State, Val, stuck};

impl<'p> State<'p> {
    /// e-ifTrue: e₁ ⇓ true, e₂ ⇓ v ⟹ if e₁ then e₂ else e₃ ⇓ v
    pub(crate) fn if_true(&mut self, expr: ExprId, yes: ExprId, env: Env) -> Control {
        self.take(Rule::IfTrue, Redex::Branch(expr, &Val::Bool(true), yes));
        Control::Evaluate(yes, env)
    }

    /// e-variable: σ(x) = v ⟹ x ⇓ v
    pub(crate) fn variable(&mut self, expr: ExprId, var: Var, env: &Env) -> Control {
        self.conclude(Rule::Variable, expr, &[], env.get(var))
    }

    /// e-ifFalse: e₁ ⇓ false, e₃ ⇓ v ⟹ if e₁ then e₂ else e₃ ⇓ v
    pub(crate) fn if_false(&mut self, expr: ExprId, no: ExprId, env: Env) -> Control {
        self.take(Rule::IfFalse, Redex::Branch(expr, &Val::Bool(false), no));
        Control::Evaluate(no, env)
    }

    /// e-optSome: e ⇓ v ⟹ Some(e) ⇓ Some(v)
    pub(crate) fn opt_some(&mut self, expr: ExprId, tag: usize, payload: &[Val]) -> Control {
        self.conclude(Rule::OptSome, expr, payload, Val::variant(tag, payload.to_vec()))
    }

    /// e-tuple: eᵢ ⇓ vᵢ ⟹ (e₁…eₙ) ⇓ (v₁…vₙ)
    pub(crate) fn tuple(&mut self, expr: ExprId, parts: Vec<Val>) -> Control {
        self.conclude(Rule::Tuple, expr, &[], Val::tuple(parts))
    }

    /// e-let: e₁ ⇓ v, σ ± {x ↦ v} ⊢ e₂ ⇓ v′ ⟹ let x = e₁ in e₂ ⇓ v′
    pub(crate) fn let_in(&mut self, rest: Rest<'p>, value: &Val, env: &Env) -> Control {
        let [Binding::Let(pattern, bound), bindings @ ..] = rest.bindings else { stuck() };
        self.take(Rule::Let, Redex::Let(pattern, *bound, value, rest));
        self.block(Rest { bindings, ..rest }, self.bind(env, pattern, value).unwrap_or_else(|| stuck()))
    }

    /// e-tupleSelection: e ⇓ (v₀…vₙ) ⟹ e.i ⇓ vᵢ
    pub(crate) fn tuple_selection(&mut self, expr: ExprId, tuple: &Val, index: usize) -> Control {
        self.conclude(Rule::TupleSelection, expr, std::slice::from_ref(tuple), tuple.parts()[index].clone())
    }

    /// e-functionApp: e₁ ⇓ fun(x) => e, written in σ′, e₂ ⇓ v, σ′ ± {x ↦ v} ⊢ e ⇓ v′ ⟹ e₁(e₂) ⇓ v′
    pub(crate) fn apply(&mut self, function: &Val, argument: Val) -> Control {
        let (parameter, body, env) = function.function(self.program);
        self.take(Rule::FunctionApp, Redex::Call(function, &argument));
        Control::Evaluate(body, self.bind(env, parameter, &argument).unwrap_or_else(|| stuck()))
    }

    /// e-funcConstant: c is a function constant, e ⇓ v ⟹ c(e) ⇓ δ(c, v)
    pub(crate) fn function_constant(&mut self, expr: ExprId, prim: Prim, arguments: &[Val]) -> Control {
        match self.delta(expr, prim, arguments) {
            Ok(value) => self.conclude(Rule::FuncConstant, expr, arguments, value),
            Err(kind) => {
                let failure = Failure::new(kind, self.program[expr].span);
                self.take(Rule::FuncConstant, Redex::Failure(expr, arguments, &failure));
                Control::Fail(failure)
            }
        }
    }
}
