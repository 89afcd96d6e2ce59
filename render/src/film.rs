//! Pictures to files.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use image::imageops::{FilterType, resize};
use image::{ImageFormat, RgbaImage};
use tempfile::TempDir;

use crate::Error;

type Written<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Saves pictures as one PNG, as numbered PNGs or as a GIF.
///
/// Files take their names only in [`finish`](Self::finish), so an unfinished film harms no older one.
pub struct Film {
    path: PathBuf,
    format: Format,
    /// How many files there are among the drafts, where each is named by its number.
    count: usize,
    // After `format`, since an open file cannot be removed everywhere.
    drafts: TempDir,
}

enum Format {
    Still,
    Numbered { before: String, digits: usize, after: String },
    Gif(Option<Box<Gif>>),
}

impl Film {
    /// A film that is named like `last.png`, `frame-%04d.png` or `loop.gif`. Numbers start at 1.
    pub fn create(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path: PathBuf = path.into();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let format = match ImageFormat::from_path(&path) {
            Ok(ImageFormat::Png) => numbered(&name).unwrap_or(Format::Still),
            Ok(ImageFormat::Gif) => Format::Gif(None),
            _ => return Err(Error::Output { path, reason: "its name must end in .png or .gif".to_owned() }),
        };
        // Beside the film, since a file cannot be renamed to another disk.
        let drafts = tempfile::Builder::new().prefix(".tesel-").suffix(".part").tempdir_in(path.with_file_name(""));
        let reason = |kind| {
            if kind == std::io::ErrorKind::NotFound {
                "its folder does not exist".to_owned()
            } else {
                format!("{kind}")
            }
        };
        let drafts = drafts.map_err(|error| Error::Output { path: path.clone(), reason: reason(error.kind()) })?;
        let mut film = Self { path, format, count: 0, drafts };
        film.attempt(|film| film.draft(1).map(drop)).map(|()| film)
    }

    /// The folder of unfinished files. Dropping the film removes it; a process that ends without that should.
    #[doc(hidden)]
    pub fn drafts(&self) -> &Path {
        self.drafts.path()
    }

    /// The files that finishing now would write.
    #[doc(hidden)]
    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        (1..=self.count).map(|number| self.final_path(number))
    }

    /// Whether only the last picture is kept.
    pub fn is_still(&self) -> bool {
        matches!(self.format, Format::Still)
    }

    /// Adds the picture that appears at `t` seconds.
    pub fn add(&mut self, t: f64, picture: RgbaImage) -> Result<(), Error> {
        self.attempt(|film| {
            match &mut film.format {
                Format::Gif(Some(gif)) => return gif.add(t, picture),
                Format::Still => film.count = 0,
                _ => {}
            }
            let draft = film.draft(film.count + 1)?;
            match &mut film.format {
                Format::Gif(gif) => *gif = Some(Box::new(Gif::new(&draft, t, picture)?)),
                _ => picture.save_with_format(&draft, ImageFormat::Png)?,
            }
            film.count += 1;
            Ok(())
        })
    }

    /// Gives the files their names, and says how many there are.
    pub fn finish(mut self) -> Result<usize, Error> {
        self.attempt(|film| {
            if let Format::Gif(gif) = &mut film.format {
                gif.take().map_or(Ok(()), |gif| gif.finish())?;
            }
            for number in 1..=film.count {
                fs::rename(film.draft(number)?, film.final_path(number))?;
            }
            Ok(film.count)
        })
    }

    /// Where a file waits for its name. A name that it cannot take is better found before the work than after.
    fn draft(&self, number: usize) -> Written<PathBuf> {
        if self.final_path(number).is_dir() {
            return Err("it is a folder".into());
        }
        Ok(self.drafts.path().join(number.to_string()))
    }

    fn final_path(&self, number: usize) -> PathBuf {
        match &self.format {
            Format::Numbered { before, digits, after } => {
                self.path.with_file_name(format!("{before}{number:0digits$}{after}"))
            }
            _ => self.path.clone(),
        }
    }

    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Written<T>) -> Result<T, Error> {
        work(self).map_err(|error| Error::Output { path: self.path.clone(), reason: error.to_string() })
    }
}

fn numbered(name: &str) -> Option<Format> {
    let (before, rest) = name.rsplit_once('%')?;
    let (digits, after) = rest.split_once('d')?;
    let digits = if digits.is_empty() { 0 } else { digits.parse::<u8>().ok()?.into() };
    Some(Format::Numbered { before: before.to_owned(), digits, after: after.to_owned() })
}

/// A GIF that loops. Its times are hundredths of a second.
struct Gif {
    encoder: gif::Encoder<BufWriter<File>>,
    size: (u16, u16),
    /// The picture that is not yet written, since its duration is not yet known.
    showing: RgbaImage,
    since: u64,
    /// When the last picture came, and how long after the one before.
    latest: (u64, u64),
}

impl Gif {
    /// Viewers slow down any picture that is shorter than this.
    const SHORTEST: u64 = 2;

    fn new(path: &Path, t: f64, first: RgbaImage) -> Written<Self> {
        let size = (first.width().try_into()?, first.height().try_into()?);
        let mut encoder = gif::Encoder::new(BufWriter::new(File::create(path)?), size.0, size.1, &[])?;
        encoder.set_repeat(gif::Repeat::Infinite)?;
        Ok(Self { encoder, size, showing: first, since: hundredths(t), latest: (hundredths(t), 0) })
    }

    fn add(&mut self, t: f64, mut picture: RgbaImage) -> Written {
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
        Ok(self.encoder.write_frame(&frame)?)
    }

    fn finish(mut self) -> Written {
        self.write(self.latest.0.saturating_add(self.latest.1))?;
        self.encoder.into_inner()?.into_inner()?;
        Ok(())
    }
}

fn hundredths(t: f64) -> u64 {
    (t * 100.0).round() as u64
}
