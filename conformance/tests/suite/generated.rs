//! The generator, the comparison and the shrinker.

use std::collections::HashSet;
use std::fs;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, TestCaseError, TestError, TestRunner};
use quickcheck::Arbitrary;
use tesel_conformance::{
    Campaign, Case, Engines, Extent, Finding, GENERATED_MODULES, PRODUCTIONS, SideBySide, Verdict, cases, check_case,
    periods,
};
use tesel_engine::{Options, Width};
use tesel_lang::{NoFiles, Period, Source, Value};
use tesel_semantics::Oracle;

use crate::{program, run, seeds};

#[test]
fn engine_and_oracle_agree_on_generated_programs() {
    let count = seeds(3000).end;
    let (tally, finding) =
        Campaign { seed: 2016, extent: Extent::Cases(count), workers: 2, widths: Width::available().to_vec() }
            .run(&|_, _| {});
    match finding {
        Some((seed, Finding::Difference(case, difference))) => panic!("seed {seed}: {difference}\n{case:?}"),
        Some((seed, Finding::Refusal(_, diagnostic))) => panic!("seed {seed}: {diagnostic}"),
        None => {}
    }
    assert!(tally.agreed * 10 >= count * 9 && tally.failed_alike > 0 && tally.inconclusive * 100 < count, "{tally}");
    assert!(tally.unreached().is_empty(), "{tally}");
    assert!(tally.paths.iter().all(|&(_, programs)| programs * 20 > count), "{tally}");
}

#[test]
fn a_seed_gives_the_same_case_everywhere() {
    let text = format!("{:?}", Case::generate(7));
    assert_eq!(text, format!("{:?}", Case::generate(7)));
    assert_ne!(text, format!("{:?}", Case::generate(8)));
}

/// The public values of a bundled file.
fn public_names(library: &str) -> Vec<String> {
    let text = fs::read_to_string(format!("{}/../lang/library/{library}.tesel", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let defined = text.lines().filter_map(|line| line.strip_prefix("let "));
    let names = defined.filter_map(|rest| rest.trim_start_matches("rec ").split([' ', '(', ':']).next());
    names.filter(|name| name.starts_with(char::is_lowercase)).map(str::to_owned).collect()
}

#[test]
fn the_generator_can_write_every_primitive_and_library_function() {
    let forms = PRODUCTIONS.lines().filter(|line| !line.starts_with('#'));
    let known: HashSet<&str> = forms.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '.')).collect();
    let primitives = tesel_lang::primitive_names().filter(|name| name.starts_with(char::is_lowercase));
    let prelude = ["basics", "geometry", "signals"].into_iter().flat_map(public_names);
    let imported = GENERATED_MODULES
        .iter()
        .flat_map(|module| public_names(module).into_iter().map(move |name| format!("{module}.{name}")));
    let names = primitives.map(str::to_owned).chain(prelude).chain(imported);
    // These two make claims, and `shader` makes a constant; none is evaluated as a function.
    let missing: Vec<String> =
        names.filter(|name| !known.contains(&**name) && !["same", "always", "shader"].contains(&&**name)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn core_prints_as_a_program_with_the_same_meaning() {
    for seed in seeds(600) {
        let case = Case::generate(seed);
        let (original, printed) = (case.program(), program(&case.program().to_string()));
        let [first, second] = [&original, &printed].map(|program| {
            let (rows, result) = run(Oracle::new(program).with_budget(1_000_000), case.periods());
            (rows, result.map_err(|failure| std::mem::discriminant(failure.kind())))
        });
        assert_eq!(first, second, "{case:?}");
    }
}

#[test]
fn the_comparison_sees_every_kind_of_difference() {
    let pairs = [
        ("constantD(0.0)", "constantD(-0.0)", "member 0"),
        ("time(), after(1.0)", "time(), after(2.0)", "member 1"),
        ("constantD(1 / 0)", "constantD([1][1])", "how it goes on"),
        ("constantD(1 / 0)", "constantD( 1 / 0)", "how it goes on"),
        ("split(lift(fun(_) => [1, 1], after(1.0)))", "split(lift(fun(_) => [1], after(1.0)))", "how it goes on"),
    ];
    for (for_oracle, for_engine, words) in pairs {
        let [a, b] = [for_oracle, for_engine].map(|members| program(&format!("mkGroup({members})")));
        let mut both =
            SideBySide::new(&a, Oracle::new(&a), Engines::new(&b, &Options::default(), Width::available()).unwrap());
        match both.step(None).or_else(|| both.step(Some(&Period::sampled(1.0)))) {
            Some(Verdict::Differed(difference)) => assert!(difference.to_string().contains(words), "{difference}"),
            other => panic!("{for_oracle}: {other:?}"),
        }
    }
}

#[test]
fn running_out_of_steps_is_never_agreement() {
    let endless = program("let rec f(n) = f(n + 1)  mkGroup(constantD((f(0): Int)))");
    let verdict = tesel_conformance::Comparer::new().with_budget(1000).compare(&endless, &[]);
    assert!(matches!(verdict, Verdict::Inconclusive(_)), "{verdict:?}");
}

fn splits(case: &Case) -> bool {
    run(Oracle::new(&case.program()).with_budget(1_000_000), case.periods()).0.iter().any(|row| !row.child.is_empty())
}

#[test]
fn a_case_shrinks_to_a_short_case_file() {
    let small = (0..).map(Case::generate).find(splits).unwrap().shrink_while(splits);
    let text = small.to_case_file();
    assert!(splits(&small) && small.periods().len() <= 2 && small.source().len() < 400, "{text}");
    check_case(&Source::new("shrunk", text), &NoFiles).unwrap();
}

fn least_refutation<S: Strategy>(strategy: S, is_wrong: impl Fn(&S::Value) -> bool) -> S::Value {
    let config = Config { failure_persistence: None, max_shrink_iters: 20_000, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRunner::deterministic().new_rng());
    match runner.run(&strategy, |value| if is_wrong(&value) { Err(TestCaseError::fail("wrong")) } else { Ok(()) }) {
        Err(TestError::Fail(_, least)) => least,
        other => panic!("{other:?}"),
    }
}

#[test]
fn proptest_shrinks_cases_and_periods() {
    let case = least_refutation(cases(), |case| case.source().contains("integral"));
    assert!(case.periods().is_empty() && case.source().len() < 300, "{case:?}");

    let listener = program("input n : Int  input unread : Int  mkGroup(external(n))");
    let has_large_event = |periods: &Vec<Period>| {
        periods.iter().flat_map(|period| &period.events).any(|(_, n)| matches!(n, Value::Int(5..)))
    };
    let [period] = &least_refutation(periods(&listener), has_large_event)[..] else { panic!("one period is enough") };
    assert!(period.t == 1.0 && period.sample && matches!(period.events[..], [(_, Value::Int(5..10))]), "{period:?}");
}

#[test]
fn quickcheck_is_offered_only_well_typed_cases() {
    let case = Case::generate(3);
    let smaller: Vec<Case> = case.shrink().filter(|smaller| smaller.source() != case.source()).take(30).collect();
    assert!(!smaller.is_empty());
    smaller.iter().for_each(|smaller| assert!(smaller.program().to_string().contains("mkGroup")));
}
