//! The programs of `bench/programs/numeric.tesel`. Round `n` is the frame at `n + 1` seconds.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use crate::{Pool, Round, digest, random};

pub const BODIES: usize = 1_500;
pub const CELLS: usize = 20_000;
pub const ROUNDS: usize = 100;
pub const PATHS: u64 = 10_000;
/// The side of a square picture.
pub const SIDE: usize = 400;

fn attract(all: &[(DVec2, DVec2)], pool: &Pool) -> Vec<(DVec2, DVec2)> {
    let pull = |d: DVec2| {
        let r = d.x * d.x + d.y * d.y + 0.01;
        d * (1.0 / (r * r.sqrt()))
    };
    let step = |&(pos, vel): &(DVec2, DVec2)| {
        let vel = vel + all.iter().fold(DVec2::ZERO, |sum, &(other, _)| sum + pull(other - pos)) * 0.01;
        (pos + vel * 0.01, vel)
    };
    pool.map(all, step)
}

fn spread(heat: &[f64]) -> Vec<f64> {
    let last = heat.len() - 1;
    (0..heat.len())
        .map(|i| heat[i] + 0.25 * (heat[i.saturating_sub(1)] - 2.0 * heat[i] + heat[last.min(i + 1)]))
        .collect()
}

pub(crate) fn gravity(pool: Pool) -> Round<'static> {
    let start: Vec<_> = (0..BODIES).map(|n| (DVec2::new((n % 37) as f64, (n / 37) as f64), DVec2::ZERO)).collect();
    // A collection also steps in the start period.
    let mut bodies = attract(&start, &pool);
    Box::new(move |_| {
        bodies = attract(&bodies, &pool);
        digest(bodies.iter().flat_map(|(pos, vel)| [pos.x, pos.y, vel.x, vel.y]).map(f64::to_bits))
    })
}

pub(crate) fn rod() -> Round<'static> {
    let mut heat: Vec<f64> = (0..CELLS).map(|i| (i % 101) as f64).collect();
    Box::new(move |_| {
        (0..ROUNDS).for_each(|_| heat = spread(&heat));
        heat.iter().fold(0.0, |sum, x| sum + x * x).to_bits()
    })
}

/// The sum of a picture's pixels, each of which is a function of the time and of a place from -1 to 1.
fn picture(pixel: impl Fn(f64, DVec2) -> f64 + 'static) -> Round<'static> {
    let place = |i: usize| DVec2::new((i % SIDE) as f64, (i / SIDE) as f64) * (2.0 / SIDE as f64) - DVec2::ONE;
    Box::new(move |round| (0..SIDE * SIDE).fold(0.0, |sum, i| sum + pixel(round as f64 + 1.0, place(i))).to_bits())
}

pub(crate) fn sines() -> Round<'static> {
    picture(|t, p| {
        libm::sin(10.0 * p.x + t) + libm::cos(7.0 * p.y - t) + libm::sin(12.0 * p.length() + 5.0 * p.x * p.y + t)
    })
}

pub(crate) fn rays() -> Round<'static> {
    let sphere = |n: i32| {
        let centre = DVec3::new(f64::from(n % 6) - 2.5, f64::from(n / 6) - 1.5, 4.0 + f64::from(n % 5) * 0.5);
        (centre, 0.3 + f64::from(n % 3) * 0.1)
    };
    let spheres: Vec<(DVec3, f64)> = (0..24).map(sphere).collect();
    picture(move |t, p| {
        let (eye, way) = (DVec3::new(0.01 * t, 0.0, 0.0), p.extend(1.0) / p.extend(1.0).length());
        let mut nearest: Option<(f64, DVec3)> = None;
        for &(centre, radius) in &spheres {
            let (to, along) = (centre - eye, (centre - eye).dot(way));
            let inside = radius * radius - (to.dot(to) - along * along);
            if inside >= 0.0 && nearest.is_none_or(|(best, _)| along - inside.sqrt() < best) {
                nearest = Some((along - inside.sqrt(), centre));
            }
        }
        nearest.map_or(0.1, |(distance, centre)| {
            let normal = eye + way * distance - centre;
            (normal / normal.length()).dot(DVec3::new(0.6, 0.0, -0.8)).max(0.0)
        })
    })
}

pub(crate) fn prices() -> Round<'static> {
    let normal = |seed, n: u64| {
        (-2.0 * libm::log(1.0 - random(seed, 2 * n))).sqrt() * libm::cos(2.0 * PI * random(seed, 2 * n + 1))
    };
    let last = move |seed, path: u64| {
        (0..12).fold(100.0, |price, month| price * libm::exp(0.002 + 0.06 * normal(seed, 12 * path + month)))
    };
    Box::new(move |round| {
        ((0..PATHS).fold(0.0, |sum, path| sum + (last(round + 1, path) - 105.0).max(0.0)) / PATHS as f64).to_bits()
    })
}

pub(crate) fn newton() -> Round<'static> {
    let times = |a: DVec2, b: DVec2| DVec2::new(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
    picture(move |t, p| {
        let mut z = p + DVec2::new(0.001 * t, 0.0);
        for count in 0..40 {
            let square = times(z, z);
            let error = times(square, z) - DVec2::X;
            if error.dot(error) < 1e-12 {
                return f64::from(count);
            }
            z -= times(error, DVec2::new(square.x, -square.y)) / (3.0 * square.dot(square));
        }
        40.0
    })
}
