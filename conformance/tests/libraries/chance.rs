//! `chance`, against the distributions that it claims.

use std::f64::consts::{PI, SQRT_2};

use proptest::collection::vec;
use proptest::prelude::*;
use tesel_lang::{Period, PeriodReader, Value};

use crate::trace::{Trace, program};
use crate::trials::{assert_fails, for_all_calls, numbers, value_of};

const DRAWS: usize = 2000;

fn draws(term: &str) -> Vec<f64> {
    numbers(&value_of("chance", &format!("map(fun(n) => {term}, range(0, {DRAWS}))")))
}

#[test]
fn numbers_and_points_follow_their_distributions() {
    type ShareBelow = fn(f64) -> f64;
    let distributions: [(&str, ShareBelow); 9] = [
        ("chance.normal(3.0, 2.0, 1, n)", |x| 0.5 + libm::erf((x - 3.0) / 2.0 / SQRT_2) / 2.0),
        ("chance.exponential(4.0, 2, n)", |x| 1.0 - (-x / 4.0).exp()),
        ("let v = chance.direction(3, n) in atan2(v.y, v.x)", |x| 0.5 + x / (2.0 * PI)),
        ("length(chance.inCircle(2.0, 4, n))", |x| x * x / 4.0),
        // The product of two independent uniform numbers.
        ("let v = chance.inBox(vec2(1.0, 0.0), vec2(2.0, 1.0), 5, n) in (v.x - 1.0) * v.y", |x| x - x * x.ln()),
        ("random(6, n) * random(chance.fork(6, 0), n)", |x| x - x * x.ln()),
        ("chance.intBetween(0, 3 << 61, 7, n)", |x| x / (3_u64 << 61) as f64),
        ("chance.intBetween(-3 << 61, 3 << 61, 8, n)", |x| 0.5 + x / (3_u64 << 62) as f64),
        ("chance.intBetween(0, 1 << 62, 9, n) % 1024", |x| (x + 0.5) / 1024.0),
    ];
    for (term, share_below) in distributions {
        let mut found = draws(term);
        found.sort_by(f64::total_cmp);
        let mut gaps = found.iter().enumerate().map(|(rank, &x)| (share_below(x) - rank as f64 / DRAWS as f64).abs());
        // Kolmogorov and Smirnov's test, which true draws fail once in a thousand.
        assert!(gaps.all(|gap| gap < 1.95 / (DRAWS as f64).sqrt()), "{term}");
    }
}

#[test]
fn choices_come_as_often_as_they_should() {
    let order = "let xs = chance.shuffle(n, [0, 1, 2]) in 2 * xs[0] + (if xs[1] < xs[2] then 0 else 1)";
    for (term, weights) in [
        ("chance.intBetween(-2, 3, 1, n) + 2", &[1.0; 6][..]),
        ("chance.happens(0.25, 2, n)", &[3.0, 1.0]),
        ("chance.pick(3, n, [0, 1, 2])", &[1.0; 3]),
        ("chance.weighted(4, n, [(0.0, 0), (1.0, 1), (0.0, 2), (4.0, 3), (0.0, 4)])", &[0.0, 1.0, 0.0, 4.0, 0.0]),
        (order, &[1.0; 6]),
    ] {
        let found = draws(term);
        let counts = Vec::from_iter((0..weights.len()).map(|i| found.iter().filter(|&&x| x == i as f64).count()));
        assert_eq!(counts.iter().sum::<usize>(), DRAWS, "{term}");
        for (&count, weight) in counts.iter().zip(weights) {
            let expected = DRAWS as f64 * weight / weights.iter().sum::<f64>();
            assert!((count as f64 - expected).abs() <= 4.0 * expected.sqrt(), "{term}: {counts:?}");
        }
    }
}

#[test]
fn a_whole_number_stays_in_any_range() {
    let end = || prop_oneof![-3..3_i64, any::<i64>(), Just(i64::MIN), Just(i64::MAX)];
    let function = "fun(a, b, seed) => chance.intBetween(min(a, b), max(a, b), seed, 0)";
    for_all_calls("chance", "(Int, Int, Int)", function, (end(), end(), any::<i64>()), |(a, b, _), n| {
        assert!((a.min(b)..=a.max(b)).contains(&n.try_into().unwrap()));
    });
}

#[test]
fn a_shuffle_keeps_the_items() {
    let function = "fun(seed, xs) => (chance.shuffle(seed, xs), chance.several(3, seed, xs), chance.pick(seed, 0, xs))";
    for_all_calls(
        "chance",
        "(Int, [Int])",
        function,
        (any::<i64>(), vec(0..9_i64, 0..10)),
        |(_, mut items), result| {
            let (mut shuffled, several, picked): (Vec<i64>, Vec<i64>, Option<i64>) = result.try_into().unwrap();
            assert_eq!(several, shuffled[..items.len().min(3)]);
            assert!(picked.map_or(items.is_empty(), |item| items.contains(&item)));
            shuffled.sort();
            items.sort();
            assert_eq!(shuffled, items);
        },
    );
}

#[test]
fn what_cannot_be_drawn_says_why() {
    assert_fails("chance", "chance.intBetween(2, 1, 0, 0)", "no whole number from 2 up to 1");
    assert_fails("chance", "chance.weighted(0, 0, [(1.0, 0), (-1.0, 1)])", "but one is -1.0");
    assert_eq!(value_of("chance", "chance.weighted(0, 0, [(0.0, 1)])"), None::<i64>.into());
    let late = "import chance\nmkGroup(until(constantD(0), after(1.0), chance.seed))";
    assert!(Trace::of(late, &[Period::frame(1.0)]).failure.unwrap().contains("at the top level"));
}

#[test]
fn the_seed_is_an_input_that_disturbs_no_other_program() {
    let recorded = Period::unsampled(0.0).with("chance.seed", 42);
    let first_member = |text: &str, period: &Period| {
        let trace = Trace::of(text, std::slice::from_ref(period));
        assert_eq!(trace.failure, None);
        Vec::from_iter(trace.rows.iter().map(|row| row.values[0].as_ref().map_or("·".into(), Value::to_string)))
    };
    let both = "import chance\ninput seed : Bool\nmkGroup(lift2(fun(both) => both, chance.seed(), hold(false, external(seed))))";
    assert_eq!(first_member(both, &recorded.clone().with("seed", true)), ["(0, false)", "(42, true)"]);
    assert!(program(both).reads("chance.seed") && program(both).to_string().contains("input chance_seed_"));
    assert!(!program("import chance\nmkGroup(constantD(chance.fork(1, 2)))").reads("chance.seed"));

    let own = "input seed : Bool\nmkGroup(external(seed))";
    assert_eq!(first_member(own, &recorded), ["·", "·"]);
    let (line, own) = (recorded.to_json(), program(own));
    let read: Vec<Period> = PeriodReader::new(line.as_bytes(), &own).map(Result::unwrap).collect();
    assert_eq!(read, [Period::unsampled(0.0)]);
}
