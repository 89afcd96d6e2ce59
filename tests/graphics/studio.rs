//! Draws programs, and compares pictures.

use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};

use tesel_lang::{NoFiles, Run, Source, Value, compile};
use tesel_render::glam::UVec2;
use tesel_render::{Canvas, Error, Frame, Renderer, RgbaImage, Stage};
use tesel_semantics::Oracle;

pub const BLACK: [u8; 3] = [0, 0, 0];
pub const WHITE: [u8; 3] = [255, 255, 255];
pub const RED: [u8; 3] = [255, 0, 0];
pub const GREEN: [u8; 3] = [0, 255, 0];
pub const BLUE: [u8; 3] = [0, 0, 255];

/// A program's frames in the start period, on the oracle, and the values of all its members.
pub fn start(source: &str, folder: &Path) -> (Vec<Frame>, Vec<Value>) {
    let program = compile(Source::new("test.tesel", source), &NoFiles).unwrap();
    let (mut stage, mut values) = (Stage::new(folder), Vec::new());
    let started = Oracle::new(&program).start(&mut |row| {
        values = row.values.iter().flatten().cloned().collect();
        stage.update(row);
    });
    started.map_err(|failure| failure.explain(&program)).unwrap();
    (stage.frames().unwrap(), values)
}

pub fn draw_on(renderer: Renderer, frames: &[Frame], size: UVec2) -> Result<RgbaImage, Error> {
    static GPU: LazyLock<Mutex<Canvas>> = LazyLock::new(|| Mutex::new(Canvas::with_renderer(Renderer::Gpu).unwrap()));
    let draw = |canvas: &mut Canvas| canvas.draw(frames, size).and_then(|()| canvas.picture());
    match renderer {
        Renderer::Gpu => draw(&mut GPU.lock().unwrap_or_else(PoisonError::into_inner)),
        _ => draw(&mut Canvas::with_renderer(renderer)?),
    }
}

pub fn draw(frames: &[Frame], side: u32) -> Result<RgbaImage, Error> {
    draw_on(Renderer::Gpu, frames, UVec2::splat(side))
}

pub fn picture(source: &str, side: u32) -> RgbaImage {
    draw(&start(source, Path::new("")).0, side).unwrap()
}

/// How many pixels white shapes on black cover.
pub fn area(picture: &RgbaImage) -> f64 {
    picture.pixels().map(|pixel| f64::from(pixel[0]) / 255.0).sum()
}

/// Checks that a pixel has this colour, to one level in 255, and is opaque.
#[track_caller]
pub fn assert_pixel(picture: &RgbaImage, (x, y): (u32, u32), color: [u8; 3]) {
    let found = picture.get_pixel(x, y).0;
    assert!(distance(&found[..3], &color) <= 1 && found[3] == 255, "at ({x}, {y}): {found:?}, not {color:?}");
}

/// The greatest difference in any channel.
pub fn distance(a: &[u8], b: &[u8]) -> u8 {
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap_or(0)
}

/// The share of pixels that are more than `tolerance` apart.
pub fn share_apart(a: &RgbaImage, b: &RgbaImage, tolerance: u8) -> f64 {
    assert_eq!(a.dimensions(), b.dimensions());
    let apart = a.pixels().zip(b.pixels()).filter(|(a, b)| distance(&a.0, &b.0) > tolerance).count();
    apart as f64 / a.pixels().len() as f64
}
