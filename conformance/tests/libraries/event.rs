//! The combinators of `event` that go by time, against models on lists. `event_laws.tesel` has the laws of all.

use proptest::collection::vec;
use tesel_lang::{Period, Value};

use crate::modelled::for_all;
use crate::trace::{Trace, frames};
use crate::trials::assert_fails;

fn steps(rate: f64, birth: f64, periods: &[Period]) -> usize {
    let text = format!(
        "import event\nmkGroup(until(never(), after({birth:?}), fun(_) => event.times(event.ticks({rate:?}))))"
    );
    Trace::of(&text, periods).timed(0).len()
}

#[test]
fn each_frame_has_the_ticks_that_whole_numbers_give() {
    for fps in [30, 60, 144, 49] {
        let rates = [1, 7, 30, 49, 60, 144];
        let members = rates.map(|rate| format!("event.times(event.ticks({rate}.0))")).join(", ");
        let trace = Trace::of(&format!("import event\nmkGroup({members})"), &frames(fps, 2.0));
        for (member, rate) in rates.into_iter().enumerate() {
            let due = (1..=2 * rate).map(|step: u32| f64::from((step * fps).div_ceil(rate)) / f64::from(fps));
            assert_eq!(trace.floats(member), Vec::from_iter(due), "{rate} ticks at {fps} frames");
        }
    }
}

#[test]
fn ticks_count_from_their_birth_and_make_up_for_only_so_much_of_a_stall() {
    assert_eq!(steps(60.0, 1000.1, &[1000.1, 1000.2].map(Period::frame)), 6);
    assert_eq!(steps(60.0, 1.0, &[1.0, 1e6, 1e6 + 0.5].map(Period::frame)), 100 + 30);
    assert_eq!(steps(240.0, 1.0, &[1.0, 1e300].map(Period::frame)), 240);
}

#[test]
fn waits_agree_with_models_in_whole_tenths_of_a_second() {
    for_all(20, (0..6_u32, vec((0..4_u32, proptest::bool::ANY), 0..60)), |(wait, gaps)| {
        let times = gaps.iter().scan(0, |t, (gap, _)| {
            *t += gap;
            Some(*t)
        });
        let times: Vec<u32> = times.collect();
        let seconds = |tenths: u32| f64::from(tenths) / 10.0;
        let occurrences = Vec::from_iter((0..gaps.len()).filter(|&i| gaps[i].1));
        let period = |i: usize| match gaps[i].1 {
            true => Period::unsampled(seconds(times[i])).with("e", i as f64),
            false => Period::frame(seconds(times[i])),
        };
        let members =
            ["delay", "debounce", "throttle"].map(|name| format!("event.{name}({:?}, external(e))", seconds(wait)));
        let text = format!("import event\ninput e : Float\nmkGroup({})", members.join(", "));
        let trace = Trace::of(&text, &Vec::from_iter((0..gaps.len()).map(period)));

        let due = |&i: &usize| Some(((i + 1..times.len()).find(|&j| times[j] >= times[i] + wait)?, i));
        let delayed: Vec<(usize, usize)> = occurrences.iter().filter_map(due).collect();
        let settled = delayed.iter().copied().filter(|&(j, i)| !occurrences.iter().any(|&k| i < k && k < j)).collect();
        let mut passed = Vec::from_iter(occurrences.iter().map(|&i| (i, i)));
        passed.dedup_by(|later, earlier| times[later.0] < times[earlier.0] + wait);
        for (member, model) in [&delayed, &settled, &passed].into_iter().enumerate() {
            let expected = Vec::from_iter(model.iter().map(|&(at, i)| (seconds(times[at]), i as f64)));
            assert_eq!(trace.timed(member), expected, "{}", members[member]);
        }
    });
}

#[test]
fn a_signal_may_be_its_own_echo() {
    let text = "import event
        let rec echo = merge(event.giving(8.0, after(1.0)), event.delay(2.0, lift(fun(x) => x / 2.0, echo)))
        mkGroup(echo)";
    assert_eq!(Trace::of(text, &frames(1, 6.0)).timed(0), [(1.0, 8.0), (3.0, 4.0), (5.0, 2.0)]);
}

#[test]
fn a_senseless_rate_or_wait_is_refused() {
    for rate in ["0.0", "-1.0", "1e7", "0.0 / 0.0"] {
        assert_fails("event", &format!("event.ticks({rate})"), "the rate of ticks must be above 0");
    }
    for name in ["delay", "debounce", "throttle"] {
        assert_fails("event", &format!("event.{name}(-1.0, every(1.0))"), "0 seconds or more, not -1.0");
    }
}

#[test]
fn a_held_key_repeats_as_often_at_any_frame_rate() {
    let key = |t, change: &str, name: &str| {
        Period::unsampled(t).with("keyEvt", Value::Variant(change.into(), Some(Box::new(name.into()))))
    };
    for rate in [2, 30, 144] {
        let mut periods = frames(rate, 3.0);
        periods.extend([key(0.5, "KeyDown", "a"), key(1.0, "KeyDown", "b"), key(2.0, "KeyUp", "a")]);
        periods.sort_by(|a, b| a.t.total_cmp(&b.t));
        let text = r#"import controls import event  mkGroup(event.times(controls.repeating(0.25, 0.1, "a")))"#;
        // The press, and the repeats from 0.75 to 1.95 seconds.
        assert_eq!(Trace::of(text, &periods).floats(0).len(), 14, "at {rate} frames a second");
    }
}
