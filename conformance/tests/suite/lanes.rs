//! Each operation in lanes, on edge values and on lists of every length that leaves a different tail.

use tesel_conformance::{Comparer, Verdict};
use tesel_lang::{Period, Value};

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
    for count in [20, 70] {
        let list = |each: &dyn Fn(usize) -> String| Vec::from_iter((0..count).map(each)).join(", ");
        let (names, starts) = (list(&|at| format!("a{at}")), list(&|at| format!("float(i + {at})")));
        let turned = list(&|at| format!("a{} * 0.5 + float(j)", (at + 1) % count));
        assert_agrees(&format!("fold(fun(({names}), j) => ({turned}), ({starts}), range(0, len(xs)))"));
    }
}
