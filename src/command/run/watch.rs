//! `--watch`.
//!
//! The files are read a few times a second and compared. Unlike notifications and times of change, that
//! misses no way of saving, on any file system.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use tesel::{Files, Period};

use super::{Application, Run};
use crate::command::error::Outcome;

const INTERVAL: Duration = Duration::from_millis(200);

pub struct Watch<'r> {
    run: &'r Run,
    /// The files as they were at the last attempt to load them.
    seen: HashMap<PathBuf, Option<String>>,
    looked: Instant,
    history: Vec<Period>,
}

impl<'r> Watch<'r> {
    pub fn new(run: &'r Run, files: &Files) -> Self {
        Self { run, seen: contents(files, files.paths()), looked: Instant::now(), history: Vec::new() }
    }

    pub fn remember(&mut self, period: Period) {
        self.history.push(period);
    }

    /// If a file has changed, the new program after all the periods so far.
    pub fn poll(&mut self) -> Option<Outcome<Application>> {
        if self.looked.elapsed() < INTERVAL {
            return None;
        }
        self.looked = Instant::now();
        if contents(&Files::new(), self.seen.keys().cloned()) == self.seen {
            return None;
        }
        let files = Files::new();
        let started = self.run.start(&files);
        self.seen = contents(&files, files.paths());
        Some(started.and_then(|mut application| {
            self.history.iter().try_for_each(|period| application.step(period)).map(|()| application)
        }))
    }
}

/// `files` reads each file once, so it gives what was compiled from it even if that has changed since.
fn contents(files: &Files, paths: impl IntoIterator<Item = PathBuf>) -> HashMap<PathBuf, Option<String>> {
    paths.into_iter().map(|path| (path.clone(), files.read(path).ok().map(|source| source.text().into()))).collect()
}
