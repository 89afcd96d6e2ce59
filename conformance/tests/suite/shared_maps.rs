//! A costly map is shared among threads, and nothing can tell.

use tesel_engine::{Engine, Options, Threads};
use tesel_lang::{Period, Run};
use tesel_semantics::Oracle;

use crate::{program, run};

/// Asserts that three threads give the oracle's rows and failure, and says whether they shared a map.
fn is_shared(declarations: &str, step: &str) -> bool {
    let text = format!("{declarations}  mkGroup(foldp(start, fun(xs, _) => {step}, external(renderEvt)))");
    let (program, periods) = (program(&text), [1.0, 2.0, 3.0].map(Period::frame));
    let options = Options { always_share: true, ..Options::usual(Threads::exactly(3)) };
    let mut engine = Engine::with_options(&program, options.clone()).unwrap();
    periods.iter().try_for_each(|period| engine.step(period, &mut drop)).ok();
    let pieces = engine.counts().optimisations.into_iter().find(|&(name, _)| name == "maps on threads").unwrap().1;
    assert_eq!(run(engine.restart(options), &periods), run(Oracle::new(&program), &periods), "{text}");
    pieces > 0
}

#[test]
fn items_may_be_changed_in_place_and_may_share_what_they_hold() {
    let start = "let shared = [toString(1)]  let start = map(fun(i) => (i, if i % 2 == 0 then shared else [\"x\"]), range(0, 200))";
    assert!(is_shared(start, "map(fun(i, words) => (i + 1, words ++ [toString(i)] ++ shared), xs)"));
}

#[test]
fn the_first_failure_is_the_one_that_counts() {
    let step = "map(fun(x) => if x > 150 then fail(toString(x)) else 7 / (x - 90), xs)";
    assert!(is_shared("let start = range(0, 200)", step));
}

#[test]
fn a_piece_may_recurse_deeply_after_it_has_overwritten_items() {
    let start = "let rec depth(n) = if n == 0 then 0 else 1 + depth(n - 1)  let start = range(0, 64)";
    assert!(is_shared(
        start,
        "map(fun(x) => x + 1 + depth(if x == 62 then 200000 else 0) % 5, map(fun(x) => x + 0, xs) ++ [])"
    ));
}

#[test]
fn a_map_that_feeds_a_fold_is_shared_if_its_items_loop() {
    let step = "[sum(map(fun(i) => fold(fun(total, x) => total + x / float(i + 1), 0.0, xs), range(0, 100)))] ++ xs";
    assert!(is_shared("let start = [1.0]", step));
}

#[test]
fn a_map_that_needs_the_graph_stays_on_its_thread() {
    assert!(!is_shared("let start = [0.0, 1.0, 2.0, 3.0]", "map(fun(x) => x + now(), xs ++ xs)"));
}
