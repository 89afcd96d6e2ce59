//! `tesel step`, and terms that are given with `-e`.

use crate::shell::{Shell, assert_mentions, table};

const RIDE: &str = "step main.tesel --periods periods.jsonl";

/// Each line without its indentation.
fn lines(printed: &str) -> Vec<String> {
    printed.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn it_names_the_rules_of_each_period() {
    let printed = Shell::with_cart().tesel(RIDE).results();
    let [program, start, press, unsampled, last] = printed.split("\n\n").collect::<Vec<_>>()[..] else {
        panic!("expected the program and four periods:\n{printed}");
    };
    assert_mentions(program, &["e-let", "p-eval"]);
    assert_mentions(start, &["κ-external-NoEvent", "ω-folde-NoEvent", "⇓ (·, 0.0, 0.0)"]);
    assert_mentions(press, &["δ(+, (0.0, 2.0)) ⟶ 2.0", "ω1:speed = FOLDPE(0.0, f, κ0:push) ⇓ 2.0   (line 3)"]);
    assert_mentions(unsampled, &["not sampled", "γ-nonSamplePeriod", "⇓ (3.0, 5.0, ·)"]);
    assert_mentions(last, &["dt = 2.0", "⇓ ·, and keeps 5.0", "γ-integral", "⇓ (·, 5.0, 12.0)"]);
}

#[test]
fn it_has_the_numbers_of_the_graph() {
    let shell = Shell::with_cart();
    assert_mentions(
        &shell.tesel("graph main.tesel").results(),
        &[r#"s3 [label="place = integral\nCSignal<Float>\nγ3, line 4""#],
    );
    assert_mentions(&shell.tesel("step main.tesel").results(), &["γ3:place = INTEGRAL"]);
}

#[test]
fn two_calls_of_one_function_give_two_names_and_an_alias_gives_none() {
    let shell = Shell::with(
        "let counter(e) = let count = foldp(0, fun(n, _) => n + 1, e) in count
let (a, b) = (counter(after(1.0)), counter(after(2.0)))
let button = { down = after(3.0), label = 1 }
let same = if true then a else b
mkGroup(same, b)",
    );
    assert_mentions(&shell.tesel("step main.tesel").results(), &["(ω1:a, ω3:b) ⇓", "κ4:button.down = AFTER"]);
}

#[test]
fn it_shows_nothing_that_lowering_made_up() {
    let shell = Shell::with(
        "let v = vec2(1.0, 2.0)
let r = { y = (v + v).yx, x = dot(v * 2.0, v) }
let level = foldp(0, max, hold(1, never()))
mkGroup(level, collectS((1, 2), fun(p) => p.0 + 1), constantD(map(sqrt, [{ r with x = 4.0 }.x])))",
    );
    let printed = shell.tesel("step main.tesel --frames 1").results();
    for word in ["operand", "record", "vector", "_ ↦", "x ↦", "LIFTC", "CHANGES", "δ(…[…]"] {
        assert!(!printed.contains(word), "{word} is in:\n{printed}");
    }
    assert_mentions(
        &printed,
        &["(v + v).yx ⟶ vec2(4.0, 2.0)", "δ(sqrt, 4.0) ⟶ 2.0", "f, changes(ω1))", "COLLECTS((2, 3), f) ⇓ (3, 4)"],
    );
}

#[test]
fn it_can_be_limited_to_a_period_a_signal_or_a_rule() {
    let only = |flags: &str| lines(&Shell::with_cart().tesel(&format!("{RIDE} {flags}")).results());
    assert_eq!(
        only("--period 2 --signal speed --fold pure"),
        [
            "χ-updatePeriod t = 1.0, dt = 0.0, not sampled, pedal = 3.0",
            "e-functionApp (fun(speed, more) => speed + more)(2.0, 3.0) ⟶ 5.0",
            "ω-folde-Event ω1:speed = FOLDPE(2.0, f, κ0:push) ⇓ 5.0 (line 3)",
        ]
    );
    assert_eq!(
        only("--at 1 --rule funcConstant"),
        ["e-funcConstant δ(+, (0.0, 2.0)) ⟶ 2.0", "e-funcConstant δ(+, (2.0, 3.0)) ⟶ 5.0"]
    );
    assert_eq!(only("--rule γ-integral,folde").len(), 3 + 4);
    Shell::with_cart().tesel(&format!("{RIDE} --signal sped")).assert_fails_with(&["did you mean `speed`?"]);
    assert_mentions(&Shell::with_cart().tesel(&format!("{RIDE} --rule integrl")).exits(2).stderr, &["`integral`"]);
}

#[test]
fn the_library_folds_to_its_results_but_for_the_functions_that_it_is_given() {
    let printed = Shell::new().tesel("step -e 'any(fun(x) => x > 1, [2])' --fold library").results();
    let calls: Vec<String> = lines(&printed).into_iter().filter(|line| line.starts_with("e-func")).collect();
    assert_eq!(
        calls,
        [
            "e-functionApp with x ↦ 2, evaluate x > 1",
            "e-funcConstant δ(>, (2, 1)) ⟶ true",
            "e-functionApp any(fun(x) => x > 1, [2]) ⟶ true",
        ]
    );
}

#[test]
fn a_frame_of_the_bouncing_ball_folds_to_a_screenful() {
    let shell = Shell::with(include_str!("../../examples/bouncing_ball.tesel"));
    let printed = shell.tesel("step main.tesel --period 1 --fold pure,library").results();
    assert!(printed.lines().count() < 30, "{printed}");
    assert_mentions(&printed, &[":above = LIFTC", ":height = FOLDPE"]);
}

#[test]
fn it_writes_json_lines() {
    let printed = Shell::with_cart().tesel(&format!("{RIDE} --rule folde --at 1 --format jsonl")).results();
    let step: serde_json::Value = serde_json::from_str(printed.lines().last().unwrap()).unwrap();
    let wanted = serde_json::json!({
        "period": 2, "t": 1.0, "rule": "ω-folde-Event", "depth": 0, "signal": "ω1", "name": "speed", "new": true,
        "text": "ω1:speed = FOLDPE(2.0, f, κ0:push) ⇓ 5.0", "file": "main.tesel", "line": 3,
    });
    assert_eq!(step, wanted);
}

#[test]
fn the_whole_term_has_its_redex_marked_and_keeps_its_meaning() {
    let printed =
        Shell::new().tesel("step --terms -e '2 * (fun(x) => if x > 0 then x + 1 else 0)((1 + 2) * 3)'").results();
    assert_eq!(
        lines(&printed),
        [
            "e-funcConstant 2 * (fun(x) => if x > 0 then x + 1 else 0)((⟦1 + 2⟧) * 3)",
            "e-funcConstant 2 * (fun(x) => if x > 0 then x + 1 else 0)(⟦3 * 3⟧)",
            "e-functionApp 2 * ⟦(fun(x) => if x > 0 then x + 1 else 0)(9)⟧",
            "e-variable 2 * (if ⟦x⟧ > 0 then x + 1 else 0)",
            "e-funcConstant 2 * (if ⟦9 > 0⟧ then x + 1 else 0)",
            "e-ifTrue 2 * ⟦if true then x + 1 else 0⟧",
            "e-variable 2 * (⟦x⟧ + 1)",
            "e-funcConstant 2 * ⟦9 + 1⟧",
            "e-funcConstant ⟦2 * 10⟧",
            "20",
        ]
    );
}

#[test]
fn a_term_may_have_any_type() {
    let shell = Shell::with_cart();
    for (term, value) in
        [("(* (3, 2))", "6"), ("-1.5", "-1.5"), ("fun(x) => x", "<function>"), ("(Some(1), [])", "(Some(1), [])")]
    {
        for on in ["engine", "oracle"] {
            assert_eq!(shell.tesel(&format!("eval --on {on} -e '{term}'")).results(), format!("{value}\n"));
        }
    }
    let printed = shell.tesel("eval main.tesel --periods periods.jsonl -e 'lift(fun(x) => -x, speed)'").results();
    assert_eq!(table(&printed).last().unwrap(), &["3", "", "-5.0"]);
    shell.tesel("eval -e '1 / 0'").assert_fails_with(&["division by zero", "the term:1:1"]);
    shell.tesel("step -e '1 + true'").assert_fails_with(&["expected Int, found Bool"]);
    shell.tesel("eval -e 'let x = 1'").assert_fails_with(&["an expression is missing"]);
}

#[test]
fn a_time_between_periods_means_the_last_before_it() {
    let shell = Shell::with_cart();
    for (time, period, name) in [(0.5, 0, "the start period"), (2.0, 2, "period 2 (t = 1)"), (9.0, 3, "period 3")] {
        let between = shell.tesel(&format!("{RIDE} --at {time}")).exits(0);
        assert_mentions(&between.stderr, &[&format!("no period is at t = {time}, so this is {name}")]);
        assert_eq!(between.stdout, shell.tesel(&format!("{RIDE} --period {period}")).results());
    }
    assert_eq!(shell.tesel(&format!("{RIDE} --at 1")).exits(0).stderr, "");
    assert_mentions(&shell.tesel(&format!("{RIDE} --period 9")).exits(0).stderr, &["the last is period 3"]);
}
