//! Lists and boxes are changed in place, or never built, wherever nothing can tell; and nowhere else.

use tesel_engine::{Engine, Options, Threads};
use tesel_lang::{Period, Run, Value};
use tesel_semantics::Oracle;

use crate::{program, run};

const TREE: &str = "type Tree = Leaf | Node(Tree, Int, Tree)
    let rec insert(tree, key) = match tree with
      | Leaf => Node(Leaf, key, Leaf)
      | Node(l, here, r) => if key < here then Node(insert(l, key), here, r) else Node(l, here, insert(r, key))
    end";

fn frames(count: u32) -> Vec<Period> {
    (1..=count).map(|n| Period::frame(f64::from(n))).collect()
}

/// Asserts that the engine gives the oracle's rows and failure, on one thread and on two.
fn assert_agrees(text: &str, periods: &[Period]) {
    let program = program(text);
    let expected = run(Oracle::new(&program), periods);
    for options in [Options::usual(Threads::exactly(1)), Options::forced(Threads::exactly(2))] {
        assert_eq!(run(Engine::with_options(&program, options).unwrap(), periods), expected, "{text}");
    }
}

/// The allocations and the copied bytes of 100 frames, after the first 10.
fn cost(text: &str) -> (u64, u64) {
    let periods = frames(110);
    assert_agrees(text, &periods[..20]);
    let mut engine = Engine::profiled(&program(text), Options::usual(Threads::exactly(1))).unwrap();
    let [_, costs] = [&periods[..10], &periods[10..]].map(|periods| {
        periods.iter().for_each(|period| engine.step(period, &mut drop).unwrap());
        engine.profile().costs
    });
    costs.iter().fold((0, 0), |(allocations, bytes), cost| (allocations + cost.allocations, bytes + cost.copied_bytes))
}

/// A program that works something out from the frame's number `n`.
fn each_frame(declarations: &str, body: &str) -> String {
    format!("{declarations}  mkGroup(lift(fun(n) => {body}, foldp(20, fun(n, _) => n + 1, external(renderEvt))))")
}

fn first_value(text: &str) -> Value {
    run(Engine::new(&program(text)).unwrap(), &[]).0.remove(0).values.remove(0).unwrap()
}

#[test]
fn a_list_that_only_feeds_a_loop_is_never_built() {
    for body in [
        "range(0, n) |> map(float) |> keep(fun(x) => x > 3.0) |> sum",
        "len(keep(fun(i) => i % 3 == 0, range(0, n) ++ range(5, n)))",
        "fold(fun(t, (i, x)) => t + i * x, 0, indexed(map(fun(i) => i * i, range(0, n))))",
        "fold(fun(t, (a, b)) => t + a - b, 0, zip(range(0, n), reverse(range(3, n))))",
        "fold(+, 0, concat(map(fun(i) => [i, -2 * i], range(0, n))))",
        "fold(fun(t, x) => t + 100 / x, 0, map(fun(i) => 1000 / (i + 1), range(0, n)))",
        "any(fun(x) => x == 7, map(fun(i) => i * n % 11, range(0, n)))",
    ] {
        assert_eq!(cost(&each_frame("", body)), (0, 0), "{body}");
    }
}

#[test]
fn a_chain_of_picture_calls_allocates_once() {
    let chain = "p.circle(float(n)) |> p.color(p.hue(0.1)) |> p.rotate(1.0) |> p.move(vec2(1.0, 2.0)) |> p.fade(0.5)";
    assert_eq!(cost(&each_frame("import picture as p", chain)), (100, 0));
}

#[test]
fn a_fused_pipeline_fails_where_the_oracle_does() {
    for body in [
        "fold(fun(t, x) => t + 1 / (x + 1), 0, map(fun(i) => 15 / (i - 15), range(0, n)))",
        "any(fun(x) => x < 0, map(fun(i) => 15 / (i - 15), range(0, n)))",
        "len(map(fun(i) => [1][i], range(0, n)))",
    ] {
        assert!(run(Oracle::new(&program(&each_frame("", body))), &[]).1.is_err());
        assert_agrees(&each_frame("", body), &[]);
    }
}

#[test]
fn any_and_all_stop_once_they_know() {
    let text = "let rec spin(n) = spin(n + 1)
        let xs = range(0, 100)
        mkGroup(constantD((any(fun(i) => i == 50 || i > 50 && spin(0), xs), all(fun(i) => i < 50, xs))))";
    assert_agrees(text, &[]);
    let remarks = Engine::profiled(&program(text), Options::usual(Threads::exactly(1))).unwrap().profile().remarks;
    assert!(remarks.iter().any(|(_, remark)| remark.starts_with("stops")));
}

#[test]
fn the_state_of_a_fold_is_changed_in_place() {
    for change in [
        "xs ++ [n]",
        "[n] ++ xs",
        "[n] ++ slice(1, len(xs), xs)",
        "slice(0, len(xs) - 1, xs) ++ [n]",
        "slice(0, n, xs) ++ [n] ++ slice(n + 1, len(xs), xs)",
        "map(fun(x) => x + n, xs)",
        "keep(fun(x) => x != n, xs)",
    ] {
        let fold = format!(
            "foldp({{ xs = range(0, 1000), n = 0 }}, fun({{ xs, n }}, _) => {{ xs = {change}, n = n + 1 }}, external(renderEvt))"
        );
        assert_eq!(cost(&format!("mkGroup(lift(fun(m) => m.xs[5], {fold}))")), (0, 0), "{change}");
    }
}

#[test]
fn a_tree_is_changed_in_place() {
    let grow = "fun((tree, n), _) => (insert(tree, n * 37 % 101), n + 1)";
    let text = format!("{TREE}  mkGroup(lift(snd, foldp((Leaf, 0), {grow}, external(renderEvt))))");
    assert_eq!(cost(&text), (100, 0));
}

#[test]
fn an_alias_keeps_its_value() {
    let lists =
        "let xs = range(0, n) in (map(fun(x) => x + 1, xs), [7] ++ slice(1, n, xs), slice(0, 3, xs) ++ [9], xs)";
    assert_agrees(&each_frame("", lists), &frames(2));
    let trees = "let old = fold(insert, Leaf, [3, 1, n]) in (insert(old, 2), insert(old, 4), old)";
    assert_agrees(&each_frame(TREE, trees), &frames(2));
}

const STATE: &str = "let tick = external(renderEvt)
    let state = foldp(range(0, 40), fun(xs, _) => map(fun(x) => x + 1, xs), tick)
    let first(xs) = xs[0]";

#[test]
fn an_old_state_is_whole_for_whatever_reads_it() {
    for reader in [
        "snapshot(fun(_, xs) => first(xs), tick, state)",
        "lift(fun(_) => first(sample(state)), tick)",
        "lift(first, changes(state))",
        "until(lift(first, updates(state)), after(5.0), fun(_) => snapshot(fun(_, xs) => first(xs), tick, state))",
        "lift(fun(xs) => first(xs), pre([0], continuous(state)))",
    ] {
        assert_agrees(&format!("{STATE}  mkGroup({reader}, lift(first, state))"), &frames(10));
    }
}

#[test]
fn a_state_that_is_shown_is_shown_anew() {
    // A list that has been put out is known by its address, which a change in place would keep.
    assert_agrees(&format!("{STATE}  mkGroup(state)"), &frames(10));
    assert_agrees(&format!("{STATE}  mkGroup(filter(fun(xs) => xs[0] % 2 == 0, updates(state)))"), &frames(10));
}

#[test]
fn a_function_that_is_run_again_has_its_whole_state() {
    // One runs out of the thread's stack. The others are on threads, and find that they need the graph.
    let deep = "let rec depth(n) = if n == 0 then 0 else 1 + depth(n - 1)
        let step(xs, _) = let ys = map(fun(x) => x + 1, xs) in [depth(if ys[1] == 4 then 200000 else 0)] ++ ys
        mkGroup(lift(fun(xs) => xs[len(xs) - 1], foldp(range(0, 40), step, external(renderEvt))))";
    assert_agrees(deep, &frames(6));
    let timed = "let step(xs, _) = let ys = map(fun(x) => x + 1.0, xs) in if ys[0] > 3.0 then ys ++ [now()] else ys
        mkGroup(lift(concat, join(map(fun(i) => foldp([0.0, float(i)], step, external(renderEvt)), range(0, 40)))))";
    assert_agrees(timed, &frames(6));
}

#[test]
fn a_profile_names_the_place_that_copies_a_shared_list() {
    let text = format!(
        "{STATE}  let set(xs) = slice(0, 1, xs) ++ [7] ++ slice(2, 40, xs)  mkGroup(lift(fun(xs) => set(xs), state))"
    );
    let program = program(&text);
    let mut engine = Engine::profiled(&program, Options::usual(Threads::exactly(1))).unwrap();
    frames(9).iter().for_each(|period| engine.step(period, &mut drop).unwrap());
    let [(span, copies)] = engine.profile().shared_copies[..] else { panic!("there is one such place") };
    assert_eq!(program.sources().one_line(span), "slice(0, 1, xs) ++ [7] ++ slice(2, 40, xs)");
    assert_eq!((copies.count, copies.bytes), (10, 10 * 39 * 8));
}

#[test]
fn a_tail_call_takes_no_stack() {
    // So many frames would not fit in the deepest stack.
    for (declarations, call) in [
        ("let rec f(n)(a) = if n == 0 then a else f(n - 1)(a + 1)", "f(20000000)(0)"),
        (
            "let apply(g, n, a) = g(n, a)  let rec f(n, a) = if n == 0 then a else apply(f, n - 1, a + 1)",
            "f(20000000, 0)",
        ),
        ("let rec f(n, a) = if n == 0 then a else [f, f][n % 2](n - 1, a + 1)", "f(20000000, 0)"),
        ("let rec f(n, k) = if n == 0 then k(0) else f(n - 1, fun(a) => k(a + 1))", "f(20000000, fun(a) => a)"),
    ] {
        assert_eq!(
            first_value(&format!("{declarations}  mkGroup(constantD({call}))")),
            Value::Int(20_000_000),
            "{call}"
        );
    }
}
