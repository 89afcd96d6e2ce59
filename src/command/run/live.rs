//! A run in a window.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use tesel::render::glam::DVec2;
use tesel::render::{Event, Window};
use tesel::{Period, Program};

use super::{Application, Recording, Watch};
use crate::command::error::{Outcome, report, say};
use crate::command::periods::PeriodSource;

/// How long a replay that is behind may compute before the window has its turn.
const TURN: Duration = Duration::from_millis(50);
/// How long it waits for a period before that, and how many periods are read ahead.
const WAIT: Duration = Duration::from_millis(2);
const AHEAD: usize = 64;

pub struct Live<'r> {
    view: View,
    application: Application,
    recording: &'r mut Recording,
}

/// The window, with the title and size that it has or has been asked for.
struct View {
    window: Window,
    title: String,
    size: DVec2,
}

impl<'r> Live<'r> {
    pub fn new(window: Window, application: Application, recording: &'r mut Recording) -> Self {
        let view = View { window, title: application.title().to_owned(), size: application.size() };
        Self { view, application, recording }
    }

    /// Runs on the window's own events until it is closed.
    pub fn play(mut self) -> Outcome {
        while let Some(event) = self.view.next_event() {
            let period = event.period(self.view.window.time());
            self.recording.write(&period)?;
            self.step(&period)?;
        }
        Ok(())
    }

    /// The same, but an edit replaces the program, and a failure only makes it wait for one.
    pub fn play_watching(mut self, mut watch: Watch) -> Outcome {
        // The program's time stands still while it waits or is reloaded.
        let (mut t, mut stood_still, mut is_running) = (0.0, 0.0, true);
        while let Some(event) = self.view.next_event() {
            if event == Event::Frame {
                let began = Instant::now();
                if is_running {
                    t = f64::max(t, self.view.window.time() - stood_still);
                } else {
                    stood_still = self.view.window.time() - t;
                }
                if let Some(reloaded) = watch.poll() {
                    is_running |= self.adopt(reloaded).map_err(report).is_ok();
                    stood_still += began.elapsed().as_secs_f64();
                }
                if !is_running {
                    continue;
                }
            }
            // Input is kept even while it waits, or the next program would miss a key's release.
            let period = event.period(t);
            self.recording.write(&period)?;
            if is_running && let Err(error) = self.step(&period) {
                report(error);
                say("Waiting for an edit.");
                is_running = false;
            }
            watch.remember(period);
        }
        Ok(())
    }

    fn step(&mut self, period: &Period) -> Outcome {
        self.application.step(period)?;
        if period.sample { self.view.show(&mut self.application) } else { Ok(()) }
    }

    /// Changes to a reloaded program, if it can be shown.
    fn adopt(&mut self, reloaded: Outcome<Application>) -> Outcome {
        let mut application = reloaded?;
        self.view.show(&mut application)?;
        self.application = application;
        say("Reloaded.");
        Ok(())
    }

    /// Runs on given periods, each when its time has come, until they end or the window is closed.
    pub fn replay(mut self, source: &PeriodSource) -> Outcome {
        let (periods, mut turn) = (read_ahead(source.clone(), self.application.program.clone()), Instant::now());
        loop {
            let period = match periods.recv_timeout(WAIT) {
                Ok(period) => Some(period?),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => return self.view.show(&mut self.application),
            };
            let (due, mut is_idle) = (period.as_ref().map_or(0.0, |period| period.t), period.is_none());
            while is_idle || self.view.window.time() < due || turn.elapsed() > TURN {
                if !std::iter::from_fn(|| self.view.window.next_event()).any(|event| event == Event::Frame) {
                    return Ok(());
                }
                self.view.show(&mut self.application)?;
                (turn, is_idle) = (Instant::now(), false);
            }
            if let Some(period) = period {
                self.recording.write(&period)?;
                self.application.step(&period)?;
            }
        }
    }
}

/// Reads on another thread, so that the window stays alive while a pipe is silent.
fn read_ahead(source: PeriodSource, program: Program) -> Receiver<Outcome<Period>> {
    let (sender, receiver) = sync_channel(AHEAD);
    std::thread::spawn(move || {
        let mut periods = source.open(&program).unwrap_or_else(|error| Box::new([Err(error)].into_iter()));
        periods.try_for_each(|period| sender.send(period)).ok();
    });
    receiver
}

impl View {
    /// The next event, for a program that will be told of it.
    fn next_event(&mut self) -> Option<Event> {
        let event = self.window.next_event()?;
        if let Event::Resize(size) = event {
            self.size = size;
        }
        Some(event)
    }

    fn show(&mut self, application: &mut Application) -> Outcome {
        if self.title != application.title() {
            self.title = application.title().to_owned();
            self.window.set_title(&self.title);
        }
        if self.size != application.size() {
            self.window.request_size(application.size())?;
            self.size = application.size();
        }
        application.draw(|frames| self.window.show(frames))
    }
}
