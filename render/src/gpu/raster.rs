//! The pixels of a texture's image.

use std::borrow::Cow;
use std::path::Path;

use image::imageops::{FilterType, resize};
use image::{DynamicImage, ImageDecoder, ImageReader, RgbaImage};

use super::{Device, text};
use crate::Error;
use crate::scene::Image;

/// The image's levels of detail, largest first. Only a file has more than one: the others are made at
/// the size that the program wants, and often anew in each frame.
pub(super) fn levels<'i>(device: &Device, image: &'i Image) -> Result<Vec<Cow<'i, RgbaImage>>, Error> {
    Ok(match image {
        Image::Pixels(pixels) => {
            device.admit("a texture", pixels.dimensions().into())?;
            vec![Cow::Borrowed(pixels)]
        }
        Image::Text { text, line_height } => {
            let lines = text::Lines::new(text, *line_height);
            device.admit("a text", lines.size)?;
            vec![Cow::Owned(lines.draw())]
        }
        Image::File(path) => {
            let full = read(device, path).map_err(|e| Error::Image { path: path.clone(), reason: e.to_string() })?;
            std::iter::successors(Some(full), halved).map(Cow::Owned).collect()
        }
    })
}

fn read(device: &Device, path: &Path) -> Result<RgbaImage, Box<dyn std::error::Error>> {
    let mut decoder = ImageReader::open(path)?.with_guessed_format()?.into_decoder()?;
    device.admit("a texture", decoder.dimensions().into())?;
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    Ok(image.into_rgba8())
}

fn halved(image: &RgbaImage) -> Option<RgbaImage> {
    let (width, height) = image.dimensions();
    (width.max(height) > 1).then(|| resize(image, (width / 2).max(1), (height / 2).max(1), FilterType::Triangle))
}
