//! A GIF that loops. Its times are hundredths of a second.

use image::RgbaImage;
use image::imageops::{FilterType, resize};

use crate::output::Draft;

type Written<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub(super) struct Gif {
    encoder: gif::Encoder<Draft>,
    size: (u16, u16),
    /// The picture that is not yet written, since its duration is not yet known.
    showing: RgbaImage,
    since: u64,
    /// The time of the last picture, and the gap between it and the picture before.
    latest: (u64, u64),
    /// Whether a picture has been written in part.
    is_torn: bool,
}

impl Gif {
    /// The shortest duration to write. Viewers slow down any picture that is shorter.
    const SHORTEST: u64 = 2;

    pub fn new(draft: Draft, t: f64, first: RgbaImage) -> Written<Self> {
        let size = (first.width().try_into()?, first.height().try_into()?);
        let mut encoder = gif::Encoder::new(draft, size.0, size.1, &[])?;
        encoder.set_repeat(gif::Repeat::Infinite)?;
        Ok(Self { encoder, size, showing: first, since: hundredths(t), latest: (hundredths(t), 0), is_torn: false })
    }

    pub fn add(&mut self, t: f64, mut picture: RgbaImage) -> Written {
        let now = hundredths(t);
        self.latest = (now, now.saturating_sub(self.latest.0));
        if picture.dimensions() != self.showing.dimensions() {
            picture = resize(&picture, self.size.0.into(), self.size.1.into(), FilterType::Triangle);
        }
        if now.saturating_sub(self.since) >= Self::SHORTEST && picture != self.showing {
            self.write(now)?;
            (self.showing, self.since) = (picture, now);
        }
        Ok(())
    }

    fn write(&mut self, until: u64) -> Written {
        let mut frame = gif::Frame::from_rgba_speed(self.size.0, self.size.1, &mut self.showing, 10);
        frame.delay = until.saturating_sub(self.since).clamp(Self::SHORTEST, u16::MAX.into()) as u16;
        if std::mem::replace(&mut self.is_torn, true) {
            return Err("an earlier picture could not be written".into());
        }
        self.encoder.write_frame(&frame)?;
        self.is_torn = false;
        Ok(())
    }

    pub fn finish(mut self) -> Written<Draft> {
        self.write(self.latest.0.saturating_add(self.latest.1))?;
        Ok(self.encoder.into_inner()?)
    }
}

fn hundredths(t: f64) -> u64 {
    (t * 100.0).round() as u64
}
