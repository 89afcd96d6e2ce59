//! `tesel explore`.

use std::path::{Path, PathBuf};

use clap::Args;
use tesel::conformance::Explorer;
use tesel::render::Stage;

use super::error::{Error, Outcome, say};
use super::options::{Budget, ProgramFile};
use super::output::{Kind, protect, refuse_overwrite, write_text};
use super::periods::{PeriodSource, time};
use super::progress::Progress;

const TEN_SECONDS: u64 = 600;

/// Write a run as one web page, with timelines, the graph, the picture and the reason for each value
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel explore examples/bouncing_ball.tesel --out ball.html
  tesel explore game.tesel --periods recording.jsonl --from 60 --out game.html

With no periods given, it runs 600 frames. The page needs no network, stays under 5 MB, and says what it left out.")]
pub struct Explore {
    #[command(flatten)]
    program: ProgramFile,

    /// The page to write
    #[arg(long, short, value_name = "PATH")]
    out: PathBuf,

    #[command(flatten)]
    periods: PeriodSource,

    /// Leave out the periods before this time
    #[arg(long, value_name = "T", default_value_t = 0.0, value_parser = time)]
    from: f64,

    #[command(flatten)]
    budget: Budget,
}

impl Explore {
    pub fn run(self) -> Outcome {
        let program = self.program.load()?;
        protect(self.periods.file());
        refuse_overwrite(&self.out, Kind::Other)?;
        self.periods.warn_of_silent_inputs(&program);
        let mut stage = Stage::new(self.program.file.parent().unwrap_or(Path::new("")));
        let draw = move |rows: Vec<_>, is_wanted| {
            rows.into_iter().for_each(|row| stage.update(row));
            if is_wanted { stage.svg().map_err(|error| error.to_string()) } else { Ok(None) }
        };
        let mut explorer = Explorer::new(self.budget.oracle(&program), self.from, Box::new(draw));
        let frames = TEN_SECONDS.saturating_add((60.0 * self.from) as u64);
        let (mut ending, progress) = (Ok(()), Progress::of_run());
        for period in [None].into_iter().chain(self.periods.or_frames(frames).open(&program)?.map(Some)) {
            let period = period.transpose()?;
            match explorer.run(period.as_ref()) {
                Ok(true) => {
                    progress.advance(period.map_or(0.0, |period| period.t));
                    continue;
                }
                Ok(false) => {}
                // The page of a run that fails is the one most worth seeing.
                Err(failure) => ending = Err(Error::of_run(&failure, &program, period.as_ref())),
            }
            break;
        }
        drop(progress);
        if explorer.is_empty() {
            return ending.and(Err(format!("no signal takes a step from t = {} on", self.from).into()));
        }
        write_text(&self.out, Kind::Other, &explorer.page())?;
        explorer.notes().into_iter().for_each(say);
        say(format_args!("Wrote {}", self.out.display()));
        ending
    }
}
