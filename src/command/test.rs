//! `tesel test`.

use clap::Args;
use tesel::Files;
use tesel::conformance::{Comparer, Judgement};
use tesel_lang::Properties;
use tesel_lang::text::printable;

use super::error::{Error, Outcome, announce};
use super::options::{ProgramFile, Seed, progress};

/// Check the file's properties, on the oracle and on the engine
#[derive(Args)]
#[command(after_help = "\
Example:
  tesel test examples/laws.tesel --cases 500

A property is declared as
  property holdIsAFold(start: Int, e: ESignal<Int>) = same(hold(start, e), foldpE(start, fun(_, x) => x, e))")]
pub struct Test {
    #[command(flatten)]
    program: ProgramFile,

    /// How many cases to generate for each property
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..))]
    cases: u64,

    #[command(flatten)]
    seed: Seed,

    /// How many steps the oracle may take in one period
    #[arg(long, value_name = "N", default_value_t = 5_000_000)]
    steps: u64,
}

impl Test {
    pub fn run(self) -> Outcome {
        if self.program.node.is_some() {
            return Err("properties are declared in a Tesel file, so there is no --node".to_owned().into());
        }
        let files = Files::new();
        let properties = Properties::of(self.program.read(&files)?, &files)?;
        if properties.all.is_empty() {
            return Err(
                format!("{} declares no property; `tesel test --help` shows one", self.program.file.display()).into()
            );
        }
        let (comparer, seed, cases, mut failed) =
            (Comparer::new().with_budget(self.steps), self.seed.or_random(), self.cases, 0);
        for property in &properties.all {
            let (name, bar) = (&property.name, progress(cases, &property.name));
            let judgement = comparer.test(&properties, property, cases, seed, &|| bar.inc(1))?;
            drop(bar);
            let (holds, report) = match judgement {
                Judgement::Held { inconclusive: 0 } => (true, format!("ok      {name}")),
                Judgement::Held { inconclusive } if inconclusive < cases => {
                    (true, format!("ok      {name} ({inconclusive} cases reached a limit)"))
                }
                Judgement::Held { .. } => {
                    (false, format!("UNKNOWN {name}: every case reached a limit; try more --steps"))
                }
                Judgement::Refuted(counterexample) => {
                    let indented: String = counterexample
                        .to_string()
                        .lines()
                        .map(|line| format!("    {line}").trim_end().to_owned() + "\n")
                        .collect();
                    (
                        false,
                        format!(
                            "FALSE   {name}, in case {}. The smallest counterexample found:\n\n{indented}",
                            counterexample.case
                        ),
                    )
                }
            };
            failed += usize::from(!holds);
            announce(printable(&report))?;
        }
        let passed = properties.all.len() - failed;
        announce(format_args!("{passed} passed, {failed} failed, with --cases {cases} --seed {seed}"))?;
        if failed == 0 { Ok(()) } else { Err(Error::Reported) }
    }
}
