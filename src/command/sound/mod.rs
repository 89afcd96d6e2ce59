//! `tesel sound`.

mod keyboard;
mod midi;
mod score;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use hound::{SampleFormat, WavSpec, WavWriter};
use tesel::render::output::{Draft, cannot_write};
use tesel::{Engine, Files, Period, Program, Run, Threads, Value};
use tesel_lang::compile_node;
use tesel_lang::nodes::{BLOCK_LENGTH, Drive};

use super::error::{Error, Outcome, say};
use super::options::{ProgramFile, progress};
use super::output::{self, Kind};
use keyboard::Keyboard;

/// The most ticks in one period.
const BLOCK: u64 = 1 << 14;
/// Seconds for the last notes to die away, and of a sound without a score.
const TAIL: f64 = 1.0;
/// A WAV file counts its bytes in 32 bits.
const MOST_SAMPLES: u64 = (1 << 31) - 64;

/// Render a node of a .sap file to a WAV file
#[derive(Args)]
#[command(after_help = "\
Example:
  tesel sound examples/organ/organ.sap --score examples/organ/chorale.score --out organ.wav

The node ticks once for each sample, and each of its outputs is a channel, from -1 to 1. An input called
`rate` gets the sample rate, and one called `keys` has bit k set while the note k semitones above C2 is held.")]
pub struct Sound {
    #[command(flatten)]
    program: ProgramFile,

    /// The WAV file to write
    #[arg(long, short, value_name = "PATH")]
    out: PathBuf,

    /// What the input `keys` plays: a MIDI file, or lines such as `0.5 2 C4 E4` (start, length, notes)
    #[arg(long, visible_alias = "midi", value_name = "PATH")]
    score: Option<PathBuf>,

    /// How long the sound is [default: the score's length and one second]
    #[arg(long, value_name = "S", value_parser = seconds)]
    seconds: Option<f64>,

    /// Samples in a second
    #[arg(long, value_name = "HZ", default_value_t = 44_100)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=768_000))]
    rate: u32,

    /// A constant for another input, written as in a period
    #[arg(long, value_name = "NAME=JSON", value_parser = setting)]
    set: Vec<(String, String)>,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=1e9).contains(seconds))
        .ok_or("a time is a number of seconds, from 0 to 1e9")
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, json) = text.split_once('=').ok_or("write a name, =, and a value")?;
    Ok((name.to_owned(), json.to_owned()))
}

impl Sound {
    pub fn run(self) -> Outcome {
        let program = compile_node(self.program.nodes(&Files::new())?, self.program.node.as_deref(), Drive::Sound)?;
        let keyboard = self.score.as_deref().map(Keyboard::read).transpose()?.unwrap_or_default();
        let frames = self.frame(self.seconds.unwrap_or(keyboard.length() + TAIL));
        let mut player = Player {
            engine: Engine::with_threads(&program, Threads::exactly(1)).map_err(|limit| limit.explain(&program))?,
            constants: self.constants(&program)?,
            program: &program,
        };
        output::protect(&self.score);
        let clipped = output::write(&self.out, Kind::Other, |file| self.render(&mut player, &keyboard, frames, file))?;
        if clipped > 0 {
            say(format_args!("{clipped} samples were outside -1 to 1, and are clipped"));
        }
        say(format_args!("Wrote {:.2} seconds to {}", frames as f64 / f64::from(self.rate), self.out.display()));
        Ok(())
    }

    fn frame(&self, seconds: f64) -> u64 {
        (seconds * f64::from(self.rate)).round() as u64
    }

    /// The inputs that stay as they are: all but `keys`, if there is a score.
    fn constants(&self, program: &Program) -> Outcome<Vec<(Arc<str>, Value)>> {
        let rate = program.input("rate").map(|_| ("rate".to_owned(), self.rate.to_string()));
        let silence = program.input("keys").filter(|_| self.set.iter().all(|(name, _)| name != "keys"));
        let mut constants: Vec<(Arc<str>, Value)> = Vec::new();
        for (name, json) in
            self.set.iter().cloned().chain(rate).chain(silence.map(|_| ("keys".to_owned(), "0".to_owned())))
        {
            if constants.iter().any(|(given, _)| **given == *name) {
                let advice = if name == "rate" { "is given by --rate" } else { "is set twice" };
                return Err(format!("the input `{name}` {advice}").into());
            }
            let line = format!(r#"{{"t": 0, "events": {{{}: {json}}}}}"#, Value::from(&*name).to_json());
            constants.extend(
                Period::from_json(&line, program, 0.0).map_err(|e| format!("cannot set {name:?}: {e}"))?.events,
            );
        }
        if self.score.is_some() && silence.is_none() {
            return Err("a score needs an input `keys: int` that --set does not give".to_owned().into());
        }
        constants.retain(|(name, _)| self.score.is_none() || &**name != "keys");
        let is_given =
            |name: &str| [BLOCK_LENGTH, "keys"].contains(&name) || constants.iter().any(|(given, _)| &**given == name);
        match program.inputs().iter().find(|input| !input.built_in && !is_given(&input.name)) {
            Some(input) => Err(format!("the input `{0}` has no value: give one with --set {0}=…", input.name).into()),
            None => Ok(constants),
        }
    }

    /// Gives how many samples were clipped.
    fn render(&self, player: &mut Player, keyboard: &Keyboard, frames: u64, file: &mut Draft) -> Outcome<u64> {
        let failed = |error: hound::Error| cannot_write(&self.out, error);
        let mut changes = keyboard.changes().map(|(seconds, keys)| (self.frame(seconds), keys)).peekable();
        let mut keys = self.score.as_ref().map(|_| 0);
        let mut block = |done: u64, most: u64| {
            while let Some((_, held)) = changes.next_if(|&(frame, _)| frame <= done) {
                keys = Some(held);
            }
            let count = changes.peek().map_or(most, |&(frame, _)| most.min(frame - done));
            let seconds = |frame: u64| frame as f64 / f64::from(self.rate);
            player.play(seconds(done)..seconds(done + count), count, keys)
        };

        // The first frame tells how many channels there are.
        let mut samples = block(0, 1)?;
        let channels = samples.len() as u64;
        if frames.saturating_mul(channels) > MOST_SAMPLES || channels > 1024 {
            return Err("this sound is over the limit of a WAV file, which is 4 GiB and 1024 channels"
                .to_owned()
                .into());
        }
        let spec = WavSpec {
            channels: channels as u16,
            sample_rate: self.rate,
            bits_per_sample: 16,
            sample_format: SampleFormat::Int,
        };
        let mut wav = WavWriter::new(file, spec).map_err(failed)?;
        let (bar, mut done, mut clipped) = (progress(frames, "rendering"), 0, 0);
        while done < frames {
            for (index, sample) in (0..).zip(samples.iter()) {
                let &Value::Float(sample) = sample else { unreachable!("a channel is a real") };
                if sample.is_nan() {
                    let seconds = (done + index / channels) as f64 / f64::from(self.rate);
                    return Err(format!("the node's output is NaN after {seconds} seconds").into());
                }
                clipped += u64::from(sample.abs() > 1.0);
                wav.write_sample((sample.clamp(-1.0, 1.0) * f64::from(i16::MAX)).round() as i16).map_err(failed)?;
            }
            done += samples.len() as u64 / channels;
            bar.set_position(done);
            samples = block(done, BLOCK.min(frames - done))?;
        }
        wav.finalize().map_err(failed)?;
        Ok(clipped)
    }
}

struct Player<'p> {
    program: &'p Program,
    engine: Engine,
    constants: Vec<(Arc<str>, Value)>,
}

impl Player<'_> {
    /// The next `count` frames, which last for `seconds`, with their channels in turn.
    fn play(&mut self, seconds: Range<f64>, count: u64, keys: Option<i64>) -> Outcome<Arc<[Value]>> {
        let mut period = Period::unsampled(seconds.start).with(BLOCK_LENGTH, count as i64);
        period.events.extend(self.constants.iter().cloned().chain(keys.map(|keys| ("keys".into(), keys.into()))));
        let mut last = None;
        let result = self.engine.step(&period, &mut |mut row| last = row.values.pop().flatten());
        result.map_err(|failure| {
            let note = format!("between {:.3} and {:.3} seconds", seconds.start, seconds.end);
            Error::from(failure.problem().note(note).within(self.program.sources()))
        })?;
        let Some(Value::List(samples)) = last else { unreachable!("the program gives a list in each period") };
        Ok(samples)
    }
}
