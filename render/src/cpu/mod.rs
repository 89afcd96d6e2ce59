//! Drawing with tiny-skia, for machines that have no driver. It is also the GPU's reference.
//!
//! Frames become [`Mark`]s: outlines in pixels, each with its fill. The picture is then drawn [`Tile`] by tile.

mod mark;
mod sprite;
mod tile;

use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

use glam::{UVec2, Vec4, uvec2};
use image::RgbaImage;
use mark::{Mark, Marker};
use sprite::Images;
use tile::Tile;

use crate::cache::Statistics;
use crate::raster::{self, SizeLimit, Style, Typesetter};
use crate::scene::Shapes;
use crate::{Blend, Error, Frame};

pub(crate) struct Painter {
    /// The error to give for a frame that has a shader.
    no_gpu: Error,
    images: Images,
    typesetter: Typesetter,
    picture: RgbaImage,
}

impl Painter {
    pub fn new(no_gpu: Error) -> Self {
        Self { no_gpu, images: Images::default(), typesetter: Typesetter::default(), picture: RgbaImage::default() }
    }

    pub fn draw(&mut self, frames: &[Frame], size: UVec2) -> Result<(), Error> {
        SizeLimit::WITHOUT_GPU.admit("a picture", size)?;
        let mut marks = Vec::new();
        let mut add = |shapes: &Shapes, blend, cull| {
            let style = Style { pixels: size, blend, cull };
            let mut marker = Marker { marks: &mut marks, images: &mut self.images, style };
            raster::trace(shapes, style, &mut self.typesetter, &mut marker)
        };
        for (index, frame) in frames.iter().enumerate() {
            if index > 0 {
                add(&Shapes::wash(frame.background), Blend::Translucent, false)?;
            }
            let batches = frame.flat().ok_or_else(|| self.no_gpu.clone())?;
            batches.into_iter().try_for_each(|(batch, shapes)| add(shapes, batch.blend, batch.cull))?;
        }
        self.typesetter.sweep();
        self.images.sweep();
        if self.picture.dimensions() != size.into() {
            self.picture = RgbaImage::new(size.x, size.y);
        }
        paint(&mut self.picture, frames.first().map_or(Vec4::W, |frame| frame.background), &marks);
        Ok(())
    }

    pub fn picture(&self) -> &RgbaImage {
        &self.picture
    }

    pub fn statistics(&self) -> Statistics {
        Statistics { uploads: self.images.made(), resident: self.images.len(), ..Statistics::default() }
    }
}

/// Shares the bands of tiles among threads, if there is enough to do. Which thread draws a band changes no pixel.
fn paint(picture: &mut RgbaImage, background: Vec4, marks: &[Mark]) {
    /// Less work than this does not pay for starting a thread.
    const PIXELS_PER_THREAD: f32 = 50_000.0;
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

    let width = picture.width();
    let bands = picture.chunks_mut(4 * width as usize * Tile::SIDE as usize);
    let work: f32 = marks.iter().map(Mark::cost).sum();
    let threads = ((work / PIXELS_PER_THREAD) as usize).min(bands.len()).min(*CORES);
    let bands = Mutex::new((0..).step_by(Tile::SIDE as usize).zip(bands));
    let next_band = || bands.lock().unwrap_or_else(PoisonError::into_inner).next();
    let take_part = || {
        let mut tile = Tile::new();
        std::iter::from_fn(next_band)
            .for_each(|(top, band)| paint_band(&mut tile, band, top, width, background, marks));
    };
    thread::scope(|scope| {
        // A thread that the system refuses leaves its share to the others.
        (1..threads).for_each(|_| _ = thread::Builder::new().spawn_scoped(scope, take_part));
        take_part();
    });
}

fn paint_band(tile: &mut Tile, band: &mut [u8], top: u32, width: u32, background: Vec4, marks: &[Mark]) {
    let row = 4 * width as usize;
    let height = (band.len() / row) as u32;
    let marks: Vec<&Mark> = marks.iter().filter(|mark| mark.touches(uvec2(0, top), uvec2(width, height))).collect();
    for left in (0..width).step_by(Tile::SIDE as usize) {
        let (corner, size) = (uvec2(left, top), uvec2(Tile::SIDE.min(width - left), height));
        tile.begin(corner, size, background);
        marks.iter().filter(|mark| mark.touches(corner, size)).for_each(|mark| tile.draw(mark));
        tile.resolve(band.chunks_mut(row).map(|row| &mut row[4 * left as usize..][..4 * size.x as usize]));
    }
}
