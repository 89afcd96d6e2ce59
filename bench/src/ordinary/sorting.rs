//! The twin of `sorting.tesel`. It sorts as that does, and not by the standard library.

use super::Twin;
use crate::race::digest;

#[derive(Clone, Copy)]
struct Entry {
    player: i64,
    score: i64,
}

fn quicksort(xs: &[i64]) -> Vec<i64> {
    let [pivot, rest @ ..] = xs else { return Vec::new() };
    let (less, others): (Vec<i64>, Vec<i64>) = rest.iter().partition(|&x| x < pivot);
    let mut sorted = quicksort(&less);
    sorted.push(*pivot);
    sorted.extend(quicksort(&others));
    sorted
}

fn mergesort<T: Copy>(is_before: &impl Fn(&T, &T) -> bool, items: &[T]) -> Vec<T> {
    if items.len() < 2 {
        return items.to_vec();
    }
    let (first, second) = items.split_at(items.len() / 2);
    let (first, second) = (mergesort(is_before, first), mergesort(is_before, second));
    let (mut done, mut xs, mut ys) = (Vec::with_capacity(items.len()), &first[..], &second[..]);
    while let ([x, more_xs @ ..], [y, more_ys @ ..]) = (xs, ys) {
        if is_before(y, x) {
            done.push(*y);
            ys = more_ys;
        } else {
            done.push(*x);
            xs = more_xs;
        }
    }
    done.extend(xs.iter().chain(ys));
    done
}

pub fn twin() -> Twin {
    Box::new(|frame| {
        let entry = |player| Entry { player, score: (player * player * 31 + player * frame * 7) % 10_007 };
        let entries: Vec<Entry> = (0..2000).map(entry).collect();
        let best = mergesort(&|a: &Entry, b: &Entry| a.score > b.score, &entries);
        let scores = quicksort(&entries.iter().map(|entry| entry.score).collect::<Vec<_>>());
        digest([best[0].player, best[1000].player, scores[1000]].map(|n| n as u64))
    })
}
