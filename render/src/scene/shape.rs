//! Flat pictures: lists of shapes, which the GPU, the CPU and SVG all draw.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::{DAffine2, DVec2, UVec2, Vec4, dvec2};

use super::{Shared, Texture};

/// The corners of [`Figure::Square`].
pub(crate) const SQUARE: [DVec2; 4] = [dvec2(-0.5, -0.5), dvec2(0.5, -0.5), dvec2(0.5, 0.5), dvec2(-0.5, 0.5)];

/// Shapes in a window of `size` units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shapes {
    pub size: DVec2,
    pub list: Arc<ShapeList>,
}

/// Later shapes cover earlier ones.
#[derive(Debug, PartialEq)]
pub(crate) struct ShapeList {
    /// Each is here once, however many shapes have it.
    pub figures: Vec<Figure>,
    pub shapes: Vec<Shape>,
}

/// No number in it is NaN. Being `Eq` lets an `Arc` of a list be compared by its address first.
impl Eq for ShapeList {}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    /// A position in [`ShapeList::figures`].
    pub figure: u32,
    /// From the figure's own coordinates to the window's units. It is finite.
    pub transform: DAffine2,
    /// The fill, or the tint that multiplies an image or a text. It is finite and not negative.
    pub color: [f32; 4],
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

impl Corners {
    /// From each corner's x and y. `None` if they enclose nothing that can be drawn.
    pub fn new(numbers: &[f64]) -> Option<Shared<Self>> {
        let is_sound = numbers.len() >= 6 && numbers.iter().all(|number| number.is_finite());
        is_sound.then(|| Shared::new(Self(numbers.chunks_exact(2).map(DVec2::from_slice).collect())))
    }
}

impl Eq for Corners {}

impl Hash for Corners {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns -0.0 into 0.0, so that equal corners hash alike.
        self.0.iter().for_each(|&corner| (corner + 0.0).to_array().map(f64::to_bits).hash(state));
    }
}

impl Shape {
    /// `None` if it has no place.
    #[inline]
    pub fn new(figure: u32, transform: DAffine2, color: Vec4) -> Option<Self> {
        let color = Vec4::select(color.cmpgt(Vec4::ZERO), color.min(Vec4::MAX), Vec4::ZERO).to_array();
        is_finite(transform).then_some(Self { figure, transform, color })
    }
}

impl Shapes {
    /// One colour all over the window.
    pub fn wash(color: Vec4) -> Self {
        let shapes = Shape::new(0, DAffine2::from_translation(DVec2::splat(0.5)), color).into_iter().collect();
        Self { size: DVec2::ONE, list: Arc::new(ShapeList { figures: vec![Figure::Square], shapes }) }
    }

    /// The shapes that can show in a picture of `pixels`, each as its figure, its transform to those pixels, and its colour.
    ///
    /// A shape counts as clockwise, and so is left out by `cull`, unless it is mirrored.
    #[inline]
    pub fn placed(&self, pixels: UVec2, cull: bool) -> impl Iterator<Item = (&Figure, DAffine2, Vec4)> {
        let scale = pixels.as_dvec2() / self.size;
        self.list.shapes.iter().filter_map(move |&Shape { figure, transform: own, color }| {
            let transform = DAffine2::from_cols(own.x_axis * scale, own.y_axis * scale, own.translation * scale);
            let area = transform.matrix2.determinant();
            let can_show = is_finite(transform) && (area < 0.0 || area > 0.0 && !cull);
            can_show.then(|| (&self.list.figures[figure as usize], transform, color.into()))
        })
    }
}

/// As glam's, with one branch for six.
#[inline]
fn is_finite(transform: DAffine2) -> bool {
    (transform.x_axis * 0.0 + transform.y_axis * 0.0 + transform.translation * 0.0).element_sum() == 0.0
}

/// A colour as a picture can hold it. NaN is 0.
#[inline]
pub(crate) fn saturate(color: Vec4) -> Vec4 {
    Vec4::select(color.cmpgt(Vec4::ZERO), color.min(Vec4::ONE), Vec4::ZERO)
}
