//! Scores as text. A line is a start and a length in seconds, and then notes such as `C4`, `F#3` or `Bb5`.

use super::keyboard::Note;

/// A time as it is written in a score or a flag.
pub fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=1e9).contains(seconds))
        .ok_or("a time is a number of seconds, from 0 to 1e9")
}

/// The notes of a score. The error has the number of the wrong line.
pub(super) fn notes(text: &str) -> Result<Vec<Note>, (usize, String)> {
    let mut notes = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let words: Vec<&str> = line.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        let wrong = |word: &str, reason| {
            (number, format!("{:?} is not understood: {reason}", word.chars().take(40).collect::<String>()))
        };
        match words[..] {
            [] => {}
            [start, length, _, ..] => {
                let [start, length] = [start, length].map(|word| seconds(word).map_err(|reason| wrong(word, reason)));
                let (start, length) = (start?, length?);
                for word in &words[2..] {
                    let pitch = pitch(word).ok_or_else(|| wrong(word, "a note is written as C4, F#3 or Bb5"))?;
                    notes.push(Note { start, end: start + length, pitch });
                }
            }
            _ => return Err(wrong(line, "a line is a start, a length and notes, as in `0.5 2 C4 E4`")),
        }
    }
    Ok(notes)
}

/// A note's MIDI number: C4 is 60.
fn pitch(note: &str) -> Option<i32> {
    let (letter, accidental, octave) = match *note.as_bytes() {
        [letter, octave] => (letter, 0, octave),
        [letter, b'#', octave] => (letter, 1, octave),
        [letter, b'b', octave] => (letter, -1, octave),
        _ => return None,
    };
    let step = b"C D EF G A B".iter().position(|&name| name == letter.to_ascii_uppercase())?;
    Some(12 * (char::from(octave).to_digit(10)? as i32 + 1) + step as i32 + accidental)
}
