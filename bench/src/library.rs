//! The standard library beside Rust's, on one thread. Each round makes its data, and gives a sum that depends on the order.

use std::collections::BTreeMap;

use tesel_lang::Period;

use crate::race::{Round, race};
use crate::tesel;

const MILLION: i64 = 1_000_000;
const ENTRIES: i64 = 100_000;
const CELLS: i64 = 120_000;

fn scattered(round: u64, i: i64) -> i64 {
    let x = (i + 1_000_003 * round as i64).wrapping_mul(0x2545_f491_4f6c_dd1d);
    (x ^ (x >> 29)).wrapping_mul(0x1234_5678_9abc_def1) >> 20 & 0xff_ffff_ffff
}

fn checksum(items: impl IntoIterator<Item = i64>) -> u64 {
    items.into_iter().fold(0_i64, |total, item| total.wrapping_mul(31).wrapping_add(item)) as u64
}

fn beside(title: &str, function: &str, rounds: u64, in_rust: Round) {
    let text = format!(
        "import \"bench/programs/library.tesel\"  input round : Int  mkGroup(hold(0, lift(library.{function}, external(round))))"
    );
    let in_tesel = tesel::contender(&text, 1, |round| Period::sampled(0.0).with("round", round as i64));
    race(title, rounds, (1, "a round"), &mut [("Rust", in_rust), ("Tesel", in_tesel)]);
}

pub fn beside_rust() {
    let numbers = |round| {
        let mut all = Vec::from_iter((0..MILLION).map(|i| scattered(round, i) as f64));
        all.sort_by(f64::total_cmp);
        checksum(all.into_iter().map(|x| x as i64))
    };
    beside("Sorting a million numbers, beside sort_by", "numbers", 11, Box::new(numbers));

    let records = |round| {
        let mut all = Vec::from_iter((0..MILLION).map(|id| (id, scattered(round, id), id as f64)));
        all.sort_by_key(|&(_, score, _)| score);
        checksum(all.into_iter().map(|(id, _, weight)| id + weight as i64))
    };
    beside("Sorting a million records by a key", "records", 11, Box::new(records));

    let entries = |round| {
        let mut map = BTreeMap::new();
        (0..ENTRIES).for_each(|i| _ = map.insert(scattered(round, i), i));
        checksum((0..ENTRIES).map(|i| map.get(&scattered(round, i)).copied().unwrap_or(0)))
    };
    beside("100,000 inserts and look-ups, beside BTreeMap", "entries", 21, Box::new(entries));

    let cells = |round| {
        let mut grid = vec![0; CELLS as usize];
        (0..MILLION).for_each(|i| grid[(scattered(round, i) % CELLS) as usize] = i);
        checksum(grid)
    };
    beside("A million sets on a grid of 120,000, beside Vec", "cells", 41, Box::new(cells));
}
