//! `tesel sound`.

use std::f64::consts::TAU;
use std::fs;

use hound::{WavReader, WavSpec};

use crate::command::Folder;

fn organ(score: &str) -> Folder {
    Folder::with(&[("organ.sap", include_str!("../../examples/organ/organ.sap")), ("tune", score)])
}

fn read(folder: &Folder) -> (WavSpec, Vec<f64>) {
    let wav = WavReader::open(folder.path("out.wav")).unwrap();
    (wav.spec(), wav.into_samples::<i16>().map(|sample| f64::from(sample.unwrap()) / 32767.0).collect())
}

/// The amplitude of a MIDI pitch between two times, through a Hann window.
fn amplitude(samples: &[f64], (from, to): (f64, f64), pitch: f64) -> f64 {
    let (part, hertz) =
        (&samples[(from * 44_100.0) as usize..(to * 44_100.0) as usize], 440.0 * ((pitch - 69.0) / 12.0).exp2());
    let (x, y) = part.iter().enumerate().fold((0.0, 0.0), |(x, y), (n, sample)| {
        let (weighted, angle) =
            (sample * (1.0 - (TAU * n as f64 / part.len() as f64).cos()), TAU * hertz * n as f64 / 44_100.0);
        (x + weighted * angle.cos(), y + weighted * angle.sin())
    });
    2.0 * x.hypot(y) / part.len() as f64
}

/// The keys that sound between two times. Each must be at the level of a held note, and in tune within 3 cents.
fn pitches(samples: &[f64], span: (f64, f64)) -> Vec<i32> {
    let heard: Vec<i32> = (30..=90).filter(|&pitch| amplitude(samples, span, pitch.into()) > 0.02).collect();
    for pitch in heard.iter().copied().map(f64::from) {
        let [flat, exact, sharp] = [-0.06, 0.0, 0.06].map(|off| amplitude(samples, span, pitch + off));
        assert!(flat < exact && exact > sharp && (exact - 0.12 * 0.7).abs() < 0.003, "{pitch}: {flat} {exact} {sharp}");
    }
    heard
}

#[test]
fn the_organ_plays_the_pitches_of_a_score() {
    let folder = organ("0 1 C2 A4 C6 # the ends\n1.25 1 C#3 D3 Eb4 E4 F4 F#4 G5 G#5 Bb5 B5\n");
    folder.tesel("sound organ.sap --score tune --out out.wav");
    let (spec, samples) = read(&folder);
    assert_eq!((spec.sample_rate, spec.channels, samples.len()), (44_100, 1, 143_325));
    assert_eq!(pitches(&samples, (0.2, 1.0)), [36, 69, 84]);
    assert_eq!(pitches(&samples, (1.45, 2.25)), [49, 50, 63, 64, 65, 66, 79, 80, 82, 83]);
    assert!(samples[110_000..].iter().all(|&sample| sample == 0.0));
}

#[test]
fn the_organ_plays_a_midi_file() {
    let track =
        |events: &[u8]| [b"MTrk", &(events.len() as u32 + 4).to_be_bytes()[..], events, b"\0\xff\x2f\0"].concat();
    // At 96 ticks to a beat, the first beat takes a second and the later ones half of one.
    let tempo = track(b"\0\xff\x51\x03\x0f\x42\x40\x60\xff\x51\x03\x07\xa1\x20");
    // C4 and a drum; then, by running status, G4 and a C7 that is beyond the keys.
    let tune = track(b"\0\x99\x32\x40\0\x90\x3c\x40\x60\x3c\0\0\x43\x40\0\x60\x40\x81\x40\x80\x43\0\0\x60\0");
    let (folder, file) = (organ(""), [&b"MThd\0\0\0\x06\0\x01\0\x02\0\x60"[..], &tempo, &tune].concat());
    fs::write(folder.path("tune"), &file).unwrap();
    folder.tesel("sound organ.sap --midi tune --out out.wav");
    let (_, samples) = read(&folder);
    assert_eq!(
        (samples.len(), pitches(&samples, (0.2, 1.0)), pitches(&samples, (1.2, 2.0))),
        (3 * 44_100, vec![60], vec![67, 84])
    );

    fs::write(folder.path("tune"), &file[..file.len() - 9]).unwrap();
    assert!(folder.refusal("sound organ.sap --midi tune --out out.wav").contains("this MIDI file is damaged"));
}

#[test]
fn a_repeated_note_is_struck_again() {
    let folder = organ("0 0.5 A4\n0.5 0.5 A4");
    folder.tesel("sound organ.sap --score tune --out out.wav");
    let (_, samples) = read(&folder);
    assert!(amplitude(&samples, (0.505, 0.535), 69.0) > 1.2 * amplitude(&samples, (0.3, 0.33), 69.0));
}

#[test]
fn outputs_are_channels_and_other_inputs_are_set() {
    let folder = Folder::with(&[(
        "ramp.sap",
        "node ramp(by: real) -> (left, right) with left = 0 fby left + by; right = -left",
    )]);
    folder.tesel("sound ramp.sap --set by=0.5 --rate 8 --seconds 0.5 --out out.wav");
    let (spec, samples) = read(&folder);
    let halves: Vec<i32> = samples.iter().map(|sample| (2.0 * sample).round() as i32).collect();
    assert_eq!((spec.channels, halves), (2, vec![0, 0, 1, -1, 2, -2, 2, -2]));
}

#[test]
fn a_failed_sound_says_why_and_loses_nothing() {
    let nodes = "node late() -> (y) with n = 20000 fby n - 1; y = real(1 / n)
node nan() -> (y: real) with y = 0 / 0
node whole() -> (y: int) with y = 1
node mute() -> () with
node gain(by: real) -> (by) with
node keyed(keys: int) -> (y: real) with y = 0";
    let folder = Folder::with(&[
        ("f.sap", nodes),
        ("out.wav", "old"),
        ("right", "0 1 C4"),
        ("note", "0 1 C4\n1 1 H4"),
        ("time", "0 -1 C4"),
        ("short", "C4"),
    ]);
    let runs = [
        "late",
        "nan",
        "whole",
        "mute",
        "gain",
        "gain --set by=true",
        "gain --set by=1 --seconds 1e6",
        "gain --set by=1 --score right",
        "keyed --score note",
        "keyed --score time",
        "keyed --score short",
    ];
    insta::assert_snapshot!(
        runs.map(|run| folder.refusal(&format!("sound f.sap --out out.wav --node {run}"))).join("\n")
    );
    assert_eq!(fs::read_to_string(folder.path("out.wav")).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 6);
}
