//! A run without a window.

use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use tesel::render::{Canvas, Film};

use super::{Application, Recording};
use crate::command::error::{Outcome, say};
use crate::command::interrupt::uninterrupted;
use crate::command::output::spare_inputs;
use crate::command::periods::PeriodSource;

const FIVE_SECONDS: u64 = 300;

pub fn render(mut application: Application, source: &PeriodSource, recording: &mut Recording, out: &Path) -> Outcome {
    let source = source.or_frames(FIVE_SECONDS);
    let (_on_interrupt, mut film) =
        uninterrupted(|chores| Film::create(out).map(|film| (chores.remove_folder(film.drafts()), film)))?;
    let (program, mut canvas) = (application.program.clone(), Canvas::new()?);
    let keeps_all = !film.is_still();
    let mut shoot = |application: &mut Application, t| {
        let size = application.size().round().as_uvec2();
        application.draw(|frames| canvas.draw(frames, size).and_then(|()| film.add(t, canvas.picture()?)))
    };

    let (progress, mut is_empty) = (progress_bar(source.frames), true);
    for period in source.open(&program)? {
        let period = period?;
        recording.write(&period)?;
        application.step(&period)?;
        if period.sample && keeps_all {
            shoot(&mut application, period.t)?;
            is_empty = false;
        }
        progress.inc(period.sample.into());
    }
    if is_empty {
        shoot(&mut application, 0.0)?;
    }
    drop(progress);
    film.paths().try_for_each(|path| spare_inputs(&path, application.stage.images()))?;

    match uninterrupted(|_| film.finish())? {
        1 => say(format_args!("Wrote {}", out.display())),
        count => say(format_args!("Wrote {count} pictures as {}", out.display())),
    }
    Ok(())
}

/// It shows only on a terminal, and leaves nothing behind.
fn progress_bar(frames: Option<u64>) -> ProgressBar {
    let (bar, template) = match frames {
        Some(frames) => (ProgressBar::new(frames), "{wide_bar} frame {pos} of {len}, {eta} to go"),
        None => (ProgressBar::no_length(), "{spinner} frame {pos}"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the templates are well formed"))
}
