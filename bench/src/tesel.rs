//! Tesel programs as contenders.

use std::path::Path;

use tesel_engine::{Engine, Threads};
use tesel_lang::{Loader, Period, Program, Run, Source, Value, compile};

use crate::race::Round;

/// Names files from the root of the repository.
pub struct Repository;

impl Loader for Repository {
    fn load(&self, importer: &str, path: &str) -> Result<Source, String> {
        let path = Path::new(importer).with_file_name(path);
        let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(&path));
        text.map(|text| Source::new(path.to_string_lossy(), text)).map_err(|error| error.to_string())
    }
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).expect("the file is there")
}

pub fn program(text: &str) -> Program {
    compile(Source::new("benchmark", text), &Repository).expect("the benchmark's program is well typed")
}

/// An engine that has run its start period, and the first member's value there.
pub fn start(text: &str, threads: usize) -> (Engine, Value) {
    let mut engine = Engine::with_threads(&program(text), Threads::exactly(threads)).expect("it compiles");
    let mut first = None;
    engine.start(&mut |mut row| first = row.values.swap_remove(0)).expect("it starts");
    (engine, first.expect("the first member has a value"))
}

/// A round is one period. It includes handing the values over to Rust.
pub fn contender(text: &str, threads: usize, period: fn(u64) -> Period) -> Round<'static> {
    rounds(start(text, threads).0, period)
}

pub fn rounds(mut engine: Engine, period: fn(u64) -> Period) -> Round<'static> {
    Box::new(move |round| {
        let mut digest = 0;
        engine
            .step(&period(round), &mut |row| row.values.iter().flatten().for_each(|value| add(value, &mut digest)))
            .expect("it runs");
        digest
    })
}

/// The same digest as [`crate::race::digest`] gives for the value's numbers in order.
fn add(value: &Value, digest: &mut u64) {
    match value {
        Value::Int(n) => *digest = digest.rotate_left(5).wrapping_add(*n as u64),
        Value::Float(x) => *digest = digest.rotate_left(5).wrapping_add(x.to_bits()),
        Value::Tuple(parts) => parts.iter().for_each(|part| add(part, digest)),
        Value::List(items) => items.iter().for_each(|item| add(item, digest)),
        Value::Record(fields) => fields.iter().for_each(|(_, field)| add(field, digest)),
        _ => panic!("a benchmark's results are numbers"),
    }
}
