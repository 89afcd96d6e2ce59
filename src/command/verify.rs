//! `tesel verify`.

use clap::Args;
use tesel::conformance::{
    Comparer, Difference, Engines, SideBySide, Tally, Verdict, Verification, case_periods, check_rows, has_expectations,
};
use tesel::{Files, Period, Program, Source};
use tesel_lang::text::printable;

use super::error::{Error, Outcome, announce, report, say};
use super::fuzz::save_case;
use super::options::{Budget, Processor, ProgramFile};
use super::periods::PeriodSource;
use super::progress::{Progress, counted};
use super::sequences::Sequences;

const BOTH: &str = "oracle and engine";

/// Run oracle and engine side by side, and name the first difference
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel verify examples/boids.tesel --frames 2
  tesel verify counter.tesel --cases 1000 --seed 7
  tesel verify counter.tesel --exhaustive 3

With no periods given, it uses those of a case file's //| lines, or else generates them. A difference on
generated periods is shrunk and saved as a case file. A failure that both have alike is agreement.")]
pub struct Verify {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,
    #[command(flatten)]
    sequences: Sequences,
    #[command(flatten)]
    processor: Processor,
    #[command(flatten)]
    budget: Budget,
}

impl Verify {
    pub fn run(self) -> Outcome {
        let files = Files::new();
        let source = self.program.read(&files)?;
        let program = self.program.compile(&files)?;
        let outcome = self.compare(&source, &program);
        if outcome.is_ok() && has_expectations(&source) {
            match check_rows(&source, &program, "oracle", &mut self.budget.oracle(&program)) {
                Ok(()) => say("note: the file's expected rows hold too"),
                Err(wrong) => {
                    say(format_args!("warning: {wrong}\n`tesel test` fails on that, though `verify` does not"))
                }
            }
        }
        outcome
    }

    fn compare(&self, source: &Source, program: &Program) -> Outcome {
        if self.periods.is_given() {
            return self.on_given_periods(program);
        }
        let comparer = Comparer::new().with_budget(self.budget.steps).at_widths(self.processor.width.compared());
        let own = case_periods(source, program)?;
        if let Some(periods) = own.filter(|_| !self.sequences.are_asked_for()) {
            let progress = Progress::in_sequences(BOTH, 1);
            let verdict = comparer.compare(program, &periods);
            drop(progress);
            return conclude(verdict, program, None, "on the case's periods");
        }
        if let Some(all) = self.sequences.exhaustive(&[program])? {
            let (progress, sequences) = (Progress::in_sequences(BOTH, all.count), all.alphabet.sequences(all.length));
            let verification = comparer.verify_each(source.text(), program, sequences, &|| progress.advance(0.0));
            drop(progress);
            let verification = verification.map_err(|limit| limit.explain(program))?;
            let extent = |tally: &Tally| all.extent(&format!(": {}", counts(tally)));
            return self.conclude(verification, source, program, &format!("in-{}", all.length), extent);
        }
        let (seed, (cases, has_time)) = (self.sequences.seed.or_random(), self.sequences.generated());
        let progress = Progress::in_sequences(BOTH, cases);
        let verification = comparer.verify(source.text(), program, cases, seed, &|| {
            progress.advance(0.0);
            has_time()
        });
        drop(progress);
        self.conclude(verification, source, program, &seed.to_string(), |tally| {
            format!("on {} of periods from seed {seed}: {}", counted(tally.cases(), "sequence"), counts(tally))
        })
    }

    fn on_given_periods(&self, program: &Program) -> Outcome {
        let engines = Engines::new(program, &self.processor.options(), &self.processor.width.compared());
        let engines = engines.map_err(|limit| limit.explain(program))?;
        let mut both = SideBySide::new(program, self.budget.oracle(program), engines);
        let (mut periods, mut last, mut count) = (self.periods.open(program)?, None::<Period>, 1);
        let progress = Progress::in_periods(BOTH);
        let verdict = loop {
            if let Some(verdict) = both.step(last.as_ref()) {
                break verdict;
            }
            progress.advance(last.as_ref().map_or(0.0, |period| period.t));
            let Some(period) = periods.next() else { break Verdict::Agreed };
            (last, count) = (Some(period?), count + 1);
        };
        drop(progress);
        conclude(verdict, program, last.as_ref(), &format!("in {}", counted(count, "period")))
    }

    /// `tag` goes in the name of the case file that a difference is saved as.
    fn conclude(
        &self,
        verification: Verification,
        source: &Source,
        program: &Program,
        tag: &str,
        extent: impl Fn(&Tally) -> String,
    ) -> Outcome {
        match verification {
            Verification::Differed(difference, case) => {
                // The case file is saved beside the program, so that its imports are found.
                let extension = if source.holds_nodes() { "sap" } else { "tesel" };
                let path = self.program.file.with_extension(format!("differs-{tag}.{extension}"));
                let saved = save_case(&path, &case, self.program.node.as_deref());
                differ(&difference).and(saved).and(Err(Error::Reported))
            }
            Verification::Alike(tally, Some(Verdict::Inconclusive(limit))) if tally.inconclusive < tally.cases() => {
                report(limit.problem().note("this made a case inconclusive").within(program.sources()).into());
                conclude(Verdict::Agreed, program, None, &extent(&tally))
            }
            Verification::Alike(tally, example) => {
                conclude(example.unwrap_or(Verdict::Agreed), program, None, &extent(&tally))
            }
        }
    }
}

fn counts(tally: &Tally) -> String {
    format!("{} agreed, {} failed alike, {} inconclusive", tally.agreed, tally.failed_alike, tally.inconclusive)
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
    announce(printable(&format!("{BOTH} agree to the bit {extent}")))
}
