//! The flock of `examples/boids.tesel`.

use glam::DVec2;

use crate::{Pool, Round, digest, random};

pub const COUNT: usize = 1_500;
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

fn hatch(n: u64) -> Boid {
    let draw = |k| DVec2::new(random(2016, 4 * n + k), random(2016, 4 * n + k + 1));
    Boid { pos: draw(0) * SIZE, vel: draw(2) * 2.0 - DVec2::ONE }
}

pub(crate) fn twin(pool: Pool) -> Round<'static> {
    let step = move |flock: &[Boid]| pool.map(flock, |boid| boid.moved(flock));
    // A collection also steps in the start period.
    let mut flock = step(&Vec::from_iter((0..COUNT as u64).map(hatch)));
    Box::new(move |_| {
        flock = step(&flock);
        digest(flock.iter().flat_map(|boid| [boid.pos.x, boid.pos.y, boid.vel.x, boid.vel.y]).map(f64::to_bits))
    })
}
