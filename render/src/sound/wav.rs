//! WAV files, with 16 bits a sample.

use std::io::{Seek, Write};
use std::path::Path;

use hound::{SampleFormat, WavSpec, WavWriter};
use tesel_lang::Value;

use super::{Error, Player};
use crate::output::cannot_write;

/// The most frames in one period.
const BLOCK: u64 = 1 << 14;
/// A WAV file counts its bytes in 32 bits.
const MOST_SAMPLES: u64 = (1 << 31) - 64;

/// Plays `frames` frames into `file`, the draft for `path`, and gives how many samples were clipped. `progress` is told
/// how many frames are done.
pub fn write_wav(
    player: &mut Player,
    frames: u64,
    file: impl Write + Seek,
    path: &Path,
    mut progress: impl FnMut(u64),
) -> Result<u64, Error> {
    let failed = |error: hound::Error| cannot_write(path, error).to_string();
    // The first frame tells how many channels there are.
    let mut samples = player.play(1)?;
    let channels = samples.len() as u64;
    if frames.saturating_mul(channels) > MOST_SAMPLES || channels > 1024 {
        return Err("this sound is over the limit of a WAV file, which is 4 GiB and 1024 channels".to_owned().into());
    }
    let spec = WavSpec {
        channels: channels as u16,
        sample_rate: player.rate,
        bits_per_sample: 16,
        sample_format: SampleFormat::Int,
    };
    let mut wav = WavWriter::new(file, spec).map_err(failed)?;
    let (mut done, mut clipped) = (0, 0);
    while done < frames {
        for (index, sample) in (0..).zip(samples.iter()) {
            let &Value::Float(sample) = sample else { unreachable!("a channel is a real") };
            if sample.is_nan() {
                let seconds = (done + index / channels) as f64 / f64::from(player.rate);
                return Err(format!("the node's output is NaN after {seconds} seconds").into());
            }
            clipped += u64::from(sample.abs() > 1.0);
            wav.write_sample((sample.clamp(-1.0, 1.0) * f64::from(i16::MAX)).round() as i16).map_err(failed)?;
        }
        done += samples.len() as u64 / channels;
        progress(done);
        samples = player.play(BLOCK.min(frames - done))?;
    }
    wav.finalize().map_err(failed)?;
    Ok(clipped)
}
