//! A run without a window.

use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use tesel::render::Film;

use super::{Application, Recording, RendererChoice};
use crate::command::error::{Error, Outcome, say};
use crate::command::interrupt;
use crate::command::output::{Kind, refuse_overwrite};
use crate::command::periods::PeriodSource;

const FIVE_SECONDS: u64 = 300;

pub fn render(
    mut application: Application,
    source: &PeriodSource,
    recording: &mut Recording,
    mut renderer: RendererChoice,
    out: &Path,
) -> Outcome {
    let (source, program) = (source.or_frames(FIVE_SECONDS), application.program.clone());
    let admit = |path: &Path, recording: &Recording| {
        refuse_overwrite(path, Kind::Picture).and_then(|()| recording.refuse_overwrite(path))
    };
    admit(out, recording)?;
    interrupt::listen();
    let mut film = Film::create(out)?;
    let (keeps_all, mut canvas) = (!film.is_still(), (!film.is_svg()).then(|| renderer.canvas()).transpose()?);
    let mut shoot = |application: &mut Application, t| {
        let size = application.size().round().as_uvec2();
        let Some(canvas) = &mut canvas else { return application.draw(|frames| film.add_svg(frames, size)) };
        let picture = application.draw(|frames| canvas.draw(frames, size).and_then(|()| canvas.picture()))?;
        renderer.has_drawn_with(canvas.renderer());
        Ok(film.add(t, picture)?)
    };

    let (progress, mut is_empty) = (progress_bar(source.frames), true);
    for period in source.open(&program)? {
        let period = period?;
        match recording.write(&period) {
            Err(Error::OutputClosed) => recording.give_up(),
            written => written?,
        }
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
    application.stats.report();
    film.paths().iter().try_for_each(|path| admit(path, recording))?;

    interrupt::yield_if_heard();
    match film.finish()? {
        1 => say(format_args!("Wrote {}", out.display())),
        count => say(format_args!("Wrote {count} pictures as {}", out.display())),
    }
    Ok(())
}

/// A bar that shows only on a terminal, and leaves nothing behind.
fn progress_bar(frames: Option<u64>) -> ProgressBar {
    let (bar, template) = match frames {
        Some(frames) => (ProgressBar::new(frames), "{wide_bar} frame {pos} of {len}, {eta} to go"),
        None => (ProgressBar::no_length(), "{spinner} frame {pos}"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the templates are well formed"))
}
