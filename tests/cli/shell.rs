//! Runs the command in a folder of its own.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::process::{Limited, tesel};

/// A program with a signal of each kind. It has [`PERIODS`] for input.
pub const CART: &str = "\
input pedal : Float
let push = external(pedal)
let speed = foldp(0.0, fun(speed, more) => speed + more, push)
let place = integral(continuous(speed))
mkGroup(push, speed, place)
";

pub const PERIODS: &str = r#"{"t": 1, "events": {"pedal": 2}}
{"t": 1, "sample": false, "events": {"pedal": 3}}
{"t": 3}
"#;

pub const IMPLEMENTATIONS: [&str; 2] = ["engine", "oracle"];

pub struct Shell(TempDir);

impl Shell {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder with `program` in `main.tesel`.
    pub fn with(program: &str) -> Self {
        Self::new().and("main.tesel", program)
    }

    /// A folder with [`CART`] in `main.tesel` and [`PERIODS`] in `periods.jsonl`.
    pub fn with_cart() -> Self {
        Self::with(CART).and("periods.jsonl", PERIODS)
    }

    pub fn and(self, name: &str, text: &str) -> Self {
        fs::write(self.0.path().join(name), text).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Runs the command with these arguments. They have spaces between them, except within single quotes.
    pub fn tesel(&self, arguments: &str) -> Ended {
        self.run(tesel(), arguments)
    }

    pub fn run(&self, mut command: Command, arguments: &str) -> Ended {
        let pieces = arguments.split('\'').enumerate();
        let words =
            pieces.flat_map(|(at, piece)| if at % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() });
        let output = command.args(words).current_dir(&self.0).finish();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ended { arguments: arguments.to_owned(), status: output.status.code(), stdout, stderr }
    }
}

/// A command that has run. One that a signal ended has no status.
#[must_use]
pub struct Ended {
    arguments: String,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self}");
        self
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn results(self) -> String {
        self.exits(0).stdout
    }

    #[track_caller]
    pub fn assert_fails_with(self, parts: &[&str]) {
        assert_mentions(&self.exits(1).stderr, parts);
    }
}

impl std::fmt::Display for Ended {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`tesel {}` printed:\n{}{}", self.arguments, self.stdout, self.stderr)
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// The trimmed cells of each row of the table in `text`, its heading first.
pub fn table(text: &str) -> Vec<Vec<&str>> {
    text.lines().filter(|line| line.contains('│')).map(|line| line.split('│').map(str::trim).collect()).collect()
}
