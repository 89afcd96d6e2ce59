//! Each operation in lanes, on edge values and on lists of every length that leaves a different tail.

use tesel_conformance::{Comparer, Verdict};
use tesel_engine::{Engine, Options, Width};
use tesel_lang::{Period, Run, Value};

use crate::program;

const INTS: [i64; 13] = [0, 1, -1, 2, 7, -8, 63, 64, 1 << 32, (1 << 53) + 1, -(1 << 53) - 3, i64::MAX, i64::MIN];
const FLOATS: [f64; 14] = [
    0.0,
    -0.0,
    1.0,
    -1.5,
    0.49,
    2.5,
    5e-324,
    1e300,
    9.3e18,
    -9.3e18,
    9_223_372_036_854_775_808.0,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

/// Compares `map` of `body`, in which `m`, `n`, `x` and `y` differ from lane to lane, and `k` and `z` do not.
fn verdict(body: &str) -> Verdict {
    let program = program(&format!(
        "input items : ([(Int, Int, Float, Float)], Int, Float)
let each(items, k, z) = let xs = map(fun(_, _, x, _) => x, items) in
  map(fun(i) => let (m, n, x, y) = items[i] in {body}, range(0, len(items)))
mkGroup(lift(each, external(items)))"
    ));
    let mut turn = 0;
    let mut item = |_| {
        turn += 1;
        let (ints, floats) = ([turn, turn / 13].map(|at| INTS[at % 13]), [turn, turn / 14].map(|at| FLOATS[at % 14]));
        Value::Tuple(vec![ints[0].into(), ints[1].into(), floats[0].into(), floats[1].into()])
    };
    let period = |length: usize| {
        let items = Vec::from_iter((0..length).map(&mut item));
        Period::sampled(0.0).with("items", (items, INTS[length % 13], FLOATS[length % 14]))
    };
    let periods = Vec::from_iter((0..30).map(period));
    Comparer::new().compare(&program, &periods)
}

fn assert_agrees(body: &str) {
    let verdict = verdict(body);
    assert!(matches!(verdict, Verdict::Agreed), "{body}: {verdict:?}");
}

#[test]
fn arithmetic_gives_the_oracles_bits() {
    [
        "(x + y, x - y, x * y, x / y, -x, abs(x), sqrt(x), floor(x), ceil(x), min(x, y), max(x, z))",
        "(x < y, x <= y, x == y, x != y, x >= y, x > y, x < 1.0, z < 1.0 || x > z)",
        "(m + n, m - n, m * n, -m, abs(m), m & n, m | k, m ^ n, m << n, m >> n, k >> m, min(m, n), max(m, k))",
        "(m < n, m <= n, m == n, m != k, m >= n, m > 1, (m < n) == (x < y), (m < n) < (x < y), !(k > 0))",
        "(float(m), float(m + n), float(i), float(k), int(x), int(x * y), int(z), 3 * i - k, (i << 40) + 1, i * i)",
        "if n == 0 then (0, 0) else (m / n, m % n)",
        "(m / 8, m % 8, m / 7, m % -7, m % 1, m / (1 << 62), m % (1 << 63), m / 4503599627370497, m * 37, m * -3, m >> 9, m << 70)",
        "let (a, b) = ((m % 1000) * 2251799813685, n % 100 * 2 + 1) in (a / b, a % b, a / 3, a % 10, int(float(a) / 7.0))",
        "(sin(x), cos(x), exp(x), log(x), tan(x), atan2(x, y), pow(x, z), x % y, round(x), sin(z), random(m, n))",
    ]
    .into_iter()
    .for_each(assert_agrees);
}

#[test]
fn branches_and_loops_keep_to_their_lanes() {
    [
        "if x < y then sqrt(y - x) / z else if k > 0 then x else float(n)",
        "if m >= 0 && m < len(xs) then xs[m] else z",
        "(xs[max(i - 1, 0)], xs[len(xs) - 1 - i], if i + 1 < len(xs) then xs[i + 1] else 0.0)",
        "fold(fun(total, other) => if other < x then total + other * y else total, z, xs)",
        "fold(fun((a, b), j) => (b + j, a ^ m), (k, n), range(0, m & 7))",
        "let rec go(c, v) = if c >= (n & 15) || v > 4.0 then (c, v) else go(c + 1, v * v + x) in go(0, 0.0)",
        "(xs[i * 7 % len(xs)], items[abs(m % len(xs))].1, sum(map(fun(other) => sin(other) / (x + 1.0), xs)))",
        "let v = if m > 0 then Some((x, n)) else None in match v with | Some((a, 7)) => Some(a * y) | _ => None end",
        "any(fun(other) => other > x, xs)",
    ]
    .into_iter()
    .for_each(assert_agrees);
}

#[test]
fn a_lane_that_fails_does_so_as_it_would_alone() {
    for at in 0..18 {
        let verdict = verdict(&format!("xs[if i == {at} && len(xs) > 20 then 99 + i else i] * y"));
        assert!(matches!(verdict, Verdict::FailedAlike(_)), "{at}: {verdict:?}");
    }
}

#[test]
fn more_values_than_registers_are_spilled_and_found_again() {
    for count in [20, 40, 70] {
        let list = |each: &dyn Fn(usize) -> String| Vec::from_iter((0..count).map(each)).join(", ");
        let (names, starts) = (list(&|at| format!("a{at}")), list(&|at| format!("float(i + {at})")));
        let turned = list(&|at| format!("a{} * 0.5 + float(j)", (at + 1) % count));
        assert_agrees(&format!("fold(fun(({names}), j) => ({turned}), ({starts}), range(0, len(xs)))"));
    }
}

/// Whether the profile says that the loop which starts with this text runs in lanes.
fn is_vectorised(body: &str, start: &str) -> bool {
    let program = program(&format!("input xs : [Float]  mkGroup(lift(fun(xs) => {body}, external(xs)))"));
    let remarks = Engine::profiled(&program, Options::default()).unwrap().profile().remarks;
    remarks.iter().any(|(span, remark)| program.sources().one_line(*span).starts_with(start) && remark == "vectorised")
}

#[test]
fn maps_within_maps_and_before_folds_run_in_lanes() {
    let pull = "map(fun(y) => 1.0 / sqrt(x * x + y * y) + x / y + sqrt(y), xs)";
    assert!(is_vectorised(&format!("map(fun(x) => {pull}, xs)"), "map(fun(y)"));
    assert!(is_vectorised(&format!("map(fun(x) => sum({pull}), xs)"), "map(fun(x)"));
    assert!(is_vectorised(&format!("sum(map(fun(x) => sum({pull}), xs))"), "map(fun(x)"));
    assert!(is_vectorised("map(fun(x) => if x > 0.0 then Some(log(x) / sqrt(x)) else None, xs)", "map(fun(x)"));
}

#[test]
fn each_width_runs_its_own_code() {
    let program = program(
        "mkGroup(lift(fun(t) => map(fun(i) => sqrt(t / float(i)) / t + sqrt(t + float(i)), range(0, 99)), time()))",
    );
    for &width in Width::available() {
        let mut engine = Engine::with_options(&program, Options { width, ..Options::default() }).unwrap();
        engine.start(&mut drop).unwrap();
        let counts = engine.counts();
        let is_wide = counts.optimisations.iter().any(|&(name, count)| name == "wide lanes" && count > 0);
        assert_eq!((counts.vectorised > 0, is_wide), (width != Width::None, width == Width::Avx2), "{width}");
    }
}
