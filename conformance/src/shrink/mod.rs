//! Makes a counterexample small.

mod periods;
mod value;

pub(crate) use periods::{simpler_periods, with_scaled_times};
use tesel_lang::Period;
pub(crate) use value::{Shape, parts, replaced, scalars, simpler_values, weight};

/// Something that has simpler versions.
pub(crate) trait Shrink: Clone {
    /// Simpler versions, largest reduction first. Each is smaller by some measure, so that shrinking ends.
    fn simpler(&self) -> impl Iterator<Item = Self> + use<Self>;

    /// Whether this version is valid input, such as a program that still compiles.
    fn is_sound(&self) -> bool {
        true
    }
}

/// A version of `start` that is still `wrong`, and that has no simpler version that is `wrong`.
pub(crate) fn minimise<T: Shrink>(start: T, mut wrong: impl FnMut(&T) -> bool) -> T {
    minimise_by(start, T::simpler, |candidate| candidate.is_sound() && wrong(candidate))
}

pub(crate) fn minimise_by<T, I: IntoIterator<Item = T>>(
    start: T,
    simpler: impl Fn(&T) -> I,
    mut wrong: impl FnMut(&T) -> bool,
) -> T {
    // After a success the search goes on from the same position, since what came before was just tried.
    let (mut best, mut from) = (start, 0);
    loop {
        match simpler(&best).into_iter().enumerate().skip(from).find(|(_, candidate)| wrong(candidate)) {
            Some((position, candidate)) => (best, from) = (candidate, position),
            None if from == 0 => return best,
            None => from = 0,
        }
    }
}

impl Shrink for Vec<Period> {
    fn simpler(&self) -> impl Iterator<Item = Self> + use<> {
        simpler_periods(self, None)
    }
}

/// Copies of `items` with one chunk removed: all of it, then each half, each quarter, and so on down to each item.
fn shorter<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let sizes = std::iter::successors(Some(items.len()), |size| Some(size / 2)).take_while(|&size| size > 0);
    let cuts = sizes
        .flat_map(|size| (0..items.len()).step_by(size).rev().map(move |start| (start, items.len().min(start + size))));
    cuts.map(|(start, end)| [&items[..start], &items[end..]].concat()).collect()
}

/// Half of `n`, three quarters of `n` and so on, so that shrinking is a binary search.
pub(crate) fn nearer_zero(n: i64) -> impl Iterator<Item = i64> {
    std::iter::successors(Some(n / 2), |step| Some(step / 2)).take_while(|&step| step != 0).map(move |step| n - step)
}
