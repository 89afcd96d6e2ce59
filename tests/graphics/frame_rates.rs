//! The examples run at the same speed on every screen.

use tesel::render::glam::dvec2;
use tesel::render::{Event, Renderer};
use tesel::{Engine, Period, Program, Run, Value};

use crate::command::examples;
use crate::project::Project;

/// The examples that sum or solve over frames, and how far their numbers may be off: relatively, or below 1 absolutely.
const INEXACT: [(&str, f64); 4] =
    [("particles", 1e-9), ("bouncing_ball", 1e-9), ("terrain", 1e-9), ("mouse_spring", 1e-3)];

/// The root group's members after a second. Halfway, when each rate has a frame, a key goes down and the mouse moves.
fn after_a_second(program: &Program, rate: u32) -> Vec<Option<Value>> {
    let (mut engine, mut members) = (Engine::new(program).unwrap(), Vec::new());
    let input = [Event::KeyDown("w".into()), Event::MouseMove(dvec2(120.0, 260.0))];
    for frame in 1..=rate {
        let t = f64::from(frame) / f64::from(rate);
        let events = input.iter().filter(|_| 2 * frame == rate).map(|event| event.period(t));
        for period in [Period::frame(t)].into_iter().chain(events) {
            engine.step(&period, &mut |row| members = row.values).unwrap();
        }
    }
    members
}

/// The first parts of two values that are further apart than the tolerance.
fn difference<'v>(a: &'v Value, b: &'v Value, tolerance: f64) -> Option<(&'v Value, &'v Value)> {
    let among = |a: &'v [Value], b: &'v [Value]| a.iter().zip(b).find_map(|(a, b)| difference(a, b, tolerance));
    match (a, b) {
        _ if a == b => None,
        (Value::Float(x), Value::Float(y)) if (x - y).abs() <= tolerance * x.abs().max(1.0) => None,
        (Value::Tuple(a), Value::Tuple(b)) => among(a, b),
        (Value::List(a), Value::List(b)) if a.len() == b.len() => among(a, b),
        (Value::Record(a), Value::Record(b)) => a.iter().zip(b).find_map(|(a, b)| difference(&a.1, &b.1, tolerance)),
        (Value::Variant(this, Some(a)), Value::Variant(that, Some(b))) if this == that => difference(a, b, tolerance),
        _ => Some((a, b)),
    }
}

#[test]
fn every_example_is_the_same_after_a_second_at_30_60_and_144_frames() {
    for (name, _) in examples(Renderer::Gpu) {
        let program = tesel::load(Project::small_example(name).path("main.tesel")).unwrap();
        let tolerance = INEXACT.iter().find(|(inexact, _)| *inexact == name).map_or(0.0, |(_, tolerance)| *tolerance);
        let [usual, slow, fast] = [60, 30, 144].map(|rate| Value::from(after_a_second(&program, rate)));
        for (rate, state) in [(30, slow), (144, fast)] {
            assert_eq!(difference(&usual, &state, tolerance), None, "{name} at {rate} frames a second");
        }
    }
}
