//! `tesel verify`.

use std::io::{Write, stdout};

use clap::Args;
use tesel::Program;
use tesel::conformance::{SideBySide, Verdict};

use super::error::{Error, Outcome};
use super::options::{Budget, ProgramFile, ThreadCount};
use super::periods::PeriodSource;

/// Run oracle and engine side by side, and name the first difference
#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,
    #[command(flatten)]
    threads: ThreadCount,
    #[command(flatten)]
    budget: Budget,
}

impl Verify {
    pub fn run(self) -> Outcome {
        self.on_given_periods(&self.program.load()?)
    }

    fn on_given_periods(&self, program: &Program) -> Outcome {
        let mut both = SideBySide::new(program, self.budget.oracle(program), self.threads.engine(program)?);
        let (mut periods, mut last, mut count) = (self.periods.open(program)?, None, 1);
        let verdict = loop {
            if let Some(verdict) = both.step(last.as_ref()) {
                break verdict;
            }
            let Some(period) = periods.next() else { break Verdict::Agreed };
            (last, count) = (Some(period?), count + 1);
        };
        match verdict {
            Verdict::Differed(difference) => {
                writeln!(stdout(), "{difference}").map_err(Error::from).and(Err(Error::Reported))
            }
            Verdict::FailedAlike(failure) | Verdict::Inconclusive(failure) => {
                Err(Error::of_run(&failure, program, last.as_ref()))
            }
            _ => Ok(writeln!(stdout(), "oracle and engine agree to the bit in {count} periods")?),
        }
    }
}
