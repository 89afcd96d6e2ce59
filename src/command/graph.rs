//! `tesel graph`.

use std::io::{self, BufWriter};

use clap::Args;
use tesel::Run;

use super::error::{Error, Outcome};
use super::options::{Budget, ProgramFile};
use super::periods::PeriodSource;

/// Print the signal graph, by group, as Graphviz DOT
#[derive(Args)]
#[command(after_help = "\
Example:
  tesel graph examples/boids.tesel | dot -Tsvg > boids.svg

It is the graph after the start period, or after the periods given. Events are yellow, discrete signals
blue and continuous ones green; a group's members have a double border. A dashed edge is a delay, and a
bold one is what a switch has chosen.")]
pub struct Graph {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,
    #[command(flatten)]
    budget: Budget,
}

impl Graph {
    pub fn run(self) -> Outcome {
        let program = self.program.load()?;
        let mut oracle = self.budget.oracle(&program).naming_signals();
        let mut result = oracle.start(&mut drop).map_err(|failure| Error::of_run(&failure, &program, None));
        let mut periods = self.periods.open(&program)?;
        while let Some(period) = result.is_ok().then(|| periods.next()).flatten().transpose()? {
            result =
                oracle.step(&period, &mut drop).map_err(|failure| Error::of_run(&failure, &program, Some(&period)));
        }
        // A graph that has failed, by a cycle say, is the one most worth seeing.
        oracle.write_graph(&mut BufWriter::new(io::stdout().lock()))?;
        result
    }
}
