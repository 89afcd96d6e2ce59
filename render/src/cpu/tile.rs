//! A part of the picture, with the four samples a pixel that the GPU has.
//!
//! Antialiasing by coverage would leave a faint seam wherever two shapes touch. So each sample has a plane of its own,
//! which is drawn with hard edges, and the planes are averaged.

use glam::{U8Vec4, UVec2, Vec2, Vec4, uvec2, vec2};
use tiny_skia::{
    BlendMode, Color, FillRule, FilterQuality, Paint, Path, PathBuilder, Pattern, Pixmap, Rect, Shader, SpreadMode,
    Transform,
};

use super::mark::{Fill, Mark};
use super::sprite::Sprite;
use crate::Blend;
use crate::raster::Ellipse;
use crate::scene::saturate;

/// Where the samples lie in a pixel, as Vulkan, Metal and Direct3D all have them.
const SAMPLES: [Vec2; 4] = [vec2(0.375, 0.125), vec2(0.875, 0.375), vec2(0.125, 0.625), vec2(0.625, 0.875)];

pub(super) struct Tile {
    corner: UVec2,
    size: UVec2,
    planes: [Pixmap; 4],
    /// Whether an edge has crossed the tile. Until then, the first plane stands for all four.
    has_edges: bool,
    /// An image's colours at the centres of the pixels, which all samples share.
    sampled: Pixmap,
}

impl Tile {
    /// A tile's side, in pixels: small enough that the planes stay in the processor's cache.
    pub const SIDE: u32 = 128;

    pub fn new() -> Self {
        let plane = || Pixmap::new(Self::SIDE, Self::SIDE).expect("the side is not zero");
        let planes = std::array::from_fn(|_| plane());
        Self { corner: UVec2::ZERO, size: UVec2::ZERO, planes, has_edges: false, sampled: plane() }
    }

    /// Starts the tile of `size` pixels whose top left is `corner`, and lays `background` on black.
    pub fn begin(&mut self, corner: UVec2, size: UVec2, background: Vec4) {
        (self.corner, self.size, self.has_edges) = (corner, size, false);
        let background = saturate(background);
        self.planes[0].fill(skia((background * background.w).with_w(1.0)));
    }

    pub fn draw(&mut self, mark: &Mark) {
        let covers_all = mark.covers(self.corner, self.size);
        match &mark.fill {
            Fill::Sprite(sprite) => self.sample(sprite, mark),
            Fill::Ellipse(ellipse, color) if !covers_all => return self.shade(ellipse, *color, mark),
            _ => {}
        }
        let paint = Paint {
            shader: match &mark.fill {
                Fill::Color(color) | Fill::Ellipse(_, color) => Shader::SolidColor(skia(*color)),
                Fill::Sprite(_) => {
                    let sampled = self.sampled.as_ref();
                    Pattern::new(sampled, SpreadMode::Pad, FilterQuality::Nearest, 1.0, Transform::identity())
                }
            },
            blend_mode: if mark.blend == Blend::Additive { BlendMode::Plus } else { BlendMode::SourceOver },
            anti_alias: false,
            // The quick pipeline rounds upwards, which shows after many faint layers.
            force_hq_pipeline: true,
            ..Paint::default()
        };

        if covers_all {
            let whole = Rect::from_xywh(0.0, 0.0, self.size.x as f32, self.size.y as f32).expect("a tile has pixels");
            let planes = if self.has_edges { &mut self.planes[..] } else { &mut self.planes[..1] };
            return planes.iter_mut().for_each(|plane| plane.fill_rect(whole, &paint, Transform::identity(), None));
        }
        if !std::mem::replace(&mut self.has_edges, true) {
            let [first, others @ ..] = &mut self.planes;
            others.iter_mut().for_each(|plane| plane.data_mut().copy_from_slice(first.data()));
        }
        for (plane, sample) in self.planes.iter_mut().zip(SAMPLES) {
            // tiny-skia tests the centre of each pixel.
            let shift = 0.5 - sample - self.corner.as_vec2();
            if let Some(outline) = mark.outline.clone().transform(Transform::from_translate(shift.x, shift.y)) {
                plane.fill_path(&cut_alike(outline), &paint, FillRule::Winding, Transform::identity(), None);
            }
        }
    }

    /// The first of the tile's pixels that a mark may touch, and the one past the last.
    fn span(&self, mark: &Mark) -> (UVec2, UVec2) {
        let bounds = mark.outline.bounds();
        let within = |at: Vec2| (at - self.corner.as_vec2()).as_uvec2().min(self.size);
        (within(vec2(bounds.left(), bounds.top())), within(vec2(bounds.right(), bounds.bottom()) + 1.0))
    }

    /// Blends all the samples of each pixel alike, by how much of it the ellipse covers.
    fn shade(&mut self, ellipse: &Ellipse, color: Vec4, mark: &Mark) {
        let ((low, high), full) = (self.span(mark), color.with_w(1.0) * 255.0);
        let planes = if self.has_edges { &mut self.planes[..] } else { &mut self.planes[..1] };
        let mut opacities = [0.0; Self::SIDE as usize];
        for y in low.y..high.y {
            let opacities = &mut opacities[low.x as usize..high.x as usize];
            for (x, opacity) in (low.x..).zip(&mut *opacities) {
                *opacity = color.w * ellipse.coverage((self.corner + uvec2(x, y)).as_dvec2() + 0.5);
            }
            for plane in &mut *planes {
                let row = &mut plane.data_mut().as_chunks_mut().0[(y * Self::SIDE + low.x) as usize..];
                for (pixel, &opacity) in row.iter_mut().zip(&*opacities).filter(|(_, opacity)| **opacity > 0.0) {
                    let kept = if mark.blend == Blend::Additive { 1.0 } else { 1.0 - opacity };
                    *pixel = (U8Vec4::from(*pixel).as_vec4() * kept + full * opacity + 0.5).as_u8vec4().to_array();
                }
            }
        }
    }

    fn sample(&mut self, sprite: &Sprite, mark: &Mark) {
        let (low, high) = self.span(mark);
        let rows = self.sampled.data_mut().as_chunks_mut().0.chunks_mut(Self::SIDE as usize);
        for (y, row) in (0..high.y).zip(rows).skip(low.y as usize) {
            sprite.sample_row(self.corner + low.with_y(y), mark.blend, &mut row[low.x as usize..high.x as usize]);
        }
    }

    /// Writes the mean of the samples to the tile's `rows` in the picture.
    pub fn resolve<'r>(&self, rows: impl Iterator<Item = &'r mut [u8]>) {
        for (y, row) in rows.enumerate() {
            let [a, b, c, d] =
                self.planes.each_ref().map(|plane| &plane.data()[4 * y * Self::SIDE as usize..][..row.len()]);
            if !self.has_edges {
                row.copy_from_slice(a);
                continue;
            }
            for (index, level) in row.iter_mut().enumerate() {
                *level = (([a, b, c, d].iter().map(|plane| u16::from(plane[index])).sum::<u16>() + 2) / 4) as u8;
            }
        }
    }
}

/// tiny-skia cuts an outline off at a plane's border, unless it sticks out by less than half a pixel. A cut side is
/// rounded anew, so two shapes that share one must both be cut. A dash outside the plane sees to that.
fn cut_alike(outline: Path) -> Path {
    let (bounds, side) = (outline.bounds(), Tile::SIDE as f32);
    let beyond =
        [-bounds.left(), -bounds.top(), bounds.right() - side, bounds.bottom() - side].into_iter().fold(0.0, f32::max);
    if beyond == 0.0 || beyond > 1.0 {
        return outline;
    }
    let mut both = PathBuilder::new();
    both.push_path(&outline);
    both.move_to(-2.0, -2.0);
    both.line_to(-1.0, -2.0);
    both.finish().unwrap_or(outline)
}

fn skia(color: Vec4) -> Color {
    let [red, green, blue, opacity] = saturate(color).to_array();
    Color::from_rgba(red, green, blue, opacity).expect("it is saturated")
}
