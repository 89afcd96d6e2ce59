//! Chapter 5 once more, as it is printed: big steps, on signal terms that share nothing and have no store.
//! Wherever these rules give an answer, the machine must give the same.

use std::rc::Rc;

use tesel_conformance::Case;
use tesel_lang::core::{Binding, Comparison, ExprId, ExprKind, InputId, Literal, Pattern, Prim, SignalPrim, Type, Var};
use tesel_lang::{Period, Program, Value};
use tesel_semantics::Oracle;

use crate::{run, seeds};

#[derive(Clone)]
enum V {
    Int(i64),
    Float(f64),
    Bool(bool),
    /// A tuple or a collection.
    Tuple(Vec<V>),
    Optional(Option<Box<V>>),
    Fun(ExprId, Sigma),
    Signal(Rc<Alpha>),
    Group(Beta),
}

type Sigma = Rc<Vec<(Var, V)>>;
type Beta = Vec<Rc<Alpha>>;

enum Alpha {
    Integral(f64, Rc<Alpha>),
    CollectS(V, V),
    CollectD(V, V, V, Rc<Alpha>),
    LiftC(V, Rc<Alpha>),
    ConstantC(V),
    GroupC(Beta, Rc<Alpha>),
    FoldpD(V, V, Rc<Alpha>),
    FoldpE(V, V, Rc<Alpha>),
    LiftD(V, Rc<Alpha>),
    ConstantD(V),
    GroupD(Beta, Rc<Alpha>),
    Merge(Vec<Rc<Alpha>>),
    After(f64, bool),
    LiftE(V, Rc<Alpha>),
    Filter(V, Rc<Alpha>),
    GroupE(Beta, Rc<Alpha>),
    External(InputId),
}

/// The program, and Ψ. A function gives `None` where no rule applies.
struct Model<'p> {
    program: &'p Program,
    period: Period,
    dt: f64,
}

impl V {
    fn parts(&self) -> &[V] {
        let V::Tuple(parts) = self else { panic!("not a tuple") };
        parts
    }

    fn signal(&self) -> Rc<Alpha> {
        let V::Signal(alpha) = self else { panic!("not a signal") };
        alpha.clone()
    }

    fn from_value(value: &Value) -> V {
        match value {
            Value::Int(n) => V::Int(*n),
            Value::Float(x) => V::Float(*x),
            Value::Bool(b) => V::Bool(*b),
            Value::Tuple(parts) => V::Tuple(parts.iter().map(V::from_value).collect()),
            Value::Variant(_, payload) => V::Optional(payload.as_deref().map(|x| Box::new(V::from_value(x)))),
            Value::List(items) => V::Tuple(items.iter().map(V::from_value).collect()),
            other => panic!("{other} is not in Mini-Tesel"),
        }
    }

    /// Lists and tuples are one thing here, as they are in print and in JSON.
    fn to_value(&self) -> Value {
        match self {
            V::Int(n) => Value::Int(*n),
            V::Float(x) => Value::Float(*x),
            V::Bool(b) => Value::Bool(*b),
            V::Tuple(parts) => Value::Tuple(parts.iter().map(V::to_value).collect()),
            V::Optional(None) => Value::Variant("None".into(), None),
            V::Optional(Some(x)) => Value::Variant("Some".into(), Some(Box::new(x.to_value()))),
            _ => panic!("a root member carries data"),
        }
    }
}

fn bind(pattern: &Pattern, value: V, sigma: &mut Vec<(Var, V)>) {
    match pattern {
        Pattern::Var(var) => sigma.push((*var, value)),
        Pattern::Tuple(parts) => {
            parts.iter().zip(value.parts()).for_each(|(part, value)| bind(part, value.clone(), sigma))
        }
        _ => {}
    }
}

fn extended(sigma: &Sigma, pattern: &Pattern, value: V) -> Sigma {
    let mut sigma = Vec::clone(sigma);
    bind(pattern, value, &mut sigma);
    Rc::new(sigma)
}

impl Model<'_> {
    /// σ ⊢ e ⇓ v
    fn expr(&self, sigma: &Sigma, e: ExprId) -> Option<V> {
        let all = |es: &[ExprId]| es.iter().map(|&e| self.expr(sigma, e)).collect::<Option<Vec<_>>>();
        Some(match &self.program[e].kind {
            ExprKind::Literal(Literal::Int(n)) => V::Int(*n),
            ExprKind::Literal(Literal::Float(x)) => V::Float(*x),
            ExprKind::Literal(Literal::Bool(b)) => V::Bool(*b),
            ExprKind::Fun(..) => V::Fun(e, sigma.clone()),
            ExprKind::Var(x) => sigma.iter().rfind(|(y, _)| x == y)?.1.clone(),
            ExprKind::If(e1, e2, e3) => {
                self.expr(sigma, if matches!(self.expr(sigma, *e1)?, V::Bool(true)) { *e2 } else { *e3 })?
            }
            ExprKind::Variant(_, payload) => V::Optional(all(payload.as_slice())?.pop().map(Box::new)),
            ExprKind::Tuple(es) | ExprKind::List(es) => V::Tuple(all(es)?),
            ExprKind::Select(e, c) => self.expr(sigma, *e)?.parts()[*c].clone(),
            ExprKind::Apply(e1, e2) => self.apply(&self.expr(sigma, *e1)?, self.expr(sigma, *e2)?)?,
            ExprKind::Prim(c, es) => self.delta(e, *c, &all(es)?)?,
            ExprKind::Block(bindings, body) => {
                let sigma = bindings.iter().try_fold(sigma.clone(), |sigma, binding| {
                    let Binding::Let(x, e1) = binding else { panic!("Mini-Tesel has no `let rec`") };
                    Some(extended(&sigma, x, self.expr(&sigma, *e1)?))
                })?;
                self.expr(&sigma, *body)?
            }
            other => panic!("{other:?} is not in Mini-Tesel"),
        })
    }

    fn apply(&self, f: &V, v: V) -> Option<V> {
        let V::Fun(e, sigma) = f else { panic!("not a function") };
        let ExprKind::Fun(x, body) = &self.program[*e].kind else { panic!("not a function") };
        self.expr(&extended(sigma, x, v), *body)
    }

    fn delta(&self, e: ExprId, c: Prim, vs: &[V]) -> Option<V> {
        use V::{Bool, Float, Int};
        let holds = |comparison, order: Option<std::cmp::Ordering>| match comparison {
            Comparison::Equal => order.is_some_and(|order| order.is_eq()),
            Comparison::NotEqual => order.is_none_or(|order| order.is_ne()),
            Comparison::Less => order.is_some_and(|order| order.is_lt()),
            Comparison::LessOrEqual => order.is_some_and(|order| order.is_le()),
            Comparison::Greater => order.is_some_and(|order| order.is_gt()),
            Comparison::GreaterOrEqual => order.is_some_and(|order| order.is_ge()),
        };
        Some(match (c, vs) {
            (Prim::Add, &[Int(a), Int(b)]) => Int((i128::from(a) + i128::from(b)) as i64),
            (Prim::Subtract, &[Int(a), Int(b)]) => Int((i128::from(a) - i128::from(b)) as i64),
            (Prim::Multiply, &[Int(a), Int(b)]) => Int((i128::from(a) * i128::from(b)) as i64),
            (Prim::Divide, &[Int(a), Int(b)]) => Int(i128::from(a).checked_div(b.into())? as i64),
            (Prim::Remainder, &[Int(a), Int(b)]) => Int(i128::from(a).checked_rem(b.into())? as i64),
            (Prim::Negate, &[Int(a)]) => Int(-i128::from(a) as i64),
            (Prim::Add, &[Float(a), Float(b)]) => Float(a + b),
            (Prim::Subtract, &[Float(a), Float(b)]) => Float(a - b),
            (Prim::Multiply, &[Float(a), Float(b)]) => Float(a * b),
            (Prim::Divide, &[Float(a), Float(b)]) => Float(a / b),
            (Prim::Negate, &[Float(a)]) => Float(-a),
            (Prim::Not, &[Bool(a)]) => Bool(!a),
            (Prim::Compare(comparison), &[Int(a), Int(b)]) => Bool(holds(comparison, a.partial_cmp(&b))),
            (Prim::Compare(comparison), &[Float(a), Float(b)]) => Bool(holds(comparison, a.partial_cmp(&b))),
            (Prim::Index, &[ref all, Int(index)]) => all.parts()[index as usize].clone(),
            (Prim::MkGroup, _) => V::Group(vs.iter().map(V::signal).collect()),
            (Prim::Signal(constructor), _) => V::Signal(Rc::new(self.term(e, constructor, vs))),
            _ => panic!("{c:?} is not in Mini-Tesel"),
        })
    }

    fn term(&self, e: ExprId, constructor: SignalPrim, vs: &[V]) -> Alpha {
        use tesel_lang::core::Kind::{Continuous, Discrete, Event};
        let Type::Signal(kind, _) = self.program.type_of(e) else { panic!("not a signal") };
        match (constructor, kind, vs) {
            (SignalPrim::Integral, _, [gamma]) => Alpha::Integral(0.0, gamma.signal()),
            (SignalPrim::CollectS, _, [v, f]) => Alpha::CollectS(v.clone(), f.clone()),
            (SignalPrim::CollectD, _, [v, f1, f2, kappa]) => {
                Alpha::CollectD(v.clone(), f1.clone(), f2.clone(), kappa.signal())
            }
            (SignalPrim::Lift, Continuous, [f, gamma]) => Alpha::LiftC(f.clone(), gamma.signal()),
            (SignalPrim::Constant, Continuous, [v]) => Alpha::ConstantC(v.clone()),
            (SignalPrim::Link, Continuous, [V::Group(beta), gamma]) => Alpha::GroupC(beta.clone(), gamma.signal()),
            (SignalPrim::FoldpD, _, [v, f, omega]) => Alpha::FoldpD(v.clone(), f.clone(), omega.signal()),
            (SignalPrim::FoldpE, _, [v, f, kappa]) => Alpha::FoldpE(v.clone(), f.clone(), kappa.signal()),
            (SignalPrim::Lift, Discrete, [f, omega]) => Alpha::LiftD(f.clone(), omega.signal()),
            (SignalPrim::Constant, Discrete, [v]) => Alpha::ConstantD(v.clone()),
            (SignalPrim::Link, Discrete, [V::Group(beta), omega]) => Alpha::GroupD(beta.clone(), omega.signal()),
            (SignalPrim::Merge, _, [kappas]) => Alpha::Merge(kappas.parts().iter().map(V::signal).collect()),
            (SignalPrim::After, _, [V::Float(t)]) => Alpha::After(*t, true),
            (SignalPrim::Lift, Event, [f, kappa]) => Alpha::LiftE(f.clone(), kappa.signal()),
            (SignalPrim::Filter, _, [f, kappa]) => Alpha::Filter(f.clone(), kappa.signal()),
            (SignalPrim::Link, Event, [V::Group(beta), kappa]) => Alpha::GroupE(beta.clone(), kappa.signal()),
            (SignalPrim::External(i), _, []) => Alpha::External(i),
            _ => panic!("{constructor:?} is not in Mini-Tesel"),
        }
    }

    /// Ψ ⊢ α ⇓ (v, α′)
    fn signal(&self, alpha: &Rc<Alpha>) -> Option<(Option<V>, Rc<Alpha>)> {
        use Alpha::*;
        let pair = |a: &V, b: V| V::Tuple(vec![a.clone(), b]);
        let elements = |all: &V, f| {
            all.parts().iter().map(|v| self.apply(f, pair(v, all.clone()))).collect::<Option<_>>().map(V::Tuple)
        };
        let (v, next) = match &**alpha {
            Integral(..) | CollectS(..) | CollectD(..) | LiftC(..) | ConstantC(_) | GroupC(..)
                if !self.period.sample =>
            {
                return Some((None, alpha.clone()));
            }
            Integral(v, gamma) => {
                let (Some(V::Float(v1)), gamma) = self.signal(gamma)? else { panic!("not a Float") };
                (Some(V::Float(v + self.dt * v1)), Integral(v + self.dt * v1, gamma))
            }
            CollectS(all, f) => elements(all, f).map(|all| (Some(all.clone()), CollectS(all, f.clone())))?,
            CollectD(all, f1, f2, kappa) => {
                let ((v, kappa), all) = (self.signal(kappa)?, elements(all, f1)?);
                let all = v.map_or(Some(all.clone()), |v| self.apply(f2, pair(&all, v)))?;
                (Some(all.clone()), CollectD(all, f1.clone(), f2.clone(), kappa))
            }
            LiftC(f, gamma) => {
                self.signal(gamma).and_then(|(v, gamma)| Some((Some(self.apply(f, v?)?), LiftC(f.clone(), gamma))))?
            }
            ConstantC(v) | ConstantD(v) => return Some((Some(v.clone()), alpha.clone())),
            GroupC(beta, gamma) => {
                self.signal(gamma).and_then(|(v, gamma)| Some((v, GroupC(self.group(beta)?.1, gamma))))?
            }
            FoldpD(v, f, omega) => {
                let (v1, omega) = self.signal(omega)?;
                self.apply(f, pair(v, v1?)).map(|v| (Some(v.clone()), FoldpD(v, f.clone(), omega)))?
            }
            FoldpE(v, f, kappa) => {
                let (v1, kappa) = self.signal(kappa)?;
                v1.map_or(Some(v.clone()), |v1| self.apply(f, pair(v, v1)))
                    .map(|v| (Some(v.clone()), FoldpE(v, f.clone(), kappa)))?
            }
            LiftD(f, omega) => {
                self.signal(omega).and_then(|(v, omega)| Some((Some(self.apply(f, v?)?), LiftD(f.clone(), omega))))?
            }
            GroupD(beta, omega) => {
                self.signal(omega).and_then(|(v, omega)| Some((v, GroupD(self.group(beta)?.1, omega))))?
            }
            Merge(kappas) => {
                let (vs, kappas): (Vec<_>, Vec<_>) =
                    kappas.iter().map(|kappa| self.signal(kappa)).collect::<Option<_>>()?;
                (vs.into_iter().flatten().next(), Merge(kappas))
            }
            &After(t, true) if self.period.t >= t => (Some(V::Tuple(Vec::new())), After(t, false)),
            &After(t, armed) => (None, After(t, armed)),
            LiftE(f, kappa) => match self.signal(kappa)? {
                (Some(v), kappa) => (Some(self.apply(f, v)?), LiftE(f.clone(), kappa)),
                (None, kappa) => (None, LiftE(f.clone(), kappa)),
            },
            Filter(f, kappa) => match self.signal(kappa)? {
                (Some(v), kappa) if matches!(self.apply(f, v.clone())?, V::Bool(true)) => {
                    (Some(v), Filter(f.clone(), kappa))
                }
                (_, kappa) => (None, Filter(f.clone(), kappa)),
            },
            GroupE(beta, kappa) => {
                self.signal(kappa).and_then(|(v, kappa)| Some((v, GroupE(self.group(beta)?.1, kappa))))?
            }
            &External(i) => {
                let event = self.period.events.iter().find(|(name, _)| *name == self.program.inputs()[i.0].name);
                (event.map(|(_, value)| V::from_value(value)), External(i))
            }
        };
        Some((v, Rc::new(next)))
    }

    /// Ψ ⊢ β ⇓ β′, with the members' values.
    fn group(&self, beta: &Beta) -> Option<(Vec<Option<V>>, Beta)> {
        beta.iter().map(|alpha| self.signal(alpha)).collect()
    }
}

/// p-eval: the root group's values in each period, as far as the rules give them.
fn answers(program: &Program, periods: &[Period]) -> Vec<Vec<Option<String>>> {
    let mut model = Model { program, period: Period::sampled(0.0), dt: 0.0 };
    let Some(V::Group(mut beta)) = model.expr(&Sigma::default(), program.root()) else { return Vec::new() };
    let answer = |period: &Period| {
        (model.dt, model.period) = (period.t - model.period.t, period.clone());
        let values;
        (values, beta) = model.group(&beta)?;
        Some(values.iter().map(|v| v.as_ref().map(|v| v.to_value().to_json())).collect())
    };
    [&Period::sampled(0.0)].into_iter().chain(periods).map_while(answer).collect()
}

#[test]
fn the_machine_gives_the_answers_of_the_printed_rules() {
    let mut complete = 0;
    for case in seeds(3000).map(Case::mini) {
        let program = case.program();
        let (expected, (rows, _)) = (answers(&program, case.periods()), run(Oracle::new(&program), case.periods()));
        let found = rows
            .iter()
            .map(|row| row.values.iter().map(|value| value.as_ref().map(Value::to_json)).collect::<Vec<_>>());
        assert_eq!(found.take(expected.len()).collect::<Vec<_>>(), expected, "{case:?}");
        complete += u64::from(expected.len() > case.periods().len());
    }
    assert!(complete * 10 > seeds(3000).end * 9, "only {complete} programs had an answer in every period");
}
