//! Each function of the interval library encloses its point function.
//!
//! A Tesel program runs random sequences of operations twice over: on an instant, and on a stretch of time
//! around it. Later operations so meet ranges that are unbounded, partly NaN, or related to each other.

use std::cell::RefCell;

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use tesel_engine::Engine;
use tesel_lang::{Loader, Period, Run, Source, Value, compile};

use crate::trace::float;

const LIBRARY: &str = include_str!("../../../lang/library/intervals.tesel");

/// A function of the library with its arguments, and what it stands for.
const NUMBERS: &[(&str, &str)] = &[
    ("sumOf(a, b)", "x + y"),
    ("differenceOf(a, b)", "x - y"),
    ("productOf(a, b)", "x * y"),
    ("quotientOf(false, a, b)", "x / y"),
    ("remainderOf(false, a, b)", "x % y"),
    ("negationOf(a)", "-x"),
    ("absOf(a)", "abs(x)"),
    ("minOf(a, b)", "min(x, y)"),
    ("maxOf(a, b)", "max(x, y)"),
    ("floorOf(false, a)", "floor(x)"),
    ("ceilOf(false, a)", "ceil(x)"),
    ("roundOf(false, a)", "round(x)"),
    ("sqrtOf(a)", "sqrt(x)"),
    ("logOf(a)", "log(x)"),
    ("expOf(a)", "exp(x)"),
    ("sinOf(a)", "sin(x)"),
    ("cosOf(a)", "cos(x)"),
    ("tanOf(false, a)", "tan(x)"),
    ("asinOf(a)", "asin(x)"),
    ("acosOf(a)", "acos(x)"),
    ("atanOf(a)", "atan(x)"),
    ("atan2Of(false, a, b)", "atan2(x, y)"),
    ("powOf(false, a, b)", "pow(x, y)"),
];

/// Likewise for those that give an `Optional`.
const STEPS: &[(&str, &str)] = &[
    ("isLess(false, a, b)", "x < y"),
    ("isAtMost(false, a, b)", "x <= y"),
    ("isEqual(false, a, b)", "x == y"),
    ("intOf(false, a)", "int(x)"),
];

struct Library;

impl Loader for Library {
    fn load(&self, _importer: &str, path: &str) -> Result<Source, String> {
        Ok(Source::new(path, LIBRARY))
    }
}

fn engine(text: &str) -> Engine {
    let text = format!("import \"intervals.tesel\" as i\n{text}");
    Engine::new(&compile(Source::new("test.tesel", text), &Library).unwrap()).unwrap()
}

/// Gives each operation's point, its range, and whether the `STEPS` on its operands are right where known.
fn interpreter() -> Engine {
    let arms: String =
        (0..).zip(NUMBERS).map(|(n, (range, point))| format!("| {n} => ({point}, i.{range})\n")).collect();
    let steps: Vec<String> =
        STEPS.iter().map(|(range, point)| format!("orElse({point}, i.{range}) == ({point})")).collect();
    let steps = steps.join(", ");
    engine(&format!(
        "input trial : (Float, Float, Float, [Float], [(Int, Int, Int)])
         let operate(known, (operation, first, second)) =
           let (((x, a), _), ((y, b), _)) = (known[first % len(known)], known[second % len(known)]) in
           known ++ [(match operation with {arms} | _ => (x, i.anything()) end, [{steps}])]
         let run(from, t, to, constants, operations) =
           let time = ((t, i.stretch(from, to)), []) in
           fold(operate, [time, time] ++ map(fun(x) => ((x, i.only(x)), []), constants), operations)
         mkGroup(lift(run, external(trial)))"
    ))
}

fn parts(value: &Value) -> &[Value] {
    match value {
        Value::Tuple(parts) => parts,
        Value::List(items) => items,
        _ => panic!("{value} has no parts"),
    }
}

fn finite() -> impl Strategy<Value = f64> {
    prop_oneof![
        4 => -4.0..4.0,
        3 => (-8..=8).prop_map(|n| f64::from(n) / 2.0),
        2 => (-8..=8).prop_map(|n| f64::from(n) * std::f64::consts::FRAC_PI_2),
        1 => (-1.0..1.0, -320..308).prop_map(|(x, power): (f64, i32)| x * 10f64.powi(power)),
    ]
}

/// The start of a stretch, an instant within it, and its end.
fn stretch() -> impl Strategy<Value = [f64; 3]> {
    let reach = || prop_oneof![Just(0.0), 0.0..4.0, (0..54).prop_map(|n| 0.5f64.powi(n))];
    (finite(), reach(), reach()).prop_map(|(t, before, after)| [t - before, t, t + after])
}

#[test]
fn each_interval_function_encloses_its_point_function() {
    let special = prop::sample::select(&[0.0, -0.0, 1.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX][..]);
    let constants = prop::collection::vec(prop_oneof![3 => finite(), 1 => special], 2);
    // Arithmetic comes up more often, since it is where lines cancel.
    let operation = prop_oneof![2 => 0..=NUMBERS.len() as i64, 1 => 0..4i64];
    let operations = prop::collection::vec((operation, 0..60i64, 0..60i64), 1..16);
    let mut config = ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() };
    config.cases = config.cases.max(10_000);
    let engine = RefCell::new(interpreter());
    let result =
        TestRunner::new(config).run(&(stretch(), constants, operations), |(stretch, constants, operations)| {
            let mut trial = stretch.map(Value::Float).to_vec();
            trial.push(Value::List(constants.into_iter().map(Value::Float).collect()));
            let operation = |&(n, a, b): &(i64, i64, i64)| Value::Tuple([n, a, b].map(Value::Int).into());
            trial.push(Value::List(operations.iter().map(operation).collect()));
            let mut known = None;
            let period = Period::sampled(0.0).with("trial", Value::Tuple(trial));
            engine.borrow_mut().step(&period, &mut |mut row| known = row.values.remove(0)).unwrap();
            let known = known.unwrap();
            for entry in parts(&known) {
                let ([pair, steps], [point, range]) = (parts(entry), parts(&parts(entry)[0])) else {
                    panic!("{entry}")
                };
                let ([low, high], x) = (["low", "high"].map(|name| float(range.field(name).unwrap())), float(point));
                let is_enclosed =
                    low <= x && x <= high || x.is_nan() && range.field("undefined") == Some(&Value::Bool(true));
                prop_assert!(is_enclosed, "{pair} in {known}");
                prop_assert!(!parts(steps).contains(&Value::Bool(false)), "{steps} in {known}");
            }
            Ok(())
        });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
fn the_property_covers_the_whole_library() {
    let names = LIBRARY.lines().filter_map(|line| line.strip_prefix("let ")?.split_once('(')).map(|(name, _)| name);
    for name in names.filter(|name| !name.starts_with('_') && !["only", "anything", "stretch"].contains(name)) {
        assert!(NUMBERS.iter().chain(STEPS).any(|(call, _)| call.starts_with(&format!("{name}("))), "{name}");
    }
}

#[test]
fn bounds_are_tight_and_round_outwards() {
    let rising = ["sumOf(a, b)", "productOf(a, b)", "quotientOf(false, a, b)", "sqrtOf(a)", "expOf(a)", "logOf(a)"];
    let more = ["sinOf(a)", "tanOf(false, a)", "asinOf(a)", "atanOf(a)", "atan2Of(false, a, b)", "powOf(false, a, b)"];
    for &(range, point) in NUMBERS.iter().filter(|(range, _)| rising.contains(range) || more.contains(range)) {
        let mut values = Vec::new();
        let text = format!(
            "let (a, b, y) = (i.stretch(0.1, 0.7), i.only(0.3), 0.3)
             let f(x) = {point}
             mkGroup(constantD((f(0.1) - i.{range}.low, i.{range}.high - f(0.7))))"
        );
        engine(&text).start(&mut |row| values = row.values).unwrap();
        for margin in parts(values[0].as_ref().unwrap()).iter().map(float) {
            assert!(0.0 < margin && margin < 1e-14, "{range} has a margin of {margin}");
        }
    }
}
