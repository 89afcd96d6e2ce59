//! `--watch`.
//!
//! The files are read a few times a second and compared. Unlike notifications and times of change, that
//! misses no way of saving, on any file system.

use std::time::{Duration, Instant};

use tesel::{Files, Period};

use super::{Application, Run};
use crate::command::error::Outcome;

const INTERVAL: Duration = Duration::from_millis(200);

pub struct Watch<'r> {
    run: &'r Run,
    /// The files as they were at the last attempt to load them.
    seen: Files,
    looked: Instant,
    history: Vec<Period>,
    /// False after a failure, until an edit mends it.
    pub is_running: bool,
    /// The program's time, which stands still during a wait or a reload. The window's time is `stood_still` ahead.
    pub time: f64,
    stood_still: f64,
}

impl<'r> Watch<'r> {
    pub fn new(run: &'r Run, seen: Files) -> Self {
        let looked = Instant::now();
        Self { run, seen, looked, history: Vec::new(), is_running: true, time: 0.0, stood_still: 0.0 }
    }

    /// Follows the window to a frame at `t`. If a file has changed, `adopt` says whether the new program runs.
    pub fn frame(&mut self, t: f64, adopt: impl FnOnce(Outcome<Application>) -> bool) {
        let began = Instant::now();
        if self.is_running {
            self.time = f64::max(self.time, t - self.stood_still);
        } else {
            self.stood_still = t - self.time;
        }
        if let Some(reloaded) = self.poll() {
            self.is_running |= adopt(reloaded);
            self.stood_still += began.elapsed().as_secs_f64();
        }
    }

    pub fn remember(&mut self, period: Period) {
        self.history.push(period);
    }

    /// If a file has changed, the new program after all the periods so far.
    fn poll(&mut self) -> Option<Outcome<Application>> {
        if self.looked.elapsed() < INTERVAL {
            return None;
        }
        self.looked = Instant::now();
        if self.seen.are_unchanged() {
            return None;
        }
        self.seen = Files::new();
        let started = self.run.start(&self.seen);
        Some(started.and_then(|mut application| {
            self.history.iter().try_for_each(|period| application.step(period)).map(|()| application)
        }))
    }
}
