//! Numeric workloads at each width of lanes, beside Rust and other compilers.

use std::time::Duration;

use tesel_engine::{Engine, Options, Threads, Width};
use tesel_lang::nodes::{BLOCK_LENGTH, Drive};
use tesel_lang::{Period, Run, Source, compile_node};
use twins::numeric::{BODIES, CELLS, PATHS, ROUNDS, SIDE};
use twins::{boids, mandelbrot, organ};

use crate::peer::{self, Timed, timed};
use crate::race::{Round, median, medians};
use crate::tesel;

/// May name the twin of the one workload to run.
const ONLY: &str = "TESEL_BENCH_ONLY";

pub struct Program {
    pub text: String,
    is_nodes: bool,
    period: fn(u64) -> Period,
}

impl Program {
    fn framed(text: String) -> Self {
        Self { text, is_nodes: false, period: |round| Period::frame(round as f64 + 1.0) }
    }

    pub fn on_threads(&self, threads: usize) -> Round<'static> {
        self.with(Options::usual(Threads::exactly(threads)))
    }

    fn at_width(&self, width: Width) -> Round<'static> {
        self.with(Options { width, ..Options::usual(Threads::exactly(1)) })
    }

    fn with(&self, options: Options) -> Round<'static> {
        let program = match self.is_nodes {
            true => compile_node(Source::new("nodes.sap", &*self.text), None, Drive::Sound).expect("it is well typed"),
            false => tesel::program(&self.text),
        };
        let mut engine = Engine::with_options(&program, options).expect("it compiles");
        engine.start(&mut drop).expect("it starts");
        tesel::rounds(engine, self.period)
    }
}

fn flock(count: usize, signal: &str) -> Program {
    Program::framed(format!(
        "import \"examples/boids.tesel\"
let start = map(boids.hatch, range(0, {count}))
let step(flock) = map(fun(boid) => boids.move(boid, flock), flock)
mkGroup({signal})"
    ))
}

pub fn boids_program(count: usize) -> Program {
    flock(count, "collect(start, boids.move)")
}

pub fn mandelbrot_program(columns: usize, rows: usize) -> Program {
    let text = format!("import \"bench/programs/mandelbrot.tesel\"\nmandelbrot.picture({columns}, {rows})");
    let period = |round| Period::unsampled(round as f64).with("shift", mandelbrot::shift(round));
    Program { text, is_nodes: false, period }
}

fn organ_program() -> Program {
    let period = |round| {
        let block = Period::unsampled(0.0).with(BLOCK_LENGTH, organ::SAMPLES as i64);
        block.with("keys", organ::keys(round)).with("rate", organ::RATE)
    };
    Program { text: tesel::read("examples/organ/organ.sap"), is_nodes: true, period }
}

struct Workload {
    title: &'static str,
    twin: &'static str,
    rounds: u64,
    program: Program,
}

fn workloads() -> Vec<Workload> {
    let numeric = |call| Program::framed(format!("import \"bench/programs/numeric.tesel\"\nnumeric.{call}"));
    let mapped = "foldp(step(start), fun(flock, _) => step(flock), external(renderEvt))";
    let all = [
        ("Mandelbrot", "mandelbrot", 5, mandelbrot_program(mandelbrot::COLUMNS, mandelbrot::ROWS)),
        ("Boids, by collect", "boids", 61, boids_program(boids::COUNT)),
        ("Boids, by map", "boids", 61, flock(boids::COUNT, mapped)),
        ("Gravity", "gravity", 61, numeric(format!("bodies({BODIES})"))),
        ("Heat in a rod", "rod", 61, numeric(format!("rod({CELLS}, {ROUNDS})"))),
        ("A field of sines", "sines", 61, numeric(format!("sines({SIDE})"))),
        ("Rays against spheres", "rays", 61, numeric(format!("rays({SIDE})"))),
        ("The organ", "organ", 601, organ_program()),
        ("Prices by Monte Carlo", "prices", 61, numeric(format!("prices({PATHS})"))),
        ("Newton's method", "newton", 61, numeric(format!("newton({SIDE})"))),
    ];
    let only = std::env::var(ONLY).ok();
    let wanted = all.into_iter().filter(|(_, twin, ..)| only.as_ref().is_none_or(|only| only == twin));
    wanted.map(|(title, twin, rounds, program)| Workload { title, twin, rounds, program }).collect()
}

impl Workload {
    fn in_rust(&self, threads: usize) -> Round<'static> {
        twins::named(self.twin, threads).expect("it has a twin")
    }

    /// For each contender, its median round, and whether its results were always those of the first.
    fn race(&self, mut contenders: Vec<Timed>) -> Vec<(Duration, bool)> {
        let each_round = |round| Vec::from_iter(contenders.iter_mut().map(|contender| contender(round)));
        let rounds: Vec<Vec<(u64, Duration)>> = (0..=self.rounds).map(each_round).collect();
        let summary = |at: usize| {
            let times = rounds[1..].iter().map(|round| round[at].1);
            (median(times.collect()), rounds.iter().all(|round| round[at].0 == round[0].0))
        };
        (0..rounds[0].len()).map(summary).collect()
    }
}

pub fn beside_rust() {
    let widths: String = Width::available().iter().map(|width| format!(" {:>8}", width.to_string())).collect();
    println!("\nNumeric workloads on one thread, with equal results: plain Rust's time, and its ratio to the others'");
    println!("  {:<24} {:>10} {:>8}{widths}", "", "Rust", "native");
    for workload in workloads() {
        let tesel = Width::available().iter().map(|&width| timed(workload.program.at_width(width)));
        let rust = [timed(workload.in_rust(1)), peer::native_rust(workload.twin)];
        let results = workload.race(rust.into_iter().chain(tesel).collect());
        assert!(results.iter().all(|&(_, is_equal)| is_equal), "{}: the results differ: {results:?}", workload.title);
        let ratios = results[1..].iter().map(|(time, _)| format!(" {:>6.2} ×", results[0].0.div_duration_f64(*time)));
        println!("  {:<24} {:>10.2?}{}", workload.title, results[0].0, ratios.collect::<String>());
    }
}

pub fn beside_rayon() {
    println!("\nTesel's time on one thread and its lead over Rust; the same on two, over rayon");
    for workload in workloads().iter().filter(|workload| ["mandelbrot", "boids", "gravity"].contains(&workload.twin)) {
        let both = |threads| [("Tesel", workload.program.on_threads(threads)), ("Rust", workload.in_rust(threads))];
        let times = medians(workload.rounds, &mut Vec::from_iter(both(1).into_iter().chain(both(2))));
        let leads =
            times.chunks(2).map(|pair| format!(" {:>10.2?} {:>6.2} ×", pair[0], pair[1].div_duration_f64(pair[0])));
        println!("  {:<24}{}", workload.title, leads.collect::<String>());
    }
    let few = boids_program(25);
    let times = medians(20_000, &mut [("one", few.on_threads(1)), ("two", few.on_threads(2))]);
    println!("  25 boids take {:.2} times as long with two threads as with one", times[1].div_duration_f64(times[0]));
}

pub fn beside_taichi_and_faust() {
    println!("\nTesel's time on one thread, and a peer's over that: with exact arithmetic, and with fast maths");
    for workload in workloads() {
        let (name, peers) = match workload.twin {
            "mandelbrot" | "gravity" => ("Taichi", [false, true].map(|is_fast| peer::taichi(workload.twin, is_fast))),
            "organ" => ("Faust", [false, true].map(peer::faust)),
            _ => continue,
        };
        let results = workload.race([timed(workload.program.on_threads(1))].into_iter().chain(peers).collect());
        let ratios = results[1..].iter().map(|&(time, is_equal)| {
            format!(
                " {:>6.2} × ({} bits)",
                time.div_duration_f64(results[0].0),
                if is_equal { "equal" } else { "other" }
            )
        });
        println!("  {:<12} {:>10.2?}  {name:<7}{}", workload.title, results[0].0, ratios.collect::<String>());
    }
}
