//! The lowering against the direct evaluator.

use tesel::conformance::{NodeCase, seed_of_case};

/// The seeded cases, with their seeds. The environment variable `name` says how many, if it is set.
pub fn cases(name: &str, usual: u64) -> impl Iterator<Item = (u64, NodeCase)> {
    let count = std::env::var(name).map_or(usual, |count| count.parse().expect("a number of cases"));
    (0..count).map(|index| seed_of_case(8, index)).map(|seed| (seed, NodeCase::generate(seed)))
}

#[test]
fn oracle_and_engine_give_the_streams_of_the_equations() {
    let (mut count, mut failing, mut absent) = (0, 0, 0);
    for (seed, case) in cases("TESEL_NODE_CASES", 400) {
        case.check().unwrap_or_else(|difference| panic!("seed {seed}: {difference}\n\n{}", case.source.text()));
        count += 1;
        failing += u64::from(case.fails());
        absent += u64::from(case.outputs.iter().flatten().any(Option::is_none));
    }
    println!("{count} programs agree: {failing} end in a division by zero, {absent} have outputs off their clock");
    assert!(failing > 0 && failing < count / 5 && absent > count / 3);
}

#[test]
fn a_wrong_stream_is_noticed() {
    let (_, mut case) = cases("", 20).find(|(_, case)| !case.fails() && case.outputs[5] != case.outputs[6]).unwrap();
    case.outputs.swap(5, 6);
    assert!(case.check().unwrap_err().starts_with("in period 6"));
}
