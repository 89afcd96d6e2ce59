//! `predicate` and `predicateFrom`: what they find, what they take, and what they refuse.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_6, PI, SQRT_2};

use tesel_lang::{NoFiles, Period, Source, check};

use crate::trace::{Trace, frames, program};

/// Each instant is found, within 1e-9 s and not before it. The expected ones are themselves rounded.
fn assert_found(found: &[f64], expected: &[f64], what: &str) {
    let is_close = |(found, expected): (&f64, &f64)| (-1e-15..1e-9).contains(&(found - expected));
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{what}: {found:?}");
}

fn assert_tests_find(table: &[(&str, &[f64])]) {
    for (test, expected) in table {
        let text = format!("mkGroup(predicate(fun(t) => {test}))");
        assert_found(&Trace::of(&text, &[Period::unsampled(2.0)]).floats(0), expected, test);
        assert_found(&Trace::on_engine(&program(&text), &frames(60, 2.0)).floats(0), expected, test);
    }
}

#[test]
fn the_papers_predicate_fires_once_at_any_frame_rate() {
    for fps in [1, 60, 1000] {
        let trace = Trace::of("mkGroup(predicate(fun(t) => t * exp(4.0 * t) == 10.0))", &frames(fps, 2.0));
        let [(period, instant)] = trace.timed(0)[..] else { panic!("at {fps} a second: {:?}", trace.timed(0)) };
        let excess = |t: f64| t * (4.0 * t).exp() - 10.0;
        assert!((instant - 0.6742025).abs() < 5e-8 && excess(instant) >= 0.0 && excess(instant - 1e-9) < 0.0);
        assert!(instant <= period && period < instant + 1.0 / f64::from(fps));
    }
}

#[test]
fn instants_and_short_pulses_are_caught() {
    assert_tests_find(&[
        ("t == 1.0", &[1.0]),
        ("2.0 * t == 4.0", &[2.0]),
        ("t > 0.0", &[0.0]),
        ("t != 1.1", &[1.1]),
        ("abs(t - 0.41) < 1e-10", &[0.41 - 1e-10]),
        ("t > 0.41 && t < 0.41 + 1e-14", &[0.41]),
        ("t > 1.0 - 1e-10 && t < 1.0", &[1.0 - 1e-10]),
        ("t * t >= 2.0 && t * t <= 2.0", &[SQRT_2]),
        ("(t - 1.1) * (t - 1.1) <= 0.0", &[1.1]),
        ("t * t - 2.2 * t + 1.21 <= 1e-4", &[1.09]),
        ("t - 0.999 * t >= 0.001", &[1.0]),
        ("sin(8.0 * t) < 0.0", &[PI / 8.0, 3.0 * PI / 8.0, 5.0 * PI / 8.0]),
        ("sin(t) == t - 1e-6", &[0.018171305929736533]),
        ("t % 0.75 == 0.0", &[0.75, 1.5]),
        ("sqrt(t - 1.0) < 0.5", &[1.0]),
    ]);
}

#[test]
fn a_graze_fires_once_where_rounding_lets_go_of_it() {
    for (test, instant) in [("sin(t) >= 1.0", FRAC_PI_2), ("t * t - 2.5 * t + 1.5625 <= 0.0", 1.25)] {
        let program = program(&format!("mkGroup(predicate(fun(t) => {test}))"));
        let found = Trace::on_engine(&program, &frames(7, 2.0)).floats(0);
        assert!(matches!(found[..], [t] if (0.0..2e-7).contains(&(t - instant))), "{test}: {found:?}");
    }
}

#[test]
fn jumps_and_near_misses_are_not_crossings() {
    assert_tests_find(&[
        ("t >= 0.0", &[]),
        ("t > 1.1 && t < 1.1", &[]),
        ("t < 1.1 || t >= 1.1", &[]),
        ("(t - 1.1) * (t - 1.1) < 0.0", &[]),
        ("1.0 / (t - 1.1) == 0.0", &[]),
        ("(if t < 1.1 then -1.0 else 1.0) == 0.0", &[]),
        ("fract(t) == 0.6", &[0.6, 1.6]),
        ("tan(2.0 * t) == 0.0", &[FRAC_PI_2]),
    ]);
}

#[test]
fn a_test_may_use_data_of_any_kind() {
    assert_tests_find(&[
        ("let p = { at = vec2(t, 0.3), n = 2 } in distance(p.at, vec2(float(p.n), 0.0)) < 0.5", &[1.6]),
        ("(rotation(vec3(0.0, 0.0, 1.0), t) * vec4(1.0, 0.0, 0.0, 1.0)).y > 0.5", &[FRAC_PI_6]),
        ("vec2(t, 2.0 * t) == vec2(0.3, 0.6)", &[0.3]),
        ("int(t * 2.0) % 2 == 1", &[0.5, 1.5]),
        ("t * t < 4.0 && [false, true][int(t)]", &[1.0]),
        ("len(keep(fun(wall) => wall < t, [0.3, 0.9, 1.4])) == 2", &[0.9]),
        (
            "match [t, 1.0] ++ [t] with | [a, _, ..rest] if len(rest) == 1 => a + sum(rest) > 1.2 | _ => false end",
            &[0.6],
        ),
        (
            "match (if t > 0.7 then Some(\"a\") else None, t) with | (Some(\"a\" | \"b\"), _) => true | _ => false end",
            &[0.7],
        ),
        ("let rec power(n, x) = if n == 0 then 1.0 else x * power(n - 1, x) in power(2, t) == 2.0", &[SQRT_2]),
        ("let rec wrap(x) = if x > 0.75 then wrap(x - 0.75) else x in wrap(t) > 0.7", &[0.7, 1.45]),
        ("let rec power(n)(x) = if n == 0 then 1.0 else x * power(n - 1)(x) in power(2)(t) == 2.0", &[SQRT_2]),
        ("orElse(0.0, if t > 0.5 then Some(t * t) else Some(-1.0)) > 2.0", &[SQRT_2]),
        ("(if t > 0.5 then Some((t, 1)) else None) == Some((0.7, 1))", &[0.7]),
        ("(if len([t]) > 0 then sin else cos)(t) > 0.5", &[FRAC_PI_6]),
    ]);
}

#[test]
fn a_test_may_come_from_wherever_it_is_known() {
    let programs = [
        "let late(t) = t > 0.3  mkGroup(predicate(late))",
        "let search = predicate  mkGroup(search(fun(t) => t > 0.3))",
        "let above(level)(t) = t > level  let late = above(0.3)  mkGroup(predicate(late))",
        "let watch(level) = predicate(fun(t) => t > level)  mkGroup(merge(map(watch, [0.3, 5.0])))",
        "let watch(test) = predicate(test)  let again(test) = watch(test)  mkGroup(again(fun(t) => t > 0.3))",
        "let watch(f, level) = predicate(fun(t) => f(t) > f(level))  mkGroup(merge(watch(sin, 0.3), watch(exp, 5.0)))",
        "let watch(level)(body) = predicate(fun(t) => body.path(t).x > level)
         mkGroup(watch(0.3)({ path = fun(t) => vec2(t, 0.0), age = time() }))",
        "let make(k) = { path = fun(t) => k * t, age = time() }  let body = make(2.0)
         mkGroup(predicate(fun(t) => body.path(t) > 0.6))",
        "let rec nest(n, f) = if n == 0 then predicate(f) else nest(n - 1, fun(t) => f(t - 0.1))
         mkGroup(nest(2, fun(t) => t > 0.1))",
        "let level = sample(constantD(0.3))  mkGroup(predicate(fun(t) => t > level))",
    ];
    for text in programs {
        assert_found(&Trace::of(text, &frames(1, 1.0)).floats(0), &[0.3], text);
        let printed = program(text).to_string();
        assert_found(&Trace::on_engine(&program(&printed), &frames(1, 1.0)).floats(0), &[0.3], &printed);
    }
}

#[test]
fn a_test_with_no_interval_form_is_refused_at_the_place_to_blame() {
    let refused = [
        ("predicate(fun(t) => len(toString(t)) > 3)", "toString(t)", "`toString`"),
        ("predicate(fun(t) => t > sample(constantD(1.0)))", "sample", "samples"),
        ("predicate(fun(t) => t > now())", "now", "now()"),
        ("predicate(fun(t) => More(t, End) == End)", "More(t", "recursive enum"),
        ("predicate(fun(t) => (t, 1.0) < (1.0, t))", "(t, 1.0)", "compares"),
        ("predicate(fun(t) => [sin, cos][0](t) > 0.5)", "[sin", "not known"),
        ("merge(map(fun(test) => predicate(fun(t) => test(t)), [fun(t) => t > 1.0]))", "test(t)", "not known"),
        ("let watch(f) = predicate(f) in watch(fun(t) => toString(t) == \"\")", "toString", "`toString`"),
        ("let rec f(g, t) = t > 1.0 || f(fun(x) => g(x), t) in predicate(fun(t) => f(sin, t))", "f(fun", "limit"),
    ];
    for (signal, place, reason) in refused {
        let text = format!("type Chain = End | More(Float, Chain)  mkGroup({signal})");
        let diagnostic = check(Source::new("test.tesel", &*text), &NoFiles).expect_err(signal);
        assert!(diagnostic.title().contains("no interval form") && diagnostic.title().contains(reason), "{diagnostic}");
        assert_eq!(diagnostic.place().column, text.find(place).unwrap() + 1, "{diagnostic}");
    }
}

#[test]
fn a_search_that_cannot_decide_ends_at_a_limit() {
    for (test, limit) in [("sin(t) == sin(t)", "2000 undecided"), ("sin(1e7 * t) > 0.0", "4000000 intervals")] {
        let trace = Trace::on_engine(&program(&format!("mkGroup(predicate(fun(t) => {test}))")), &frames(1, 1.0));
        assert!(trace.failure.as_ref().is_some_and(|message| message.contains(limit)), "{:?}", trace.failure);
    }
}

/// The impacts of a ball dropped from height 1 that keeps 0.7 of its speed, until it leaves slower than `least`.
pub fn impacts(least: f64) -> Vec<f64> {
    let fall = (2.0f64 / 9.81).sqrt();
    let next = |&(t, speed): &(f64, f64)| (speed >= least).then_some((t + 2.0 * speed / 9.81, 0.7 * speed));
    std::iter::successors(Some((fall, 0.7 * 9.81 * fall)), next).map(|(t, _)| t).collect()
}

#[test]
fn each_impact_of_a_ball_finds_the_next_within_the_frame() {
    let text = "
        let rec impacts(t0, y0, v0) =
          let landing = predicateFrom(t0, fun(t) => y0 + v0 * (t - t0) - 9.81 * (t - t0) * (t - t0) / 2.0 <= 0.0) in
          until(landing, landing, fun(t) =>
            let v = 0.7 * (9.81 * (t - t0) - v0) in if v < 1e-4 then never() else impacts(t, 0.0, v))
        mkGroup(impacts(0.0, 1.0, 0.0))";
    let [slow, fast] = [7, 240].map(|fps| Trace::of(text, &frames(fps, 3.0)).floats(0));
    assert_eq!(slow, fast);
    assert_found(&slow, &impacts(1e-4), "impacts");
}
