//! The Rust API: its errors, its lifetimes, and very large graphs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tesel_engine::signal::{Builder, DSignal, ESignal, Error, Input, Period, Runtime};
use tesel_engine::{Options, Threads};

const MILLION: usize = 1_000_000;

fn counter() -> (Runtime, Input<i64>, DSignal<i64>) {
    let mut rt = Runtime::with_threads(Threads::exactly(2));
    let input = rt.input();
    let held = input.signal().hold(&mut rt, 0);
    (rt, input, held)
}

fn send(rt: &mut Runtime, input: Input<i64>, value: i64) -> Result<(), Error> {
    rt.send(input, value).and_then(|()| rt.step(Period::sampled(0.0)))
}

/// Runs on a stack too small for any recursion over the graph.
fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_chain_a_million_deep_runs_each_node_once() {
    on_small_stack(|| {
        let (mut rt, input, held) = counter();
        let end = (0..MILLION).fold(held, |signal, _| signal.map(&mut rt, |x| x + 1));
        assert_eq!(rt.sample(end), Ok(MILLION as i64));
        for value in 1..=4 {
            send(&mut rt, input, value).unwrap();
            assert_eq!(rt.value(end), Ok(&(MILLION as i64 + value)));
        }
        assert_eq!(rt.counts().steps, 4 * (MILLION as u64 + 2));
    });
}

#[test]
fn a_loop_a_million_long_is_built_and_freed() {
    on_small_stack(|| {
        let (mut rt, input, _) = counter();
        let total = rt.scope(|b| {
            b.feedback(|b, total: DSignal<i64>| {
                let first = input.signal().snapshot(b, total, |x, old| x + old).hold(b, 0);
                (0..MILLION).fold(first, |signal, _| signal.map(b, |&x| x))
            })
        });
        (1..=2).try_for_each(|value| send(&mut rt, input, value)).unwrap();
        assert_eq!(rt.value(total), Ok(&3));
        rt.release(&total);
        send(&mut rt, input, 0).unwrap();
        assert_eq!(rt.counts().signals, 2);
    });
}

#[test]
fn a_fan_a_million_wide_runs_each_node_once() {
    on_small_stack(|| {
        let (mut rt, input, held) = counter();
        let fan: Vec<_> = (0..MILLION as i64).map(|n| held.map(&mut rt, move |x| x + n)).collect();
        let sum = rt.join(fan).map(&mut rt, |all| all.iter().sum::<i64>());
        for value in 1..=4 {
            send(&mut rt, input, value).unwrap();
            assert_eq!(rt.value(sum), Ok(&(499_999_500_000 + value * MILLION as i64)));
        }
        assert_eq!(rt.counts().steps, 4 * (MILLION as u64 + 4));
    });
}

#[test]
fn a_thousand_layers_of_diamonds_call_each_function_once() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let count = |x: i64| (CALLS.fetch_add(1, Relaxed), x).1;
    let (mut rt, input, held) = counter();
    let end = (0..1000).fold(held, |top, _| {
        let long = top.map(&mut rt, move |&x| count(x)).map(&mut rt, move |&x| count(x + 1));
        top.map2(&mut rt, long, move |&near, &far| count(if far == near + 1 { far } else { i64::MIN }))
    });
    rt.step(Period::sampled(0.0)).unwrap();
    for value in 1..=5 {
        CALLS.store(0, Relaxed);
        send(&mut rt, input, value).unwrap();
        assert_eq!((CALLS.load(Relaxed), rt.value(end)), (3000, Ok(&(value + 1000))));
    }
}

#[test]
fn an_event_touches_only_what_is_downstream() {
    let (mut rt, input, _) = counter();
    let other = rt.input::<i64>().signal().hold(&mut rt, 0);
    (0..1000).for_each(|_| _ = (other.map(&mut rt, |x| x + 1), rt.after(1e9)));
    rt.step(Period::sampled(0.0)).unwrap();
    let before = rt.counts().steps;
    send(&mut rt, input, 1).unwrap();
    assert_eq!(rt.counts().steps - before, 2);
}

#[test]
fn a_foreign_handle_is_an_error_wherever_it_is_used() {
    let ((mut rt, input, held), (_other, foreign_input, foreign)) = (counter(), counter());
    assert!(matches!(rt.value(foreign), Err(Error::Foreign(_))));
    assert!(matches!(rt.sample(foreign), Err(Error::Foreign(_))));
    assert!(matches!(rt.send(foreign_input, 1), Err(Error::Foreign(_))));

    let made = foreign.map(&mut rt, |x| x + 1).map(&mut rt, |x| x + 1);
    let error = rt.step(Period::sampled(0.0)).unwrap_err();
    assert!(matches!(error, Error::Foreign(_)) && error.to_string().contains("signals.rs"), "{error}");
    assert_eq!(rt.value(made), Err(error));

    let chosen = input.signal().map(&mut rt, move |_| foreign).hold(&mut rt, held).switch(&mut rt);
    assert!(matches!(send(&mut rt, input, 5), Err(Error::Foreign(_))));
    assert!(matches!(rt.value(chosen), Err(Error::Foreign(_))));
    send(&mut rt, input, 6).unwrap();
    assert_eq!(rt.value(held), Ok(&6));
}

#[test]
fn a_freed_handle_is_an_error_even_once_its_place_is_taken() {
    let (mut rt, input, held) = counter();
    let text = held.map(&mut rt, |n| n.to_string());
    rt.release(&text);
    (0..50).try_for_each(|n| send(&mut rt, input, n)).unwrap();
    let newer = held.map(&mut rt, |&n| n as f32);
    send(&mut rt, input, 1).unwrap();
    assert!(matches!(rt.value(text), Err(Error::Freed(_))));
    assert_eq!((rt.value(newer), rt.counts().signals), (Ok(&1.0), 3));
}

#[test]
fn a_panic_reaches_the_caller_and_fails_the_runtime() {
    for options in [Options::usual(Threads::exactly(1)), Options::forced(Threads::exactly(2))] {
        let mut rt = Runtime::with_options(options);
        let input = rt.input::<i64>();
        let held = input.signal().hold(&mut rt, 0);
        let texts: Vec<_> = (0..40)
            .map(|n| held.map(&mut rt, move |&x| if x == n + 100 { panic!("on purpose") } else { x.to_string() }))
            .collect();
        send(&mut rt, input, 1).unwrap();
        let panic = catch_unwind(AssertUnwindSafe(|| send(&mut rt, input, 120))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"on purpose"));
        assert_eq!(rt.step(Period::sampled(1.0)), Err(Error::Panicked));
        assert_eq!(rt.value(texts[0]), Err(Error::Panicked));
        assert_eq!(rt.sample(held), Err(Error::Panicked));
    }
}

#[test]
fn a_cycle_with_no_delay_names_its_places() {
    let (mut rt, _, held) = counter();
    let line = line!() + 1;
    let sum = rt.feedback(|b, sum| held.map2(b, sum, |x: &i64, y: &i64| x + y));
    let Err(Error::Cycle(places)) = rt.step(Period::sampled(0.0)) else { panic!("there is a cycle") };
    assert!(places.len() == 2 && places.iter().all(|place| place.line() == line), "{places:?}");
    assert!(rt.value(sum).is_err() && rt.value(held).is_ok());
}

#[test]
fn wrong_periods_and_events_are_refused_and_change_nothing() {
    let (mut rt, input, held) = counter();
    let unborn = held.map(&mut rt, |x| x + 1);
    assert_eq!(rt.value(unborn), Err(Error::Unborn));
    rt.step(Period::sampled(2.0)).unwrap();
    rt.send(input, 1).unwrap();
    assert_eq!(rt.send(input, 2), Err(Error::AlreadySent));
    assert_eq!(rt.step(Period::sampled(1.0)), Err(Error::Time(1.0)));
    assert!(matches!(rt.step(Period::sampled(f64::NAN)), Err(Error::Time(_))));
    rt.step(Period::sampled(2.0)).unwrap();
    assert_eq!(rt.value(held), Ok(&1));
    rt.every(0.0);
    assert!(matches!(rt.step(Period::sampled(3.0)), Err(Error::Interval(_))));
}

#[test]
fn endless_switching_or_splitting_ends_at_a_limit() {
    fn switching(b: &mut Builder) -> DSignal<i64> {
        let once: DSignal<()> = b.constant(());
        once.map_with(b, |b, ()| switching(b)).switch(b)
    }
    fn splitting(b: &mut Builder) -> ESignal<()> {
        let child = b.after(0.0).map(b, |()| vec![()]).split(b);
        child.until(b, child, |b, ()| splitting(b))
    }
    let builds: [(fn(&mut Builder), _); 2] =
        [(|b| _ = switching(b), "10000 generations"), (|b| _ = splitting(b), "4096 levels")];
    for (build, words) in builds {
        let mut rt = Runtime::new();
        build(&mut rt);
        let error = rt.step(Period::sampled(0.0)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(rt.step(Period::sampled(1.0)), Err(error));
    }
}

#[test]
fn values_and_closures_are_dropped_exactly_once() {
    #[derive(Clone)]
    #[repr(align(64))]
    struct Wide(Arc<()>);

    let token = Arc::new(());
    let mut rt = Runtime::with_options(Options::forced(Threads::exactly(2)));
    let input = rt.input::<Vec<Wide>>();
    let (items, captured) = (input.signal().split(&mut rt), Wide(token.clone()));
    let all = rt.collect_with(
        vec![captured.clone(); 9],
        |x, _| x.clone(),
        items,
        |all, x| [&all[1..], std::slice::from_ref(x)].concat(),
    );
    let first = items.hold(&mut rt, captured.clone());
    let make = move |b: &mut Builder, _: &Wide| items.hold(b, captured.clone());
    let latest = items.map_with(&mut rt, make).hold(&mut rt, first).switch(&mut rt);
    for n in 0..50 {
        rt.send(input, vec![Wide(token.clone()); n % 4]).unwrap();
        rt.step(if n % 3 == 0 { Period::sampled(n as f64) } else { Period::unsampled(n as f64) }).unwrap();
        assert!(std::ptr::from_ref(rt.value(latest).unwrap()).is_aligned());
    }
    assert!(rt.latest(all).unwrap().iter().all(|wide| Arc::ptr_eq(&wide.0, &token)) && Arc::strong_count(&token) < 60);
    drop(rt);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn costly_work_is_shared_among_threads_and_cheap_work_is_not() {
    let slow = |&x: &u64| (0..200_000).fold(x, |x, n| std::hint::black_box(x.wrapping_mul(31).wrapping_add(n)));
    let mut rt = Runtime::with_threads(Threads::exactly(2));
    let all = rt.collect((0..16).collect(), move |x, _| slow(x));
    (0..3).try_for_each(|t| rt.step(Period::sampled(f64::from(t)))).unwrap();
    assert!(rt.counts().threaded >= 2);
    assert_eq!(rt.latest(all).unwrap()[5], slow(&slow(&slow(&5))));

    let mut rt = Runtime::with_threads(Threads::exactly(2));
    rt.collect(vec![1u64; 16], |x, _| x + 1);
    (0..1000).try_for_each(|t| rt.step(Period::sampled(f64::from(t)))).unwrap();
    // A measurement can be spoilt by whatever else the machine does, but only now and then.
    assert!(rt.counts().threaded < 100);
}

#[test]
fn a_fan_steps_each_reader_once_whatever_else_reads_its_input() {
    for options in [Options::usual(Threads::exactly(1)), Options::forced(Threads::exactly(3))] {
        let mut rt = Runtime::with_options(options);
        let input = rt.input::<i64>();
        let (held, calls) = (input.signal().hold(&mut rt, 0), Arc::new(AtomicUsize::new(0)));
        let mut readers = Vec::new();
        for n in 0..300 {
            let calls = calls.clone();
            let text = held.map(&mut rt, move |x| {
                calls.fetch_add(1, Relaxed);
                format!("{}", x + n)
            });
            let both = (n % 7 == 0).then(|| held.map2(&mut rt, text, |x, text| format!("{x} {text}")));
            readers.push((text, both, input.signal().fold(&mut rt, n, |total, x| total + x)));
        }
        send(&mut rt, input, 0).unwrap();
        for x in 1..5 {
            calls.store(0, Relaxed);
            send(&mut rt, input, x).unwrap();
            assert_eq!(calls.load(Relaxed), 300);
            for (n, &(text, both, total)) in (0..).zip(&readers) {
                assert_eq!((rt.value(text), rt.value(total)), (Ok(&format!("{}", x + n)), Ok(&(n + x * (x + 1) / 2))));
                assert!(both.is_none_or(|both| rt.value(both) == Ok(&format!("{x} {}", x + n))));
            }
        }
    }
}

#[test]
fn a_scope_that_panics_does_not_own_what_is_made_after_it() {
    let (mut rt, input, held) = counter();
    catch_unwind(AssertUnwindSafe(|| rt.scope::<()>(|_| panic!("in a scope")))).unwrap_err();
    let kept = held.map(&mut rt, |x| x + 1);
    (0..200).for_each(|x| send(&mut rt, input, x).unwrap());
    assert_eq!(rt.value(kept), Ok(&200));
}

#[test]
fn a_panic_while_sampling_ends_the_run() {
    let (mut rt, _, held) = counter();
    let doomed = held.map(&mut rt, |_| -> i64 { panic!("in a closure") });
    catch_unwind(AssertUnwindSafe(|| rt.sample(doomed))).unwrap_err();
    assert_eq!((rt.sample(held), rt.step(Period::sampled(0.0))), (Err(Error::Panicked), Err(Error::Panicked)));
}

#[cfg(feature = "compiler")]
#[test]
fn an_engine_whose_host_panics_within_a_period_runs_no_more() {
    use tesel_lang::{NoFiles, Period, Run, Source, compile};

    let program = compile(Source::new("clock.tesel", "mkGroup(time())"), &NoFiles).unwrap();
    let mut engine = tesel_engine::Engine::new(&program).unwrap();
    engine.start(&mut |_| {}).unwrap();
    catch_unwind(AssertUnwindSafe(|| engine.step(&Period::sampled(1.0), &mut |_| panic!("in the host")))).unwrap_err();
    assert!(engine.step(&Period::sampled(2.0), &mut |row| panic!("{row:?}")).unwrap_err().is_limit());
}
