//! Shapes as the bytes that `quads.wgsl` reads.

use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine2, DVec2, UVec2, Vec4, dvec2};

use super::atlas::Region;
use crate::Edge;
use crate::raster::{self, Ellipse, clipped};
use crate::scene::{SQUARE, Sampler};

/// The words of the shader's `Quad` and `Fill`.
type Quad = [f32; 12];
type Fill = [u32; 8];

const ELLIPSE: u32 = 1;
const IMAGE: u32 = 2;
const SHARP: u32 = 4;
const REPEATS: u32 = 8;
const MIRRORS: u32 = 16;

/// Beyond this many pixels from the origin, an `f32` no longer places an edge to a hundredth of a pixel.
const FAR: f64 = 65_536.0;

/// What some quads have besides opaque colours.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Features {
    pub ellipses: bool,
    pub images: bool,
    pub faint_colors: bool,
}

impl Features {
    pub fn has_fills(self) -> bool {
        self.ellipses || self.images
    }
}

/// The vertices of the two triangles of each of so many quads. Sharing two of them saves Mesa's driver a quarter of its time.
pub(super) fn indices(quads: u32) -> Vec<[u32; 6]> {
    (0..quads).map(|quad| [0, 1, 2, 0, 2, 3].map(|corner| 4 * quad + corner)).collect()
}

/// One draw call.
#[derive(Clone)]
pub(super) struct Stretch {
    pub quads: Range<u32>,
    pub features: Features,
}

/// It is kept from picture to picture, for its memory.
#[derive(Default)]
pub(super) struct Quads {
    quads: Vec<Quad>,
    /// Those of the first quads, up to the last that is not plain.
    fills: Vec<Fill>,
    /// Where the current stretch begins, and what it has.
    start: u32,
    features: Features,
    size: DVec2,
    /// From pixels to clip space, but for the origin.
    scale: DVec2,
}

impl Quads {
    pub fn begin(&mut self, pixels: UVec2) {
        self.quads.clear();
        self.fills.clear();
        (self.start, self.features) = Default::default();
        (self.size, self.scale) = (pixels.as_dvec2(), dvec2(2.0, -2.0) / pixels.as_dvec2());
    }

    /// The quads since the last stretch, if there are any.
    pub fn end_stretch(&mut self) -> Option<Stretch> {
        let (end, features) = (self.quads.len() as u32, std::mem::take(&mut self.features));
        if features.has_fills() {
            self.fills.resize(self.quads.len(), Fill::default());
        }
        Some(Stretch { quads: std::mem::replace(&mut self.start, end)..end, features }).filter(|s| !s.quads.is_empty())
    }

    pub fn quad_bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.quads)
    }

    pub fn fill_bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.fills)
    }

    /// Two triangles, of the corners 0, 1, 2 and 0, 2, 3.
    #[inline]
    pub fn plain(&mut self, corners: [DVec2; 4], color: Vec4) {
        match self.reach(corners) {
            None => {}
            Some(..FAR) => self.push(corners, color),
            Some(_) => self.far(corners, color),
        }
    }

    #[cold]
    fn far(&mut self, [a, b, c, d]: [DVec2; 4], color: Vec4) {
        // A parallelogram is cut whole, since its diagonal is no edge.
        if (a + c).abs_diff_eq(b + d, 1e-9 * (a.abs() + c.abs()).max_element()) {
            return self.convex(vec![a, b, c, d], color);
        }
        self.convex(vec![a, b, c], color);
        self.convex(vec![a, c, d], color);
    }

    pub fn convex(&mut self, corners: Vec<DVec2>, color: Vec4) {
        let corners = clipped(corners, self.size.as_uvec2());
        if corners.iter().all(|corner| corner.is_finite()) {
            for next in (1..corners.len().saturating_sub(1)).step_by(2) {
                self.push([0, next, next + 1, (next + 2).min(corners.len() - 1)].map(|index| corners[index]), color);
            }
        }
    }

    #[inline]
    pub fn ellipse(&mut self, ellipse: Ellipse, color: Vec4) {
        let [long, short] = ellipse.radii.to_array().map(f32::to_bits);
        self.features.ellipses |= self.filled(ellipse.bounds(), color, [ELLIPSE, 0, long, short, 0, 0, 0, 0]);
    }

    /// `transform` places the image's pixels.
    #[inline]
    pub fn image(&mut self, levels: &Arc<[Region]>, sampler: Sampler, transform: DAffine2, tint: Vec4) {
        let detail = raster::detail(transform, levels.len(), sampler.smooth);
        let [fine, coarse] = [0, 1].map(|step| &levels[(detail as usize + step).min(levels.len() - 1)]);
        let [a, b, c, d] = [fine.corner, fine.size, coarse.corner, coarse.size].map(|pair| pair.x | pair.y << 16);
        let edge = match sampler.edge {
            Edge::Clamp => 0,
            Edge::Repeat => REPEATS,
            Edge::Mirror => MIRRORS,
        };
        let (kind, coarseness) = (IMAGE | edge | if sampler.smooth { 0 } else { SHARP }, detail % 1.0);
        let square = transform * DAffine2::from_scale(levels[0].size.as_dvec2());
        self.features.images |= self.filled(square, tint, [kind, coarseness.to_bits(), 0, 0, a, b, c, d]);
    }

    /// Says whether it is in the picture.
    #[inline]
    fn filled(&mut self, square: DAffine2, color: Vec4, fill: Fill) -> bool {
        let corners = corners_of(square);
        let is_seen = self.reach(corners).is_some_and(|reach| reach < f32::MAX.into());
        if is_seen {
            self.fills.resize(self.quads.len(), Fill::default());
            self.fills.push(fill);
            self.push(corners, color);
        }
        is_seen
    }

    /// How far a quad reaches from the origin. `None` if it is certain to be outside the picture.
    #[inline]
    fn reach(&self, [a, b, c, d]: [DVec2; 4]) -> Option<f64> {
        let (low, high) = (a.min(b).min(c.min(d)), a.max(b).max(c.max(d)));
        (high.cmpgt(DVec2::ZERO) & low.cmplt(self.size)).all().then(|| high.max(-low).max_element())
    }

    /// Each corner is rounded by itself, so quads that share one have the same bits for it.
    #[inline]
    fn push(&mut self, corners: [DVec2; 4], color: Vec4) {
        self.features.faint_colors |= color.w < 1.0;
        let [a, b, c, d] = corners.map(|corner| (corner * self.scale + dvec2(-1.0, 1.0)).as_vec2());
        self.quads.push([a.x, a.y, b.x, b.y, c.x, c.y, d.x, d.y, color.x, color.y, color.z, color.w]);
    }
}

#[inline]
pub(super) fn corners_of(square: DAffine2) -> [DVec2; 4] {
    SQUARE.map(|corner| square.transform_point2(corner))
}
