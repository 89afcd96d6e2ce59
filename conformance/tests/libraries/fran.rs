//! The library `fran`, against closed forms.

use tesel_lang::{Period, Value};

use crate::predicate::impacts;
use crate::trace::{Trace, frames, program};

fn shown(behavior: &str) -> String {
    format!("import fran\nlet f = fran.lift0\nmkGroup(fran.toSignal({behavior}))")
}

fn assert_follows(behavior: &str, periods: &[Period], expected: impl Fn(f64) -> f64) {
    for (t, x) in Trace::of(&shown(behavior), periods).timed(0) {
        assert!((x - expected(t)).abs() < 1e-8, "{behavior} is {x} at {t}, not {}", expected(t));
    }
}

/// A period that does not sample, with a press or release of a button.
fn button(t: f64, event: &str, which: &str) -> Period {
    let payload = vec![Value::Variant(which.into(), None), Value::Tuple(vec![Value::Float(t); 2])];
    Period::unsampled(t).with("mouseEvt", Value::Variant(event.into(), Some(Value::Tuple(payload).into())))
}

/// A ball's height, and the instant of its latest impact.
const BALL: &str = "
    import fran
    let rec flight(t0, y0, v0) =
      let speed(t) = v0 - 9.81 * (t - t0) in
      let height(t) = y0 + (t - t0) * (v0 + speed(t)) / 2.0 in
      let land(te) = if -0.7 * speed(te) < 1e-4 then fran.lift0((0.0, te)) else flight(te, 0.0, -0.7 * speed(te)) in
      let landing = fran.predicate(fun(t) => height(t) <= 0.0 && speed(t) < 0.0, t0) in
      fran.untilB(fran.ofTime(fun(t) => (height(t), t0)), fran.onTime(landing, land))
    let ball = fran.toSignal(flight(0.0, 1.0, 0.0))
    mkGroup(lift(fst, ball), lift(snd, ball))";

#[test]
fn a_ball_bounces_alike_at_any_frame_rate_and_comes_to_rest() {
    let impacts = impacts(1e-4);
    assert!((impacts[0] - 0.4515).abs() < 5e-5 && (impacts[impacts.len() - 1] - 2.5586).abs() < 1e-4);
    let [slow, fast] = [7, 240].map(|fps| {
        let trace = Trace::of(BALL, &frames(fps, 4.0));
        for ((t, height), latest) in trace.timed(0).into_iter().zip(trace.floats(1)) {
            assert!(height >= 0.0 && (height == 0.0) == (t > 2.5586), "at {t} the height is {height}");
            let expected = impacts.iter().rfind(|&&impact| impact <= t).unwrap_or(&0.0);
            assert!((latest - expected).abs() < 1e-9, "at {t} the latest impact is {latest}");
        }
        trace.floats(1)
    });
    assert_eq!((slow.len(), slow.last()), (29, fast.last()));
}

#[test]
fn endless_changes_in_one_period_end_at_a_limit() {
    let trace = Trace::on_engine(&program(&BALL.replace("1e-4", "-1.0")), &frames(1, 3.0));
    assert!(trace.failure.is_some_and(|message| message.contains("limit of 10000")));
}

#[test]
fn halving_the_step_cuts_the_springs_error_sixteenfold() {
    let rate = (15.0f64 / 16.0).sqrt();
    let exact = |t: f64| 1.0 - (-t / 4.0).exp() * ((rate * t).cos() + (rate * t).sin() / (4.0 * rate));
    let error = |step: f64| {
        let spring = "fran.solve2(0.0, 0.0, f(fun(x, rate) => (1.0 - x) - 0.5 * rate), 0.0)";
        let trace = Trace::of(&shown(&format!("fran.lift1(fst, fran.withStep({step:?}, {spring}))")), &frames(2, 8.0));
        trace.timed(0).into_iter().map(|(t, x)| (x - exact(t)).abs()).fold(0.0, f64::max)
    };
    let errors = [0.25, 0.125, 0.0625, 0.03125].map(error);
    println!("errors: {errors:?}");
    assert!(errors.windows(2).all(|pair| (15.0..17.0).contains(&(pair[0] / pair[1]))), "{errors:?}");
}

#[test]
fn integrals_follow_their_closed_forms() {
    let periods = frames(7, 2.0);
    assert_follows("fran.integral(fran.ofTime(cos), 0.0)", &periods, f64::sin);
    assert_follows("fran.integral(fran.time, 1.0)", &periods, |t| (t * t - 1.0) / 2.0);
    assert_follows("fran.integral(fran.integral(f(2.0), 0.0), 0.0)", &periods, |t| t * t);
    assert_follows("fran.solve(1.0, f(fun(x) => -x), 0.0)", &periods, |t| (-t).exp());
    let turning = "fran.solve(vec2(1.0, 0.0), f(fun(p: Vec2) => vec2(-p.y, p.x)), 0.0)";
    assert_follows(&format!("fran.lift1(fun(p) => p.y, {turning})"), &periods, f64::sin);
    let rate = "fran.untilB(f(1.0), fran.constEv(0.61, f(-1.0)))";
    assert_follows(&format!("fran.integral({rate}, 0.0)"), &periods, |t| 0.61 - (t - 0.61).abs());
}

#[test]
fn an_integral_sees_each_change_of_its_rate_within_a_frame() {
    let pulse = "fran.untilB(f(0.0), fran.constEv(0.2, fran.untilB(f(1.0), fran.constEv(0.3, f(0.0)))))";
    let late = "fran.untilB(f(0.0), fran.constEv(0.75, f(1.0)))";
    let area = |t: f64| t.clamp(0.2, 0.3) - 0.2;
    for periods in [frames(1, 2.0), frames(7, 2.0)] {
        assert_follows(&format!("fran.integral({pulse}, 0.0)"), &periods, area);
        let both = format!("fran.integral(fran.lift2(fun(a, b) => a + b, {pulse}, {late}), 0.0)");
        assert_follows(&both, &periods, |t| area(t) + (t - 0.75).max(0.0));
        let twice = format!("fran.integral(fran.integral({late}, 0.0), 0.0)");
        assert_follows(&twice, &periods, |t| (t - 0.75).max(0.0).powi(2) / 2.0);
        let slowed = format!("fran.integral(fran.timeTransform({pulse}, fran.ofTime(fun(t) => t / 2.0)), 0.0)");
        assert_follows(&slowed, &periods, |t| 2.0 * area(t / 2.0));
        let caught = format!(
            "fran.untilB(f(1.0), fran.onValue(fran.snapshot(fran.constEv(0.25, ()), {pulse}), fun(_, x) => f(x)))"
        );
        assert_follows(&caught, &periods, |_| 1.0);
    }
}

#[test]
fn an_integral_does_not_depend_on_the_frames() {
    let text = shown("fran.solve(1.0, fran.ofTime(fun(t) => fun(x) => sin(t * x)), 0.0)");
    let [slow, fast] = [1, 30].map(|fps| Trace::of(&text, &frames(fps, 2.0)).floats(0).pop());
    assert_eq!(slow, fast);
}

#[test]
fn time_may_be_transformed() {
    let periods = frames(7, 3.0);
    let transformed =
        |behavior: &str, times: &str| format!("fran.timeTransform({behavior}, fran.ofTime(fun(t) => {times}))");
    assert_follows(&transformed("fran.wiggle", "cos(t)"), &periods, |t| (std::f64::consts::PI * t.cos()).sin());
    assert_follows(&transformed("fran.integral(fran.time, 0.0)", "t * t - 1.0"), &periods, |t| {
        (t * t - 1.0).powi(2) / 2.0
    });
    let stopped = "fran.untilB(fran.time, fran.onTime(fran.predicate(fun(t) => t * t == 1.21, 0.0), f))";
    assert_follows(&transformed(stopped, "t / 2.0"), &periods, |t| (t / 2.0).min(1.1));
    assert_follows(&transformed(stopped, "t + 5.0"), &periods, |_| 1.1);
    let area = format!("fran.integral({stopped}, 0.0)");
    assert_follows(&transformed(&area, "t + 5.0"), &periods, |t| 1.1 * (t + 5.0) - 1.21 / 2.0);
    let backwards = Trace::of(&shown(&transformed(stopped, "-t")), &periods);
    assert!(backwards.failure.is_some_and(|message| message.contains("never decreases")));
}

#[test]
fn events_have_their_instants_and_values() {
    let table = [
        ("fran.constEv(0.0, 7.0)", 0.0, 7.0),
        ("fran.choice(fran.constEv(0.4, 1.0), fran.constEv(0.3, 2.0))", 0.3, 2.0),
        ("fran.choice(fran.constEv(0.3, 1.0), fran.constEv(0.3, 2.0))", 0.3, 1.0),
        ("fran.choice(fran.neverEv(), fran.constEv(1.5, 2.0))", 1.5, 2.0),
        ("fran.giving(fran.predicate(fun(t) => true, 0.5), 1.0)", 0.5, 1.0),
        ("fran.onEvent(fran.constEv(0.25, 2.0), fun(te, x) => te + x)", 0.25, 2.25),
        ("fran.onValue(fran.snapshot(fran.constEv(0.3, ()), fran.integral(fran.time, 0.0)), snd)", 0.3, 0.045),
        ("fran.joinEv(fran.onTime(fran.constEv(0.25, ()), fun(te) => fran.constEv(te + 0.5, te)))", 0.75, 0.25),
        ("fran.joinEv(fran.onTime(fran.constEv(0.25, ()), fun(te) => fran.constEv(te + 1.5, te)))", 1.75, 0.25),
        (
            "fran.giving(fran.becomes(fran.lift1(fun(x) => x > 0.72, fran.integral(fran.time, 0.0)), 0.0), 1.0)",
            1.2,
            1.0,
        ),
    ];
    for (event, instant, value) in table {
        let text = format!("import fran\nlet e = fran.toEvent({event})\nmkGroup(lift(fst, e), lift(snd, e))");
        let trace = Trace::of(&text, &frames(1, 3.0));
        let ([te], [x]) = (&trace.floats(0)[..], &trace.floats(1)[..]) else { panic!("{event}: {:?}", trace.rows) };
        assert!((te - instant).abs() < 1e-9 && (x - value).abs() < 1e-9, "{event}: {te}, {x}");
    }
}

#[test]
fn a_press_carries_its_release() {
    let grow = "let rec sign(t0) =
          let held(x, press) = fran.onValue(press, fun(release) => fran.untilB(f(x), fran.onTime(release, sign))) in
          fran.untilB(f(0.0), fran.choice(held(-1.0, fran.lbp(t0)), held(2.0, fran.rbp(t0)))) in
        fran.integral(sign(0.0), 0.0)";
    let periods = [
        button(0.5, "MouseDown", "RightButton"),
        Period::frame(1.0),
        button(1.0, "MouseUp", "LeftButton"),
        button(1.5, "MouseUp", "RightButton"),
        Period::frame(2.0),
        button(2.0, "MouseDown", "LeftButton"),
        Period::frame(2.5),
    ];
    assert_follows(grow, &periods, |t| 2.0 * (t.clamp(0.5, 1.5) - 0.5) - (t - 2.0).max(0.0));
    let later = "fran.untilB(f(0.0), fran.constEv(1.0, fran.lift1(fun(at) => at.x, fran.mouse)))";
    assert_eq!(Trace::of(&shown(later), &periods).floats(0), [0.0, 0.5, 1.5, 2.0]);
}
