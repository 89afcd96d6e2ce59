//! Things that are made once and kept while they are used.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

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
    /// Polygons cut into triangles so far.
    pub tessellations: usize,
    /// Bytes sent to the GPU so far.
    pub bytes_sent: usize,
    /// The time spent so far in making those bytes, before the driver has them.
    pub packing: Duration,
}

pub(crate) struct Cache<K, V> {
    /// Each value, with the number of sweeps that it survives unless it is used again.
    entries: FxHashMap<K, (V, usize)>,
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
        Self { entries: FxHashMap::default(), made: 0 }
    }
}

impl Keep {
    fn sweeps(self) -> usize {
        match self {
            Self::WhileUsed => 1,
            Self::AWhile => 300,
        }
    }
}

impl<K: Eq + Hash, V> Cache<K, V> {
    pub fn get(&mut self, key: K, keep: Keep, make: impl FnOnce() -> Result<V, Error>) -> Result<V, Error>
    where
        V: Clone,
    {
        match self.find(&key, keep) {
            Some(value) => Ok(value.clone()),
            None => Ok(self.insert(key, keep, make()?).clone()),
        }
    }

    /// An entry that is there counts as used.
    #[inline]
    pub fn find(&mut self, key: &K, keep: Keep) -> Option<&V> {
        let (value, sweeps) = self.entries.get_mut(key)?;
        *sweeps = keep.sweeps();
        Some(value)
    }

    pub fn insert(&mut self, key: K, keep: Keep, value: V) -> &V {
        self.made += 1;
        &self.entries.entry(key).insert_entry((value, keep.sweeps())).into_mut().0
    }

    /// Ends a scene.
    pub fn sweep(&mut self) {
        self.sweep_unless(|_| false);
    }

    /// Ends a scene, but keeps what `is_held` by something that was itself found in a cache, and so did not ask for it.
    pub fn sweep_unless(&mut self, is_held: impl Fn(&V) -> bool) {
        self.entries
            .retain(|_, (value, sweeps)| sweeps.checked_sub(1).map(|left| *sweeps = left).is_some() || is_held(value));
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

/// A key that is compared by its address, for what is too large to hash. Holding it keeps the address from reuse.
pub(crate) struct ByAddress<T>(pub Arc<T>);

impl<T> PartialEq for ByAddress<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for ByAddress<T> {}

impl<T> Hash for ByAddress<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}
