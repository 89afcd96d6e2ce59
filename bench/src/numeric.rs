//! Two numeric workloads that the engine was not tuned on, beside plain Rust.

use glam::DVec2;
use tesel_lang::Period;

use crate::race::{Round, digest, race};
use crate::tesel;

const BODIES: usize = 1500;
const CELLS: usize = 20_000;
const ROUNDS: usize = 100;

fn in_tesel(call: String) -> Round<'static> {
    let text = format!("import \"bench/programs/numeric.tesel\"\nnumeric.{call}");
    tesel::contender(&text, 1, |round| Period::frame(round as f64 + 1.0))
}

fn attract(all: &[(DVec2, DVec2)]) -> Vec<(DVec2, DVec2)> {
    let pull = |d: DVec2| {
        let r = d.x * d.x + d.y * d.y + 0.01;
        d * (1.0 / (r * r.sqrt()))
    };
    let step = |&(pos, vel): &(DVec2, DVec2)| {
        let vel = vel + all.iter().fold(DVec2::ZERO, |sum, &(other, _)| sum + pull(other - pos)) * 0.01;
        (pos + vel * 0.01, vel)
    };
    all.iter().map(step).collect()
}

fn spread(heat: &[f64]) -> Vec<f64> {
    let last = heat.len() - 1;
    (0..heat.len())
        .map(|i| heat[i] + 0.25 * (heat[i.saturating_sub(1)] - 2.0 * heat[i] + heat[last.min(i + 1)]))
        .collect()
}

pub fn beside_rust() {
    let start: Vec<_> = (0..BODIES).map(|n| (DVec2::new((n % 37) as f64, (n / 37) as f64), DVec2::ZERO)).collect();
    // A collection also steps in the start period.
    let mut bodies = attract(&start);
    let plain = move |_| {
        bodies = attract(&bodies);
        digest(bodies.iter().flat_map(|(pos, vel)| [pos.x, pos.y, vel.x, vel.y]).map(f64::to_bits))
    };
    let contenders =
        &mut [("Tesel, one thread", in_tesel(format!("bodies({BODIES})"))), ("plain Rust", Box::new(plain))];
    race("Gravity, 1,500 bodies", 41, (1, "a period"), contenders);

    let mut heat: Vec<f64> = (0..CELLS).map(|i| (i % 101) as f64).collect();
    let plain = move |_| {
        (0..ROUNDS).for_each(|_| heat = spread(&heat));
        digest([heat.iter().fold(0.0, |sum, x| sum + x * x).to_bits()])
    };
    let contenders =
        &mut [("Tesel, one thread", in_tesel(format!("rod({CELLS}, {ROUNDS})"))), ("plain Rust", Box::new(plain))];
    race("Heat in a rod, 20,000 cells, 100 rounds", 41, (1, "a period"), contenders);
}
