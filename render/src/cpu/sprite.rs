//! Images, sampled as a GPU samples them.
//!
//! tiny-skia's own patterns have no levels of detail, and do not smooth an image that is only moved.

use std::sync::Arc;

use glam::{DAffine2, DVec2, I64Vec2, U8Vec2, U8Vec4, UVec2, Vec4};
use image::RgbaImage;

use crate::cache::Cache;
use crate::raster::{self, SizeLimit};
use crate::scene::{Image, Sampler, Shared, saturate};
use crate::{Blend, Edge, Error, Texture};

/// One pixel of an image, in a [`Cursor`]'s fixed point. As on a GPU, 8 bits of the fraction weight the blend.
const ONE: i64 = 1 << 32;
/// A bound on coordinates, in pixels. It exceeds any image's side, yet a tile's row of such steps fits the fixed point.
const FAR: f64 = (1 << 20) as f64;

/// Each image's levels of detail.
pub(super) type Images = Cache<Shared<Image>, Arc<[RgbaImage]>>;

pub(super) struct Sprite {
    levels: Arc<[RgbaImage]>,
    sampler: Sampler,
    /// From the picture's pixels to the image, from (0, 0) to (1, 1).
    to_uv: DAffine2,
    /// The level to read. A fraction mixes in the next.
    detail: f32,
    tint: Vec4,
}

impl Sprite {
    /// An image around the origin, and the transform of the unit square that it fills.
    pub fn place(
        texture: &Texture,
        transform: DAffine2,
        tint: Vec4,
        images: &mut Images,
    ) -> Result<(Self, DAffine2), Error> {
        let Texture { image, sampler } = texture;
        let read = || Ok(raster::levels(image, SizeLimit::WITHOUT_GPU)?.into_iter().map(|l| l.into_owned()).collect());
        let levels = images.get(image.clone(), image.keep(), read)?;

        let square = transform * DAffine2::from_scale(UVec2::from(levels[0].dimensions()).as_dvec2());
        let to_uv = DAffine2::from_translation(DVec2::splat(0.5)) * square.inverse();
        let detail = raster::detail(transform, levels.len(), sampler.smooth);
        Ok((Self { levels, sampler: *sampler, to_uv, detail, tint }, square))
    }

    /// Fills a row of pixels that starts at `first`. Each colour is multiplied by its opacity, as tiny-skia wants.
    pub fn sample_row(&self, first: UVec2, blend: Blend, row: &mut [[u8; 4]]) {
        let (level, mix, tint) = (self.detail as usize, self.detail.fract(), self.tint / 255.0);
        let mut fine = self.cursor(&self.levels[level], first);
        let mut coarse = (mix > 0.0).then(|| self.cursor(&self.levels[level + 1], first));
        for pixel in row {
            let color = fine.next();
            let color = coarse.as_mut().map_or(color, |coarse| color.lerp(coarse.next(), mix));
            let color = blend.source(saturate(color * tint));
            *pixel = (color.with_w(1.0) * (color.w * 255.0) + 0.5).as_u8vec4().to_array();
        }
    }

    fn cursor<'i>(&self, image: &'i RgbaImage, first: UVec2) -> Cursor<'i> {
        let size = UVec2::from(image.dimensions());
        let fixed = |uv: DVec2| (uv * size.as_dvec2()).map(|x| x.clamp(-FAR, FAR)) * ONE as f64;
        // Adding half a weight step rounds the weights. Subtracting half a pixel blends between pixel centres.
        let offset = if self.sampler.smooth { (ONE >> 9) - ONE / 2 } else { 0 };
        let position = fixed(self.to_uv.transform_point2(first.as_dvec2() + 0.5)).as_i64vec2() + offset;
        let step = fixed(self.to_uv.x_axis).as_i64vec2();
        Cursor { pixels: image.as_chunks().0, size, sampler: self.sampler, position, step }
    }
}

/// Walks across an image, a pixel of the picture at a time.
struct Cursor<'i> {
    pixels: &'i [[u8; 4]],
    size: UVec2,
    sampler: Sampler,
    /// In the image's pixels, times [`ONE`].
    position: I64Vec2,
    step: I64Vec2,
}

impl Cursor<'_> {
    /// A colour from 0 to 255.
    #[inline(always)]
    fn next(&mut self) -> Vec4 {
        let (whole, weight) = ((self.position >> 32_u32).as_ivec2(), (self.position >> 24_u32).as_u8vec2());
        self.position += self.step;
        let at = |x: usize, y: usize| U8Vec4::from(self.pixels[y * self.size.x as usize + x]).as_vec4();
        let (left, top) = (self.wrap(whole.x, self.size.x), self.wrap(whole.y, self.size.y));
        if !self.sampler.smooth || weight == U8Vec2::ZERO {
            return at(left, top);
        }
        let (right, bottom) = (self.wrap(whole.x + 1, self.size.x), self.wrap(whole.y + 1, self.size.y));
        let weight = weight.as_vec2() / 256.0;
        let across = |y| at(left, y).lerp(at(right, y), weight.x);
        across(top).lerp(across(bottom), weight.y)
    }

    #[inline(always)]
    fn wrap(&self, index: i32, count: u32) -> usize {
        let count = count as i32;
        (match self.sampler.edge {
            _ if (0..count).contains(&index) => index,
            Edge::Clamp => index.clamp(0, count - 1),
            Edge::Repeat => index.rem_euclid(count),
            Edge::Mirror => index.rem_euclid(2 * count).min(2 * count - 1 - index.rem_euclid(2 * count)),
        }) as usize
    }
}
