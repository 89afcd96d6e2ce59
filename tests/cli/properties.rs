//! `tesel test`.

use crate::shell::{Ended, Shell, assert_mentions, table};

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

const DEBOUNCE: &str = "import claim as c
let debounce(delay: Time, e) = switch(hold(never(), lift(fun(x) => lift(fun(_) => x, after(delay)), e)))\n";

fn strictly(text: &str, flags: &str) -> Ended {
    Shell::with(&[DEBOUNCE, text].concat()).tesel(&format!("test main.tesel --strict --seed 1 {flags}"))
}

/// The first word of each property's report.
fn verdicts(report: &str) -> Vec<&str> {
    report
        .lines()
        .filter_map(|line| line.split(' ').next().filter(|word| word.starts_with(['o', 'F', 'V', 'E'])))
        .collect()
}

#[test]
fn what_only_strict_fails_is_otherwise_a_warning() {
    for (word, shown, text) in [
        (
            "VACUOUS",
            "no case gave",
            "property p(e: ESignal<Int>) = always(lift(fun(_) => false, filter(fun(x) => x * x == 2, e)))",
        ),
        (
            "ENDLESS",
            "n = -1\n",
            "let rec bits(n) = if n == 0 then 0 else bits(n >> 1)\nproperty p(n: Int) = bits(n) == 0",
        ),
        ("FALSE", "inside a switch", "property p(e: ESignal<Int>) = always(constantD(now() == 0.0))"),
    ] {
        let shell = Shell::with(text);
        let test = |flags| shell.tesel(&format!("test main.tesel --seed 1 --cases 30 --steps 20000 {flags}"));
        assert_mentions(&test("--strict").exits(1).stdout, &[word, shown]);
        let lenient = test("").exits(0);
        assert_mentions(&lenient.stderr, &["warning p", shown, "--strict"]);
        assert_eq!(verdicts(&lenient.stdout), ["ok"]);
    }
}

#[test]
fn gaps_of_every_scale_are_tried() {
    let twice = |(at, delay): (usize, &f64)| {
        format!("property p{at}(e: ESignal<Int>) = same(debounce({delay:?}, e), debounce({delay:?} * 1.01, e))\n")
    };
    let text: String = [0.000_02, 0.005, 30.0, 7200.0].iter().enumerate().map(twice).collect();
    assert_eq!(verdicts(&strictly(&text, "").exits(1).stdout), ["FALSE"; 4]);
}

#[test]
fn counterexamples_are_what_a_person_would_write() {
    for (claim, shown) in [
        ("(n: Int) = n != 123456", "n = 123456\n"),
        ("(x: Float) = x * x <= 0.0", "x = 1.0\n"),
        ("(f: Int -> Int) = f(0) < 42", "=> 42\n"),
        (
            "(r: { a: String, b: Optional<[Float]> }) = len(r.a) < 2 || r.b == None",
            "r = { a = \"aa\", b = Some([]) }\n",
        ),
        (
            "(x: Float from c.between(1.0, 9.0)) = sqrt(x) * sqrt(x) == x",
            "was `sqrt(x) * sqrt(x) == x`, with 2.0000000000000004 on the left and 2.0 on the right",
        ),
        (
            "(e: ESignal<Int>) = same(lift(fun(n) => { a = 0, z = [n] }, e), lift(fun(_) => { a = 0, z = [0] }, e))",
            "at .z[0]: 1 and 0",
        ),
        (
            "(e: ESignal<Int>) = always(lift2(<=, hold(0, e), hold(0, debounce(1.0, e))))",
            "│ hold(0, e) │ hold(0, debounce(1.0, ",
        ),
    ] {
        assert_mentions(&strictly(&format!("property p{claim}"), "").exits(1).stdout, &[shown]);
    }
}

#[test]
fn the_report_counts_labels_discards_and_unreached_branches() {
    let text = r#"let odd(n) = if n * n == 2 then 777 else n
property p(n: Int) = let _ = c.assume(n >= 0) in let _ = c.label(if n >= 0 then "kept" else "lost") in odd(n) >= 0"#;
    let report = strictly(text, "").exits(0).stdout;
    assert_mentions(
        &report,
        &["100 cases: 100 gave", "more were discarded", "100% kept", "no case reached main.tesel:3:33: 777"],
    );
    let impossible = strictly("property p(n: Int) = let _ = c.assume(n * n == 2) in true", "--cases 5");
    assert_mentions(&impossible.exits(1).stdout, &["VACUOUS p: no case met its assumptions"]);
}

#[test]
fn claims_about_time_and_nearness_get_their_verdicts() {
    let answered =
        |seconds| format!("c.whenever(c.fires(e), c.next(c.within({seconds}, c.fires(merge(e, debounce(0.5, e))))))");
    let formulas = [
        (answered("0.5"), "ok"),
        (answered("0.2"), "FALSE"),
        ("c.until(c.holds(hold(true, lift(fun(_) => false, e))), c.fires(e))".to_owned(), "ok"),
        ("c.until(c.sampled(lift(fun(t) => t < 1.0, time())), c.fires(e))".to_owned(), "FALSE"),
        ("c.forever(c.not(c.both(c.fires(e), c.next(c.fires(e)))))".to_owned(), "FALSE"),
        // No finite run can refute it, and none keeps it.
        ("c.eventually(c.fires(filter(fun(x) => x * x == 2, e)))".to_owned(), "VACUOUS"),
    ];
    let tenth = "lift(fun(n) => float(n % 99) * 0.1, e), lift(fun(n) => float(n % 99) / 10.0, e)";
    let others = [
        (format!("c.close(1e-12, {tenth})"), "ok"),
        (format!("same({tenth})"), "FALSE"),
        ("c.ignoresSampling(1e-9, lift(sin, time()))".to_owned(), "ok"),
        ("c.ignoresSampling(1e-3, integral(time()))".to_owned(), "FALSE"),
    ];
    let all = formulas.map(|(formula, verdict)| (format!("c.temporal({formula})"), verdict)).into_iter().chain(others);
    let (claims, expected): (Vec<_>, Vec<_>) = all.unzip();
    let text: String =
        claims.iter().enumerate().map(|(at, claim)| format!("property p{at}(e: ESignal<Int>) = {claim}\n")).collect();
    let report = strictly(&text, "--cases 20").exits(1).stdout;
    assert_eq!(verdicts(&report), expected, "{report}");
    assert_mentions(&report, &["p5: no run kept the claim, and ", "runs ended undecided"]);
}

#[test]
fn a_saved_counterexample_replays_and_is_tried_first() {
    let shell = Shell::with(
        "let most(e) = foldp(0, max, e)\nproperty p(e: ESignal<Int>) = always(lift(fun(n) => n != 4321, most(e)))",
    );
    assert_mentions(&shell.tesel("test main.tesel --seed 1 --save").exits(1).stderr, &["Saved main.p.case.tesel"]);
    assert_mentions(&shell.tesel("eval main.p.case.tesel --case").results(), &["e = 4321", "false"]);
    assert_mentions(&shell.tesel("why main.p.case.tesel #0 --case").results(), &["⇓ 4321"]);
    assert_mentions(&shell.tesel("step main.p.case.tesel --case").results(), &["4321"]);
    assert_mentions(
        &shell.tesel("test main.tesel --cases 1").exits(1).stdout,
        &["in the case saved as main.p.case.tesel"],
    );
    let mended = shell.and("main.tesel", "property p(e: ESignal<Int>) = always(lift(fun(n) => n == n, e))");
    assert_eq!(verdicts(&mended.tesel("test . --cases 5").exits(0).stdout), ["ok"]);
}

#[test]
fn a_folder_is_searched_and_a_filter_chooses() {
    let shell = Shell::with(TRUE).and("more.tesel", FALSE).and("plain.tesel", "let one = 1");
    assert_eq!(verdicts(&shell.tesel("test . --seed 1 --cases 20").exits(1).stdout), ["ok", "FALSE"]);
    assert_eq!(verdicts(&shell.tesel("test main.tesel more.tesel --filter idem --cases 5").exits(0).stdout), ["ok"]);
    shell.tesel("test . --filter nothing").assert_fails_with(&["no property has `nothing`"]);
}

#[test]
fn mutants_live_until_a_property_notices_them() {
    let text =
        "let isAdult(age: Int) = age >= 18\nproperty children() = !isAdult(3)\nproperty elders() = isAdult(80)\n";
    let weak = Shell::with(text).tesel("test main.tesel --mutate").exits(0).stdout;
    assert_mentions(
        &weak,
        &["ALIVE   main.tesel:1:25, in isAdult", "as age > 18", "as 19", "as 17", "1 of 4 mutants killed"],
    );
    let strong = Shell::with(&format!("{text}property edge() = isAdult(18) && !isAdult(17)"));
    assert_mentions(&strong.tesel("test main.tesel --mutate").exits(0).stdout, &["4 of 4 mutants killed"]);
}

#[test]
fn the_examples_combinators_hold() {
    let report = Shell::with(include_str!("../../examples/combinators.tesel"))
        .tesel("test main.tesel --strict --seed 1 --cases 16");
    assert_mentions(&report.exits(0).stdout, &["18 passed"]);
}

#[test]
fn the_laws_of_the_event_library_hold() {
    let report = Shell::with(include_str!("../../conformance/tests/libraries/event_laws.tesel"))
        .tesel("test main.tesel --strict --seed 1 --cases 12");
    assert_mentions(&report.exits(0).stdout, &["22 passed"]);
}

#[test]
fn functions_shrink_to_plain_ones() {
    let shell = Shell::with(
        "property idempotent(f: Int -> Int, n: Int) = f(f(n)) == f(n)
property commutes(f: (Float, Float) -> Float) = f(0.0, 1.0) == f(1.0, 0.0)
property curried(f: Int -> Int -> Int) = f(0)(1) == f(0)(2)
property within(r: { test: Int -> Bool }) = r.test(0) == r.test(1)",
    );
    for seed in 1..=6 {
        let report = shell.tesel(&format!("test main.tesel --strict --seed {seed}")).exits(1).stdout;
        let functions = Vec::from_iter(report.lines().filter(|line| line.contains("fun(")));
        assert_eq!(functions.len(), 4, "{report}");
        assert!(functions.iter().all(|line| line.rsplit("=> ").next().unwrap().len() <= 10), "{report}");
    }
}

#[test]
fn a_saved_case_is_reported_as_it_was_found() {
    for (claim, shown) in [
        ("(gap: Time from c.between(1.0, 60.0)) = gap > 2.0", "gap = 1.0, from 0.0\n"),
        ("(n: Int from c.intBetween(3, 6), e: ESignal<Int>) = always(constantD(now() < float(n)))", "n = 3, from 0\n"),
    ] {
        let shell = Shell::with(&format!("import claim as c\nproperty p{claim}"));
        let [found, replayed] =
            [(); 2].map(|()| shell.tesel("test main.tesel --strict --seed 1 --save").exits(1).stdout);
        assert_mentions(&replayed, &["in the case saved as", shown]);
        assert_eq!(found.split_once('\n').unwrap().1, replayed.split_once('\n').unwrap().1);
    }
}
