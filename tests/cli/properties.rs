//! `tesel test`.

use crate::shell::{Shell, assert_mentions, table};

const TRUE: &str = "property mergeIsIdempotent(e: ESignal<Int>) = same(merge(e, e), e)\n";
const FALSE: &str = "property mergeCommutes(a: ESignal<Int>, b: ESignal<Int>) = same(merge(a, b), merge(b, a))\n";

#[test]
fn a_true_property_passes() {
    let report = Shell::with(TRUE).tesel("test main.tesel --cases 20 --seed 1").results();
    assert_eq!(report, "ok      mergeIsIdempotent\n1 passed, 0 failed, with --cases 20 --seed 1\n");
}

#[test]
fn a_false_property_is_shrunk_to_its_cause_and_the_rest_still_run() {
    let shell = Shell::with(&[FALSE, TRUE].concat());
    let test = || shell.tesel("test main.tesel --cases 30 --seed 1").exits(1).stdout;
    let report = test();
    assert_mentions(&report, &["FALSE   mergeCommutes", "ok      mergeIsIdempotent", "1 passed, 1 failed"]);

    // One period in which both fire is enough.
    let rows = table(&report);
    assert!(rows.len() <= 3, "{report}");
    let [.., left, right] = rows.last().unwrap()[..] else { panic!("{report}") };
    assert!(left != right && [left, right].iter().all(|cell| cell.parse::<i64>().is_ok()), "{report}");
    assert_eq!(report, test(), "the seed fixes the report");
}

#[test]
fn a_counterexample_gives_the_value_of_a_plain_argument() {
    let shell = Shell::with("property isSmall(n: Int) = always(constant(n < 3))");
    let report = shell.tesel("test main.tesel --seed 1").exits(1).stdout;
    let n = report.lines().find_map(|line| line.trim().strip_prefix("n = ")?.parse::<i64>().ok());
    assert!(n >= Some(3), "{report}");
}

#[test]
fn a_property_that_only_reaches_limits_does_not_pass() {
    let shell = Shell::with("property isLong(b: Bool) = always(constant(len(map(float, range(0, 1000))) > 0))");
    let report = shell.tesel("test main.tesel --cases 3 --seed 1 --steps 100").exits(1).stdout;
    assert_mentions(&report, &["UNKNOWN isLong", "0 passed, 1 failed"]);
}

#[test]
fn a_file_without_properties_does_not_pass() {
    Shell::with_cart().tesel("test main.tesel").assert_fails_with(&["declares no property"]);
}

#[test]
fn arguments_shrink_when_the_property_reads_an_input_of_its_file() {
    let text = "input key : Int\nproperty small(n: Int) = always(lift(fun(k) => k < 5, hold(0, external(key))))";
    let report = Shell::with(text).tesel("test main.tesel --seed 3").exits(1).stdout;
    assert!(report.contains("n = 0\n"), "{report}");
}

#[test]
fn some_lists_and_runs_are_long() {
    let text = "property short(xs: [Int]) = len(xs) < 20
property few(e: ESignal<Int>) = always(lift(fun(n) => n < 25, foldp(0, fun(n, _) => n + 1, e)))";
    let report = Shell::with(text).tesel("test main.tesel --seed 1").exits(1).stdout;
    assert_eq!(report.matches("FALSE").count(), 2, "{report}");
}
