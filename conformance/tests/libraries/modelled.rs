//! Holds a Tesel function to a model in Rust, on the oracle and on the engine.

use std::cell::RefCell;
use std::fmt::Debug;

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use tesel_engine::Engine;
use tesel_lang::{Period, Program, Run, Value};
use tesel_semantics::Oracle;

use crate::trace::program;

/// A tuple of any number of Rust values.
macro_rules! parts {
    ($($part:expr),* $(,)?) => {
        tesel_lang::Value::Tuple(vec![$($part.into()),*])
    };
}
pub(crate) use parts;

pub struct Function {
    program: Program,
    engine: RefCell<Engine>,
}

impl Function {
    /// `parameter` is a pattern, a colon and a type.
    pub fn new(declarations: &str, parameter: &str, body: &str) -> Self {
        let (_, ty) = parameter.split_once(':').unwrap();
        let declarations = format!("import list import string import dict import set\n{declarations}");
        Self::of_term(&declarations, ty, &format!("fun({parameter}) => {body}"))
    }

    /// `ty` is the type that `function` takes.
    pub fn of_term(declarations: &str, ty: &str, function: &str) -> Self {
        let program =
            program(&format!("{declarations}\ninput argument : {ty}\nmkGroup(lift({function}, external(argument)))"));
        Self { engine: Engine::new(&program).unwrap().into(), program }
    }

    /// The result, which oracle and engine must agree on.
    pub fn call(&self, argument: Value) -> Value {
        let period = Period::sampled(0.0).with("argument", argument);
        let runs: [&mut dyn Run; 2] = [&mut Oracle::new(&self.program), &mut *self.engine.borrow_mut()];
        let [on_oracle, on_engine] = runs.map(|run| {
            let mut result = None;
            run.step(&period, &mut |mut row| result = row.values.remove(0)).unwrap();
            result.unwrap()
        });
        assert_eq!(on_oracle, on_engine);
        on_oracle
    }
}

/// Checks generated values, the same in each run.
pub fn for_all<S: Strategy>(cases: u32, strategy: S, check: impl Fn(S::Value)) {
    let config = ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() };
    let result = TestRunner::new(config).run(&strategy, |value| {
        check(value);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

pub fn assert_is_modelled<T: Clone + Debug + Into<Value>>(
    parameter: &str,
    body: &str,
    arguments: impl Strategy<Value = T>,
    model: impl Fn(T) -> Value,
) {
    let function = Function::new("", parameter, body);
    for_all(300, arguments, |argument| assert_eq!(function.call(argument.clone().into()), model(argument)));
}

pub fn assert_cases<const N: usize>(
    parameter: &str,
    body: &str,
    arguments: [Value; N],
    model: impl Fn(&Value) -> Value,
) {
    let function = Function::new("", parameter, body);
    arguments.into_iter().for_each(|argument| assert_eq!(function.call(argument.clone()), model(&argument)));
}
