//! The points of `bench/programs/mandelbrot.tesel`, in a plain loop.

use crate::{Pool, Round, digest};

pub const COLUMNS: usize = 1_025;
pub const ROWS: usize = 769;

/// How far the picture has moved in a round.
pub fn shift(round: u64) -> f64 {
    round as f64 * 1e-4
}

fn escape((re, im): (f64, f64), by: f64) -> u64 {
    let (re, im) = (re + by, im + by);
    let (mut x, mut y, mut steps) = (0.0, 0.0, 0);
    while steps < 1000 && x * x + y * y < 4.0 {
        (x, y) = (x * x - y * y + re, 2.0 * x * y + im);
        steps += 1;
    }
    steps
}

pub(crate) fn twin(pool: Pool) -> Round<'static> {
    let point = |n| {
        ((n % COLUMNS) as f64 * 3.1 / (COLUMNS - 1) as f64 - 2.1, 1.5 - (n / COLUMNS) as f64 * 3.0 / (ROWS - 1) as f64)
    };
    let points: Vec<(f64, f64)> = (0..COLUMNS * ROWS).map(point).collect();
    Box::new(move |round| digest(pool.map(&points, |&c| escape(c, shift(round)))))
}
