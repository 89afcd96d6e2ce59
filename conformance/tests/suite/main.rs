//! Holds the engine to the oracle, and the oracle and the front end to outside checks.
//!
//! Each generated test runs a quick seeded share. `TESEL_CASES` sets another count.

mod big_step;
mod cases;
mod explaining;
mod faults;
mod generated;
mod geometry;
mod in_place;
mod lanes;
mod math_in_lanes;
mod rust_graphs;
mod shared_maps;
mod soundness;
mod strategies;
mod typing;

use tesel_lang::{Failure, NoFiles, Period, Program, Row, Run, Source, compile};

/// The seeds of a generated test.
fn seeds(quick: u64) -> std::ops::Range<u64> {
    0..std::env::var("TESEL_CASES").map_or(quick, |count| count.parse().expect("TESEL_CASES is a number"))
}

fn program(text: &str) -> Program {
    compile(Source::new("test.tesel", text), &NoFiles).unwrap()
}

/// The rows of a whole run, and how it ended.
fn run(mut run: impl Run, periods: &[Period]) -> (Vec<Row>, Result<(), Failure>) {
    let mut rows = Vec::new();
    let mut emit = |row| rows.push(row);
    let result = run.start(&mut emit).and_then(|()| periods.iter().try_for_each(|period| run.step(period, &mut emit)));
    (rows, result)
}
