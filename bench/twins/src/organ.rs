//! The organ of 49 voices in `examples/organ/organ.sap`.

use std::f64::consts::{PI, SQRT_2, TAU};

use crate::{Round, digest};

pub const RATE: f64 = 44_100.0;
const SEMITONES: [f64; 12] = [
    1.0,
    1.0594630943592953,
    1.122462048309373,
    1.189207115002721,
    1.2599210498948732,
    1.3348398541700344,
    SQRT_2,
    1.4983070768766815,
    1.5874010519681994,
    1.681792830507429,
    1.7817974362806785,
    1.8877486253633868,
];
/// In a round.
pub const SAMPLES: u64 = 2_048;

/// A new third of the keys every 8 rounds, so that all stages of the envelope are in play.
pub fn keys(round: u64) -> i64 {
    (0o1_1111_1111_1111_1111 << (round / 8 % 3)) & ((1 << 49) - 1)
}

#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    Release,
    Attack,
    Decay,
    Sustain,
}

#[derive(Clone, Copy, Default)]
struct Voice {
    turn: f64,
    phase: f64,
    level: f64,
    stage: Stage,
}

impl Voice {
    fn envelope(&mut self, is_held: bool, tick: f64) {
        self.stage = match self.stage {
            _ if !is_held => Stage::Release,
            Stage::Release => Stage::Attack,
            Stage::Attack if self.level < 1.0 => Stage::Attack,
            Stage::Attack => Stage::Decay,
            _ if self.level > 0.7 => Stage::Decay,
            _ => Stage::Sustain,
        };
        self.level = match self.stage {
            Stage::Attack => (self.level + tick * 50.0).min(1.0),
            Stage::Decay => (self.level - tick * 3.0).max(0.7),
            Stage::Sustain => self.level,
            Stage::Release => (self.level - tick * 4.7).max(0.0),
        };
    }

    fn sample(&mut self) -> f64 {
        let (sound, ahead) = (self.level * libm::sin(self.phase), self.phase + self.turn);
        self.phase = if ahead > PI { ahead - TAU } else { ahead };
        sound
    }
}

struct Organ {
    voices: [Voice; 49],
    samples: u64,
}

impl Organ {
    fn new() -> Self {
        let lowest = TAU * 65.40639132514966 / RATE;
        let turn = |key: usize| lowest * f64::from(1 << (key / 12)) * SEMITONES[key % 12];
        Self { voices: std::array::from_fn(|key| Voice { turn: turn(key), ..Voice::default() }), samples: 0 }
    }

    fn sample(&mut self, keys: i64) -> f64 {
        if self.samples.is_multiple_of(64) {
            self.voices
                .iter_mut()
                .enumerate()
                .for_each(|(key, voice)| voice.envelope(keys >> key & 1 == 1, 64.0 / RATE));
        }
        self.samples += 1;
        0.12 * self.voices.chunks_mut(12).map(|octave| octave.iter_mut().map(Voice::sample).sum::<f64>()).sum::<f64>()
    }
}

pub(crate) fn twin() -> Round<'static> {
    let mut organ = Organ::new();
    Box::new(move |round| digest((0..SAMPLES).map(|_| organ.sample(keys(round)).to_bits()).collect::<Vec<_>>()))
}
