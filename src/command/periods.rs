//! Where a run's periods come from.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use clap::Args;
use tesel::conformance::case_periods;
use tesel::{Period, Program};
use tesel_lang::PeriodReader;
use tesel_semantics::When;

use super::error::{Outcome, say};
use super::input::note_guessed_encoding;

#[derive(Args, Clone)]
pub struct PeriodSource {
    /// Read periods from this file (JSON lines, a JSON array or CSV), or from standard input if it is -
    #[arg(long, value_name = "PATH", conflicts_with_all = ["frames", "fps"])]
    pub periods: Option<PathBuf>,

    /// Run this many sample periods, each with a renderEvt
    #[arg(long, value_name = "N")]
    pub frames: Option<u64>,

    /// How many frames make a second [default: 60]
    #[arg(long, value_name = "R", value_parser = rate, requires = "frames")]
    pub fps: Option<f64>,

    /// Take the periods from the file's own //| lines
    #[arg(long, conflicts_with_all = ["periods", "frames"])]
    pub case: bool,
}

/// One time or one period of a run.
#[derive(Args)]
pub struct Instant {
    /// The time, in seconds. With no periods given, frames are run until then
    #[arg(long, value_name = "T", value_parser = time)]
    at: Option<f64>,

    /// The period, where the start period is 0. With no periods given, frames are run until then
    #[arg(long, value_name = "N", conflicts_with = "at")]
    period: Option<usize>,
}

pub fn time(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|t: &f64| t.is_finite() && *t >= 0.0).ok_or("a time is a number of seconds, from 0 on")
}

impl Instant {
    pub fn when(&self) -> Option<When> {
        self.at.map(When::Time).or(self.period.map(When::Period))
    }

    /// The periods after the start period, up to this instant.
    pub fn periods<'p>(&self, source: &PeriodSource, program: &'p Program) -> Outcome<Periods<'p>> {
        let Some(when) = self.when() else { return source.open(program) };
        let numbered = (1..).zip(source.or_frames(u64::MAX).open(program)?);
        let wanted = numbered.take_while(move |(number, period)| {
            !when.is_before(*number, period.as_ref().map_or(0.0, |period| period.t))
        });
        Ok(Box::new(wanted.map(|(_, period)| period)))
    }
}

fn rate(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|rate| (1e-9..=1e9).contains(rate)).ok_or("a rate is a number from 1e-9 to 1e9")
}

pub type Periods<'p> = Box<dyn Iterator<Item = Outcome<Period>> + 'p>;

impl PeriodSource {
    pub fn is_given(&self) -> bool {
        self.periods.is_some() || self.frames.is_some() || self.case
    }

    /// These periods, or if none are given this many frames.
    pub fn or_frames(&self, count: u64) -> Self {
        if self.is_given() { self.clone() } else { Self { periods: None, frames: Some(count), fps: None, case: false } }
    }

    /// The file that the periods are read from. For standard input it is `/dev/stdin`, which may lead to a file.
    pub fn file(&self) -> Option<&Path> {
        self.periods.as_deref().map(|path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path })
    }

    /// Warns that a program's own inputs stay silent, if that is so.
    pub fn warn_of_silent_inputs(&self, program: &Program) {
        if let (None, false, Some(input)) =
            (&self.periods, self.case, program.inputs().iter().find(|input| !input.built_in))
        {
            say(format_args!("note: `{}` never fires, since only --periods and --case give it events", input.name));
        }
    }

    /// Whether the next period may be long in coming, so that results should not wait in a buffer.
    pub fn is_live(&self) -> bool {
        self.periods.as_deref().is_some_and(|path| path == Path::new("-") || !path.is_file())
    }

    /// The periods after the start period, read as they are wanted.
    pub fn open<'p>(&self, program: &'p Program) -> Outcome<Periods<'p>> {
        let (name, reader): (String, Box<dyn BufRead>) = match self.periods.as_deref() {
            None if self.case => {
                let source = program.sources().users().next().expect("a program has a file");
                let periods =
                    case_periods(source, program)?.ok_or_else(|| format!("{} has no //| lines", source.name()))?;
                return Ok(Box::new(periods.into_iter().map(Ok)));
            }
            None => {
                let rate = self.fps.unwrap_or(60.0);
                return Ok(Box::new(
                    (1..=self.frames.unwrap_or(0)).map(move |frame| Ok(Period::frame(frame as f64 / rate))),
                ));
            }
            Some(path) if path == Path::new("-") => ("standard input".to_owned(), Box::new(io::stdin().lock())),
            Some(path) => {
                let file = File::open(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
                (path.display().to_string(), Box::new(BufReader::new(file)))
            }
        };
        let (mut reader, mut unnoted) = (PeriodReader::new(reader, program), Some(PathBuf::from(&name)));
        let periods = std::iter::from_fn(move || {
            let period = reader.next();
            if let Some(path) = unnoted.take_if(|_| reader.is_encoding_guessed()) {
                note_guessed_encoding(&path);
            }
            period
        });
        Ok(Box::new(periods.filter_map(move |period| match period {
            Ok(period) => Some(Ok(period)),
            Err(error) if error.is_cut_off => {
                say(format_args!("{name}:{}: this period is cut off, so the run ends before it", error.line));
                None
            }
            Err(error) => Some(Err(format!("{name}:{}: {error}", error.line).into())),
        })))
    }
}
