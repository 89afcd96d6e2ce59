//! `tesel verify`.

use std::time::{Duration, Instant};

use clap::Args;
use tesel::conformance::{Comparer, Difference, SideBySide, Verdict, Verification, case_periods};
use tesel::{Files, Period, Program, Source};
use tesel_lang::text::printable;

use super::error::{Error, Outcome, announce, report};
use super::fuzz::save_case;
use super::options::{Budget, ProgramFile, Seed, ThreadCount, progress};
use super::periods::PeriodSource;

/// Without `--cases`: how many cases are tried, and after how long no more are begun.
const CASES: u64 = 100;
const TIMEOUT: Duration = Duration::from_secs(10);

/// Run oracle and engine side by side, and name the first difference
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel verify examples/boids.tesel --frames 2
  tesel verify counter.tesel --cases 1000 --seed 7

With no periods given, it uses those of a case file's //| lines, or else generates them. A difference on
generated periods is shrunk and saved as a case file. A failure that both have alike is agreement.")]
pub struct Verify {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,

    /// How many sequences of periods to generate [default: 100, or as many as begin within 10 seconds]
    #[arg(long, value_name = "N", conflicts_with_all = ["periods", "frames"], value_parser = clap::value_parser!(u64).range(1..))]
    cases: Option<u64>,

    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    threads: ThreadCount,
    #[command(flatten)]
    budget: Budget,
}

impl Verify {
    pub fn run(self) -> Outcome {
        let files = Files::new();
        let source = self.program.read(&files)?;
        let program = self.program.compile(&files)?;
        if self.periods.is_given() {
            return self.on_given_periods(&program);
        }
        let comparer = Comparer::new().with_budget(self.budget.steps);
        match case_periods(&source, &program)? {
            Some(periods) if self.cases.is_none() && !self.seed.is_given() => {
                conclude(comparer.compare(&program, &periods), &program, None, "on the case's periods")
            }
            _ => self.on_generated_periods(&comparer, &source, &program),
        }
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
        conclude(verdict, program, last.as_ref(), &format!("in {}", counted(count, "period")))
    }

    fn on_generated_periods(&self, comparer: &Comparer, source: &Source, program: &Program) -> Outcome {
        let (seed, cases, began) = (self.seed.or_random(), self.cases.unwrap_or(CASES), Instant::now());
        let bar = progress(cases, "verifying");
        let verification = comparer.verify(source.text(), program, cases, seed, &|| {
            bar.inc(1);
            self.cases.is_some() || began.elapsed() < TIMEOUT
        });
        drop(bar);
        match verification {
            Verification::Differed(difference, case) => {
                // The case file is saved beside the program, so that its imports are found.
                let extension = if source.holds_nodes() { "sap" } else { "tesel" };
                let path = self.program.file.with_extension(format!("differs-{seed}.{extension}"));
                let saved = save_case(&path, &case, self.program.node.as_deref());
                differ(&difference).and(saved).and(Err(Error::Reported))
            }
            Verification::Alike(tally, example) => {
                let counts = format!(
                    "{} agreed, {} failed alike, {} inconclusive",
                    tally.agreed, tally.failed_alike, tally.inconclusive
                );
                let extent = format!("on {} of periods from seed {seed}: {counts}", counted(tally.cases(), "sequence"));
                match example {
                    Some(Verdict::Inconclusive(limit)) if tally.inconclusive < tally.cases() => {
                        report(limit.problem().note("this made a case inconclusive").within(program.sources()).into());
                        conclude(Verdict::Agreed, program, None, &extent)
                    }
                    example => conclude(example.unwrap_or(Verdict::Agreed), program, None, &extent),
                }
            }
        }
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn differ(difference: &Difference) -> Outcome {
    announce(printable(&difference.to_string()))
}

fn conclude(verdict: Verdict, program: &Program, last: Option<&Period>, extent: &str) -> Outcome {
    let when = last.map(|period| format!(" at t = {}", period.t)).unwrap_or_default();
    match verdict {
        Verdict::Differed(difference) => return differ(&difference).and(Err(Error::Reported)),
        Verdict::Inconclusive(limit) => {
            let note = format!("the comparison is inconclusive: it found no difference before this limit{when}");
            return Err(limit.problem().note(note).within(program.sources()).into());
        }
        Verdict::FailedAlike(failure) => {
            let note = format!("oracle and engine fail alike here{when}");
            report(failure.problem().note(note).within(program.sources()).into());
        }
        _ => {}
    }
    announce(format_args!("oracle and engine agree to the bit {extent}"))
}
