//! Past a limit, a run ends with a message and status 1.

use crate::shell::{IMPLEMENTATIONS, Shell};

/// Runs the start period of a program whose first line goes past a limit.
#[track_caller]
fn assert_stops(program: &str, flags: &str, limit: &str) {
    let ended = Shell::with(program).tesel(&format!("eval main.tesel --format jsonl {flags}"));
    ended.assert_fails_with(&[limit, "limit", "main.tesel:1:"]);
}

#[track_caller]
fn assert_both_stop(program: &str, limit: &str) {
    for on in IMPLEMENTATIONS {
        assert_stops(program, &format!("--on {on}"), limit);
    }
}

#[test]
fn a_list_has_a_greatest_length() {
    assert_both_stop("mkGroup(constant(range(0, 1 << 40)))", "67108864 elements");
}

#[test]
fn a_string_has_a_greatest_length() {
    assert_both_stop("let rec grow(s): String = grow(s ++ s)\nmkGroup(constant(grow(\"ab\")))", "67108864 elements");
}

/// These fill gigabytes, so they run one after another.
#[test]
fn memory_and_the_size_of_a_row_are_bounded_whatever_fills_them() {
    let for_ever = |start: &str, next: &str| format!("let rec go(x): Int = go({next}) mkGroup(constant(go({start})))");
    for program in [
        format!("type Chain = End | Link(Chain) {}", for_ever("End", "Link(Link(Link(Link(x))))")),
        format!("type Pile = End | Pile([Int], Pile) {}", for_ever("End", "Pile(range(0, 1000), x)")),
        format!("let e = never() let all = repeat(10000, e) {}", for_ever("e", "merge(all ++ [x])")),
    ] {
        assert_both_stop(&program, "2 GiB");
    }
    let heavy = "let four(x) = (x, x, x, x) let heavy = map(fun(_) => four(four(identity)), range(0, 1 << 22))";
    assert_stops(&format!("{heavy} mkGroup(constant(heavy))"), "--on engine", "2 GiB");
    let signals = for_ever("constant(0)", "lift(fun(n) => n + 1, x)");
    assert_stops(&signals, "--on oracle", "2 GiB");
    assert_stops(&signals, "--on engine", "16777216");
    assert_both_stop("mkGroup(constant(repeat(100000, range(0, 100000))))", "33554432 parts");
    assert_both_stop("let s = constant(repeat(1000, range(0, 1000))) mkGroup(repeat(100, s))", "33554432 parts");
}

#[test]
fn an_output_has_a_greatest_depth() {
    let chain = |links| {
        format!("type Chain = End | Link(Chain) mkGroup(constant(fold(fun(c, _) => Link(c), End, range(0, {links}))))")
    };
    assert_both_stop(&chain(100_000), "1000 levels");
    let printed = Shell::with(&chain(400)).tesel("eval main.tesel --format jsonl").results();
    assert_eq!(printed.matches("Link").count(), 400);
}

#[test]
fn a_type_has_a_greatest_size() {
    let program = "let f(x) = (x, x) let g(x) = f(f(f(f(x)))) mkGroup(constant(g(g(g(g(g(g(1))))))))";
    assert_both_stop(program, "50000 parts");
}

#[test]
fn a_split_that_feeds_an_until_ends() {
    let program = "let rec again(n) = until(constantD(n), split(lift(fun(_) => [n + 1], after(0.0))), again)
mkGroup(continuous(again(0)))
";
    assert_both_stop(program, "4096 levels");
}

#[test]
fn a_split_that_feeds_itself_ends() {
    let program = "let child(n) = split(lift(fun(_) => [n + 1], after(0.0)))
let rec depth = switch(hold(child(0), lift(child, depth)))
mkGroup(filter(fun(_) => false, depth))";
    assert_both_stop(program, "4096 levels");
}

#[test]
fn a_period_has_a_greatest_number_of_children() {
    let program = "mkGroup(filter(fun(_) => false, split(lift(fun(_) => range(0, 2000001), after(0.0)))))";
    assert_both_stop(program, "2000000 child periods");
}

#[test]
fn a_switch_that_makes_itself_ends() {
    let program = "let rec again(n: Int): DSignal<Int> = switch(lift(again, constant(n + 1)))\nmkGroup(again(0))";
    assert_both_stop(program, "10000 generations");
}

#[test]
fn the_oracle_pays_in_steps_for_walking_and_copying_values() {
    let grow = "type T = Leaf | Fork(T, T) let rec grow(n, t) = if n == 0 then t else grow(n - 1, Fork(t, t))";
    let total = "let rec total(xs, n) = match xs with | [] => n | [x, ..rest] => total(rest, n + x) end";
    for program in [
        format!("{grow} mkGroup(constant(grow(60, Leaf) == grow(60, Leaf)))"),
        format!("{grow} mkGroup(changes(foldpD(grow(60, Leaf), fun(_, _) => grow(60, Leaf), constant(()))))"),
        "let xs = range(0, 200000) let rec go(n) = if xs == xs then go(n + 1) else n mkGroup(constant(go(0)))".into(),
        format!("{total} mkGroup(constant(total(range(0, 200000), 0)))"),
    ] {
        assert_stops(&program, "--on oracle --steps 100000", "steps");
    }
}

#[test]
fn tail_calls_take_no_stack_however_large_their_surroundings() {
    let lets = |count, line: fn(usize, usize) -> String| (1..=count).map(|n| line(n, n - 1)).collect::<String>();
    let large = lets(1600, |n, m| format!("let v{n} = v{m} * 3 + v{m} / 7 in\n"));
    let ring = format!(
        "let rec large(v0) = {large} if v0 < 0 then 1 + a(0) else v1600
and a(n) = let next(m) = b(m) in if n == 0 then 7 else next(n - 1)
and b(n) = if n < 0 then 1 + large(n) else c(n) and c(n) = d(n) and d(n) = a(n)
mkGroup(constant(a(30000000)))"
    );
    let under_closures = |count| {
        let closures = lets(count, |n, m| format!("let f{n}(x) = f{m}(x) in\n"));
        format!(
            "let run(k) = let f0(x) = k in {closures}
let rec go(n) = let next() = go(n - 1) in if n == 0 then f{count}(n) else next() in go(30000000)
mkGroup(constant(run(7)))"
        )
    };
    for program in (28..36).map(under_closures).chain([ring]) {
        assert!(Shell::with(&program).tesel("eval main.tesel --format jsonl").results().contains("[7]"));
    }
}

/// Each of these has 2 to the 40th paths through it.
#[test]
fn what_is_shared_in_a_program_is_not_walked_once_for_each_path() {
    let levels = |line: fn(usize, usize) -> String| (1..=40).map(|n| line(n, n - 1) + "\n").collect::<String>();
    let enums = format!("type E0 = A0 | B0\n{}", levels(|n, m| format!("type E{n} = A{n}(E{m}) | B{n}(E{m})")));
    Shell::with(&format!("{enums}input e : E40\nmkGroup(external(e))")).tesel("verify main.tesel --cases 2").results();

    let enums = format!("type E0 = A0 | B0\n{}", levels(|n, m| format!("type E{n} = A{n}(E{m}) | B{n}(E{m}) | N{n}")));
    let test = "mkGroup(predicate(fun(t) => (if t > 1.0 then N40 else A40(N39)) == N40))";
    Shell::with(&format!("{enums}{test}")).tesel("check main.tesel").results();

    let grow = "type T = Leaf | Fork(T, T) let rec grow(n, t) = if n == 0 then t else grow(n - 1, Fork(t, t))";
    let same = "let t = grow(40, Leaf) mkGroup(constant(t == grow(40, Leaf)), constant(Fork(t, t) == Fork(t, Leaf)))";
    assert!(
        Shell::with(&format!("{grow} {same}"))
            .tesel("eval main.tesel --format jsonl")
            .results()
            .contains("[true, false]")
    );

    let calls = levels(|n, m| format!("let f{n}(w: (Mat4, Mat4, Mat4)) = f{m}(f{m}(w))"));
    let unused = "mkGroup(lift(fun(t) => if t < 0.0 then f40(identity, identity, identity).0.0.x else t, time()))";
    let wide = format!("let f0(w: (Mat4, Mat4, Mat4)) = (w.1, w.2, w.0)\n{calls}{unused}");
    Shell::with(&wide).tesel("eval main.tesel --frames 1").results();
}
