//! Textures and their samplers.

use std::path::PathBuf;

use image::RgbaImage;

use super::Shared;
use crate::Error;
use crate::cache::Keep;

/// An image, and how a shader samples it. A clone is cheap, and equal images are uploaded once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Texture {
    pub(crate) image: Shared<Image>,
    pub(crate) sampler: Sampler,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Image {
    File(PathBuf),
    Pixels(RgbaImage),
    Text { text: String, line_height: u32 },
}

impl Image {
    /// How long to cache the image. A file is slow to read again, while pixels and text often change with each picture.
    pub fn keep(&self) -> Keep {
        if matches!(self, Self::File(_)) { Keep::AWhile } else { Keep::WhileUsed }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sampler {
    pub smooth: bool,
    pub edge: Edge,
}

/// What a shader reads outside a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edge {
    /// The nearest pixel.
    Clamp,
    /// The texture again.
    Repeat,
    /// The texture again, mirrored each time.
    Mirror,
}

impl Texture {
    /// A PNG, JPEG or GIF file. It is read when it is first drawn.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(Image::File(path.into()))
    }

    /// Red, green, blue and opacity for each pixel, in rows from the top left corner.
    pub fn pixels(width: u32, height: u32, colors: impl IntoIterator<Item = [u8; 4]>) -> Result<Self, Error> {
        let bytes: Vec<u8> = colors.into_iter().flatten().collect();
        let count = bytes.len() / 4;
        let fills = count > 0 && count as u64 == u64::from(width) * u64::from(height);
        let wrong = || Error::Scene(format!("{count} colours do not fill {width} by {height} pixels"));
        RgbaImage::from_raw(width, height, bytes).filter(|_| fills).map(Image::Pixels).map(Self::new).ok_or_else(wrong)
    }

    /// White text on a clear ground, with lines of this many pixels.
    pub fn text(line_height: u32, text: impl Into<String>) -> Self {
        Self::new(Image::Text { text: text.into(), line_height: line_height.max(1) })
    }

    /// Sets whether neighbouring pixels are blended. By default they are.
    #[must_use]
    pub fn smooth(mut self, smooth: bool) -> Self {
        self.sampler.smooth = smooth;
        self
    }

    /// Sets what lies outside the texture. The default is [`Edge::Clamp`].
    #[must_use]
    pub fn edge(mut self, edge: Edge) -> Self {
        self.sampler.edge = edge;
        self
    }

    pub(crate) fn new(image: Image) -> Self {
        Self { image: Shared::new(image), sampler: Sampler { smooth: true, edge: Edge::Clamp } }
    }
}
