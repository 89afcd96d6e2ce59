//! `tesel run`.

mod application;
mod live;
mod offscreen;
mod recording;
mod renderer;
mod replay;
mod stats;
mod watch;

use std::path::PathBuf;

use application::Application;
use clap::Args;
use live::Mode;
use recording::{Recording, unused_name};
use renderer::RendererChoice;
use replay::Replay;
use tesel::Files;
use tesel::render::Display;
use watch::Watch;

use super::error::{Outcome, say};
use super::options::{Processor, ProgramFile};
use super::output::protect;
use super::periods::PeriodSource;

/// Run an application in a window, or without one to a file
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel run examples/hello.tesel --watch
  tesel run examples/cube.tesel --frames 120 --out cube.gif
  tesel run examples/boids.tesel --out boids.svg
  tesel run examples/particles.tesel --record clicks.jsonl
  tesel run examples/particles.tesel --periods clicks.jsonl --out last.png

Given periods take the place of the window's, and the run ends with them. Off-screen, a run that is
given none lasts 5 seconds.")]
pub struct Run {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,

    /// Open no window; save the last picture (x.png, x.svg), or all of them (x-%04d.png, x.gif)
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,

    /// Write the periods to this file as they happen, for --periods to replay
    #[arg(long, value_name = "PATH")]
    record: Option<PathBuf>,

    /// Load the program again when it is saved, and replay the input so far
    #[arg(long, conflicts_with_all = ["out", "periods", "frames"])]
    watch: bool,

    /// Print frames a second, and a frame's time in signals, hand-over and drawing
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    renderer: RendererChoice,
    #[command(flatten)]
    processor: Processor,
}

impl Run {
    pub fn run(self) -> Outcome {
        quieten_mesa();
        let files = Files::new();
        let application = self.start(&files)?;
        protect(self.periods.file());
        let mut recording = Recording::new(self.record.clone())?;
        let out = match &self.out {
            Some(out) => out.clone(),
            None => match Display::connect() {
                Ok(display) => {
                    let mode = self.mode(&application, files)?;
                    return live::run(display, mode, application, recording, self.renderer);
                }
                Err(error) => {
                    say(format_args!("{error}\nDrawing off-screen instead."));
                    self.unused_picture_name()
                }
            },
        };
        let outcome = offscreen::render(application, &self.periods, &mut recording, self.renderer, &out);
        recording.finish(outcome)
    }

    fn mode(&self, application: &Application, files: Files) -> Outcome<Mode<'_>> {
        Ok(if self.periods.is_given() {
            Mode::Replay(Replay::new(self.periods.clone(), application.program.clone())?)
        } else if self.watch {
            Mode::Watch(Watch::new(self, files))
        } else {
            Mode::Play
        })
    }

    fn start(&self, files: &Files) -> Outcome<Application> {
        let program = self.program.compile(files)?;
        let mut application = Application::start(self.processor.engine(&program)?, program, &self.program.file)?;
        application.stats.is_shown = self.stats;
        Ok(application)
    }

    /// A picture name that no file has. The user did not ask for this output, so it must not replace a file.
    fn unused_picture_name(&self) -> PathBuf {
        let stem = self.program.file.file_stem().unwrap_or_default().to_string_lossy().replace('%', "_");
        unused_name(format!("{stem}.png").as_ref())
    }
}

/// Outside a desktop session, Mesa's layer that ranks GPUs looks for Wayland and prints false errors.
fn quieten_mesa() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: the command has started no other thread yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
