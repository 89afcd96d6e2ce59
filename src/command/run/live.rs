//! A run in a window.

use std::ops::ControlFlow;

use tesel::Period;
use tesel::render::glam::DVec2;
use tesel::render::{Client, Display, Event, OpenWindow};
use tesel_lang::core::SEED_INPUT;

use super::{Application, Recording, RendererChoice, Replay, Watch};
use crate::command::error::{Error, Outcome, report, say};

/// Where the periods come from.
pub enum Mode<'r> {
    /// The window's own events, until it is closed.
    Play,
    /// As `Play`, but an edit replaces the program, and after a failure the run waits for an edit.
    Watch(Watch<'r>),
    /// Given periods, each when its time has come, until they end or the window is closed.
    Replay(Replay),
}

pub fn run(
    display: Display,
    mode: Mode,
    application: Application,
    recording: Recording,
    renderer: RendererChoice,
) -> Outcome {
    let (title, size) = (application.title().to_owned(), application.size());
    let shown = Shown { title: title.clone(), size, renderer };
    let seed = if application.program.reads(SEED_INPUT) { Seed::Due } else { Seed::Unread };
    let player = Player { application, recording, shown, seed };
    display.run(&title, size, renderer.wanted(), Live { mode, player })
}

struct Live<'r> {
    mode: Mode<'r>,
    player: Player,
}

struct Player {
    application: Application,
    recording: Recording,
    shown: Shown,
    seed: Seed,
}

/// A run has one seed, which it keeps through reloads. It joins the next period, so that there is no period more.
#[derive(PartialEq)]
enum Seed {
    Unread,
    Due,
    Given,
}

/// The title and the size that the window has or has been asked for.
struct Shown {
    title: String,
    size: DVec2,
    renderer: RendererChoice,
}

impl Client for Live<'_> {
    type Error = Error;

    fn take(&mut self, event: Event, view: &mut OpenWindow) -> Outcome<ControlFlow<()>> {
        match &mut self.mode {
            Mode::Play => self.player.play(&event, view)?,
            Mode::Watch(watch) => self.player.play_watching(&event, view, watch)?,
            Mode::Replay(replay) if event == Event::Frame => return self.player.replay(view, replay),
            Mode::Replay(_) => {}
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Reports a failure here, since the process may end before the failure can be returned.
    fn end(mut self, outcome: Outcome) -> Outcome {
        self.player.application.stats.report();
        match self.player.recording.finish(outcome) {
            Err(error @ (Error::Diagnostic(_) | Error::Message(_))) => {
                report(error);
                Err(Error::Reported)
            }
            outcome => outcome,
        }
    }
}

impl Player {
    fn play(&mut self, event: &Event, view: &mut OpenWindow) -> Outcome {
        let period = self.record(event, view.time())?;
        self.step(&period, view)
    }

    fn play_watching(&mut self, event: &Event, view: &mut OpenWindow, watch: &mut Watch) -> Outcome {
        if *event == Event::Frame {
            watch.frame(view.time(), |reloaded| self.adopt(reloaded, view).map_err(report).is_ok());
            if !watch.is_running {
                return Ok(());
            }
        }
        // Input is kept even while the run waits for an edit, or the next program would miss a key's release.
        let period = self.record(event, watch.time)?;
        if watch.is_running
            && let Err(error) = self.step(&period, view)
        {
            report(error);
            say("Waiting for an edit.");
            watch.is_running = false;
        }
        watch.remember(period);
        Ok(())
    }

    fn replay(&mut self, view: &mut OpenWindow, replay: &mut Replay) -> Outcome<ControlFlow<()>> {
        let flow = replay.until(view.time(), |period| {
            self.recording.write(period)?;
            self.application.step(period)
        })?;
        self.shown.update(&mut self.application, view).map(|()| flow)
    }

    /// The period of an event that the program will be told of.
    fn record(&mut self, event: &Event, t: f64) -> Outcome<Period> {
        if let Event::Resize(size) = *event {
            self.shown.size = size;
        }
        let mut period = event.period(t);
        if self.seed == Seed::Due {
            // It fits the 32 bits of a shader's `Int`, and is never the 0 of a run without a seed.
            period = period.with(SEED_INPUT, i64::from(fastrand::i32(1..)));
            self.seed = Seed::Given;
        }
        self.recording.write(&period).map(|()| period)
    }

    fn step(&mut self, period: &Period, view: &mut OpenWindow) -> Outcome {
        self.application.step(period)?;
        if period.sample { self.shown.update(&mut self.application, view) } else { Ok(()) }
    }

    /// Changes to a reloaded program, if it can be shown.
    fn adopt(&mut self, reloaded: Outcome<Application>, view: &mut OpenWindow) -> Outcome {
        let mut application = reloaded?;
        self.shown.update(&mut application, view)?;
        if self.seed == Seed::Unread && application.program.reads(SEED_INPUT) {
            self.seed = Seed::Due;
        }
        self.application = application;
        say("Reloaded.");
        Ok(())
    }
}

impl Shown {
    fn update(&mut self, application: &mut Application, view: &mut OpenWindow) -> Outcome {
        if self.title != application.title() {
            self.title = application.title().to_owned();
            view.set_title(&self.title);
        }
        if self.size != application.size() {
            view.request_size(application.size())?;
            self.size = application.size();
        }
        application.draw(|frames| view.show(frames))?;
        self.renderer.has_drawn_with(view.renderer());
        application.stats.drawing += view.take_presenting_time();
        application.stats.report_if_due();
        Ok(())
    }
}
