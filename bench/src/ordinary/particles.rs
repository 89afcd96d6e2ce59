//! The twin of `particles.tesel`.

use glam::DVec2;

use super::Twin;
use crate::race::digest;

const DT: f64 = 1.0 / 60.0;

struct Spark {
    pos: DVec2,
    vel: DVec2,
    age: f64,
    life: f64,
}

fn chance(n: i64, salt: i64) -> f64 {
    ((n * 7919 + salt * 104_729) % 1000) as f64 / 1000.0
}

fn spark(n: i64) -> Spark {
    let vel = DVec2::new(chance(n, 1) * 4.0 - 2.0, 6.0 + chance(n * 3, 2) * 6.0);
    Spark { pos: DVec2::ZERO, vel, age: 0.0, life: 1.0 + chance(n * 7, 3) * 2.0 }
}

pub fn twin() -> Twin {
    let (mut sparks, mut born) = (Vec::<Spark>::new(), 0);
    Box::new(move |_| {
        sparks.retain_mut(|s| {
            s.pos += s.vel * DT;
            s.vel += DVec2::new(0.0, -9.8) * DT;
            s.age += DT;
            s.age < s.life && s.pos.y >= 0.0
        });
        sparks.extend((born..born + 200).map(spark));
        born += 200;
        let height: f64 = sparks.iter().filter(|s| s.vel.y > 0.0).map(|s| s.pos.y).sum();
        digest([sparks.len() as u64, height.to_bits()])
    })
}
