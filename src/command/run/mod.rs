//! `tesel run`.

mod application;
mod live;
mod offscreen;
mod recording;
mod watch;

use std::path::PathBuf;

use application::Application;
use clap::Args;
use live::Live;
use recording::{Recording, unused_name};
use tesel::Files;
use tesel::render::{self, Window};
use watch::Watch;

use super::error::{Error, Outcome, say};
use super::options::{ProgramFile, ThreadCount};
use super::periods::PeriodSource;

/// Run an application in a window, or without one to a file
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel run examples/hello.tesel --watch
  tesel run examples/cube.tesel --frames 120 --out cube.gif
  tesel run examples/particles.tesel --record clicks.jsonl
  tesel run examples/particles.tesel --periods clicks.jsonl --out last.png

Given periods take the place of the window's, and the run ends with them. Off-screen, a run that is
given none lasts 5 seconds.")]
pub struct Run {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,

    /// Open no window; save the last picture (x.png), or all of them (x-%04d.png, x.gif)
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,

    /// Write the periods to this file as they happen, for --periods to replay
    #[arg(long, value_name = "PATH")]
    record: Option<PathBuf>,

    /// Load the program again when it is saved, and replay the input so far
    #[arg(long, conflicts_with_all = ["out", "periods", "frames"])]
    watch: bool,

    #[command(flatten)]
    threads: ThreadCount,
}

impl Run {
    pub fn run(self) -> Outcome {
        quieten_mesa();
        let [record, out] = [&self.record, &self.out].map(|path| std::path::absolute(path.as_ref()?).ok());
        if record.is_some() && record == out {
            return Err("--record and --out name the same file".to_owned().into());
        }
        let files = Files::new();
        let application = self.start(&files)?;
        let inputs = files.paths().into_iter().chain(self.periods.periods.clone());
        let mut recording = Recording::new(self.record.clone(), inputs)?;
        let outcome = self.show(application, &mut recording, &files);
        recording.finish(outcome)
    }

    fn show(&self, application: Application, recording: &mut Recording, files: &Files) -> Outcome {
        if let Some(out) = &self.out {
            return offscreen::render(application, &self.periods, recording, out);
        }
        match Window::open(application.title(), application.size()) {
            Ok(window) => match Live::new(window, application, recording) {
                live if self.periods.is_given() => live.replay(&self.periods),
                live if self.watch => live.play_watching(Watch::new(self, files)),
                live => live.play(),
            },
            Err(error @ render::Error::NoDisplay(_)) => {
                say(format_args!("{error}\nDrawing off-screen instead."));
                offscreen::render(application, &self.periods, recording, &self.unused_picture_name())
            }
            Err(error) => Err(error.into()),
        }
    }

    fn start(&self, files: &Files) -> Outcome<Application> {
        let program = self.program.compile(files)?;
        Application::start(self.threads.engine(&program)?, program, &self.program.file)
    }

    /// Nobody asked for this file, so it must replace none.
    fn unused_picture_name(&self) -> PathBuf {
        let stem = self.program.file.file_stem().unwrap_or_default().to_string_lossy().replace('%', "_");
        unused_name(format!("{stem}.png").as_ref())
    }
}

impl From<render::Error> for Error {
    fn from(error: render::Error) -> Self {
        Self::Message(error.to_string())
    }
}

/// Outside a desktop session, Mesa's layer that ranks GPUs looks for Wayland and prints false errors.
fn quieten_mesa() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: the command has started no other thread yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
