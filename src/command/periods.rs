//! Where a run's periods come from.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use clap::Args;
use tesel::{Period, Program};
use tesel_lang::PeriodReader;

use super::error::{Outcome, say};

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
}

fn rate(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|rate| (1e-9..=1e9).contains(rate)).ok_or("a rate is a number from 1e-9 to 1e9")
}

pub type Periods<'p> = Box<dyn Iterator<Item = Outcome<Period>> + 'p>;

impl PeriodSource {
    pub fn is_given(&self) -> bool {
        self.periods.is_some() || self.frames.is_some()
    }

    /// These periods, or if none are given this many frames.
    pub fn or_frames(&self, count: u64) -> Self {
        if self.is_given() { self.clone() } else { Self { periods: None, frames: Some(count), fps: None } }
    }

    /// The file that the periods are read from. For standard input it is `/dev/stdin`, which may lead to a file.
    pub fn file(&self) -> Option<&Path> {
        self.periods.as_deref().map(|path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path })
    }

    /// Whether the next period may be long in coming, so that results should not wait in a buffer.
    pub fn is_live(&self) -> bool {
        self.periods.as_deref().is_some_and(|path| path == Path::new("-") || !path.is_file())
    }

    /// The periods after the start period, read as they are wanted.
    pub fn open<'p>(&self, program: &'p Program) -> Outcome<Periods<'p>> {
        let (name, reader): (String, Box<dyn BufRead>) = match self.periods.as_deref() {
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
        Ok(Box::new(PeriodReader::new(reader, program).filter_map(move |period| match period {
            Ok(period) => Some(Ok(period)),
            Err(error) if error.is_cut_off => {
                say(format_args!("{name}:{}: this period is cut off, so the run ends before it", error.line));
                None
            }
            Err(error) => Some(Err(format!("{name}:{}: {error}", error.line).into())),
        })))
    }
}
