//! `tesel graph` and `tesel profile`, which show the inside of a run.

use crate::shell::{Shell, assert_mentions};

/// The identifier of the DOT node whose label begins with this signal's name.
#[track_caller]
fn node<'a>(dot: &'a str, name: &str) -> &'a str {
    let line = dot.lines().find(|line| line.contains(&format!("label=\"{name} = ")));
    line.and_then(|line| line.split_whitespace().next()).unwrap_or_else(|| panic!("{name} is not in:\n{dot}"))
}

#[test]
fn graph_draws_signals_with_their_types_and_edges() {
    let dot = Shell::with_cart().tesel("graph main.tesel").results();
    assert!(dot.starts_with("digraph") && dot.ends_with("}\n"), "{dot}");
    let edge = format!("{} -> {}\n", node(&dot, "push"), node(&dot, "speed"));
    assert_mentions(&dot, &[&edge, "root group", "ESignal<Float>", "DSignal<Float>", "CSignal<Float>"]);
    assert_eq!(dot.matches("peripheries=2").count(), 3, "{dot}");
}

#[test]
fn graph_dashes_a_delay() {
    let shell = Shell::with("let rec n = hold(0, snapshot(fun(k, n) => n + k, every(1.0), n))\nmkGroup(n)");
    let dot = shell.tesel("graph main.tesel").results();
    assert_eq!(dot.matches("dashed").count(), 1, "{dot}");
}

#[test]
fn graph_shows_the_signals_after_the_last_period() {
    let shell = Shell::with("mkGroup(until(constant(0.0), after(1.0), fun(_) => integral(time())))");
    assert!(!shell.tesel("graph main.tesel").results().contains("integral"));
    assert_mentions(&shell.tesel("graph main.tesel --frames 1 --fps 1").results(), &["integral"]);
}

#[test]
fn profile_counts_calls_and_says_what_is_vectorised() {
    let shell = Shell::with(
        "let start = map(float, range(0, 256))
let pulled = collect(start, fun(x, all) => fold(fun(pull, y) => pull + sqrt(abs(x - y)) / 256.0, 0.0, all))
mkGroup(lift(fun(xs) => toString(xs[0]), pulled))",
    );
    let report = shell.tesel("profile main.tesel --frames 7").results();
    assert_mentions(&report, &["7 periods", "7 calls  main.tesel:2:14", "    vectorised", "not vectorised: "]);
}

#[test]
fn profile_counts_allocations_and_says_where_a_shared_list_is_copied() {
    let shell = Shell::with(
        "let row = hold(range(0, 100), never())
mkGroup(snapshot(fun(_, xs) => len([1] ++ slice(1, 100, xs) ++ xs), external(renderEvt), row), snapshot(fun(_, xs) =>
  xs ++ [len(xs)], external(renderEvt), row))",
    );
    let report = shell.tesel("profile main.tesel --frames 7").results();
    assert_mentions(
        &report,
        &[" 0 allocations", "main.tesel:3:3  xs ++ [len(xs)]\n    copies a list because it is shared: "],
    );
}

#[test]
fn profile_lists_the_intermediate_form() {
    assert_mentions(&Shell::with_cart().tesel("profile main.tesel --listing").results(), &["function f0(", "Add"]);
}

#[test]
fn a_lift_that_only_a_lift_reads_has_no_signal_of_its_own() {
    let text = "let twice = lift(fun(t) => t * 2.0, time())\nlet shown = lift(fun(x) => x + 1.0, twice)\n";
    let report = |members: &str| {
        Shell::with(&format!("{text}mkGroup({members})")).tesel("profile main.tesel --frames 1").results()
    };
    let (alone, shared) = (report("shown"), report("shown, twice"));
    assert_mentions(&alone, &["fused with the lift that reads it"]);
    assert!(!alone.contains("calls  main.tesel:1:13") && shared.contains("calls  main.tesel:1:13"), "{alone}{shared}");
}

#[test]
fn loops_of_noise_and_colors_are_vectorised() {
    for term in [
        "noise.gradient2(1, at.xy) + noise.gradient2(2, at.yz) + noise.fractal1(3, 1, at.x)",
        "noise.fractal2(4, 1, at.xy)",
        "noise.fractal3(4, 1, at)",
        "color.mix(color.oklch(0.7, 0.1, at.x), color.hsl(at.x, 0.5, 0.5), at.z).r",
    ] {
        let program = format!(
            "import color\nimport noise\nlet point(i, t) = let at = vec3(0.1 * float(i), t, 0.3) in {term}
             mkGroup(lift(fun(t) => map(fun(i) => point(i, t), range(0, 100)), time()))"
        );
        assert_mentions(&Shell::with(&program).tesel("profile main.tesel --frames 1").results(), &["    vectorised"]);
    }
}

#[test]
fn the_three_rules_of_the_boids_share_one_vectorised_loop() {
    let report =
        Shell::with(include_str!("../../examples/boids.tesel")).tesel("profile main.tesel --frames 1").results();
    assert_mentions(&report, &["fused with an earlier loop", "    vectorised"]);
}
