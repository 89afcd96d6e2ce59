//! `tesel compare`, `--exhaustive`, and a case file's expected rows.

use crate::shell::{Shell, assert_mentions};

fn pair(first: &str, second: &str) -> Shell {
    let program = |member| format!("input n : Int\nlet e = external(n)\nmkGroup({member})");
    Shell::new().and("a.tesel", &program(first)).and("b.tesel", &program(second))
}

#[test]
fn programs_that_mean_the_same_compare_so() {
    let shell = pair("hold(0, lift(fun(x) => x * 2, e))", "lift(fun(x) => x + x, foldp(0, fun(_, x) => x, e))");
    assert_mentions(&shell.tesel("compare a.tesel b.tesel --seed 1").results(), &["the same outputs on 100 sequences"]);
    assert_mentions(&shell.tesel("compare a.tesel b.tesel --frames 3").results(), &["in 4 periods"]);
    let covered = shell.tesel("compare a.tesel b.tesel --exhaustive 2").results();
    assert_mentions(
        &covered,
        &["all 601 sequences of up to 2 periods", "before: 0, 0.5, 1\n", "n: no occurrence, 0, 1, -1\n"],
    );
}

#[test]
fn a_difference_is_shrunk_to_a_run_that_shows_it() {
    let shell = pair("foldp(0, +, e)", "foldp(0, fun(total, x) => if total > 2 then total else total + x, e)");
    let printed = shell.tesel("compare a.tesel b.tesel --seed 1").exits(1).stdout;
    let run: Vec<&str> = printed.lines().filter(|line| line.starts_with('{')).collect();
    assert_eq!(run.len(), 2, "{printed}");
    assert_mentions(&printed, &["differ in period 2", "a.tesel: 4\n", "b.tesel: 3\n"]);
    let shell = shell.and("run.jsonl", &run.join("\n"));
    assert_eq!(shell.tesel("compare a.tesel b.tesel --periods run.jsonl").exits(1).stdout, printed);
}

#[test]
fn every_short_sequence_is_tried_and_no_other() {
    let digits = |bug| format!("lift(fun(s) => if s == {bug} then 0 else s, foldp(1, fun(s, x) => 10 * s + x + 2, e))");
    let shell = pair(&digits(0), &digits(1312));
    shell.tesel("compare a.tesel b.tesel --exhaustive 2").results();
    assert_mentions(
        &shell.tesel("compare a.tesel b.tesel --exhaustive 3").exits(1).stdout,
        &["in period 3", "a.tesel: 1312"],
    );
    let narrow = shell.tesel("compare a.tesel b.tesel --exhaustive 3 --gaps 2 --values n=[1,0]").results();
    assert_mentions(&narrow, &["all 259 sequences", "before: 2\n", "n: no occurrence, 1, 0\n"]);
    shell.tesel("compare a.tesel b.tesel --exhaustive 99").assert_fails_with(&["ask for fewer periods"]);
    shell.tesel("compare a.tesel b.tesel --exhaustive 1 --values n=[true]").assert_fails_with(&["n: "]);
    shell.tesel("compare a.tesel b.tesel --exhaustive 1 --values m=[1]").assert_fails_with(&["no input called `m`"]);
    assert_mentions(
        &shell.tesel("verify b.tesel --exhaustive 2").results(),
        &["all 601 sequences", "601 agreed", "n: no occ"],
    );
}

#[test]
fn failures_sizes_inputs_and_limits_are_told_apart() {
    let differs =
        |shell: Shell, what| assert_mentions(&shell.tesel("compare a.tesel b.tesel --seed 1").exits(1).stdout, &[what]);
    differs(pair("e", "e, e"), "the size of their root groups");
    differs(pair("lift(fun(x) => x / x, e)", "lift(fun(x) => 1, e)"), "it fails: division by zero");
    differs(
        pair("e", "e").and("b.tesel", "input n : Int input m : Int mkGroup(merge(external(n), external(m)))"),
        r#""m": 0"#,
    );
    let alike = pair("lift(fun(x) => 1 / x, e)", "lift(fun(y) =>  2 / 2 / y, e)")
        .tesel("compare a.tesel b.tesel --exhaustive 1");
    assert_mentions(&alike.results(), &["(6 failed alike, 0 inconclusive)"]);
    let other = pair("e", "e").and("b.tesel", "input n : Bool mkGroup(external(n))");
    other.tesel("compare a.tesel b.tesel").assert_fails_with(&["carries Int in the first program, but Bool"]);
    let endless = pair("constantD(1)", "constantD(let rec f(x) = f(x) in f(1))");
    endless.tesel("compare a.tesel b.tesel --steps 999").assert_fails_with(&["b.tesel:3", "inconclusive"]);
}

fn case(last: &str) -> Shell {
    let text =
        "input n : Int\nmkGroup(foldp(0, -, external(n)))\n//| start => [0]\n//| {\"t\": 1, \"events\": {\"n\": 5}}";
    Shell::with(&format!("{text} {last}"))
}

#[test]
fn test_fails_on_a_wrong_row_and_verify_mentions_it() {
    let complaint = "main.tesel:4: expected [5], but the oracle gives [-5]";
    assert_mentions(&case("=> [5]").tesel("test main.tesel").exits(1).stdout, &[complaint]);
    assert_mentions(&case("=> [5]").tesel("verify main.tesel").exits(0).stderr, &[complaint]);
    for last in ["=> [-5]", ""] {
        assert_eq!(case(last).tesel("test main.tesel").results(), "ok      the expected rows\n");
    }
    let both = Shell::with(&format!("property p(x: Int) = x == x\n{}", case("=> [5]").read("main.tesel")));
    assert_mentions(&both.tesel("test main.tesel").exits(1).stdout, &["FALSE   main.tesel:5", "ok      p"]);
    Shell::with("mkGroup(1)\n//| rejected \"signal\"").tesel("test main.tesel").results();
}

#[test]
fn other_commands_take_a_case_files_periods_when_asked() {
    assert_eq!(case("").tesel("eval main.tesel --format jsonl").results().lines().count(), 1);
    assert_mentions(&case("").tesel("eval main.tesel --case").results(), &["n = 5", "-5"]);
    assert_mentions(&case("").tesel("step main.tesel --case").results(), &["⇓ -5"]);
}

#[test]
fn a_given_run_is_reported_before_a_simpler_one() {
    let shell =
        pair("e", "filter(fun(x) => x < 5, e)").and("run.jsonl", "{\"t\": 1}\n{\"t\": 2, \"events\": {\"n\": 70}}");
    let printed = shell.tesel("compare a.tesel b.tesel --periods run.jsonl").exits(1).stdout;
    assert!(printed.starts_with("a.tesel and b.tesel differ in period 2, at t = 2"), "{printed}");
    assert_mentions(&printed, &["a.tesel: 70\n", "On a simpler run:\na.tesel and b.tesel differ in period 1"]);
}

#[test]
fn short_sequences_carry_the_programs_own_strings() {
    let program = |key| format!("input k : String\nmkGroup(filter(fun(k) => k == \"{key}\", external(k)))");
    let shell = Shell::new().and("a.tesel", &program("Left")).and("b.tesel", &program("Right"));
    assert_mentions(&shell.tesel("compare a.tesel b.tesel --exhaustive 1").exits(1).stdout, &["a.tesel: \"Left\""]);
}

#[test]
fn short_sequences_press_the_keys_that_are_read() {
    let program = |keys| {
        format!(
            r#"import controls
let labels = ["A game", "Jump", "Duck", "Run", "Rest"]
let key(name) = controls.presses(name)
mkGroup(constant(labels), {keys})"#
        )
    };
    let compare = |first, second| {
        let shell = Shell::new().and("a.tesel", &program(first)).and("b.tesel", &program(second));
        shell.tesel("compare a.tesel b.tesel --exhaustive 1")
    };
    assert_mentions(&compare(r#"key("Space")"#, r#"key("Enter")"#).exits(1).stdout, &["KeyDown"]);
    let keys = r#"merge(map(key, ["w", "a", "s", "d", "Space"]))"#;
    let covered = compare(keys, keys).results();
    assert_mentions(&covered, &[r#"KeyDown("w")"#, r#"KeyUp("Space")"#]);
    assert!(!covered.contains("Jump"), "{covered}");
}
