//! Draws whole programs with their periods from quickcheck, which also shrinks one that breaks a property.

use quickcheck::{QuickCheck, TestResult};
use tesel_conformance::{Case, Verdict};

const CASES: u64 = 50;

fn engine_agrees_with_oracle(case: Case) -> TestResult {
    match case.compare() {
        Verdict::Differed(difference) => TestResult::error(difference.to_string()),
        Verdict::Inconclusive(_) => TestResult::discard(),
        _ => TestResult::passed(),
    }
}

fn main() {
    let property: fn(Case) -> TestResult = engine_agrees_with_oracle;
    QuickCheck::new().tests(CASES).min_tests_passed(CASES).quickcheck(property);
    println!("oracle and engine agree on {CASES} programs");
}

#[test]
fn it_holds() {
    main();
}
