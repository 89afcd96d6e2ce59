//! Tests a combinator that is written with the Rust API against its definition in Tesel, which the oracle runs.
//! Proptest supplies the periods, and shrinks them if the two differ.

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use tesel_engine::signal::{self, Builder, ESignal, Runtime};
use tesel_lang::{NoFiles, Period, Program, Run, Source, Value, compile};
use tesel_semantics::Oracle;

const DEFINITION: &str = "
    input key : Int
    let debounce(delay, e) = switch(hold(never(), lift(fun(x) => lift(fun(_) => x, after(delay)), e)))
    mkGroup(debounce(0.5, external(key)))";

/// Fires with the latest occurrence, once `events` has been quiet for `delay` seconds.
fn debounce(b: &mut Builder, delay: f64, events: ESignal<i64>) -> ESignal<i64> {
    let (silence, timers) = (b.never(), events.map_with(b, move |b, &x| b.after(delay).map(b, move |()| x)));
    timers.hold(b, silence).switch(b)
}

fn on_the_oracle(program: &Program, periods: &[Period]) -> Result<Vec<Option<Value>>, TestCaseError> {
    let (mut oracle, mut seen) = (Oracle::new(program), Vec::new());
    oracle.start(&mut |_| {})?;
    for period in periods {
        oracle.step(period, &mut |row| seen.extend(row.values))?;
    }
    Ok(seen)
}

fn in_rust(periods: &[Period]) -> Result<Vec<Option<Value>>, TestCaseError> {
    let (mut rt, mut seen) = (Runtime::new(), Vec::new());
    let key = rt.input::<i64>();
    let quiet = debounce(&mut rt, 0.5, key.signal());
    rt.step(signal::Period::sampled(0.0))?;
    for period in periods {
        if let [(_, Value::Int(n))] = period.events[..] {
            rt.send(key, n)?;
        }
        let when = if period.sample { signal::Period::sampled(period.t) } else { signal::Period::unsampled(period.t) };
        rt.step_with(when, |now| seen.push(now.occurrence(quiet).map(|fired| fired.copied().map(Value::Int))))?;
    }
    Ok(seen.into_iter().collect::<Result<_, _>>()?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = compile(Source::new("debounce.tesel", DEFINITION), &NoFiles)?;
    let mut runner = TestRunner::default();
    runner.run(&tesel_conformance::periods(&program), |periods| {
        prop_assert_eq!(in_rust(&periods)?, on_the_oracle(&program, &periods)?);
        Ok(())
    })?;
    println!("debounce in Rust equals its definition on {} sequences of periods", runner.config().cases);
    Ok(())
}

#[test]
fn it_holds() {
    main().unwrap();
}
