//! Whole programs as a newcomer writes them, each beside its twin in idiomatic Rust. All run on one thread.

mod calculator;
mod fields;
mod game;
mod life;
mod particles;
mod sorting;
mod text;
mod tree;

use tesel_lang::Period;

use crate::race::{Round, medians};
use crate::tesel;

/// Gives the digest of each frame's results. Frames are numbered from 1.
type Twin = Box<dyn FnMut(i64) -> u64>;

type MakeTwin = fn() -> Twin;

const PROGRAMS: &[(&str, MakeTwin)] = &[
    ("particles", particles::twin),
    ("life", life::twin),
    ("game", game::twin),
    ("tree", tree::twin),
    ("calculator", calculator::twin),
    ("text", text::twin),
    ("sorting", sorting::twin),
    ("fields", fields::twin),
];

/// The first frames let the programs fill up, and the medians pass them over.
const FRAMES: u64 = 600;

pub fn beside_rust() {
    println!("\nOrdinary programs: median of {FRAMES} frames, equal results");
    println!("  {:<12} {:>10} {:>10}   Tesel's speed", "", "Tesel", "Rust");
    let speeds = PROGRAMS.iter().map(|&(name, twin)| {
        let (text, mut twin) = (tesel::read(&format!("bench/programs/{name}.tesel")), twin());
        let in_tesel = tesel::contender(&text, 1, |round| Period::frame(round as f64 + 1.0));
        let in_rust: Round = Box::new(move |round| twin(round as i64 + 1));
        let times = medians(FRAMES, &mut [("Tesel", in_tesel), ("Rust", in_rust)]);
        let speed = times[1].div_duration_f64(times[0]);
        println!("  {name:<12} {:>10.1?} {:>10.1?} {speed:6.2} ×", times[0], times[1]);
        speed
    });
    let mean = (speeds.map(f64::ln).sum::<f64>() / PROGRAMS.len() as f64).exp();
    println!("  {:<34} {mean:6.2} ×", "geometric mean");
}
