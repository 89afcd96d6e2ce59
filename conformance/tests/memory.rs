//! Equal output does not show that nothing leaks, so these count what is allocated.
//!
//! Each count is of one thread's allocations. Compiling runs on a thread of its own, so it is left out, and
//! an engine on one thread does everything else on the caller's.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use tesel_conformance::Case;
use tesel_engine::signal::{self, Builder, CSignal, DSignal, ESignal, Runtime};
use tesel_engine::{Counts, Engine, Options, Threads};
use tesel_lang::view::{Schema, View};
use tesel_lang::{NoFiles, Period, Run, Source, Value, compile};
use tesel_semantics::Oracle;

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
    static CALLS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.set(HELD.get() + layout.size() as isize);
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

fn engine(text: &str) -> Engine {
    Engine::with_threads(&compile(Source::new("test.tesel", text), &NoFiles).unwrap(), Threads::exactly(1)).unwrap()
}

/// How many bytes a run leaves behind once its graph is dropped, and whether it failed.
fn leak(engine: Engine, options: &Options, periods: &[Period]) -> (isize, bool) {
    let run = |engine: Engine| {
        let mut engine = engine.restart(options.clone());
        let failed = engine
            .start(&mut drop)
            .and_then(|()| periods.iter().try_for_each(|period| engine.step(period, &mut drop)))
            .is_err();
        (engine.restart(options.clone()), failed)
    };
    let (engine, _) = run(engine);
    let before = HELD.get();
    let (_engine, failed) = run(engine);
    (HELD.get() - before, failed)
}

#[test]
fn compiled_code_frees_all_that_it_allocates() {
    let count = std::env::var("TESEL_CASES").map_or(2500, |count| count.parse().unwrap());
    let mut failures = 0;
    for seed in 0..count {
        let case = Case::generate(seed);
        let program = case.program();
        let mut oracle = Oracle::new(&program).with_budget(1_000_000);
        if case.periods().iter().any(|period| oracle.step(period, &mut drop).is_err_and(|failure| failure.is_limit())) {
            continue;
        }
        let options =
            if seed % 2 == 0 { Options::usual(Threads::exactly(1)) } else { Options::forced(Threads::exactly(1)) };
        let (bytes, failed) = leak(Engine::with_options(&program, options.clone()).unwrap(), &options, case.periods());
        assert_eq!(bytes, 0, "{case:?}");
        failures += u64::from(failed);
    }
    assert!(failures * 100 > count, "only {failures} runs failed");
}

#[test]
fn running_out_of_stack_leaks_nothing() {
    let programs = [
        "let kept = [\"a\" ++ toString(1)]  let rec f(n) = if n == 0 then kept else f(n - 1) ++ []  mkGroup(constantD(f(300000)))",
        "let rec f(n) = if n == 0 then 0 else 1 + f(n - 1)  mkGroup(collect([[1], [300000]], fun(x, _) => [f(x[0])]))",
        "let rec f(xs) = 1 + f([len(xs)])  mkGroup(constantD(f([])))",
    ];
    for text in programs {
        assert_eq!(leak(engine(text), &Options::usual(Threads::exactly(1)), &[]).0, 0, "{text}");
    }
}

#[test]
fn a_viewed_list_is_kept_only_while_its_identity_is_held() {
    let text = "mkGroup(foldp([], fun(xs, _) => map(float, range(len(xs), len(xs) + 1000)), external(renderEvt)))";
    let run = |engine: Engine, frames: u32| {
        let (mut engine, mut held) = (engine.restart(Options::usual(Threads::exactly(1))), None);
        for t in 0..frames {
            engine.step_for_views(Some(&Period::frame(t.into())), &[&Schema::List(&Schema::Float)]).unwrap();
            let identity = engine.views().next().and_then(View::identity);
            assert!(identity.is_some() && std::mem::replace(&mut held, identity) != held);
        }
        drop(held);
        (HELD.get(), engine.restart(Options::usual(Threads::exactly(1))))
    };
    let (early, engine) = run(engine(text), 10);
    let before = HELD.get();
    let (late, _engine) = run(engine, 1000);
    assert_eq!((late, HELD.get()), (early, before));
}

/// Asserts that the last tenth of a million rounds takes no more heap, signals, edges or steps than the first.
fn assert_flat<T>(subject: &mut T, round: impl Fn(&mut T, u64), counts: impl Fn(&T) -> Counts) {
    let tenths = (0..10).map(|tenth| {
        let (mut most, steps) = ([0; 3], counts(subject).steps);
        for number in tenth * 100_000..(tenth + 1) * 100_000 {
            round(subject, number);
            if number % 997 == 0 {
                let now = [HELD.get() as usize, counts(subject).signals, counts(subject).edges];
                most = [0, 1, 2].map(|what| most[what].max(now[what]));
            }
        }
        [most[0], most[1], most[2], (counts(subject).steps - steps) as usize]
    });
    let tenths: Vec<[usize; 4]> = tenths.collect();
    assert!((0..4).all(|what| tenths[9][what] * 10 <= tenths[0][what] * 11), "{tenths:?}");
    assert!(tenths[9][1] < 200, "{tenths:?}");
}

#[test]
fn a_million_switches_leave_everything_flat() {
    let mut engine = engine(
        "input click : Int
         input silent : Int
         let counter(start) = let rec n = hold(start, snapshot(fun(x, old) => x + old, merge(external(click), external(silent)), n)) in n
         let rec spring(x) = until(let rec y = integral(pre(x, y)) in y, external(click), fun(n) => spring(float(n)))
         mkGroup(switch(hold(counter(0), lift(counter, external(click)))), spring(1.0))",
    );
    assert_flat(
        &mut engine,
        |engine, n| engine.step(&Period::sampled(n as f64).with("click", 1), &mut drop).unwrap(),
        Engine::counts,
    );
}

#[test]
fn a_million_switches_in_rust_leave_everything_flat() {
    fn counter(b: &mut Builder, clicks: ESignal<i64>, silent: ESignal<i64>, start: i64) -> DSignal<i64> {
        let total = b.feedback(|b, total| clicks.merge(b, silent).snapshot(b, total, |x, old| x + old).hold(b, start));
        total.until(b, clicks, move |b, &n| counter(b, clicks, silent, n))
    }
    let mut rt = Runtime::with_threads(Threads::exactly(1));
    let (clicks, silent) = (rt.input(), rt.input());
    let total = rt.scope(|b| counter(b, clicks.signal(), silent.signal(), 0));
    let round = |rt: &mut Runtime, n: u64| {
        rt.send(clicks, 2).and_then(|()| rt.step(signal::Period::sampled(n as f64))).unwrap();
        assert!(n == 0 || rt.value(total) == Ok(&4));
    };
    assert_flat(&mut rt, round, Runtime::counts);
}

#[test]
fn a_steady_period_allocates_nothing() {
    let mut rt = Runtime::with_threads(Threads::exactly(1));
    let keys = rt.input::<i64>();
    let total = keys.signal().filter(&mut rt, |n| n % 2 == 0).fold(&mut rt, 0, |total, n| total + n);
    let fan: Vec<_> = (0..100).map(|n| total.map(&mut rt, move |x| x + n)).collect();
    let height: CSignal<f64> = fan[7].map(&mut rt, |&n| n as f64).continuous(&mut rt).integral(&mut rt);
    let _timers = (rt.every(1.0), height.when(&mut rt, |&height| height > 9.0));
    let mut run = |periods: std::ops::Range<i64>| {
        periods.for_each(|n| rt.send(keys, n).and_then(|()| rt.step(signal::Period::sampled(n as f64))).unwrap())
    };
    run(0..1000);
    let before = CALLS.get();
    run(1000..2000);
    // Now and then a few kernels are measured again, as a batch.
    assert!(CALLS.get() - before <= 4, "{} allocations", CALLS.get() - before);
}

#[test]
fn the_bouncing_ball_comes_to_rest_and_then_costs_nothing() {
    let mut engine = engine(
        "let rec ball(height, speed) =
           let velocity = lift(fun(v) => speed + v, integral(constantC(-9.81))) in
           let flight = lift2(fun(y, v) => (height + y, v), integral(velocity), velocity) in
           until(flight, when(fun(y, v) => y <= 0.0 && v < 0.0, flight), fun(_, v) =>
             if abs(v) < 1.0 then constantC((0.0, 0.0)) else ball(0.0, -0.8 * v))
         mkGroup(lift(fst, ball(10.0, 0.0)))",
    );
    let (mut heights, mut steps) = (Vec::new(), Vec::new());
    for frame in 1..=1800 {
        engine
            .step(&Period::sampled(f64::from(frame) / 60.0), &mut |row| heights.extend(row.values[0].clone()))
            .unwrap();
        steps.push(engine.counts().steps);
    }
    let heights: Vec<f64> =
        heights.iter().map(|height| if let Value::Float(y) = height { *y } else { f64::NAN }).collect();
    let peaks: Vec<f64> = heights.windows(3).filter(|y| y[0] < y[1] && y[1] >= y[2]).map(|y| y[1]).collect();
    assert!(peaks.len() >= 8 && (peaks[0] - 6.4).abs() < 0.2 && peaks.is_sorted_by(|a, b| a > b), "{peaks:?}");
    assert_eq!((heights[1200], heights[1800]), (0.0, 0.0));
    assert_eq!(steps[1200], steps[1799]);
}

#[test]
fn the_journal_of_reasons_does_not_grow_with_the_run() {
    let text = "let rec n = hold(0, snapshot(fun(k, n) => n + k, every(1.0), n))
        let rec x = integral(pre(1.0, lift2(fun(x, n) => float(n) - x, x, continuous(n))))
        mkGroup(x)";
    let program = compile(Source::new("test.tesel", text), &NoFiles).unwrap();
    let mut why = tesel_semantics::Why::new(Oracle::new(&program), "x", None).unwrap();
    let mut most_held_in = |seconds: std::ops::Range<u32>| {
        let held = seconds.map(|t| why.run(Some(&Period::sampled(t.into())), true).map(|()| HELD.get()).unwrap());
        held.max().unwrap()
    };
    let (early, late) = (most_held_in(0..5_000), most_held_in(5_000..100_000));
    assert!(late <= early + early / 10, "{early} bytes grew to {late}");
}
