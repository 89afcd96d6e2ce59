//! `tesel eval`.

use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use clap::{Args, ValueEnum};
use tesel::{Period, Program, Row, Run};
use tesel_lang::formats::Chronogram;

use super::error::{Error, Outcome};
use super::interrupt::uninterrupted;
use super::options::{Budget, Processor, Subject};
use super::periods::PeriodSource;

/// How many lines of a table are held back to find the widths of its columns.
const HELD_LINES: usize = 500;
/// How long an interruption waits for the rows so far to be written.
const GRACE: Duration = Duration::from_secs(1);

/// Print the root group's values in each period
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel eval clock.tesel --frames 5 --fps 2
  tesel eval -e '(* (3, 2))'
  echo '{\"t\": 1, \"events\": {\"key\": 7}}' | tesel eval counter.tesel --periods - --format jsonl

In the table, · is no occurrence or no sample, a time in brackets is a period that does not sample,
and ↳ is a child period. Long values are cut short; jsonl gives them whole.")]
pub struct Eval {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    periods: PeriodSource,

    /// Which implementation runs the program
    #[arg(long, value_enum, default_value_t)]
    on: Implementation,

    /// A table for people, or a line of JSON for each period
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    processor: Processor,
    #[command(flatten)]
    budget: Budget,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Implementation {
    #[default]
    Engine,
    Oracle,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Format {
    #[default]
    Table,
    Jsonl,
}

impl Eval {
    pub fn run(self) -> Outcome {
        let program = self.subject.load()?;
        if program.wrapper().is_some() {
            return self.print_value(&program);
        }
        let table = (self.format == Format::Table)
            .then(|| Chronogram::new(program.member_names(), self.periods.periods.is_some() || self.periods.case));
        let printer = Printer(Arc::new(Mutex::new(Held { out: BufWriter::new(io::stdout()), table })));
        let _on_interrupt = uninterrupted(|cleanups| cleanups.add(printer.last_flush()));
        let result = match self.on {
            Implementation::Engine => self.print_all(&program, &mut self.processor.engine(&program)?, &printer),
            Implementation::Oracle => self.print_all(&program, &mut self.budget.oracle(&program), &printer),
        };
        // The periods before a failure are printed too.
        result.and(printer.flush().map_err(Error::from))
    }

    /// A term that is no signal has one value, whatever the periods.
    fn print_value(&self, program: &Program) -> Outcome {
        let mut value = None;
        let mut emit = |mut row: Row| value = row.values.pop().flatten().or(value.take());
        let result = match self.on {
            Implementation::Engine => self.processor.engine(program)?.start(&mut emit),
            Implementation::Oracle => self.budget.oracle(program).start(&mut emit),
        };
        result.map_err(|failure| failure.explain(program))?;
        let value = value.expect("a constant has a value in the start period");
        Ok(writeln!(
            io::stdout(),
            "{}",
            if self.format == Format::Table { value.to_string() } else { value.to_json() }
        )?)
    }

    fn print_all(&self, program: &Program, run: &mut dyn Run, printer: &Printer) -> Outcome {
        let (periods, is_live) = (self.periods.open(program)?, self.periods.is_live());
        for period in [None].into_iter().chain(periods.map(Some)) {
            let (period, mut written) = (period.transpose()?, Ok(()));
            let mut emit = |row| {
                if written.is_ok() {
                    written = printer.print(period.as_ref(), &row);
                }
            };
            let result = match &period {
                Some(period) => run.step(period, &mut emit),
                None => run.start(&mut emit),
            };
            written?;
            result.map_err(|failure| Error::of_run(&failure, program, period.as_ref()))?;
            if is_live {
                printer.flush()?;
            }
        }
        Ok(())
    }
}

#[derive(Clone)]
struct Printer(Arc<Mutex<Held>>);

struct Held {
    out: BufWriter<io::Stdout>,
    table: Option<Chronogram>,
}

impl Printer {
    fn held(&self) -> MutexGuard<'_, Held> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn print(&self, period: Option<&Period>, row: &Row) -> io::Result<()> {
        let held = &mut *self.held();
        let Some(table) = &mut held.table else { return writeln!(held.out, "{}", row.to_json()) };
        table.push(period, row);
        if table.waiting() < HELD_LINES { Ok(()) } else { held.flush() }
    }

    fn flush(&self) -> io::Result<()> {
        self.held().flush()
    }

    /// A cleanup that prints the rows so far, which help to locate an endless loop. It gives up on a stalled reader.
    fn last_flush(&self) -> impl FnOnce() + Send + use<> {
        let (printer, (done, finished)) = (self.clone(), mpsc::channel());
        move || {
            _ = thread::Builder::new().spawn(move || {
                let mut held = printer.held();
                done.send(held.flush()).ok();
                // The lock is never released, so no part of a later row can follow.
                std::mem::forget(held);
            });
            finished.recv_timeout(GRACE).ok();
        }
    }
}

impl Held {
    fn flush(&mut self) -> io::Result<()> {
        self.table.iter_mut().try_for_each(|table| self.out.write_all(table.take().as_bytes()))?;
        self.out.flush()
    }
}
