//! The pixels of a texture's image.

use std::borrow::Cow;
use std::io::{BufRead, Seek};
use std::path::Path;

use glam::{DAffine2, UVec2};
use image::{DynamicImage, ImageDecoder, ImageReader, Rgba, RgbaImage};

use super::{Lines, SizeLimit};
use crate::Error;
use crate::scene::Image;

/// Which of so many levels to read, if `transform` takes the image's pixels to the picture's. A fraction mixes in the next.
pub(crate) fn detail(transform: DAffine2, levels: usize, smooth: bool) -> f32 {
    if levels == 1 {
        return 0.0;
    }
    let step = transform.matrix2.inverse();
    let detail = step.x_axis.length().max(step.y_axis.length()).log2().max(0.0).min(levels as f64 - 1.0);
    (if smooth { detail } else { detail.round() }) as f32
}

/// The image's levels of detail, largest first. Only a file has more than one: the others are made at
/// the size that the program wants, and often anew in each frame.
pub(crate) fn levels(image: &Image, limit: SizeLimit) -> Result<Vec<Cow<'_, RgbaImage>>, Error> {
    Ok(match image {
        Image::Pixels(pixels) => {
            limit.admit("a texture", pixels.dimensions().into())?;
            vec![Cow::Borrowed(pixels)]
        }
        Image::Text { text, line_height } => {
            let lines = Lines::new(text, *line_height);
            limit.admit("a text", lines.size)?;
            vec![Cow::Owned(lines.draw())]
        }
        Image::File(path) => {
            let full = read(path, limit).map_err(|e| Error::Image { path: path.clone(), reason: e.to_string() })?;
            mipmaps(full).into_iter().map(Cow::Owned).collect()
        }
    })
}

fn read(path: &Path, limit: SizeLimit) -> Result<RgbaImage, Box<dyn std::error::Error>> {
    decode(ImageReader::open(path)?, |size| limit.admit("a texture", size))
}

/// The pixels of a PNG, JPEG or GIF, if there are no more than `most`.
pub fn decode_image(bytes: &[u8], most: usize) -> Result<RgbaImage, Box<dyn std::error::Error>> {
    use image::ImageFormat::{Gif, Jpeg, Png};
    if !matches!(image::guess_format(bytes), Ok(Png | Jpeg | Gif)) {
        return Err("this is not a PNG, JPEG or GIF".into());
    }
    decode(ImageReader::new(std::io::Cursor::new(bytes)), |UVec2 { x, y }| match u64::from(x) * u64::from(y) {
        pixels if pixels <= most as u64 => Ok(()),
        _ => Err(Error::TooLarge(format!("an image of {x} by {y} pixels is over the limit of {most} in all"))),
    })
}

/// `admit` sees the size before any memory is taken for the pixels.
fn decode(
    reader: ImageReader<impl BufRead + Seek>,
    admit: impl FnOnce(UVec2) -> Result<(), Error>,
) -> Result<RgbaImage, Box<dyn std::error::Error>> {
    let mut decoder = reader.with_guessed_format()?.into_decoder()?;
    admit(decoder.dimensions().into())?;
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    Ok(image.into_rgba8())
}

/// An image and its halvings. A clear pixel takes the colour of what is near it, since smoothing mixes in its
/// colour too, and would give a sprite a dark rim.
fn mipmaps(full: RgbaImage) -> Vec<RgbaImage> {
    let mut levels: Vec<RgbaImage> = std::iter::successors(Some(full), halved).collect();
    for level in (1..levels.len()).rev() {
        let [.., fine, coarse] = &mut levels[..=level] else { unreachable!("there are two") };
        for (x, y, pixel) in fine.enumerate_pixels_mut().filter(|(.., pixel)| pixel[3] == 0) {
            pixel.0[..3].copy_from_slice(&clamped(coarse, x / 2, y / 2).0[..3]);
        }
    }
    levels
}

/// Each pixel is the mean of four, in which a colour counts by its opacity.
fn halved(image: &RgbaImage) -> Option<RgbaImage> {
    let mean = |x: u32, y: u32| {
        let four =
            [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| clamped(image, 2 * x + dx, 2 * y + dy).0.map(u32::from));
        let opacity: u32 = four.iter().map(|pixel| pixel[3]).sum();
        let channel =
            |c: usize| (four.iter().map(|pixel| pixel[c] * pixel[3]).sum::<u32>() + opacity / 2) / opacity.max(1);
        Rgba([channel(0), channel(1), channel(2), opacity.div_ceil(4)].map(|level| level as u8))
    };
    let (width, height) = image.dimensions();
    (width.max(height) > 1).then(|| RgbaImage::from_fn((width / 2).max(1), (height / 2).max(1), mean))
}

fn clamped(image: &RgbaImage, x: u32, y: u32) -> &Rgba<u8> {
    image.get_pixel(x.min(image.width() - 1), y.min(image.height() - 1))
}
