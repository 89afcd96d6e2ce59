//! Large scenes, from the program to the driver. All run on one thread.

mod windows;

use std::time::{Duration, Instant};

use tesel_engine::{Engine, Threads};
use tesel_lang::Period;
use tesel_render::glam::{DMat4, DVec4, UVec2, dvec3, dvec4, uvec2};
use tesel_render::{Canvas, Frame, Renderer, Stage, Statistics};
pub use windows::serve_if_asked;

use crate::race::median;
use crate::tesel;

const SIZE: UVec2 = uvec2(800, 600);
const ROUNDS: u32 = 21;

/// A program that draws.
struct Scene {
    engine: Engine,
    stage: Stage,
}

impl Scene {
    /// `members` is the root group, in terms of `scenes.tesel` and `moving`.
    fn new(members: &str) -> Self {
        let text = format!(
            "import controls
            import \"bench/programs/scenes.tesel\" as s
            let moving(draw) = lift(draw, controls.clock())
            mkGroup({members})"
        );
        let engine = Engine::with_threads(&tesel::program(&text), Threads::exactly(1)).expect("it compiles");
        Self { engine, stage: Stage::new("") }
    }

    fn step(&mut self, round: u32) {
        self.engine.step_for_views(Some(&Period::frame(time(round))), Stage::MEMBERS).expect("it runs");
    }

    fn frames(&mut self) -> Vec<Frame> {
        self.stage.frames_among(self.engine.views()).expect("its frames are sound")
    }
}

fn time(round: u32) -> f64 {
    f64::from(round + 1) / 60.0
}

/// A scene off the screen, with the times of its frames before the driver has them.
struct Timed {
    scene: Scene,
    canvas: Canvas,
    /// Signals, hand-over and packing.
    times: Vec<[Duration; 3]>,
}

impl Timed {
    fn new(members: &str) -> Self {
        let canvas = Canvas::with_renderer(Renderer::Gpu).expect("there is an adapter");
        Self { scene: Scene::new(members), canvas, times: Vec::new() }
    }

    fn round(&mut self, round: u32) {
        let (began, packed) = (Instant::now(), self.canvas.statistics().packing);
        self.scene.step(round);
        let signals = began.elapsed();
        let frames = self.scene.frames();
        let hand_over = began.elapsed() - signals;
        self.canvas.draw(&frames, SIZE).expect("it can be drawn");
        self.times.push([signals, hand_over, self.canvas.statistics().packing - packed]);
        // The driver finishes before the next contender starts.
        self.canvas.picture().expect("it has been drawn");
    }

    fn median(&self, of: impl Fn(&[Duration; 3]) -> Duration) -> Duration {
        median(self.times.iter().map(of).collect())
    }

    fn total(&self) -> Duration {
        self.median(|times| times.iter().sum())
    }

    fn print(&self, name: &str, base: Duration) {
        let [signals, hand_over, packing] = [0, 1, 2].map(|part| self.median(|times| times[part]));
        let (total, Statistics { draw_calls, tessellations, .. }) = (self.total(), self.canvas.statistics());
        println!(
            "  {name:<28} {signals:>9.2?} {hand_over:>9.2?} {packing:>9.2?} {total:>9.2?} {:6.2} × {draw_calls:>6} {tessellations:>9}",
            total.div_duration_f64(base)
        );
    }
}

pub fn large_scenes() {
    if let Err(error) = Canvas::with_renderer(Renderer::Gpu) {
        return println!("\nLarge scenes are not measured: {error}");
    }
    println!("\nA frame's time before the driver: median of {ROUNDS} frames");
    println!("  {:<28}   signals hand-over   packing       all    ratio  draws  polygons", "");
    compare(&[
        ("50,000 squares", "moving(fun(t) => s.squares(50000, t))"),
        ("50,000 darts", "moving(fun(t) => s.darts(50000, t))"),
    ]);
    compare(&[
        ("10,000 mixed", "moving(fun(t) => s.mixture(10000, t))"),
        ("100,000 mixed", "moving(fun(t) => s.mixture(100000, t))"),
    ]);
    compare(&[
        ("100,000 squares that move", "moving(fun(t) => s.squares(100000, t)), moving(s.cursor)"),
        ("100,000 that are still", "constantD(s.squares(100000, 0.0)), moving(s.cursor)"),
    ]);
    entities();
    windows::beside_macroquad();
}

/// Ratios are to the first scene.
fn compare(scenes: &[(&str, &str)]) {
    let mut all: Vec<_> = scenes.iter().map(|(_, members)| Timed::new(members)).collect();
    (0..ROUNDS).for_each(|round| all.iter_mut().for_each(|timed| timed.round(round)));
    scenes.iter().zip(&all).for_each(|((name, _), timed)| timed.print(name, all[0].total()));
}

fn entities() {
    const COUNT: u32 = 100_000;
    let mut timed = Timed::new(&format!("let things = s.things({COUNT}) in moving(fun(t) => s.solids(things, t))"));
    let thing = |i: u32| {
        let [red, green] = [0.37, 0.61].map(|step| (step * f64::from(i)).fract());
        (DMat4::from_translation(dvec3((i % 300).into(), 0.0, (i / 300).into())), dvec4(red, green, 0.8, 1.0))
    };
    let (things, mut packed, mut times): (Vec<(DMat4, DVec4)>, _, _) =
        ((0..COUNT).map(thing).collect(), Vec::new(), Vec::new());
    for round in 0..ROUNDS {
        timed.round(round);
        let (began, camera) = (Instant::now(), DMat4::from_translation(dvec3(time(round), 0.0, 9.0)));
        packed.clear();
        for (model, color) in &things {
            packed.extend(camera.as_mat4().to_cols_array());
            packed.extend(color.as_vec4().to_array());
            packed.extend(model.as_mat4().to_cols_array());
        }
        times.push(began.elapsed());
        if round + 2 >= ROUNDS {
            let sent = timed.canvas.take_bytes_sent();
            let is_equal = sent.iter().copied().eq(packed.iter().flat_map(|number| number.to_ne_bytes()));
            assert!(is_equal || round + 1 < ROUNDS, "the same bytes are packed");
        }
    }
    let rust = median(times);
    println!("  {:<58} {rust:>9.2?}   1.00 ×", "100,000 uniforms, packed by Rust");
    timed.print("100,000 entities", rust);
    let from_list = timed.median(|[_, hand_over, packing]| *hand_over + *packing);
    println!("  {:<58} {from_list:>9.2?} {:6.2} ×", "  from the batch's list on", from_list.div_duration_f64(rust));
}
