//! Ctrl-C or another signal ends a command, and leaves nothing half done.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGUSR1};
use tesel::{Engine, FailureKind, Limit, NoFiles, Oracle, Run, Source, compile};

use crate::folder::{DRAWING, Folder, piped};
use crate::process::{Process, eventually};

/// A shell's background job ignores Ctrl-C, and so would its children, unless it has a handler of its own.
fn start(command: &mut Command) -> Process {
    for signal in [SIGINT, SIGHUP] {
        signal_hook::flag::register_conditional_default(signal, Arc::new(true.into())).unwrap();
    }
    piped(command)
}

#[track_caller]
fn until(done: impl Fn() -> bool) {
    assert!(eventually(done), "it never happened");
}

#[track_caller]
fn interrupt(child: &Process) {
    child.signal("INT");
    assert_eq!(child.wait().signal(), Some(SIGINT));
}

fn with_older_files() -> (Folder, Process) {
    let folder = Folder::with(DRAWING);
    folder.write("keys.jsonl", "older");
    folder.write("1.png", "older");
    let child = start(&mut folder.tesel("run main.tesel --periods - --out %d.png --record keys.jsonl"));
    (folder, child)
}

#[test]
fn a_run_in_an_endless_loop_leaves_its_recording_and_no_drafts() {
    let (folder, child) = with_older_files();
    child.stdin.as_ref().unwrap().write_all(b"t,key\n1,2\n2,1\n").unwrap();
    until(|| folder.read("keys-2.jsonl").lines().count() == 2);
    interrupt(&child);
    assert_eq!(folder.files(), ["1.png", "keys.jsonl", "main.tesel"]);
    assert_eq!(folder.read("1.png"), "older");
    let recorded = "{\"t\": 1.0, \"events\": {\"key\": 2}}\n{\"t\": 2.0, \"events\": {\"key\": 1}}\n";
    assert_eq!(folder.read("keys.jsonl"), recorded);
}

#[test]
fn an_accident_leaves_both_recordings_and_no_drafts() {
    for (name, signal) in [("HUP", SIGHUP), ("USR1", SIGUSR1)] {
        let (folder, child) = with_older_files();
        child.stdin.as_ref().unwrap().write_all(b"t,key\n1,2\n2,1\n").unwrap();
        until(|| folder.read("keys-2.jsonl").lines().count() == 2);
        child.signal(name);
        assert_eq!(child.wait().signal(), Some(signal));
        assert_eq!(folder.files(), ["1.png", "keys-2.jsonl", "keys.jsonl", "main.tesel"]);
        assert_eq!([folder.read("1.png"), folder.read("keys.jsonl")], ["older", "older"]);
    }
}

#[test]
fn a_hangup_that_is_ignored_stays_ignored() {
    let folder = Folder::with(DRAWING);
    let child = start(&mut folder.script("trap '' HUP; exec tesel run main.tesel --periods - --out a.png"));
    until(|| folder.files().iter().any(|name| name.ends_with(".part")));
    child.signal("HUP");
    assert!(child.output().status.success());
    assert_eq!(folder.files(), ["a.png", "main.tesel"]);
}

#[test]
fn a_pipe_that_nobody_opens_does_not_hold_up_a_signal() {
    let folder = Folder::with(DRAWING);
    let child = start(&mut folder.script("mkfifo a.png; TMPDIR=$PWD exec tesel run main.tesel --frames 1 --out a.png"));
    until(|| {
        folder.files().iter().any(|name| folder.path(name).join("0").metadata().is_ok_and(|draft| draft.len() > 0))
    });
    interrupt(&child);
    assert_eq!(folder.files(), ["a.png", "main.tesel"]);
}

#[test]
fn a_run_that_has_had_no_period_leaves_the_older_recording() {
    let (folder, child) = with_older_files();
    until(|| folder.files().iter().any(|name| name.ends_with(".part")));
    interrupt(&child);
    assert_eq!(folder.files(), ["1.png", "keys.jsonl", "main.tesel"]);
    assert_eq!(folder.read("keys.jsonl"), "older");
}

#[test]
fn an_unfinished_sound_leaves_the_older_one() {
    let folder = Folder::with("");
    folder.write("hum.sap", "node hum(rate: real) -> (y: real) with y = 1 / rate");
    folder.write("hum.wav", "older");
    let child = start(&mut folder.tesel("sound hum.sap --seconds 40000 --out hum.wav"));
    until(|| folder.files().iter().any(|name| name.ends_with(".part")));
    interrupt(&child);
    assert_eq!(folder.files(), ["hum.sap", "hum.wav", "main.tesel"]);
    assert_eq!(folder.read("hum.wav"), "older");
}

#[test]
fn an_evaluation_in_an_endless_loop_ends() {
    let folder = Folder::with(DRAWING);
    for on in ["engine", "oracle"] {
        let mut child = start(&mut folder.tesel(&format!("eval main.tesel --periods - --on {on} --steps 99999999999")));
        child.stdin.as_ref().unwrap().write_all(b"t,key\n1,1\n").unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().starts_with("start")));
        interrupt(&child);
    }
}

#[test]
fn an_interrupted_evaluation_prints_the_rows_that_it_has_held_back() {
    // The row is longer than the buffer, so all but its end is written at once.
    let folder = Folder::with(
        "let rec spin(n): [Int] = spin(n + 1)\nmkGroup(foldp(range(0, 5000), fun(_, _) => spin(0), external(renderEvt)))",
    );
    let mut child = start(&mut folder.tesel("eval main.tesel --frames 1 --format jsonl"));
    let (mut out, mut rest) = (child.stdout.take().unwrap(), String::new());
    out.read_exact(&mut [0]).unwrap();
    interrupt(&child);
    out.read_to_string(&mut rest).unwrap();
    assert!(rest.ends_with("4999]]}\n"));
}

#[test]
fn a_campaign_leaves_no_process_and_no_file() {
    let folder = Folder::with("");
    let mut child = start(folder.tesel("fuzz --seconds 1000000").env("TMPDIR", folder.path("")));
    until(|| folder.files().iter().any(|name| folder.path(name).join("0.seed").exists()));
    interrupt(&child);
    // The second process has this pipe too, so it ends only when both have.
    let mut said = String::new();
    child.stderr.take().unwrap().read_to_string(&mut said).unwrap();
    assert!(!said.contains("crashed"), "{said}");
    assert_eq!(folder.files(), ["main.tesel"]);
}

#[test]
fn a_host_stops_an_endless_loop_on_both_implementations() {
    let text = "let rec spin(n): Int = spin(n + 1)\nmkGroup(constant(spin(0)))";
    let program = compile(Source::new("spin.tesel", text), &NoFiles).unwrap();
    let (mut engine, mut oracle) = (Engine::new(&program).unwrap(), Oracle::new(&program).with_budget(u64::MAX));
    let runs: [(_, &mut dyn Run); 2] = [(engine.interrupter(), &mut engine), (oracle.interrupter(), &mut oracle)];
    for (interrupter, run) in runs {
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(50));
            interrupter.interrupt();
        });
        assert_eq!(run.start(&mut drop).unwrap_err().kind(), &FailureKind::Limit(Limit::Interrupted));
    }
}

#[test]
fn a_long_verification_says_how_far_the_two_agree() {
    let folder = Folder::with("mkGroup(time())");
    let mut child = start(&mut folder.tesel("verify main.tesel --periods -"));
    child.stdin.as_ref().unwrap().write_all(b"{\"t\": 1}\n{\"t\": 2.5}\n").unwrap();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.any(|line| line == "so far, oracle and engine agree in 3 periods, up to t = 2.5"));
    interrupt(&child);
    assert_eq!(said.last().unwrap(), "interrupted: oracle and engine agree in 3 periods, up to t = 2.5");
}

#[test]
fn a_long_exploration_says_how_far_it_has_got() {
    let folder = Folder::with("mkGroup(time())");
    let mut child = start(&mut folder.tesel("explore main.tesel --periods - --out page.html"));
    child.stdin.as_ref().unwrap().write_all(b"{\"t\": 1}\n{\"t\": 2.5}\n").unwrap();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.any(|line| line == "so far, the oracle has run 3 periods, up to t = 2.5"));
    interrupt(&child);
    assert_eq!(said.last().unwrap(), "interrupted: the oracle has run 3 periods, up to t = 2.5");
}
