//! `tesel profile`.

use std::io::{Write, stdout};
use std::time::{Duration, Instant};

use clap::Args;
use tesel::{Engine, Program, Run};
use tesel_lang::Span;

use super::error::{Error, Outcome};
use super::options::{Processor, ProgramFile};
use super::periods::PeriodSource;

/// How many frames are run if no periods are given, and how many signals are listed.
const FRAMES: u64 = 120;
const LISTED: usize = 20;

/// Show where the engine's time and memory go, and why a function is not vectorised
#[derive(Args)]
#[command(
    after_help = "Example:\n  tesel profile examples/boids.tesel --threads 1\n\nWith no periods given, it runs 120 frames."
)]
pub struct Profile {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,
    #[command(flatten)]
    processor: Processor,

    /// Print the engine's intermediate form of the program instead
    #[arg(long)]
    listing: bool,
}

impl Profile {
    pub fn run(self) -> Outcome {
        let (program, checking) = timed(|| self.program.load());
        let program = program?;
        if self.listing {
            return Ok(write!(
                stdout(),
                "{}",
                Engine::listing(&program, &self.processor.options())
                    .ok_or("the program is too large to compile".to_owned())?
            )?);
        }
        let (engine, compiling) = timed(|| Engine::profiled(&program, self.processor.options()));
        let mut engine = engine.map_err(|limit| limit.explain(&program))?;
        let (started, starting) = timed(|| engine.start(&mut drop));
        started.map_err(|failure| Error::of_run(&failure, &program, None))?;
        // The costs of the start are left out.
        engine.profile();

        let (mut count, mut total) = (0, Duration::ZERO);
        for period in self.periods.or_frames(FRAMES).open(&program)? {
            let period = period?;
            let (result, time) = timed(|| engine.step(&period, &mut drop));
            result.map_err(|failure| Error::of_run(&failure, &program, Some(&period)))?;
            (count, total) = (count + 1, total + time);
        }

        let (mut out, each) = (stdout().lock(), |time: Duration| time.div_f64(f64::from(count.max(1))));
        writeln!(
            out,
            "checking {checking:.1?}, compiling {compiling:.1?}, building the graph and the start period {starting:.1?}"
        )?;
        writeln!(out, "{count} periods of {:.1?} each, with {} signals\n", each(total), engine.counts().signals)?;

        let profile = engine.profile();
        let mut line = |time: Duration, counts: String, what: &str| {
            let share = 100.0 * time.as_secs_f64() / total.as_secs_f64().max(f64::MIN_POSITIVE);
            writeln!(out, "{share:5.1}% {:>10.1?} {counts:>62}  {what}", each(time))
        };
        for cost in profile.costs.iter().take(LISTED) {
            let (allocations, copied_bytes, calls) = (cost.allocations, cost.copied_bytes, cost.calls);
            let counts = format!("{allocations} allocations {copied_bytes:>11} bytes copied {calls:>8} calls");
            line(cost.time, counts, &describe(&program, cost.span))?;
        }
        let in_functions = profile.costs.iter().map(|cost| cost.time).sum();
        line(
            total.saturating_sub(in_functions),
            String::new(),
            "scheduling, and handing over the root group's values",
        )?;

        for &(span, copies) in profile.shared_copies.iter().take(LISTED) {
            let (place, count, bytes) = (describe(&program, span), copies.count, copies.bytes);
            writeln!(out, "\n{place}\n    copies a list because it is shared: {count} times, {bytes} bytes")?;
        }

        let mut own = profile.remarks.iter().filter(|(span, _)| !program.sources().is_bundled(*span));
        own.try_for_each(|(span, remark)| writeln!(out, "\n{}\n    {remark}", describe(&program, *span)))?;
        Ok(())
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let (start, result) = (Instant::now(), work());
    (result, start.elapsed())
}

fn describe(program: &Program, span: Span) -> String {
    let text = program.sources().one_line(span);
    let ellipsis = if text.chars().nth(50).is_some() { "…" } else { "" };
    format!("{}  {text:.50}{ellipsis}", program.sources().place(span))
}
