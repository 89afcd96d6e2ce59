//! Compares oracle and engine on one program of a user's, with generated periods.

use tesel_engine::Options;
use tesel_lang::{Failure, Period, Program};

use crate::campaign::{Tally, seed_of_case};
use crate::case_file;
use crate::compare::{Comparer, Difference, Engines, Mode, Observed, Verdict};
use crate::generate::{Dice, Inputs, PERIODS};
use crate::shrink::minimise;

/// What came of comparing a user's program on generated periods.
#[doc(hidden)]
pub enum Verification {
    /// The counts, and the first verdict that was a failure or a limit.
    Alike(Tally, Option<Verdict>),
    /// The difference on the shrunk periods, and a case file of the program with those periods.
    Differed(Difference, String),
}

impl Comparer {
    /// Compares on `count` generated sequences of periods, or until `goes_on` returns false after a sequence.
    #[doc(hidden)]
    pub fn verify(
        &self,
        text: &str,
        program: &Program,
        count: u64,
        seed: u64,
        goes_on: &dyn Fn() -> bool,
    ) -> Verification {
        let (inputs, mut tally, mut example) = (Inputs::of(program), Tally::default(), None);
        for index in 0..count {
            let periods = inputs.periods(PERIODS, &mut Dice::new(seed_of_case(seed, index)));
            let comparison =
                self.examine(program, &periods, &[if index % 2 == 0 { Mode::Usual } else { Mode::Forced }]);
            match &comparison.verdict {
                Verdict::Differed(difference) => return self.report(text, program, periods, difference),
                Verdict::Agreed => {}
                verdict => _ = example.get_or_insert_with(|| verdict.clone()),
            }
            tally.add(&comparison, periods.len());
            if !goes_on() || comparison.is_over_at_start {
                break;
            }
        }
        Verification::Alike(tally, example)
    }

    /// Compares on each of many short `sequences`, and calls `done` after each. The engine is compiled once for each width, and runs on
    /// one thread as in real use. The error is a limit of the compiler.
    #[doc(hidden)]
    pub fn verify_each(
        &self,
        text: &str,
        program: &Program,
        sequences: impl Iterator<Item = Vec<Period>>,
        done: &dyn Fn(),
    ) -> Result<Verification, Failure> {
        let options = Options::usual(self.threads[0].clone());
        let (mut engines, mut tally, mut example) =
            (Engines::new(program, &options, &self.widths)?, Tally::default(), None);
        for periods in sequences {
            let mut oracle = self.oracle(program);
            engines = engines.restart(&options);
            let verdict = [None].into_iter().chain(periods.iter().map(Some)).enumerate().find_map(|(index, period)| {
                let expected = Observed::of(&mut oracle, period);
                // What the oracle cannot finish may never end on the engine.
                let limit = expected.failure.clone().filter(Failure::is_limit).map(Verdict::Inconclusive);
                limit.or_else(|| engines.judge(program, index, period, &expected))
            });
            match &verdict {
                Some(Verdict::Differed(difference)) => return Ok(self.report(text, program, periods, difference)),
                Some(verdict) => _ = example.get_or_insert_with(|| verdict.clone()),
                None => {}
            }
            tally.count(&verdict.unwrap_or(Verdict::Agreed), periods.len());
            done();
        }
        Ok(Verification::Alike(tally, example))
    }

    fn report(&self, text: &str, program: &Program, periods: Vec<Period>, first: &Difference) -> Verification {
        let mut difference = first.clone();
        let periods = minimise(periods, |periods| match self.compare(program, periods) {
            Verdict::Differed(simpler) => {
                difference = simpler;
                true
            }
            _ => false,
        });
        Verification::Differed(difference, case_file::write(text, self.oracle(program), &periods))
    }
}
