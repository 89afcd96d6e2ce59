//! The two workloads of the dissertation's chapter 7, at its sizes.

use std::time::Instant;

use crate::numeric::{Program, boids_program, mandelbrot_program};
use crate::race::{median, medians};
use crate::{heap, tesel};

/// The dissertation's points go from edge to edge of 1024 by 768, in steps of `stride`. Gives their number too.
fn with_stride(stride: f64) -> (Program, usize) {
    let (columns, rows) = ((1024.0 / stride) as usize + 1, (768.0 / stride) as usize + 1);
    (mandelbrot_program(columns, rows), columns * rows)
}

/// The most heap that building a program and running a period take, in MB.
fn megabytes(program: &Program) -> isize {
    heap::measure(|| program.on_threads(1)(0)).1.peak / 1_000_000
}

pub fn building_groups() {
    let (program, groups) = with_stride(1.0);
    let building = (0..5).map(|_| {
        let (start, _built) = (Instant::now(), tesel::start(&program.text, 1));
        start.elapsed()
    });
    println!(
        "\nMandelbrot's {groups} groups, from source text to the end of the start period: {:.0?}; heap at most {} MB",
        median(building.collect()),
        megabytes(&program)
    );
}

/// Table 7.1.
pub fn boids() {
    println!("\nBoids: median of 1,000 periods, on one thread and on two");
    for count in [25, 50, 75, 100, 300, 600, 900, 1200, 1500] {
        let program = boids_program(count);
        let times = medians(1000, &mut [("one", program.on_threads(1)), ("two", program.on_threads(2))]);
        println!("  {count:>5} {:>10.2?} {:>10.2?}", times[0], times[1]);
    }
}

/// Table 7.2.
pub fn mandelbrot() {
    println!("\nMandelbrot by stride: groups, heap, and the median of 7 periods on one thread and on two");
    for stride in [0.9, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0] {
        let (program, groups) = with_stride(stride);
        let times = medians(7, &mut [("one", program.on_threads(1)), ("two", program.on_threads(2))]);
        println!("  {stride:>4.1} {groups:>8} {:>5} MB {:>10.2?} {:>10.2?}", megabytes(&program), times[0], times[1]);
    }
}
