//! Runs a campaign, and shrinks a disagreement.

use std::io::{Write, stdout};
use std::path::Path;
use std::time::Instant;

use tesel::conformance::{Campaign, Finding, Verdict};

use super::Fuzz;
use super::journal::Journal;
use crate::command::error::Outcome;

pub fn run(fuzz: &Fuzz, folder: &Path) -> Outcome {
    let (seed, workers, began) =
        (fuzz.seed.or_random(), std::thread::available_parallelism().map_or(1, usize::from), Instant::now());
    let journal =
        Journal::create(folder, workers).map_err(|error| format!("cannot write in {}: {error}", folder.display()))?;
    let (tally, finding) = Campaign { seed, extent: fuzz.extent(), workers, widths: fuzz.width.compared() }
        .run(&|worker, seed| journal.begin(worker, seed));

    let (cases, seconds) = (tally.cases(), began.elapsed().as_secs_f64());
    let (rate, periods) = (cases as f64 / seconds, tally.periods as f64 / cases.max(1) as f64);
    writeln!(
        stdout(),
        "{cases} programs from seed {seed} in {seconds:.1} s: {rate:.0} a second, {periods:.1} periods each\n{tally}"
    )?;
    match finding {
        None => Ok(()),
        Some((seed, Finding::Refusal(case, diagnostic))) => {
            fuzz.report(seed, &format!("\na generated program is refused\n{diagnostic}"), &case.source())
        }
        Some((seed, Finding::Difference(case, mut difference))) => {
            // A case that panics also panics in many of its shrunk versions, and the panic has already been printed.
            std::panic::set_hook(Box::new(|_| {}));
            let case = case.shrink_while(|case| {
                (0..workers).for_each(|worker| journal.begin(worker, seed));
                let Verdict::Differed(simpler) = case.compare() else { return false };
                difference = simpler;
                true
            });
            fuzz.report(seed, &format!("\n{difference}"), &case.to_case_file())
        }
    }
}
