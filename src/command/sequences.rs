//! The sequences of periods that `verify` and `compare` make up, if they are given none.

use std::time::{Duration, Instant};

use clap::Args;
use tesel::Program;
use tesel::conformance::Alphabet;

use super::error::Outcome;
use super::options::Seed;
use super::progress::counted;

/// Without `--cases`: how many cases are tried, and after how long no more are begun.
const CASES: u64 = 100;
const TIMEOUT: Duration = Duration::from_secs(10);
/// The most sequences that `--exhaustive` sets out on.
const MOST: u64 = 10_000_000_000;

#[derive(Args)]
pub struct Sequences {
    /// How many sequences of periods to generate [default: 100, or as many as begin within 10 seconds]
    #[arg(long, value_name = "N", conflicts_with_all = ["periods", "frames", "case"], value_parser = clap::value_parser!(u64).range(1..))]
    cases: Option<u64>,

    #[command(flatten)]
    pub seed: Seed,

    /// Try every sequence of up to N periods, over a few gaps of time and a few values for each input
    #[arg(long, value_name = "N", conflicts_with_all = ["periods", "frames", "case", "cases", "seed"])]
    exhaustive: Option<u32>,

    /// With --exhaustive: the seconds that may lie between periods [default: 0,0.5,1]
    #[arg(long, value_name = "S,…", requires = "exhaustive", value_delimiter = ',', value_parser = gap)]
    gaps: Vec<f64>,

    /// With --exhaustive: what an input may carry, as in n=[0,5]. It may be repeated
    #[arg(long, value_name = "NAME=JSON", requires = "exhaustive")]
    values: Vec<String>,
}

fn gap(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|gap| (0.0..=1e15).contains(gap)).ok_or("a gap is a number from 0 to 1e15")
}

/// Every sequence of up to `length` periods.
pub struct Exhaustive {
    pub alphabet: Alphabet,
    pub length: u32,
    pub count: u64,
}

impl Exhaustive {
    /// What has been covered, with `counts` said of the sequences.
    pub fn extent(&self, counts: &str) -> String {
        let (sequences, periods) = (counted(self.count, "sequence"), counted(self.length.into(), "period"));
        format!(
            "on all {sequences} of up to {periods} after the start{counts}. Each period has one of each of these, which --gaps and --values change:\n{}",
            self.alphabet
        )
    }
}

impl Sequences {
    pub fn are_asked_for(&self) -> bool {
        self.cases.is_some() || self.seed.is_given() || self.exhaustive.is_some()
    }

    /// How many to generate at most, and whether there is time for another.
    pub fn generated(&self) -> (u64, impl Fn() -> bool) {
        let began = Instant::now();
        (self.cases.unwrap_or(CASES), move || self.cases.is_some() || began.elapsed() < TIMEOUT)
    }

    pub fn exhaustive(&self, programs: &[&Program]) -> Outcome<Option<Exhaustive>> {
        let Some(length) = self.exhaustive else { return Ok(None) };
        let mut alphabet = Alphabet::of(programs);
        if !self.gaps.is_empty() {
            alphabet.gaps = self.gaps.clone();
        }
        self.values.iter().try_for_each(|setting| alphabet.set_values(setting, programs))?;
        let count = alphabet.count(length).filter(|&count| count <= MOST).ok_or_else(|| {
            format!("there are over {MOST} such sequences; ask for fewer periods, or for fewer --gaps or --values than\n{alphabet}")
        })?;
        Ok(Some(Exhaustive { alphabet, length, count }))
    }
}
