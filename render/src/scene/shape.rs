//! Flat pictures: lists of shapes, which the GPU, the CPU and SVG all draw.

use std::f64::consts::{PI, TAU};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::{DAffine2, DVec2, UVec2, Vec4, dvec2};

use super::{Shared, Texture};

/// The corners of [`Figure::Square`].
pub(crate) const SQUARE: [DVec2; 4] = [dvec2(-0.5, -0.5), dvec2(0.5, -0.5), dvec2(0.5, 0.5), dvec2(-0.5, 0.5)];

/// Shapes in a window of `size` units. Later ones cover earlier ones.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shapes {
    pub size: DVec2,
    pub items: Vec<Shape>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shape {
    pub figure: Figure,
    /// From the figure's own coordinates to the window's units.
    pub transform: DAffine2,
    /// The fill, or the tint that multiplies an image or a text.
    pub color: Vec4,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Figure {
    /// Of side 1, around the origin.
    Square,
    /// Of radius 1, around the origin.
    Disc,
    Polygon(Shared<Corners>),
    /// An image around the origin, with one unit for each pixel.
    Image(Texture),
    /// Text with lines one unit high. `anchor` is the point of its box, from (0, 0) to (1, 1), at the origin.
    Text {
        words: Arc<str>,
        anchor: DVec2,
    },
}

/// A polygon's corners: finite, and at least three.
#[derive(Debug, PartialEq)]
pub(crate) struct Corners(pub Vec<DVec2>);

impl Eq for Corners {}

impl Hash for Corners {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns -0.0 into 0.0, so that equal corners hash alike.
        self.0.iter().for_each(|&corner| (corner + 0.0).to_array().map(f64::to_bits).hash(state));
    }
}

impl Figure {
    /// `None` if the corners enclose nothing that can be drawn.
    pub fn polygon(corners: Vec<DVec2>) -> Option<Self> {
        let is_sound = corners.len() >= 3 && corners.iter().all(|corner| corner.is_finite());
        is_sound.then(|| Self::Polygon(Shared::new(Corners(corners))))
    }
}

impl Shapes {
    /// The shapes that can show in a picture of `pixels`, each with its transform to those pixels.
    ///
    /// A shape counts as clockwise, and so is left out by `cull`, unless it is mirrored.
    pub fn placed(&self, pixels: UVec2, cull: bool) -> impl Iterator<Item = (&Shape, DAffine2)> {
        let to_pixels = DAffine2::from_scale(pixels.as_dvec2() / self.size);
        self.items.iter().map(move |shape| (shape, to_pixels * shape.transform)).filter(move |(_, transform)| {
            let area = transform.matrix2.determinant();
            transform.is_finite() && (area < 0.0 || area > 0.0 && !cull)
        })
    }
}

/// How many sides make a disc look round under `transform`. It is a power of two, so that few meshes serve all discs.
pub(crate) fn disc_sides(transform: DAffine2) -> u32 {
    /// The most, in pixels, by which a side may fall short of the circle.
    const TOLERANCE: f64 = 1.0 / 32.0;
    let radius = transform.x_axis.length().max(transform.y_axis.length());
    ((PI * (radius / (2.0 * TOLERANCE)).sqrt()).clamp(16.0, 16_384.0) as u32).next_power_of_two()
}

pub(crate) fn disc_corners(sides: u32) -> impl Iterator<Item = DVec2> {
    let turn = DVec2::from_angle(TAU / f64::from(sides));
    std::iter::successors(Some(DVec2::X), move |&corner| Some(turn.rotate(corner))).take(sides as usize)
}

/// A colour as a picture can hold it. NaN is 0.
pub(crate) fn saturate(color: Vec4) -> Vec4 {
    Vec4::select(color.cmpgt(Vec4::ZERO), color.min(Vec4::ONE), Vec4::ZERO)
}
