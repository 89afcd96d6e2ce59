//! `tesel test`.

use clap::Args;
use tesel::conformance::{Comparer, Judgement, check_compiled_case, has_expectations};
use tesel::{Files, Source};
use tesel_lang::Properties;
use tesel_lang::text::printable;

use super::error::{Error, Outcome, announce};
use super::options::{ProgramFile, Seed};
use super::progress::bar;

/// Check the file's properties and its expected rows, on the oracle and on the engine
#[derive(Args)]
#[command(after_help = "\
Example:
  tesel test examples/laws.tesel --cases 500

A property is declared as
  property holdIsAFold(start: Int, e: ESignal<Int>) = same(hold(start, e), foldpE(start, fun(_, x) => x, e))
and an expected row as
  //| {\"t\": 1, \"events\": {\"n\": 5}} => [5]")]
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
        let files = Files::new();
        let source = self.program.read(&files)?;
        let has_rows = has_expectations(&source);
        if self.program.node.is_some() && !has_rows {
            return Err("properties are declared in a Tesel file, so there is no --node".to_owned().into());
        }
        let rows = if has_rows { self.check_rows(&source, &files) } else { Ok(()) };
        match Properties::of(source, &files) {
            Ok(properties) if !properties.all.is_empty() => self.check_properties(&properties).and(rows),
            // A file may expect to be rejected.
            _ if has_rows => rows,
            Err(diagnostic) => Err(diagnostic.into()),
            Ok(_) => {
                let file = self.program.file.display();
                Err(format!("{file} declares no property and expects no rows; `tesel test --help` shows both").into())
            }
        }
    }

    fn check_rows(&self, source: &Source, files: &Files) -> Outcome {
        let compiled = match self.program.compile(files) {
            Err(Error::Diagnostic(diagnostic)) => Err(diagnostic),
            compiled => Ok(compiled?),
        };
        match check_compiled_case(source, compiled, self.steps) {
            Ok(()) => announce("ok      the expected rows"),
            Err(wrong) => announce(printable(&format!("FALSE   {wrong}"))).and(Err(Error::Reported)),
        }
    }

    fn check_properties(&self, properties: &Properties) -> Outcome {
        let (comparer, seed, cases, mut failed) =
            (Comparer::new().with_budget(self.steps), self.seed.or_random(), self.cases, 0);
        for property in &properties.all {
            let (name, bar) = (&property.name, bar(cases, &property.name));
            let judgement = comparer.test(properties, property, cases, seed, &|| bar.inc(1))?;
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
