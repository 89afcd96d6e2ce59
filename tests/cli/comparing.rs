//! `tesel verify` and `tesel fuzz`.

use crate::shell::{Shell, assert_mentions};

#[test]
fn verify_takes_given_periods() {
    let printed = Shell::with_cart().tesel("verify main.tesel --periods periods.jsonl").results();
    assert_mentions(&printed, &["agree to the bit in 4 periods"]);
}

#[test]
fn verify_generates_periods_when_given_none() {
    let printed = Shell::with_cart().tesel("verify main.tesel --cases 12 --seed 5").results();
    assert_mentions(&printed, &["seed 5", "12 agreed, 0 failed alike, 0 inconclusive"]);
}

#[test]
fn failing_alike_is_agreement() {
    let ended = Shell::with("mkGroup(constant(1 / 0))").tesel("verify main.tesel --frames 1").exits(0);
    assert_mentions(&ended.stdout, &["agree"]);
    assert_mentions(&ended.stderr, &["division by zero", "main.tesel:1:18", "fail alike"]);
}

#[test]
fn a_limit_is_not_agreement() {
    let shell = Shell::with("mkGroup(constant(sum(map(float, range(0, 1000)))))");
    for periods in ["--frames 1", "--cases 3 --seed 1"] {
        let ended = shell.tesel(&format!("verify main.tesel --steps 100 {periods}"));
        assert_eq!(ended.stdout, "");
        ended.assert_fails_with(&["inconclusive", "--steps"]);
    }
}

#[test]
fn fuzz_accounts_for_every_case_and_repeats_with_its_seed() {
    let campaign = || Shell::new().tesel("fuzz --cases 10 --seed 1").results();
    let (first, second) = (campaign(), campaign());
    assert_mentions(&first, &["10 programs from seed 1", "rules never reached"]);
    let counts = |report: &str| {
        ["agreed", "failed alike", "inconclusive"].map(|outcome| {
            let rest = report.lines().find_map(|line| line.strip_prefix(outcome)).expect(outcome);
            rest.split_whitespace().next().unwrap().parse::<u32>().unwrap()
        })
    };
    assert_eq!(counts(&first).iter().sum::<u32>(), 10, "{first}");
    assert!(counts(&first)[0] > 0, "{first}");
    assert_eq!(counts(&first), counts(&second));
}

#[test]
fn every_width_of_lanes_gives_the_same_rows_and_an_unknown_one_is_refused() {
    let shell = Shell::with("mkGroup(lift(fun(t) => sum(map(fun(i) => sin(t * float(i)), range(0, 50))), time()))");
    let rows = |flags: &str| shell.tesel(&format!("eval main.tesel --frames 3 --format jsonl {flags}")).results();
    for width in tesel_engine::Width::available() {
        assert_eq!(rows(&format!("--lanes {width}")), rows("--on oracle"));
    }
    let is_vectorised =
        |flags| shell.tesel(&format!("profile main.tesel {flags}")).results().contains("    vectorised");
    assert_eq!(["", "--lanes none"].map(is_vectorised), [true, false]);
    assert_mentions(&shell.tesel("eval main.tesel --lanes avx512").exits(2).stderr, &["this processor", "none, 128"]);
}
