//! The flock of `examples/boids.tesel`, beside the same arithmetic in Rust.

use glam::DVec2;
use rayon::prelude::*;
use tesel_lang::Period;

use crate::race::{Round, digest, medians, race};
use crate::tesel;

const SIZE: DVec2 = DVec2::new(1024.0, 768.0);
const RADIUS: f64 = 11.0;
const MAX_SPEED: f64 = 2.0;
const MAX_FORCE: f64 = 0.05;

#[derive(Clone, Copy)]
struct Boid {
    pos: DVec2,
    vel: DVec2,
}

fn limit(v: DVec2, most: f64) -> DVec2 {
    if v.length() > most { v / v.length() * most } else { v }
}

fn wrap(x: f64, extent: f64) -> f64 {
    match x {
        _ if x < -RADIUS => extent + RADIUS,
        _ if x > extent + RADIUS => -RADIUS,
        _ => x,
    }
}

impl Boid {
    fn mean_near(&self, flock: &[Boid], reach: f64, pull: impl Fn(&Boid, f64) -> DVec2) -> Option<DVec2> {
        let (mut total, mut count) = (DVec2::ZERO, 0);
        for other in flock {
            let apart = self.pos.distance(other.pos);
            if apart > 0.0 && apart < reach {
                total += pull(other, apart);
                count += 1;
            }
        }
        (count > 0).then(|| total / f64::from(count))
    }

    fn steer(&self, wish: Option<DVec2>) -> DVec2 {
        match wish {
            Some(direction) if direction.length() > 0.0 => {
                limit(direction / direction.length() * MAX_SPEED - self.vel, MAX_FORCE)
            }
            _ => DVec2::ZERO,
        }
    }

    fn moved(&self, flock: &[Boid]) -> Boid {
        let separation = self.mean_near(flock, 2.5 * RADIUS, |other, apart| (self.pos - other.pos) / (apart * apart));
        let alignment = self.mean_near(flock, 5.0 * RADIUS, |other, _| other.vel);
        let cohesion = self.mean_near(flock, 6.0 * RADIUS, |other, _| other.pos - self.pos);
        let push = self.steer(separation) * 2.0 + self.steer(alignment) * 1.5 + self.steer(cohesion) * 1.0;
        let vel = limit(self.vel + push, MAX_SPEED);
        let pos = self.pos + vel;
        Boid { pos: DVec2::new(wrap(pos.x, SIZE.x), wrap(pos.y, SIZE.y)), vel }
    }
}

fn text(count: usize) -> String {
    format!("import \"examples/boids.tesel\"\nmkGroup(collect(map(boids.hatch, range(0, {count})), boids.move))")
}

fn in_tesel(count: usize, threads: usize) -> Round<'static> {
    tesel::contender(&text(count), threads, |round| Period::sampled(round as f64 + 1.0))
}

/// It starts from the flock as Tesel's start period leaves it.
fn in_rust(count: usize, step: impl Fn(&[Boid]) -> Vec<Boid> + 'static) -> Round<'static> {
    let start = tesel::floats(&tesel::start(&text(count), 1).1);
    let mut flock: Vec<Boid> =
        start.chunks(4).map(|x| Boid { pos: DVec2::from_slice(x), vel: DVec2::from_slice(&x[2..]) }).collect();
    Box::new(move |_| {
        flock = step(&flock);
        digest(flock.iter().flat_map(|boid| [boid.pos.x, boid.pos.y, boid.vel.x, boid.vel.y]).map(f64::to_bits))
    })
}

pub fn beside_rust() {
    let pool = tesel::two_threads();
    race(
        "Boids, 1,500",
        200,
        (1, "a period"),
        &mut [
            ("Tesel, one thread", in_tesel(1500, 1)),
            ("plain Rust", in_rust(1500, |flock| flock.iter().map(|boid| boid.moved(flock)).collect())),
            ("Tesel, two threads", in_tesel(1500, 2)),
            (
                "Rust with rayon, two threads",
                in_rust(1500, move |flock| pool.install(|| flock.par_iter().map(|boid| boid.moved(flock)).collect())),
            ),
        ],
    );
    race(
        "Boids, 25",
        20_000,
        (1, "a period"),
        &mut [("Tesel, one thread", in_tesel(25, 1)), ("Tesel, two threads", in_tesel(25, 2))],
    );
}

/// The sizes of the dissertation's table 7.1.
pub fn table() {
    println!("\nBoids: median of 1,000 periods, on one thread and on two");
    for count in [25, 50, 75, 100, 300, 600, 900, 1200, 1500] {
        let times = medians(1000, &mut [("one", in_tesel(count, 1)), ("two", in_tesel(count, 2))]);
        println!("  {count:>5} {:>10.2?} {:>10.2?}", times[0], times[1]);
    }
}
