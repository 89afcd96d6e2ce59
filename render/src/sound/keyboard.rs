//! Notes as the keys that are held on a keyboard of four octaves.

use std::fs::File;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;

use tesel_lang::text::Text;

use super::{midi, score};

/// C2 to C6, as MIDI numbers them.
const COMPASS: RangeInclusive<i32> = 36..=84;
/// Seconds for which a key is let go before it is struck again.
const LIFT: f64 = 0.03;
const FILE_BYTES: u64 = 16 << 20;

/// Times are in seconds.
pub(super) struct Note {
    pub start: f64,
    pub end: f64,
    pub pitch: i32,
}

/// The notes of one key follow each other, and do not overlap.
#[derive(Default)]
pub struct Keyboard {
    notes: Vec<Note>,
    /// How many notes lay outside C2 to C6, and have been moved by octaves.
    pub moved: usize,
}

impl Keyboard {
    /// Reads a MIDI file or a score.
    pub fn read(path: &Path) -> Result<Self, String> {
        let (name, mut bytes) = (path.display(), Vec::new());
        let read = File::open(path).and_then(|file| file.take(FILE_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|error| format!("cannot read {name}: {error}"))? as u64 > FILE_BYTES {
            return Err(format!("{name} is over the limit of {} MiB", FILE_BYTES >> 20));
        }
        let notes = match bytes.starts_with(b"MThd") || bytes.starts_with(b"RIFF") {
            true => midi::notes(&bytes).map_err(|reason| format!("{name}: {reason}"))?,
            false => {
                score::notes(&Text::of_source(&bytes[..]).map_err(|error| format!("cannot read {name}: {error}"))?)
                    .map_err(|(line, reason)| format!("{name}:{line}: {reason}"))?
            }
        };
        Ok(Self::of(notes))
    }

    fn of(mut notes: Vec<Note>) -> Self {
        let moved = notes.iter().filter(|note| !COMPASS.contains(&note.pitch)).count();
        for Note { pitch, .. } in &mut notes {
            while !COMPASS.contains(pitch) {
                *pitch += 12 * (COMPASS.start() - *pitch).signum();
            }
        }
        notes.sort_by(|a, b| a.pitch.cmp(&b.pitch).then(a.start.total_cmp(&b.start)));
        for index in 1..notes.len() {
            if let [earlier, later] = &mut notes[index - 1..=index]
                && earlier.pitch == later.pitch
            {
                later.end = later.end.max(earlier.end);
                earlier.end = earlier.end.min((later.start - LIFT).max(earlier.start.midpoint(later.start)));
            }
        }
        Self { notes, moved }
    }

    /// When the last note ends, in seconds.
    pub fn length(&self) -> f64 {
        self.notes.iter().map(|note| note.end).fold(0.0, f64::max)
    }

    /// Each time at which a key moves, in order, with a bit for each key that is then down.
    pub(super) fn changes(&self) -> impl Iterator<Item = (f64, i64)> + use<> {
        let moves = self
            .notes
            .iter()
            .flat_map(|note| [note.start, note.end].map(|time| (time, 1 << (note.pitch - COMPASS.start()))));
        let mut moves: Vec<(f64, i64)> = moves.collect();
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        moves.into_iter().scan(0, |held, (time, key)| {
            *held ^= key;
            Some((time, *held))
        })
    }
}
