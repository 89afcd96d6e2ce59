//! Pictures to files.

mod animation;

use std::path::{Path, PathBuf};

use animation::Gif;
use glam::UVec2;
use image::RgbaImage;
use image::codecs::png::PngEncoder;

use crate::output::{Drafts, cannot_write};
use crate::{Error, Frame, svg};

/// Saves pictures as one PNG, as numbered PNGs or as a GIF.
///
/// Files take their names only in [`finish`](Self::finish), so an unfinished film harms no older one.
pub struct Film {
    path: PathBuf,
    format: Format,
    numbering: Option<Numbering>,
    // Declared after `format`, and so dropped after it, since some systems cannot remove an open file.
    drafts: Drafts,
}

enum Format {
    Png,
    Svg,
    Gif(Option<Box<Gif>>),
}

/// A name such as `frame-%04d.png`.
struct Numbering {
    before: String,
    digits: usize,
    after: String,
}

impl Film {
    /// A film that is named like `last.png`, `frame-%04d.png` or `loop.gif`. Numbers start at 1.
    pub fn create(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path: PathBuf = path.into();
        let (format, numbering) = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png" | "apng") => (Format::Png, Numbering::of(&path)),
            Some("svg") => (Format::Svg, Numbering::of(&path)),
            Some("gif") => (Format::Gif(None), None),
            _ => return Err(cannot_write(&path, "its name must end in .png, .gif or .svg")),
        };
        let first = numbering.as_ref().map_or(path.clone(), |numbering| numbering.path(&path, 1));
        Ok(Self { drafts: Drafts::beside(&first)?, path, format, numbering })
    }

    /// The files that finishing now would write.
    #[doc(hidden)]
    pub fn paths(&self) -> &[PathBuf] {
        self.drafts.paths()
    }

    /// Whether only the last picture is kept.
    pub fn is_still(&self) -> bool {
        self.numbering.is_none() && !matches!(self.format, Format::Gif(_))
    }

    /// Whether the film takes frames, by [`add_svg`](Self::add_svg), in place of pixels.
    #[doc(hidden)]
    pub fn is_svg(&self) -> bool {
        matches!(self.format, Format::Svg)
    }

    /// Adds the picture that appears at `t` seconds.
    pub fn add(&mut self, t: f64, picture: RgbaImage) -> Result<(), Error> {
        let failed = |error| cannot_write(&self.path, error);
        match &mut self.format {
            Format::Gif(Some(gif)) => gif.add(t, picture).map_err(failed),
            Format::Gif(gif) => {
                let begun = Gif::new(self.drafts.add(&self.path)?, t, picture).inspect_err(|_| self.drafts.clear());
                *gif = Some(Box::new(begun.map_err(failed)?));
                Ok(())
            }
            Format::Png => {
                let mut bytes = Vec::new();
                picture.write_with_encoder(PngEncoder::new(&mut bytes)).map_err(|error| failed(error.into()))?;
                self.add_file(&bytes)
            }
            Format::Svg => Err(failed("an SVG is made from shapes, not from pixels".into())),
        }
    }

    /// Adds a picture of `size` pixels that shows flat frames.
    #[doc(hidden)]
    pub fn add_svg(&mut self, frames: &[Frame], size: UVec2) -> Result<(), Error> {
        self.add_file(svg::document(frames, size)?.as_bytes())
    }

    fn add_file(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let Some(numbering) = &self.numbering else {
            self.drafts.clear();
            return self.drafts.write(&self.path, bytes);
        };
        self.drafts.write(&numbering.path(&self.path, self.paths().len() + 1), bytes)
    }

    /// Gives the files their names, and says how many there are.
    pub fn finish(self) -> Result<usize, Error> {
        let count = self.paths().len();
        if let Format::Gif(Some(gif)) = self.format {
            gif.finish().map_err(|error| cannot_write(&self.path, error))?.close()?;
        }
        self.drafts.commit().map(|()| count)
    }
}

impl Numbering {
    fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy();
        let (before, rest) = name.rsplit_once('%')?;
        let (digits, after) = rest.split_once('d')?;
        let digits = if digits.is_empty() { 0 } else { digits.parse::<u8>().ok()?.into() };
        Some(Self { before: before.to_owned(), digits, after: after.to_owned() })
    }

    fn path(&self, pattern: &Path, number: usize) -> PathBuf {
        let Self { before, digits, after } = self;
        pattern.with_file_name(format!("{before}{number:0digits$}{after}"))
    }
}
