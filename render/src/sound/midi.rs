//! The notes of a standard MIDI file. Percussion has no pitch, so it is left out.

use std::collections::{HashMap, VecDeque};

use midly::{Format, MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

use super::keyboard::Note;

const PERCUSSION: u8 = 9;
/// Seconds in a beat until the file says otherwise.
const FIRST_BEAT: f64 = 0.5;

pub(super) fn notes(bytes: &[u8]) -> Result<Vec<Note>, String> {
    let file = Smf::parse(bytes).map_err(|error| format!("this MIDI file is damaged: {error}"))?;
    let (mut events, mut tick) = (Vec::new(), 0);
    for track in &file.tracks {
        if file.header.format != Format::Sequential {
            tick = 0;
        }
        for event in track {
            tick += u64::from(event.delta.as_int());
            events.push((tick, event.kind));
        }
    }
    events.sort_by_key(|&(tick, _)| tick);

    let seconds_in_tick = |beat: f64| match file.header.timing {
        Timing::Metrical(ticks) => beat / f64::from(ticks.as_int()),
        Timing::Timecode(frames, ticks) => 1.0 / (f64::from(frames.as_f32()) * f64::from(ticks)),
    };
    if !seconds_in_tick(FIRST_BEAT).is_finite() {
        return Err("this MIDI file is damaged: its beat has no ticks".to_owned());
    }
    let (mut notes, mut sounding) = (Vec::<Note>::new(), HashMap::new());
    let (mut beat, mut last_tick, mut now) = (FIRST_BEAT, 0, 0.0);
    for (tick, event) in events {
        now += (tick - std::mem::replace(&mut last_tick, tick)) as f64 * seconds_in_tick(beat);
        let (channel, key, is_struck) = match event {
            TrackEventKind::Meta(MetaMessage::Tempo(micros)) => {
                beat = f64::from(micros.as_int()) / 1e6;
                continue;
            }
            TrackEventKind::Midi { channel, message: MidiMessage::NoteOn { key, vel } } => (channel, key, vel > 0),
            TrackEventKind::Midi { channel, message: MidiMessage::NoteOff { key, .. } } => (channel, key, false),
            _ => continue,
        };
        // Each release ends the earliest stroke of its key, so a note may begin before the last has ended.
        let strokes: &mut VecDeque<usize> = sounding.entry((channel, key)).or_default();
        if is_struck && channel != PERCUSSION {
            strokes.push_back(notes.len());
            notes.push(Note { start: now, end: now, pitch: key.as_int().into() });
        } else if let Some(stroke) = strokes.pop_front() {
            notes[stroke].end = now;
        }
    }
    sounding.into_values().flatten().for_each(|stroke| notes[stroke].end = now);
    Ok(notes)
}
