//! `tesel step`.

use std::cell::RefCell;
use std::io::{self, BufWriter, Write};

use clap::Args;
use tesel::{Rule, Run};

use super::error::{Error, Outcome, exit_now};
use super::options::{Budget, ProgramFile};
use super::periods::PeriodSource;

/// Print the oracle's reductions, each with its rule's name
#[derive(Args)]
#[command(after_help = "\
Example:
  tesel step clock.tesel --frames 2 | less

A step is indented under the rule that waits for it. κ, ω and γ are event, discrete and continuous
signals; ⟶ is one reduction, ⇓ gives a signal's value in this period, and ∅ is no value.")]
pub struct Step {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,
    #[command(flatten)]
    budget: Budget,
}

impl Step {
    pub fn run(self) -> Outcome {
        let program = self.program.load()?;
        let periods = self.periods.open(&program)?;
        let out = RefCell::new(BufWriter::new(io::stdout().lock()));
        let mut oracle = self.budget.oracle(&program).with_tracer(|step| {
            let gap = if matches!(step.rule, Rule::UpdatePeriod | Rule::ChildPeriod) { "\n" } else { "" };
            // One period may have millions of steps, so a closed pipe must end the command here.
            if let Err(error) = writeln!(out.borrow_mut(), "{gap}{step}") {
                exit_now(error.into());
            }
        });
        oracle.start(&mut drop).map_err(|failure| Error::of_run(&failure, &program, None))?;
        out.borrow_mut().flush()?;
        for period in periods {
            let period = period?;
            oracle.step(&period, &mut drop).map_err(|failure| Error::of_run(&failure, &program, Some(&period)))?;
            out.borrow_mut().flush()?;
        }
        Ok(())
    }
}
