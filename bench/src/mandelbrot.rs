//! The Mandelbrot set with a signal group for each point, beside a plain loop.

use std::time::Instant;

use rayon::prelude::*;
use tesel_lang::Period;

use crate::race::{Round, digest, median, medians, race};
use crate::{heap, tesel};

#[derive(Clone, Copy)]
struct Grid {
    columns: usize,
    rows: usize,
}

impl Grid {
    /// The dissertation's points: from edge to edge of 1024 by 768, in steps of `stride`.
    fn with_stride(stride: f64) -> Self {
        Self { columns: (1024.0 / stride) as usize + 1, rows: (768.0 / stride) as usize + 1 }
    }

    fn points(self) -> Vec<(f64, f64)> {
        let Self { columns, rows } = self;
        let point = |n| {
            (
                (n % columns) as f64 * 3.1 / (columns - 1) as f64 - 2.1,
                1.5 - (n / columns) as f64 * 3.0 / (rows - 1) as f64,
            )
        };
        (0..columns * rows).map(point).collect()
    }

    fn text(self) -> String {
        format!("import \"bench/programs/mandelbrot.tesel\"\nmandelbrot.picture({}, {})", self.columns, self.rows)
    }

    fn in_tesel(self, threads: usize) -> Round<'static> {
        tesel::contender(&self.text(), threads, |round| Period::unsampled(round as f64).with("shift", shift(round)))
    }

    /// The most heap that building it and running a period take, in MB.
    fn megabytes(self) -> isize {
        heap::measure(|| self.in_tesel(1)(0)).1.peak / 1_000_000
    }
}

fn shift(round: u64) -> f64 {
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

pub fn beside_rust() {
    let grid = Grid::with_stride(1.0);
    let (points, pool) = (grid.points(), tesel::two_threads());
    let plain = |round| digest(points.iter().map(|&c| escape(c, shift(round))).collect::<Vec<_>>());
    let shared =
        |round| digest(pool.install(|| points.par_iter().map(|&c| escape(c, shift(round))).collect::<Vec<_>>()));
    race(
        "Mandelbrot, 788,225 groups, 1,000 iterations",
        11,
        (1, "a period"),
        &mut [
            ("Tesel, one thread", grid.in_tesel(1)),
            ("plain Rust", Box::new(plain)),
            ("Tesel, two threads", grid.in_tesel(2)),
            ("Rust with rayon, two threads", Box::new(shared)),
        ],
    );
    let building = (0..5).map(|_| {
        let (start, _built) = (Instant::now(), tesel::start(&grid.text(), 1));
        start.elapsed()
    });
    println!(
        "  from source text to the end of the start period: {:.0?}; heap at most {} MB",
        median(building.collect()),
        grid.megabytes()
    );
}

/// The sizes of the dissertation's table 7.2.
pub fn table() {
    println!("\nMandelbrot by stride: groups, heap, and the median of 7 periods on one thread and on two");
    for stride in [0.9, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0] {
        let grid = Grid::with_stride(stride);
        let times = medians(7, &mut [("one", grid.in_tesel(1)), ("two", grid.in_tesel(2))]);
        println!(
            "  {stride:>4.1} {:>8} {:>5} MB {:>10.2?} {:>10.2?}",
            grid.columns * grid.rows,
            grid.megabytes(),
            times[0],
            times[1]
        );
    }
}
