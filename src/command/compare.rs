//! `tesel compare`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use tesel::conformance::{Likeness, Pair};
use tesel::{Failure, Period, Program};
use tesel_lang::text::printable;

use super::error::{Error, Outcome, announce, report, say};
use super::options::{Budget, ProgramFile};
use super::periods::PeriodSource;
use super::progress::{Progress, counted};
use super::sequences::Sequences;

/// How long a run on which they differ is made smaller for.
const SHRINKING: Duration = Duration::from_secs(20);

/// Tell whether two programs give the same outputs, on the oracle
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel compare old.tesel new.tesel
  tesel compare old.tesel new.tesel --exhaustive 3

With no periods given, it generates them. If the programs differ, it prints a shrunk run that shows it, and
the status is 1.")]
pub struct Compare {
    /// A Tesel program, or a .sap file of nodes
    first: PathBuf,
    /// The program to compare it with
    second: PathBuf,

    /// Which node of each .sap file
    #[arg(long, value_name = "NAME")]
    node: Option<String>,

    #[command(flatten)]
    periods: PeriodSource,
    #[command(flatten)]
    sequences: Sequences,
    #[command(flatten)]
    budget: Budget,
}

/// How the sequences so far have ended, all without a difference.
#[derive(Default)]
struct Tally {
    tried: u64,
    failed: u64,
    inconclusive: u64,
    /// The first limit, with the index of the program that met it.
    limit: Option<(usize, Failure)>,
    has_opaque: bool,
}

impl Compare {
    pub fn run(self) -> Outcome {
        let load = |file: &PathBuf| {
            let is_sap = file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sap"));
            ProgramFile { file: file.clone(), node: self.node.clone().filter(|_| is_sap) }.load()
        };
        let programs = [&load(&self.first)?, &load(&self.second)?];
        let (pair, both) = (Pair::new(programs, self.budget.steps)?, self.names().join(" and "));
        let mut tally = Tally::default();

        let extent = if self.periods.is_given() {
            let periods: Vec<Period> = self.periods.open(reader(programs))?.collect::<Outcome<_>>()?;
            let progress = Progress::in_periods(&both);
            let likeness = pair.compare(&periods, &|period| progress.advance(period.map_or(0.0, |period| period.t)));
            drop(progress);
            let count = counted(periods.len() as u64 + 1, "period");
            self.take(&pair, periods, likeness, &mut tally)?;
            if tally.failed > 0 {
                "until both fail, in the same period and way".to_owned()
            } else {
                format!("in {count}")
            }
        } else if let Some(all) = self.sequences.exhaustive(&programs)? {
            self.try_each(&pair, all.alphabet.sequences(all.length), all.count, &mut tally)?;
            all.extent(&tally.exceptions())
        } else {
            let (seed, (cases, has_time)) = (self.sequences.seed.or_random(), self.sequences.generated());
            let sequences =
                (0..cases).take_while(|&case| case == 0 || has_time()).map(|case| pair.generate(seed, case));
            self.try_each(&pair, sequences, cases, &mut tally)?;
            format!("on {} of periods from seed {seed}{}", counted(tally.tried, "sequence"), tally.exceptions())
        };

        if let Some((side, limit)) = &tally.limit {
            let limit = limit.problem().note("this made a comparison inconclusive").within(programs[*side].sources());
            if tally.inconclusive == tally.tried {
                return Err(limit.into());
            }
            report(limit.into());
        }
        if tally.has_opaque {
            say("note: the outputs hold functions, signals or groups, which count as equal");
        }
        announce(printable(&format!("{both} give the same outputs {extent}")))
    }

    fn names(&self) -> [String; 2] {
        [&self.first, &self.second].map(|path| path.display().to_string())
    }

    fn try_each(
        &self,
        pair: &Pair,
        sequences: impl Iterator<Item = Vec<Period>>,
        count: u64,
        tally: &mut Tally,
    ) -> Outcome {
        let progress = Progress::in_sequences(&self.names().join(" and "), count);
        for periods in sequences {
            let likeness = pair.compare(&periods, &|_| {});
            if let Likeness::Different(..) = likeness {
                drop(progress);
                return self.take(pair, periods, likeness, tally);
            }
            self.take(pair, periods, likeness, tally)?;
            progress.advance(0.0);
        }
        Ok(())
    }

    /// Counts how one sequence ended. A difference is shrunk and printed, and ends the command.
    fn take(&self, pair: &Pair, mut periods: Vec<Period>, likeness: Likeness, tally: &mut Tally) -> Outcome {
        tally.tried += 1;
        match likeness {
            Likeness::Same { has_failed, has_opaque } => {
                (tally.failed, tally.has_opaque) =
                    (tally.failed + u64::from(has_failed), tally.has_opaque || has_opaque);
            }
            Likeness::Inconclusive(side, limit) => {
                tally.inconclusive += 1;
                tally.limit.get_or_insert((side, limit));
            }
            Likeness::Different(length, given_place, [given_a, given_b]) => {
                let [first, second] = self.names();
                let difference =
                    |place, a, b| format!("{first} and {second} differ {place}\n  {first}: {a}\n  {second}: {b}");
                let given = difference(given_place, given_a, given_b);
                let began = Instant::now();
                periods.truncate(length);
                let periods = pair.shrink(periods, &|| began.elapsed() < SHRINKING);
                let Likeness::Different(length, place, [a, b]) = pair.compare(&periods, &|_| {}) else {
                    unreachable!("shrinking keeps the difference")
                };
                let (least, lines) =
                    (difference(place, a, b), periods.iter().take(length).map(|period| period.to_json() + "\n"));
                if self.periods.is_given() && given != least {
                    announce(printable(&format!("{given}\nOn a simpler run:")))?;
                }
                let run = match length {
                    0 => "That is the start period, so any run shows it.".to_owned(),
                    _ => format!("The smallest run found, for --periods:\n{}", lines.collect::<String>().trim_end()),
                };
                announce(printable(&format!("{least}\n{run}")))?;
                return Err(Error::Reported);
            }
        }
        Ok(())
    }
}

impl Tally {
    fn exceptions(&self) -> String {
        match self {
            Self { failed: 0, inconclusive: 0, .. } => String::new(),
            Self { failed, inconclusive, .. } => format!(" ({failed} failed alike, {inconclusive} inconclusive)"),
        }
    }
}

/// The program whose inputs a file of periods is read by: the second if it has all of the first's and more.
fn reader([first, second]: [&Program; 2]) -> &Program {
    let has_all = |one: &Program, of: &Program| of.inputs().iter().all(|input| one.input(&input.name).is_some());
    if has_all(second, first) && !has_all(first, second) { second } else { first }
}
