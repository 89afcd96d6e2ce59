//! What worked with a release works for ever, with the same values.
//!
//! Each release has a folder here, which is never edited. Its results were made by that release's own build.
//!
//! | In the folder | Is |
//! |---|---|
//! | `examples`, `probes`, `api.rs` | Programs that were written against the release |
//! | `stored` | Files that it wrote or read: a recording, periods, case files and a sound |
//! | `transcript.txt` | Commands, each with what it printed on standard output |
//! | `pictures` | Each example at the end of the recording, at an eighth of its size |

#[expect(dead_code, reason = "it only has to compile")]
#[path = "0.1.0/api.rs"]
mod api;
#[expect(dead_code, reason = "it only has to compile")]
#[path = "0.1.0/examples/boids.rs"]
mod boids;
#[path = "../support/process.rs"]
mod process;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use image::imageops::thumbnail;
use process::{Limited, on_gpu};
use tesel::Files;
use tesel::conformance::check_case;

fn release(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/0.1.0").join(path)
}

fn tesel(arguments: &str) -> Command {
    let mut command = process::tesel();
    command.args(arguments.split(' ')).current_dir(release(""));
    command
}

#[track_caller]
fn results(command: &mut Command) -> String {
    let output = command.finish();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn commands_print_what_they_printed() {
    let transcript = fs::read_to_string(release("transcript.txt")).unwrap();
    let exchanges: Vec<_> = transcript.split("$ tesel ").filter_map(|exchange| exchange.split_once('\n')).collect();
    assert!(!exchanges.is_empty());
    for (arguments, printed) in exchanges {
        let now = results(&mut tesel(arguments));
        for (number, (now, then)) in (1..).zip(now.lines().zip(printed.lines())) {
            assert_eq!(now, then, "line {number} of `tesel {arguments}`");
        }
        assert_eq!(now.len(), printed.len(), "`tesel {arguments}`");
    }
}

#[test]
fn case_files_hold() {
    let files = Files::new();
    for name in ["stored/children.tesel", "stored/failure.tesel"] {
        assert_eq!(check_case(&files.read(release(name)).unwrap(), &files), Ok(()));
    }
}

#[test]
fn a_score_gives_the_same_sound() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("chorale.wav");
    results(tesel("sound examples/organ/organ.sap --score examples/organ/chorale.score --rate 1000 -o").arg(&out));
    assert!(fs::read(out).unwrap() == fs::read(release("stored/chorale.wav")).unwrap());
}

#[test]
fn a_recording_is_recorded_again_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (out, again) = (folder.path().join("last.png"), folder.path().join("again.jsonl"));
    results(
        tesel("run examples/hello.tesel --periods stored/recording.jsonl --out").arg(out).arg("--record").arg(&again),
    );
    assert_eq!(fs::read_to_string(again).unwrap(), fs::read_to_string(release("stored/recording.jsonl")).unwrap());
}

/// Antialiasing and the spacing of text may change, and move a small picture's pixels only a little.
fn assert_looks_as_it_did(example: &str, prepare: fn(&mut Command) -> &mut Command) {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("last.png");
    results(prepare(tesel(&format!("run examples/{example}.tesel --periods stored/recording.jsonl --out")).arg(&out)));

    let name = example.rsplit('/').next().unwrap();
    let then = image::open(release(&format!("pictures/{name}.png"))).unwrap().into_rgb8();
    let full = image::open(out).unwrap().into_rgb8();
    let now = thumbnail(&full, full.width() / 8, full.height() / 8);
    assert_eq!(now.dimensions(), then.dimensions(), "{example}");
    let apart = now.iter().zip(then.iter()).filter(|(now, then)| now.abs_diff(**then) > 12).count();
    assert!(apart * 500 <= now.len(), "{apart} of the {} levels of {example} have changed", now.len());
}

const FLAT: [&str; 9] = [
    "hello",
    "boids",
    "particles",
    "countdown",
    "mandelbrot",
    "color_cycle",
    "mouse_spring",
    "balls_in_a_box",
    "snake/snake",
];

#[test]
fn flat_examples_look_as_they_did() {
    FLAT.iter().for_each(|example| assert_looks_as_it_did(example, |command| command));
}

#[test]
#[ignore = "needs a graphics driver"]
fn all_examples_look_as_they_did_on_the_gpu() {
    for example in FLAT.iter().chain(&["bouncing_ball", "cube", "terrain"]) {
        assert_looks_as_it_did(example, on_gpu);
    }
}
