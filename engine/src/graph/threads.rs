//! Whether to share work among threads, decided from what it has cost before.

use std::cell::Cell;
use std::error::Error;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::Instant;

use rayon::{Scope, ThreadPool, ThreadPoolBuilder};

/// Waking other threads and waiting for them costs tens of microseconds, so less work than this stays on one.
const LEAST_SHARED_NANOS: f32 = 150_000.0;
/// A call this quick costs about as much as setting it aside for a batch.
const CHEAP_NANOS: f32 = 150.0;
/// How many short loops go unmeasured after each measurement.
const TRUSTED_LOOPS: u32 = 15;
/// What fetching a value is taken to cost, and the fewest that are ever shared.
const FETCH_NANOS: f32 = 2.0;
const LEAST_FILLED: usize = 32;
/// Shared work is cut into this many pieces for each thread, to even out their loads.
const PIECES_PER_THREAD: usize = 16;

/// The threads that a run may use. Their number never changes a result, so where the system allows fewer, it goes on
/// with those. Clones share one pool.
#[derive(Clone, Debug, Default)]
pub struct Threads {
    /// `None` is rayon's current pool.
    own: Option<Arc<OwnPool>>,
    always_share: bool,
    uses: Arc<AtomicU64>,
}

/// One sharing of work. Whatever a thread makes during it, no other thread sees until it is over.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Section {
    /// What has a lower stamp is older than the section, so other threads may see it.
    pub floor: u32,
    /// The stamp for what is made in it.
    pub stamp: u32,
}

thread_local!(static SECTION: Cell<Section> = const { Cell::new(Section::NONE) });

impl Section {
    /// No work is being shared.
    pub const NONE: Self = Self { floor: 0, stamp: 0 };

    /// The one that this thread is taking part in.
    #[inline]
    pub fn current() -> Self {
        SECTION.get()
    }

    pub fn is_under_way() -> bool {
        Self::current().floor != Self::NONE.floor
    }

    /// Once the stamps have run out, everything counts as older.
    fn next() -> Self {
        static BEGUN: AtomicU64 = AtomicU64::new(1);
        let floor = u32::try_from(BEGUN.fetch_add(1, Relaxed)).unwrap_or(u32::MAX);
        Self { floor, stamp: if floor == u32::MAX { 0 } else { floor } }
    }
}

/// Threads that are started when they are first needed.
#[derive(Debug)]
struct OwnPool {
    /// With the caller.
    count: usize,
    helpers: OnceLock<Option<ThreadPool>>,
}

/// What stands in for rayon's global pool if the system will not start all of that.
static SMALLER_POOL: LazyLock<Option<OwnPool>> = LazyLock::new(|| {
    // An error with no source says only that the pool has been started before.
    let is_refused = ThreadPoolBuilder::new().build_global().is_err_and(|error| error.source().is_some());
    is_refused.then(|| OwnPool::new(std::thread::available_parallelism().map_or(1, usize::from)))
});

impl OwnPool {
    fn new(count: usize) -> Self {
        Self { count: count.max(1), helpers: OnceLock::new() }
    }

    /// As many as the system allows, which may be none.
    fn helpers(&self) -> Option<&ThreadPool> {
        let mut counts =
            std::iter::successors(Some(self.count - 1), |count| Some(count / 2)).take_while(|&count| count > 0);
        let start = || counts.find_map(|count| ThreadPoolBuilder::new().num_threads(count).build().ok());
        self.helpers.get_or_init(start).as_ref()
    }
}

impl Threads {
    /// Rayon's current pool, which by default has a thread for each core.
    pub fn all() -> Self {
        Self::default()
    }

    /// The caller, and a pool of `count - 1` more threads that is started when it is first needed.
    pub fn exactly(count: usize) -> Self {
        Self { own: Some(Arc::new(OwnPool::new(count))), ..Self::default() }
    }

    /// The same threads, with a count of uses of their own.
    pub(super) fn for_a_run(self, always_share: bool) -> Self {
        Self { always_share, uses: Arc::default(), ..self }
    }

    pub(super) fn uses(&self) -> u64 {
        self.uses.load(Relaxed)
    }

    fn own(&self) -> Option<&OwnPool> {
        self.own.as_deref().or_else(|| rayon::current_thread_index().map_or_else(|| SMALLER_POOL.as_ref(), |_| None))
    }

    pub(crate) fn count(&self) -> usize {
        self.own().map_or_else(rayon::current_num_threads, |pool| pool.count)
    }

    /// Whether there are other threads, and they are not already sharing this one's work.
    pub(crate) fn are_idle(&self) -> bool {
        !Section::is_under_way() && self.count() > 1
    }

    /// Whether `count` items are so quick, by `meter`, that they need be neither shared nor measured.
    pub(super) fn may_ignore(&self, meter: &Meter, count: usize) -> bool {
        !self.always_share && meter.trusts(count)
    }

    /// How many of `count` items to run alone, if `meter` has yet to learn what one costs.
    pub(crate) fn trial(&self, meter: &Meter, count: usize) -> usize {
        if self.always_share || meter.nanos() != 0.0 { 0 } else { (count / 16).clamp(1, 64).min(count) }
    }

    /// Whether sharing `items` that take `nanos` in all is quicker than doing them here.
    pub(crate) fn pay_for(&self, items: usize, nanos: f32) -> bool {
        items > 1 && (self.always_share || nanos > LEAST_SHARED_NANOS) && self.count() > 1
    }

    /// Cuts a range that takes `nanos`, out of `total` for all the work that is being shared.
    pub(crate) fn cut(
        &self,
        range: Range<usize>,
        nanos: f32,
        total: f32,
    ) -> impl Iterator<Item = Range<usize>> + use<> {
        let share = if total > 0.0 { nanos / total } else { 1.0 };
        let pieces = ((self.count() * PIECES_PER_THREAD) as f32 * share).ceil().max(1.0) as usize;
        // Whole multiples of 16 keep vector lanes full.
        let size = match range.len().div_ceil(pieces).max(1) {
            size if range.len() >= 32 * self.count() => size.next_multiple_of(16),
            size if range.len() >= 16 * self.count() => size.next_multiple_of(8),
            size => size,
        };
        range.clone().step_by(size).map(move |start| start..range.end.min(start + size))
    }

    /// Writes every slot, each with `item` of its position, which only fetches a value.
    pub(crate) fn fill<T: Send>(&self, slots: &mut [MaybeUninit<T>], item: impl Fn(usize) -> T + Sync) {
        let write = |first: usize, slots: &mut [MaybeUninit<T>]| {
            (first..).zip(slots).for_each(|(position, slot)| _ = slot.write(item(position)))
        };
        if slots.len() < LEAST_FILLED || !self.pay_for(slots.len(), FETCH_NANOS * slots.len() as f32) {
            return write(0, slots);
        }
        let size = slots.len().div_ceil(self.count() * PIECES_PER_THREAD);
        let pieces: Vec<_> = (0..).step_by(size).zip(slots.chunks_mut(size).map(Mutex::new)).collect();
        self.share::<_, ()>(&pieces, |(first, slots), _| write(*first, &mut slots.lock().expect("it is taken once")));
    }

    /// Hands out the pieces in order. Each thread adds to a list of its own, and the result is those lists joined.
    ///
    /// The caller works too. Were it to sleep, two helpers could be woken on its core while another stood idle.
    pub(crate) fn share<P: Sync, T: Send>(&self, pieces: &[P], work: impl Fn(&P, &mut Vec<T>) + Sync) -> Vec<T> {
        self.uses.fetch_add(1, Relaxed);
        let (next, section) = (AtomicUsize::new(0), Section::next());
        let take_part = |list: &mut Vec<T>| {
            let outer = SECTION.replace(section);
            while let Some(piece) = pieces.get(next.fetch_add(1, Relaxed)) {
                work(piece, list);
            }
            SECTION.set(outer);
        };
        let mut lists: Vec<Vec<T>> = (0..self.count().min(pieces.len())).map(|_| Vec::new()).collect();
        let Some((own, others)) = lists.split_first_mut() else { return Vec::new() };
        match self.own().map(OwnPool::helpers) {
            Some(None) => take_part(own),
            pool => in_place_scope(pool.flatten(), |scope| {
                others.iter_mut().for_each(|list| scope.spawn(|_| take_part(list)));
                take_part(own);
            }),
        }
        lists.into_iter().flatten().collect()
    }
}

fn in_place_scope<'s>(pool: Option<&ThreadPool>, work: impl FnOnce(&Scope<'s>)) {
    match pool {
        Some(pool) => pool.in_place_scope(work),
        None => rayon::in_place_scope(work),
    }
}

/// What one item of some work costs. Threads may race to update it; any of their figures will do.
#[derive(Default)]
pub(crate) struct Meter {
    /// The bits of an `f32`, which are zero until the first measurement.
    nanos: AtomicU32,
    trusted_loops: AtomicU32,
}

impl Meter {
    #[inline]
    pub fn nanos(&self) -> f32 {
        f32::from_bits(self.nanos.load(Relaxed))
    }

    #[inline]
    pub(super) fn is_costly(&self) -> bool {
        self.nanos() >= CHEAP_NANOS
    }

    /// Whether a loop of so many items is one of the short ones that go unmeasured.
    fn trusts(&self, items: usize) -> bool {
        let loops = self.trusted_loops.load(Relaxed);
        let is_trusted = loops > 0 && self.nanos() * (items as f32) < LEAST_SHARED_NANOS / 50.0;
        if is_trusted {
            self.trusted_loops.store(loops - 1, Relaxed);
        }
        is_trusted
    }

    /// Runs `work`, which has `items` items, and usually measures it.
    pub fn time<T>(&self, items: usize, work: impl FnOnce() -> T) -> T {
        if self.trusts(items) {
            work()
        } else {
            let old = self.nanos();
            let start = Instant::now();
            let result = work();
            let new = (start.elapsed().as_nanos() as f32 / items.max(1) as f32).max(0.01);
            self.nanos.store(if old > 0.0 { (old + new) / 2.0 } else { new }.to_bits(), Relaxed);
            self.trusted_loops.store(if old > 0.0 { TRUSTED_LOOPS } else { 0 }, Relaxed);
            result
        }
    }
}
