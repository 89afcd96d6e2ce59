//! Holds a Tesel function to a model in Rust, on the oracle and on the engine.

use std::cell::RefCell;
use std::fmt::Debug;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, TestRunner};
use tesel_engine::Engine;
use tesel_lang::{NoFiles, Period, Program, Run, Source, Value, compile};
use tesel_semantics::Oracle;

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
        let text = format!(
            "import list import string import dict import set\n{declarations}
            input argument : {ty}
            mkGroup(lift(fun({parameter}) => {body}, external(argument)))"
        );
        let program = compile(Source::new("model.tesel", text), &NoFiles).unwrap();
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

pub fn assert_is_modelled<T: Clone + Debug + Into<Value>>(
    parameter: &str,
    body: &str,
    arguments: impl Strategy<Value = T>,
    model: impl Fn(T) -> Value,
) {
    let function = Function::new("", parameter, body);
    let config = Config { failure_persistence: None, ..Config::with_cases(300) };
    let result = TestRunner::new(config).run(&arguments, |argument| {
        proptest::prop_assert_eq!(function.call(argument.clone().into()), model(argument));
        Ok(())
    });
    result.unwrap();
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
