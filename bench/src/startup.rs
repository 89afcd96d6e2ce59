//! From source text to the first period.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use tesel_engine::Engine;
use tesel_lang::{Loader, compile};

use crate::race::median;
use crate::tesel::Repository;

/// Set in a process that is to time one example. Each gets a new process, so that nothing is already loaded.
const EXAMPLE: &str = "TESEL_BENCH_EXAMPLE";

pub fn largest_example() {
    if let Ok(path) = std::env::var(EXAMPLE) {
        let start = Instant::now();
        if let Ok(program) = compile(Repository.load("", &path).expect("the example can be read"), &Repository) {
            let _engine = Engine::new(&program).expect("it compiles");
            print!("{}", start.elapsed().as_nanos());
        }
        return;
    }
    let folder =
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples")).expect("there are examples");
    let names =
        folder.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).filter(|name| name.ends_with(".tesel"));
    let mut times: Vec<(Duration, String)> =
        names.filter_map(|name| Some((median((0..5).map(|_| time(&name)).collect::<Option<_>>()?), name))).collect();
    times.sort();
    println!("\nFrom source text to machine code, in a new process: median of 5");
    times.iter().rev().take(3).for_each(|(time, name)| println!("  {name:<28} {time:>10.1?}"));
}

/// `None` for a library.
fn time(name: &str) -> Option<Duration> {
    let output = Command::new(std::env::current_exe().ok()?)
        .arg("startup")
        .env(EXAMPLE, format!("examples/{name}"))
        .output()
        .ok()?;
    String::from_utf8(output.stdout).ok()?.parse().ok().map(Duration::from_nanos)
}
