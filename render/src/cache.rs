//! Things that are made once and kept while they are used.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use crate::Error;

/// What a canvas has done, and what it holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Statistics {
    /// Pictures drawn so far. A picture that repeats the previous picture is not drawn.
    pub pictures: usize,
    /// Draw calls in the last picture.
    pub draw_calls: usize,
    /// Pipelines, meshes, lists and images prepared so far.
    pub uploads: usize,
    /// Pipelines, meshes, lists and images that are held now.
    pub resident: usize,
}

pub(crate) struct Cache<K, V> {
    /// Each value, with the number of sweeps that it survives unless it is used again.
    entries: HashMap<K, (V, usize)>,
    made: usize,
}

/// How long an entry outlives its last use.
#[derive(Clone, Copy)]
pub(crate) enum Keep {
    /// Until a scene does not use the entry.
    WhileUsed,
    /// For a few seconds more: the entry is slow to make, and may belong to something that blinks.
    AWhile,
}

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self { entries: HashMap::new(), made: 0 }
    }
}

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    pub fn get(&mut self, key: K, keep: Keep, make: impl FnOnce() -> Result<V, Error>) -> Result<V, Error> {
        let (value, sweeps) = match self.entries.entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let value = make()?;
                self.made += 1;
                entry.insert((value, 0))
            }
        };
        *sweeps = match keep {
            Keep::WhileUsed => 1,
            Keep::AWhile => 300,
        };
        Ok(value.clone())
    }

    /// Ends a scene.
    pub fn sweep(&mut self) {
        self.entries.retain(|_, (_, sweeps)| sweeps.checked_sub(1).map(|left| *sweeps = left).is_some());
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// How many values have ever been made.
    pub fn made(&self) -> usize {
        self.made
    }
}
