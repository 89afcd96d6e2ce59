//! Tests a combinator that is written with the Rust API against its definition in Tesel, which the oracle runs. Then
//! proptest tries a claim of our own about that definition.

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use tesel_conformance::{matches_model, periods, timeline};
use tesel_engine::signal::{Builder, ESignal};
use tesel_lang::{NoFiles, Run, Source, compile};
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

fn main() -> Result<(), Box<dyn std::error::Error>> {
    matches_model(DEFINITION, |b, inputs| {
        let keys = inputs.get(b, "key");
        debounce(b, 0.5, keys)
    })?;
    println!("debounce in Rust equals its definition");

    let program = compile(Source::new("debounce.tesel", DEFINITION), &NoFiles)?;
    TestRunner::default().run(&periods(&program), |periods| {
        let (mut oracle, mut fired) = (Oracle::new(&program), 0);
        for period in &periods {
            oracle.step(period, &mut |row| fired += row.values.iter().flatten().count())?;
        }
        let keys: usize = periods.iter().map(|period| period.events.len()).sum();
        prop_assert!(fired <= keys, "\n{}", timeline(&program, &periods));
        Ok(())
    })?;
    println!("it fires no more often than its input");
    Ok(())
}

#[test]
fn it_holds() {
    main().unwrap();
}
