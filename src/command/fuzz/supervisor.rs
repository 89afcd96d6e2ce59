//! Watches the process that runs the cases, and shrinks a case that kills or stalls it.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use tesel::conformance::{Case, Extent};

use super::Fuzz;
use super::journal::{Entry, Journal};
use crate::command::error::{Error, Outcome, announce, say};
use crate::command::interrupt::{self, uninterrupted};
use crate::command::progress;

/// A case takes milliseconds. If no worker begins a new case for this long, the workers are stuck.
const STALL: Duration = Duration::from_secs(30);
/// How long a version of a case may run while it is shrunk, and how long shrinking may take in all.
const TRY: Duration = Duration::from_secs(3);
const SHRINKING: Duration = Duration::from_secs(180);
/// How often progress is written where there is no bar.
const NEWS: Duration = Duration::from_secs(30);

pub fn run(fuzz: &Fuzz) -> Outcome {
    let cannot = |error: io::Error| Error::Message(format!("cannot run the cases in a second process: {error}"));
    let made =
        uninterrupted(|cleanups| tempfile::tempdir().map(|folder| (cleanups.remove_folder(folder.path()), folder)));
    let (seed, (_on_interrupt, folder)) = (fuzz.seed.or_random(), made.map_err(cannot)?);
    say(format_args!("fuzzing with --seed {seed}"));
    let extent = fuzz.seconds.map_or(format!("--cases={}", fuzz.cases), |seconds| format!("--seconds={seconds}"));
    let mut command = tesel().map_err(cannot)?;
    command
        .args(["fuzz", &extent, &format!("--seed={seed}")])
        .arg(OsString::from_iter(["--out=".as_ref(), fuzz.out.as_os_str()]))
        .args(fuzz.width.lanes.map(|width| format!("--lanes={width}")))
        .arg("--journal")
        .arg(folder.path());
    let mut child = command.stdout(Stdio::piped()).spawn().map_err(cannot)?;

    let (status, suspects, results) = std::thread::scope(|scope| {
        let mut pipe = child.stdout.take().expect("the output is piped");
        let reader = std::thread::Builder::new().spawn_scoped(scope, move || {
            let mut results = Vec::new();
            pipe.read_to_end(&mut results).map(|_| results)
        })?;
        let (status, suspects) = watch(&mut child, fuzz.extent(), folder.path())?;
        io::Result::Ok((status, suspects, reader.join().expect("reading does not panic")?))
    })
    .map_err(cannot)?;
    // Ctrl-C at a terminal reaches the child too, and that is no crash.
    interrupt::yield_if_heard();
    String::from_utf8_lossy(&results).lines().try_for_each(announce)?;
    match status.and_then(|status| status.code()) {
        Some(0) => Ok(()),
        Some(1) => Err(Error::Reported),
        _ => investigate(
            fuzz,
            &status.map_or("stalled".to_owned(), |status| format!("crashed ({status})")),
            &suspects,
            folder.path(),
        ),
    }
}

/// A child that does not outlive this process.
fn tesel() -> io::Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("--supervised").stdin(Stdio::piped());
    Ok(command)
}

/// Shows progress until the child ends, or stalls and is killed. Gives the case that each worker last began.
fn watch(child: &mut Child, extent: Extent, folder: &Path) -> io::Result<(Option<ExitStatus>, Vec<Entry>)> {
    let (began, bar) = (Instant::now(), progress::bar(1000, "fuzzing"));
    let (mut entries, mut moved, mut told) = (Vec::new(), began, began);
    loop {
        let status = wait(child, Duration::from_millis(200))?;
        let latest = Journal::read(folder);
        if latest != entries {
            (entries, moved) = (latest, Instant::now());
        }
        if status.is_some() {
            return Ok((status, entries));
        }
        if moved.elapsed() > STALL {
            return child.kill().and_then(|()| child.wait()).map(|_| (None, entries));
        }
        let cases: u64 = entries.iter().map(|entry| entry.begun).sum();
        bar.set_message(format!("{cases} programs"));
        bar.set_position(match extent {
            Extent::Cases(count) => cases.saturating_mul(1000) / count,
            Extent::Time(time) => (1000.0 * began.elapsed().div_duration_f64(time)) as u64,
        });
        if !io::stderr().is_terminal() && told.elapsed() > NEWS {
            told = Instant::now();
            say(format_args!("{cases} programs in {} s", began.elapsed().as_secs()));
        }
    }
}

fn wait(child: &mut Child, most: Duration) -> io::Result<Option<ExitStatus>> {
    let began = Instant::now();
    loop {
        match child.try_wait()? {
            None if began.elapsed() < most => std::thread::sleep(most / 1000 + began.elapsed() / 10),
            status => return Ok(status),
        }
    }
}

/// Finds which of the cases that were running goes wrong in a process of its own, and shrinks it.
fn investigate(fuzz: &Fuzz, fate: &str, suspects: &[Entry], folder: &Path) -> Outcome {
    let seeds: Vec<String> = suspects.iter().map(|entry| entry.seed.to_string()).collect();
    say(format_args!("the engine {fate} while it ran the cases of these seeds: {}", seeds.join(", ")));
    let goes_wrong = |case: &Case| goes_wrong(case, folder).unwrap_or(false);
    let Some(seed) = suspects.iter().map(|entry| entry.seed).find(|&seed| goes_wrong(&Case::generate(seed))) else {
        return Err("none of them goes wrong alone; try each with `tesel fuzz --seed S --cases 1`".to_owned().into());
    };
    let began = Instant::now();
    let case = Case::generate(seed).shrink_while(|case| began.elapsed() < SHRINKING && goes_wrong(case));
    fuzz.report(seed, "the engine crashes, stalls or differs from the oracle on this case", &case.to_case_file())
}

fn goes_wrong(case: &Case, folder: &Path) -> io::Result<bool> {
    let path = folder.join("case.tesel");
    std::fs::write(&path, case.to_case_file())?;
    let mut child = tesel()?
        .arg("verify")
        .arg(&path)
        .arg("--steps=1000000")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    if wait(&mut child, TRY)?.is_none() {
        return child.kill().and_then(|()| child.wait()).map(|_| true);
    }
    // An inconclusive comparison also exits with 1, but prints no result.
    let output = child.wait_with_output()?;
    Ok(match output.status.code() {
        Some(0) => false,
        Some(1) => !output.stdout.is_empty(),
        _ => true,
    })
}
