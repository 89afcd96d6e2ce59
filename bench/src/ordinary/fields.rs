//! The twin of `fields.tesel`.

use glam::DVec2;

use super::Twin;

type Field = Box<dyn Fn(DVec2) -> f64>;

fn circle(radius: f64) -> Field {
    Box::new(move |p| p.length() - radius)
}

fn moved(by: DVec2, field: Field) -> Field {
    Box::new(move |p| field(p - by))
}

fn hollow(width: f64, field: Field) -> Field {
    Box::new(move |p| field(p).abs() - width)
}

fn union(a: Field, b: Field) -> Field {
    Box::new(move |p| a(p).min(b(p)))
}

fn bubble(frame: i64, n: i64) -> Field {
    let ball = circle(1.0 + (n % 3) as f64);
    let place = DVec2::new(((n * 7 + frame) % 32) as f64, (n * 13 % 32) as f64);
    moved(place, if n % 2 == 0 { hollow(0.25, ball) } else { ball })
}

pub fn twin() -> Twin {
    Box::new(|frame| {
        let scene = (0..40).map(|n| bubble(frame, n)).fold(circle(2.0), union);
        (0..32 * 32).filter(|i| scene(DVec2::new(f64::from(i % 32), f64::from(i / 32))) < 0.0).count() as u64
    })
}
