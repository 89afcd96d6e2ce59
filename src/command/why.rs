//! `tesel why`.

use std::io::{Write, stdout};

use clap::Args;
use tesel_semantics::When;

use super::error::{Error, Outcome, say};
use super::options::{Budget, ProgramFile};
use super::periods::{Instant, PeriodSource};

/// Show why a signal has its value at a time: the rule, its premises, and theirs
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel why ball.tesel height --at 0.5
  tesel why game.tesel score --periods recording.jsonl --at 12.5 --depth 4

With no time or period named, it explains the last period. ⇓ gives a signal's new value, ⇓ · says that it
has none, and ω⁻ is the value that ω had before the period.")]
pub struct Why {
    #[command(flatten)]
    program: ProgramFile,

    /// The signal: a name that a `let` gives it, an input, or its number in `step` and `graph`
    name: String,

    #[command(flatten)]
    instant: Instant,
    #[command(flatten)]
    periods: PeriodSource,

    /// A child period of that one, such as 0 or 2.1 [default: the last in which the signal has news]
    #[arg(long, value_name = "PATH", value_delimiter = '.')]
    child: Option<Vec<usize>>,

    /// How many levels of premises to show [default: back to the inputs, but not into a signal's own past]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=1000))]
    depth: Option<u16>,

    #[command(flatten)]
    budget: Budget,
}

impl Why {
    pub fn run(self) -> Outcome {
        let (program, when) = (self.program.load()?, self.instant.when());
        let mut why = tesel_semantics::Why::new(self.budget.oracle(&program), &self.name, self.depth.map(usize::from))?;
        why.child = self.child.clone();
        self.periods.warn_of_silent_inputs(&program);
        let (mut periods, mut last, mut count) = (self.instant.periods(&self.periods, &program)?, None, 0);
        let ending = loop {
            // What has failed is what most needs a reason.
            if let Err(failure) = why.run(last.as_ref(), matches!(when, Some(When::Time(_)))) {
                break Err(Error::of_run(&failure, &program, last.as_ref()));
            }
            let Some(period) = periods.next() else { break Ok(()) };
            (last, count) = (Some(period?), count + 1);
        };
        match (when, why.moment()) {
            (Some(When::Period(wanted)), _) if wanted > count && ending.is_ok() => {
                return Err(format!("there is no period {wanted}: the last is period {count}").into());
            }
            (_, None) if self.child.is_some() => {
                return ending.and(Err(format!("`{}` takes no step in such a child period", self.name).into()));
            }
            (_, None) => return ending.and(Err(format!("no signal called `{}` is alive then", self.name).into())),
            (Some(when @ When::Time(t)), Some(moment)) if !when.includes(&moment) && ending.is_ok() => {
                say(format_args!("note: no period is at t = {t}, so this is the last one before that"));
            }
            _ => {}
        }
        if let Some(others) = why.namesakes() {
            say(format_args!("note: other signals have this name too; ask for one by its number: {others}"));
        }
        stdout().write_all(why.answer().unwrap_or_default().as_bytes())?;
        ending
    }
}
