//! Contenders in other processes. Each reads the number of a round from a line, and answers with a line of the digest and the
//! nanoseconds that the round took.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use crate::race::Round;

/// Does a round, and gives its digest and its time.
pub type Timed = Box<dyn FnMut(u64) -> (u64, Duration)>;

pub fn timed(mut run: Round<'static>) -> Timed {
    Box::new(move |round| {
        let (start, digest) = (Instant::now(), run(round));
        (digest, start.elapsed())
    })
}

/// A twin that is built with `-C target-cpu=native`.
pub fn native_rust(twin: &str) -> Timed {
    let arguments = ["run", "--quiet", "--release", "--package", "twins", "--target-dir", "target/native", "--", twin];
    Peer::start(in_bench(env!("CARGO")).args(arguments).env("RUSTFLAGS", "-C target-cpu=native"))
}

pub fn taichi(workload: &str, is_fast: bool) -> Timed {
    Peer::start(in_bench("python3").args(["peers/kernels.py", workload, if is_fast { "fast" } else { "exact" }]))
}

pub fn faust(is_fast: bool) -> Timed {
    let (program, flags) = if is_fast {
        ("target/organ-fast", &["-Ofast"][..])
    } else {
        ("target/organ", &["-O3", "-ffp-contract=off"][..])
    };
    std::fs::create_dir_all(Path::new(env!("CARGO_MANIFEST_DIR")).join("target")).expect("a folder can be made");
    run(in_bench("faust").args(["-double", "-vec", "peers/organ.dsp", "-o", "target/organ.h"]));
    run(in_bench("c++").args(flags).args(["-march=native", "-Itarget", "peers/organ.cpp", "-o", program]));
    Peer::start(&mut Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join(program)))
}

fn in_bench(program: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

fn run(command: &mut Command) {
    assert!(command.status().is_ok_and(|status| status.success()), "this failed, or is not installed: {command:?}");
}

struct Peer {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Peer {
    fn start(command: &mut Command) -> Timed {
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = started.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let mut peer = Self { answers: BufReader::new(child.stdout.take().expect("it is piped")), child };
        Box::new(move |round| peer.ask(round).expect("the peer answers"))
    }

    fn ask(&mut self, round: u64) -> Option<(u64, Duration)> {
        writeln!(self.child.stdin.as_mut()?, "{round}").ok()?;
        // A peer's library may print lines of its own.
        (&mut self.answers).lines().map_while(Result::ok).find_map(|line| {
            let (digest, nanos) = line.split_once(' ')?;
            Some((digest.parse().ok()?, Duration::from_nanos(nanos.parse().ok()?)))
        })
    }
}

impl Drop for Peer {
    /// Waiting closes the peer's input, at which it ends.
    fn drop(&mut self) {
        self.child.wait().ok();
    }
}
