//! `tesel fuzz`. The cases run in a second process, so that a crash or a hang in compiled code still
//! leaves its seed, and can be shrunk.

mod journal;
mod supervisor;
mod worker;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use tesel::conformance::Extent;
use tesel::render::output::cannot_write;

use super::error::{Error, Outcome, announce};
use super::options::{LaneWidth, Seed};
use super::output::{Kind, write_text};

/// Compare oracle and engine on generated programs and periods
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel fuzz --seconds 60
  tesel fuzz --cases 50000 --seed 3

Campaigns with different seeds share no cases, so a long one can be split among machines.
A disagreement is shrunk and saved as a case file.")]
pub struct Fuzz {
    /// How many programs to try
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    cases: u64,

    /// Go on for this long instead
    #[arg(long, value_name = "N", conflicts_with = "cases", value_parser = clap::value_parser!(u32).range(1..))]
    seconds: Option<u32>,

    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    width: LaneWidth,

    /// The folder in which a disagreement is saved
    #[arg(long, value_name = "FOLDER", default_value = ".")]
    out: PathBuf,

    /// Run the cases in this process, and note each in this folder
    #[arg(long, hide = true)]
    journal: Option<PathBuf>,
}

impl Fuzz {
    pub fn run(self) -> Outcome {
        match &self.journal {
            Some(folder) => worker::run(&self, folder),
            None => supervisor::run(&self),
        }
    }

    fn extent(&self) -> Extent {
        self.seconds.map_or(Extent::Cases(self.cases), |seconds| Extent::Time(Duration::from_secs(seconds.into())))
    }

    /// Says what is wrong with the case of `seed`, and saves its shrunk form.
    fn report(&self, seed: u64, what: &str, case_file: &str) -> Outcome {
        announce(format_args!(
            "{what}\n\n{case_file}\nbefore shrinking, this case is: tesel fuzz --seed {seed} --cases 1"
        ))?;
        save_case(&self.out.join(format!("differs-{seed}.tesel")), case_file, None).and(Err(Error::Reported))
    }
}

/// Writes a case file, and prints the command that replays it.
pub fn save_case(path: &Path, text: &str, node: Option<&str>) -> Outcome {
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(|error| cannot_write(path, error))?;
    write_text(path, Kind::Source, text)?;
    let shown = path.display().to_string();
    let is_plain = shown.chars().all(|c| c.is_alphanumeric() || "./\\:_-".contains(c));
    let node = node.map(|node| format!(" --node {node}")).unwrap_or_default();
    announce(format_args!("replay it with: tesel verify {}{node}", if is_plain { shown } else { format!("{shown:?}") }))
}
