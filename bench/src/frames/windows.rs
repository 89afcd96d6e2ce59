//! Moving squares in a window, beside macroquad.
//!
//! Each library wants a process's main thread, so each has a process. It draws a few frames whenever it is sent a line.

use std::io::{BufRead, BufReader, Lines, Write, stdin};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use macroquad::prelude as quad;
use tesel_render::{Event, Window};

use super::{SIZE, Scene, Timed, time};
use crate::race::median;

/// Set in a process that is to draw, to the name of its library.
const LIBRARY: &str = "TESEL_BENCH_LIBRARY";
const SQUARES: &str = "moving(fun(t) => s.squares(50000, t))";
const TURNS: u32 = 9;
const FRAMES_A_TURN: u32 = 10;

pub(super) fn beside_macroquad() {
    if std::env::var_os("DISPLAY").is_none() && cfg!(target_os = "linux") {
        return println!("\nWindows are not measured, since there is no X display. `xvfb-run` makes one.");
    }
    let names = ["macroquad", "macroquad, 4 samples", "Tesel"];
    let (mut servers, mut timed) = (names.map(Server::start), Timed::new(SQUARES));
    for turn in 0..TURNS {
        servers.iter_mut().for_each(Server::take_turn);
        (0..FRAMES_A_TURN).for_each(|frame| timed.round(turn * FRAMES_A_TURN + frame));
    }
    println!("\n50,000 moving squares in a window: median of {TURNS} turns of {FRAMES_A_TURN} frames");
    println!("  {:<22}  before the driver       whole frame", "");
    let [before, whole] = [0, 1].map(|part| servers.each_ref().map(|server| server.median(part)));
    // A window does not say how long it packs, so Tesel's first figure is from a canvas.
    let before = [before[0], before[1], timed.total()];
    for (name, (own, all)) in names.iter().zip(before.iter().zip(whole)) {
        let ratios = (own.div_duration_f64(before[0]), all.div_duration_f64(whole[0]));
        println!("  {name:<22} {own:>9.2?} {:6.2} × {all:>9.2?} {:6.2} ×", ratios.0, ratios.1);
    }
}

struct Server {
    process: Child,
    replies: Lines<BufReader<ChildStdout>>,
    /// A frame's time in each turn: before the driver, and in all.
    times: Vec<[Duration; 2]>,
}

impl Server {
    fn start(library: &str) -> Self {
        let mut command = Command::new(std::env::current_exe().expect("the benchmarks have a path"));
        command.env(LIBRARY, library).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().expect("a process can be started");
        let replies = BufReader::new(process.stdout.take().expect("it is piped")).lines();
        Self { process, replies, times: Vec::new() }
    }

    fn take_turn(&mut self) {
        writeln!(self.process.stdin.as_ref().expect("it is piped")).expect("the process is alive");
        let mut reply = || self.replies.next()?.ok()?.parse().ok().map(Duration::from_secs_f64);
        self.times.push([(); 2].map(|()| reply().expect("the process replies") / FRAMES_A_TURN));
    }

    fn median(&self, part: usize) -> Duration {
        median(self.times.iter().map(|times| times[part]).collect())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // That closes its input, and so ends it.
        _ = self.process.wait();
    }
}

/// Says whether this process was started to draw, and has done so.
pub fn serve_if_asked() -> bool {
    match std::env::var(LIBRARY).as_deref() {
        Ok("Tesel") => serve_tesel(),
        Ok("macroquad") => serve_macroquad(1),
        Ok(_) => serve_macroquad(4),
        Err(_) => return false,
    }
    true
}

/// The frames of each turn that is asked for.
fn turns() -> impl Iterator<Item = std::ops::Range<u32>> {
    stdin().lines().zip(0..).map(|(_, turn)| turn * FRAMES_A_TURN..(turn + 1) * FRAMES_A_TURN)
}

fn reply(before_the_driver: Duration, began: Instant) {
    println!("{}\n{}", before_the_driver.as_secs_f64(), began.elapsed().as_secs_f64());
}

fn serve_tesel() {
    let (mut scene, mut window) = (Scene::new(SQUARES), Window::open("Tesel", SIZE.as_dvec2()).expect("it opens"));
    for frames in turns() {
        let began = Instant::now();
        for frame in frames {
            while window.next_event().expect("it stays open") != Event::Frame {}
            scene.step(frame);
            window.show(&scene.frames()).expect("it can be drawn");
        }
        reply(Duration::ZERO, began);
    }
}

fn serve_macroquad(sample_count: i32) {
    let (window_width, window_height) = (SIZE.x as i32, SIZE.y as i32);
    let mut settings = quad::Conf { window_width, window_height, sample_count, ..Default::default() };
    settings.platform.swap_interval = Some(0);
    macroquad::Window::from_config(settings, async {
        for frames in turns() {
            let (began, mut own) = (Instant::now(), Duration::ZERO);
            for frame in frames {
                let start = Instant::now();
                draw_squares(time(frame));
                own += start.elapsed();
                quad::next_frame().await;
            }
            reply(own, began);
        }
    });
}

/// As `squares` in `scenes.tesel`.
fn draw_squares(t: f64) {
    // `fract` is a call of the C library for the default target.
    let fract = |x: f64| (x - f64::from(x as i32)) as f32;
    quad::clear_background(quad::BLACK);
    for i in (0..50_000).map(f64::from) {
        let (x, y) = (fract(0.754877 * i + 0.05 * t) * SIZE.x as f32, fract(0.56984 * i + 0.03 * t) * SIZE.y as f32);
        quad::draw_rectangle(x - 2.0, y - 2.0, 4.0, 4.0, quad::Color::new(fract(0.37 * i), fract(0.61 * i), 0.8, 1.0));
    }
}
