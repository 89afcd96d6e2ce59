//! The flat examples, drawn by the CPU renderer and by the graphics driver.

use tesel_engine::Engine;
use tesel_lang::{Loader, Period, Row, Run, Value, compile};
use tesel_render::glam::UVec2;
use tesel_render::{Canvas, Frame, Renderer, Stage};

use crate::race::{Round, medians};
use crate::tesel::Repository;

const ROUNDS: u64 = 120;
const EXAMPLES: [&str; 12] = [
    "boids",
    "hello",
    "particles",
    "countdown",
    "mandelbrot",
    "color_cycle",
    "mouse_spring",
    "balls_in_a_box",
    "snake/snake",
    "breakout/breakout",
    "chart/chart",
    "currents",
];

pub fn cpu_beside_gpu() {
    if let Err(error) = Canvas::with_renderer(Renderer::Gpu) {
        return println!("\nDrawing is not measured: {error}");
    }
    println!("\nFrom a frame to its pixels in memory: median of {ROUNDS} frames");
    for example in EXAMPLES {
        let (frames, size) = frames_of(example);
        let contender = |renderer| -> Round {
            let (mut canvas, frames) = (Canvas::with_renderer(renderer).expect("there is an adapter"), &frames);
            Box::new(move |round| {
                canvas.draw(&frames[round as usize], size).expect("it can be drawn");
                assert_eq!(canvas.statistics().pictures as u64, round + 1, "every frame is drawn anew");
                // The tests compare the pixels, which may differ along edges.
                canvas.picture().expect("it has been drawn").len() as u64
            })
        };
        let times = medians(ROUNDS, &mut [("CPU", contender(Renderer::Cpu)), ("GPU", contender(Renderer::Gpu))]);
        let (cpu, gpu) = (times[0], times[1]);
        println!("  {example:<16} CPU {cpu:>9.2?}   GPU {gpu:>9.2?} {:6.1} ×", gpu.div_duration_f64(cpu));
    }
}

/// What the example shows in each round, and its size.
fn frames_of(example: &str) -> (Vec<Vec<Frame>>, UVec2) {
    let path = format!("examples/{example}.tesel");
    let program = compile(Repository.load("", &path).expect("it can be read"), &Repository).expect("it is well typed");
    let (mut engine, mut stage) = (Engine::new(&program).expect("it compiles"), Stage::new(""));
    let frames = (0..=ROUNDS).map(|round| {
        let period = Period::frame(round as f64 / 60.0);
        engine.step(&period, &mut |row| stage.update(tinged(row, round))).expect("it runs");
        stage.frames().expect("its frames are sound")
    });
    (frames.collect(), stage.window().expect("it has a window").1.as_uvec2())
}

/// Changes each background invisibly, since a canvas does not draw a frame that equals the last.
fn tinged(mut row: Row, round: u64) -> Row {
    for member in row.values.iter_mut().flatten() {
        if let Value::Record(fields) = member
            && let Some((_, Value::Tuple(color))) = fields.iter_mut().find(|(name, _)| &**name == "background")
            && let Value::Float(red) = &mut color[0]
        {
            *red += round as f64 * 1e-6;
        }
    }
    row
}
