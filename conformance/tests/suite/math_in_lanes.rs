//! `sin`, `cos`, `exp`, `log` and `random` give the same bits in lanes as they do one by one.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

use tesel_conformance::{Comparer, Verdict};
use tesel_engine::{Engine, Options, Threads, Width};
use tesel_lang::{Period, Run, Value};

use crate::program;

const BLOCK: i64 = 10_000;

/// Compares `call` on 100 million arguments, at each width. An `argument` is made of a block's number `n`, and of a place
/// `i` and a number `u` from -1 to 1.
fn assert_same_in_lanes(call: &str, argument: &str) {
    let program = program(&format!(
        "input block : Int
let f(x) = {call}
let arguments(n) = let scale = pow(2.0, float(n % 64 - 40)) in
  map(fun(i) => let u = 2.0 * random(n, i) - 1.0 in {argument}, range(0, {BLOCK}))
let xs = hold([], lift(arguments, external(block)))
let inLanes = lift(fun(xs) => map(f, xs), xs)
let isSame(a, b) = a == b || a != a && b != b
let countSame(xs, ys) = fold(fun(count, i) => if isSame(f(xs[i]), ys[i]) then count + 1 else count, 0, range(0, len(xs)))
mkGroup(lift2(countSame, xs, inLanes))"
    ));
    for &width in Width::available().iter().filter(|&&width| width != Width::None) {
        let options = Options { width, always_vectorise: true, ..Options::usual(Threads::exactly(1)) };
        let mut engine = Engine::profiled(&program, options).unwrap();
        let verdicts = |text| {
            let remarks = engine.profile().remarks.into_iter();
            let own = remarks.filter(|(span, _)| program.sources().one_line(*span).starts_with(text));
            own.filter(|(_, remark)| remark == "vectorised").count()
        };
        assert_eq!(["map(f, xs)", "fold("].map(verdicts), [1, 0]);
        engine.start(&mut drop).unwrap();
        for block in 0..100_000_000 / BLOCK {
            let mut same = None;
            engine
                .step(&Period::sampled(0.0).with("block", block), &mut |mut row| same = row.values.remove(0))
                .unwrap();
            assert_eq!(same, Some(Value::Int(BLOCK)), "block {block} at {width}");
        }
    }
}

/// Every scale; the first turns; and ever closer to a multiple of an eighth of a turn, which is small or large.
const ANGLES: &str = "match n % 5 with
  | 0 => u * scale
  | 1 | 2 => u * 8.0
  | 3 => float(i % 21 - 10) * pi / 4.0 + u * scale / 65536.0
  | _ => float(i * n % 2100000) * pi / 4.0 + u * scale / 1024.0
end";

#[test]
fn sines() {
    assert_same_in_lanes("sin(x)", ANGLES);
}

#[test]
fn cosines() {
    assert_same_in_lanes("cos(x)", ANGLES);
}

#[test]
fn exponentials() {
    let near_halves = "float(i % 4300 - 2150) * 0.34657359027997264 + u * scale / 1e9";
    assert_same_in_lanes(
        "exp(x)",
        &format!("match n % 3 with | 0 => u * scale | 1 => u * 750.0 | _ => {near_halves} end"),
    );
}

#[test]
fn logarithms() {
    let any_size = "(1.5 + u / 2.0) * exp(float(n % 1450 - 740))";
    assert_same_in_lanes(
        "log(x)",
        &format!("match n % 3 with | 0 => 1.0 + u * scale | 1 => 2.0 + u * 2.0 | _ => {any_size} end"),
    );
}

#[test]
fn random_numbers() {
    assert_same_in_lanes(
        "random(x.0, x.1)",
        "(if n % 2 == 0 then n else int(u * 9e18), if n % 3 == 0 then i else int(u * scale * 1e12))",
    );
}

/// Where `libm` changes its path, and the `Float`s on both sides, as it tells them apart: by all bits, or by the upper half.
fn edges() -> Vec<f64> {
    let upper_halves: [u64; 7] =
        [0x3e30_0000, 0x3e46_a09e, 0x3e50_0000, 0x3ff0_a2b2, 0x4015_fdbc, 0x4086_232b, 0x4139_21fb];
    let limits =
        [0.0, 5e-324, f64::MIN_POSITIVE, f64::MAX, 1.0, 7.07, 708.0, 709.782712893384, 745.1332191019411, 746.0];
    let multiples = (1..=40).flat_map(|n| [FRAC_PI_4, LN_2 / 2.0, FRAC_1_SQRT_2].map(|unit| f64::from(n) * unit));
    let centres = limits.into_iter().chain(multiples).map(f64::to_bits).chain(upper_halves.map(|half| half << 32));
    let borders = centres.flat_map(|bits| [bits, bits >> 32 << 32, ((bits >> 32) + 1) << 32, ((bits >> 32) + 2) << 32]);
    let around = borders.flat_map(|bits| [bits.wrapping_sub(1), bits, bits + 1]).map(f64::from_bits);
    around.flat_map(|x| [x, -x]).collect()
}

#[test]
fn the_edges_give_the_oracles_bits_in_lanes_and_in_batches() {
    let program = program(
        "input xs : [Float]
let all(x) = (sin(x), cos(x), exp(x), log(x))
let five(f, x) = [f(x), f(-x), f(x * 2.0), f(x * 0.5), f(x * 4.0)]
mkGroup(lift(fun(xs) => (map(all, xs), map(fun(x) => map(fun(f) => five(f, x), [sin, exp]), xs)), external(xs)))",
    );
    let verdict = Comparer::new().compare(&program, &[Period::sampled(0.0).with("xs", edges())]);
    assert!(matches!(verdict, Verdict::Agreed), "{verdict:?}");
}
