//! From source text to the first period.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use tesel_engine::{Engine, Options, Width};
use tesel_lang::{Loader, compile};

use crate::race::median;
use crate::tesel::Repository;

/// Set in a process that is to time one example. Each gets a new process, so that nothing is already loaded.
const EXAMPLE: &str = "TESEL_BENCH_EXAMPLE";
const WIDTH: &str = "TESEL_BENCH_WIDTH";

pub fn largest_example() {
    if let Ok(path) = std::env::var(EXAMPLE) {
        let width = Width::ALL.into_iter().find(|width| std::env::var(WIDTH) == Ok(width.to_string()));
        let (options, start) =
            (Options { width: width.expect("a width is named"), ..Options::default() }, Instant::now());
        if let Ok(program) = compile(Repository.load("", &path).expect("the example can be read"), &Repository) {
            let _engine = Engine::with_options(&program, options).expect("it compiles");
            print!("{}", start.elapsed().as_nanos());
        }
        return;
    }
    let folder =
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples")).expect("there are examples");
    let names =
        folder.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).filter(|name| name.ends_with(".tesel"));
    let medians = |name: &str| {
        let both = || Some((time(name, Width::default())?, time(name, Width::Bits128)?));
        let (widest, narrow) = (0..9).map(|_| both()).collect::<Option<(Vec<_>, Vec<_>)>>()?;
        Some((median(widest), median(narrow)))
    };
    let mut times: Vec<_> = names.filter_map(|name| Some((medians(&name)?, name))).collect();
    times.sort();
    println!("\nFrom source text to machine code, in a new process: median of 9, and against 128-bit lanes");
    for ((widest, narrow), name) in times.iter().rev() {
        println!("  {name:<28} {widest:>10.1?} {:6.2} ×", widest.div_duration_f64(*narrow));
    }
}

/// `None` for a library.
fn time(name: &str, width: Width) -> Option<Duration> {
    let output = Command::new(std::env::current_exe().ok()?)
        .arg("startup")
        .env(EXAMPLE, format!("examples/{name}"))
        .env(WIDTH, width.to_string())
        .output()
        .ok()?;
    String::from_utf8(output.stdout).ok()?.parse().ok().map(Duration::from_nanos)
}
