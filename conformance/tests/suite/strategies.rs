//! Generation, shrinking and timelines, as Rust's testers use them.

use proptest::prelude::*;
use proptest::test_runner::{Config, TestError, TestRunner};
use quickcheck::{Arbitrary, Gen};
use tesel_conformance::{Model, Periods, cases, matches_model, periods};
use tesel_lang::{Period, Value};

use crate::program;

const KEYS: &str = "input key : Int  mkGroup(filter(fun(n) => n >= 100, external(key)))";

fn has_large_key(periods: &[Period]) -> bool {
    periods.iter().flat_map(|period| &period.events).any(|(_, key)| i64::try_from(key.clone()).unwrap() >= 100)
}

fn least<S: Strategy>(strategy: S, is_wrong: impl Fn(&S::Value) -> bool) -> S::Value {
    let config = Config { failure_persistence: None, max_shrink_iters: 100_000, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRunner::deterministic().new_rng());
    match runner.run(&strategy, |value| if is_wrong(&value) { Err(TestCaseError::fail("")) } else { Ok(()) }) {
        Err(TestError::Fail(_, least)) => least,
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_is_the_least(periods: &[Period]) {
    assert_eq!(Vec::from_iter(periods.iter().map(|period| &period.events)), [&vec![("key".into(), Value::Int(100))]]);
}

#[test]
fn periods_shrink_within_other_strategies() {
    let keys = || periods(&program(KEYS));
    assert_is_the_least(&least(keys(), |run| has_large_key(run)));

    let filtered = least(keys().prop_filter("two or more", |run| run.len() >= 2), |run| has_large_key(run));
    assert_eq!(filtered.len(), 2);

    let (first, second, number) = least((keys(), keys(), 0..50), |(_, run, number)| has_large_key(run) && *number > 6);
    assert_eq!((first.len(), number), (0, 7));
    assert_is_the_least(&second);

    let several = least(proptest::collection::vec(keys(), 0..4), |runs| runs.iter().any(|run| has_large_key(run)));
    assert_is_the_least(&several.concat());
}

#[test]
fn cases_shrink_within_a_filter() {
    let case = least(cases().prop_filter("some", |case| !case.periods().is_empty()), |_| true);
    assert_eq!(case.periods().len(), 1);
}

#[test]
fn periods_shrink_for_quickcheck_and_show_a_timeline() {
    struct Keys;
    impl Model for Keys {
        const SOURCE: &str = KEYS;
    }
    let mut source = Gen::new(100);
    let mut run = (0..1000).map(|_| Periods::<Keys>::arbitrary(&mut source)).find(|run| has_large_key(run)).unwrap();
    while let Some(simpler) = run.shrink().find(|run| has_large_key(run)) {
        run = simpler;
    }
    assert_is_the_least(&run);
    assert!(format!("{run:?}").ends_with("│ key = 100 │ 100\n"), "{run:?}");
}

#[test]
fn a_combinator_is_compared_with_its_model() {
    let from = |least| {
        matches_model(KEYS, |b, inputs| inputs.get(b, "key").filter_map(b, move |&n: &i64| (n >= least).then_some(n)))
    };
    from(100).unwrap();
    let mismatch = from(101).unwrap_err().to_string();
    assert!(mismatch.contains("│ key = 100 │ 100   │ ·") && mismatch.ends_with("100 and no value"), "{mismatch}");

    let stamps = "input key : Int  mkGroup(hold(None, lift(fun(n) => Some((now(), n)), external(key))))";
    matches_model(stamps, |b, inputs| inputs.get(b, "key").map_with(b, |b, &n: &i64| Some((b.now(), n))).hold(b, None))
        .unwrap();
}

#[test]
fn a_wrong_input_of_a_model_is_an_error() {
    let unknown = matches_model(KEYS, |b, inputs| inputs.get::<i64>(b, "keys")).unwrap_err();
    assert_eq!(unknown.to_string(), "the model has no input called `keys`");
    let mistyped = matches_model(KEYS, |b, inputs| inputs.get::<bool>(b, "key")).unwrap_err();
    assert!(mistyped.to_string().ends_with("`key`: 0 is not a Bool"), "{mistyped}");
}

#[test]
fn plain_values_convert_both_ways() {
    let plain = (vec![Some(1_i64), None], ("é".to_owned(), true, ()), 0.5);
    let value = Value::from(plain.clone());
    assert_eq!(value.to_string(), "([Some(1), None], (\"é\", true, ()), 0.5)");
    assert_eq!(value.try_into(), Ok(plain));
    assert_eq!(Vec::<i64>::try_from(Value::from(vec![0.5])).unwrap_err().to_string(), "0.5 is not an Int");
}
