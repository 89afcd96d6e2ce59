//! `tesel sound`.

use std::path::PathBuf;

use clap::Args;
use tesel::render::sound::{Keyboard, Player, Settings, seconds, write_wav};
use tesel::{Engine, Files, Threads};
use tesel_lang::compile_node;
use tesel_lang::nodes::Drive;

use super::error::{Outcome, say};
use super::options::{LaneWidth, ProgramFile};
use super::output::{self, Kind};
use super::progress;

/// Seconds for the last notes to die away, and of a sound without a score.
const TAIL: f64 = 1.0;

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

    #[command(flatten)]
    width: LaneWidth,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, json) = text.split_once('=').ok_or("write a name, =, and a value")?;
    Ok((name.to_owned(), json.to_owned()))
}

impl Sound {
    pub fn run(self) -> Outcome {
        let program = compile_node(self.program.nodes(&Files::new())?, self.program.node.as_deref(), Drive::Sound)?;
        let keyboard = self.score.as_deref().map(Keyboard::read).transpose()?;
        if let Some(Keyboard { moved: count @ 1.., .. }) = keyboard {
            say(format_args!("{count} of the notes lie outside C2 to C6, and are moved by octaves"));
        }
        let settings = Settings { rate: self.rate, keyboard: keyboard.as_ref(), constants: &self.set };
        let frames = settings.frame(self.seconds.unwrap_or(keyboard.as_ref().map_or(0.0, Keyboard::length) + TAIL));
        let mut engine = Engine::with_options(&program, self.width.options(Threads::exactly(1)))
            .map_err(|limit| limit.explain(&program))?;
        let mut player = Player::new(&program, &mut engine, &settings)?;
        output::protect(&self.score);
        let clipped = output::write(&self.out, Kind::Other, |file| {
            let bar = progress::bar(frames, "rendering");
            Ok(write_wav(&mut player, frames, file, &self.out, |done| bar.set_position(done))?)
        })?;
        if clipped > 0 {
            say(format_args!("{clipped} samples were outside -1 to 1, and are clipped"));
        }
        say(format_args!("Wrote {:.2} seconds to {}", frames as f64 / f64::from(self.rate), self.out.display()));
        Ok(())
    }
}
