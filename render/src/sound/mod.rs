//! Sound: notes from scores and MIDI files, a node that is played with them, and WAV files.

mod keyboard;
mod midi;
mod player;
mod score;
mod wav;

pub use keyboard::Keyboard;
pub use player::{Player, Settings};
pub use score::seconds;
use tesel_lang::Diagnostic;
pub use wav::write_wav;

/// Why there is no sound.
pub enum Error {
    /// The node has failed.
    Node(Diagnostic),
    Other(String),
}

impl From<String> for Error {
    fn from(message: String) -> Self {
        Self::Other(message)
    }
}
