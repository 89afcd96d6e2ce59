//! The numbers that a module's terms give, and how near they are to a model's.

use proptest::prelude::*;
use tesel_lang::{Period, Value};

use crate::modelled::{Function, for_all};
use crate::trace::Trace;

/// Compiles `function` once, and gives `check` each generated argument of the type `ty` with the function's result.
pub fn for_all_calls<S>(module: &str, ty: &str, function: &str, arguments: S, check: impl Fn(S::Value, Value))
where
    S: Strategy<Value: Clone + Into<Value>>,
{
    let function = Function::of_term(&format!("import {module}"), ty, function);
    for_all(200, arguments, |argument| check(argument.clone(), function.call(argument.into())));
}

fn start(module: &str, term: &str) -> Trace {
    Trace::of(&format!("import {module}\nmkGroup(constantD({term}))"), &[Period::sampled(0.0)])
}

pub fn value_of(module: &str, term: &str) -> Value {
    let mut trace = start(module, term);
    assert_eq!(trace.failure, None, "{term}");
    trace.rows[0].values.remove(0).unwrap()
}

#[track_caller]
pub fn assert_fails(module: &str, term: &str, words: &str) {
    let failure = start(module, term).failure.unwrap_or_default();
    assert!(failure.contains(words), "{term}: {failure}");
}

/// The numbers within a value, in order. A `Bool` counts as 0 or 1.
pub fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Float(x) => vec![*x],
        Value::Int(n) => vec![*n as f64],
        Value::Bool(is) => vec![f64::from(*is)],
        Value::Tuple(parts) => parts.iter().flat_map(numbers).collect(),
        Value::List(items) => items.iter().flat_map(numbers).collect(),
        Value::Record(fields) => fields.iter().flat_map(|(_, field)| numbers(field)).collect(),
        Value::Variant(_, payload) => payload.iter().flat_map(|payload| numbers(payload)).collect(),
        other => panic!("{other} is no number"),
    }
}

/// The tolerance is absolute below 1, and relative above.
#[track_caller]
pub fn assert_near(what: &str, found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_near);
    assert!(agree, "{what} gives {found:?}, not {expected:?}");
}

/// A term in the `Float`s `x`, and the numbers that it should give.
pub type Model = (&'static str, fn(&[f64]) -> Vec<f64>);

/// Holds each term to its model. The terms see the list `x`, and the names that `definitions` makes of it.
pub fn assert_models(
    module: &str,
    definitions: &str,
    arguments: impl Strategy<Value = Vec<f64>>,
    tolerance: f64,
    models: &[Model],
) {
    let terms: String = models.iter().map(|(term, _)| format!("{term}, ")).collect();
    for_all_calls(module, "[Float]", &format!("fun(x: [Float]) => {definitions} ({terms}())"), arguments, |x, all| {
        let Value::Tuple(results) = all else { panic!("{all}") };
        for ((term, model), result) in models.iter().zip(&results) {
            assert_near(term, &numbers(result), &model(&x), tolerance);
        }
    });
}
