//! The journal that the fuzzing process writes for its supervisor: a small file for each worker.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// What a worker is doing.
#[derive(Clone, Copy, PartialEq)]
pub struct Entry {
    pub seed: u64,
    /// How many cases, or tries at shrinking, the worker has begun.
    pub begun: u64,
}

pub struct Journal(Vec<Mutex<(File, u64)>>);

impl Journal {
    pub fn create(folder: &Path, workers: usize) -> io::Result<Self> {
        let page = |worker: usize| Ok(Mutex::new((File::create(folder.join(format!("{worker}.seed")))?, 0)));
        (0..workers).map(page).collect::<io::Result<_>>().map(Self)
    }

    pub fn begin(&self, worker: usize, seed: u64) {
        let (file, begun) = &mut *self.0[worker].lock().unwrap_or_else(PoisonError::into_inner);
        *begun += 1;
        // The campaign is worth running even if its journal cannot be written.
        file.rewind().and_then(|()| file.write_all([seed, *begun].map(u64::to_le_bytes).as_flattened())).ok();
    }

    pub fn read(folder: &Path) -> Vec<Entry> {
        let pages = (0..).map_while(|worker| fs::read(folder.join(format!("{worker}.seed"))).ok());
        let entry = |bytes: Vec<u8>| match bytes.as_chunks() {
            (&[seed, begun], _) => Some(Entry { seed: u64::from_le_bytes(seed), begun: u64::from_le_bytes(begun) }),
            _ => None,
        };
        pages.filter_map(entry).collect()
    }
}
