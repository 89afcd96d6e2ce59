//! From a list of shapes to what the CPU and the GPU both draw, in a picture's pixels.

use glam::{DAffine2, DVec2, UVec2, Vec4};

use super::ellipse::{Ellipse, outline};
use super::hairline::{hairlines, is_thin};
use super::text::Typesetter;
use crate::scene::{Corners, Figure, Shapes, Shared, saturate};
use crate::{Blend, Error, Texture};

/// Takes a picture's shapes in order. A `color` is from 0 to 1, and is to be blended by its opacity even in an opaque batch.
pub(crate) trait Brush {
    /// The unit square around the origin.
    fn square(&mut self, transform: DAffine2, color: Vec4);

    fn ellipse(&mut self, ellipse: Ellipse, color: Vec4);

    /// A convex polygon, whose corners may be far outside the picture.
    fn convex(&mut self, corners: Vec<DVec2>, color: Vec4);

    fn polygon(&mut self, corners: &Shared<Corners>, transform: DAffine2, color: Vec4);

    /// An image around the origin, with one unit for each of its pixels.
    fn image(&mut self, texture: &Texture, transform: DAffine2, tint: Vec4) -> Result<(), Error>;
}

/// How a list of shapes is drawn.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Style {
    pub pixels: UVec2,
    pub blend: Blend,
    pub cull: bool,
}

pub(crate) fn trace(
    shapes: &Shapes,
    Style { pixels, blend, cull }: Style,
    typesetter: &mut Typesetter,
    brush: &mut impl Brush,
) -> Result<(), Error> {
    let hairlines = hairlines(shapes, pixels, cull);
    for (figure, transform, tint) in shapes.placed(pixels, cull) {
        let color = blend.source(saturate(tint));
        let faded = |opacity: f32| color.with_w(color.w * opacity);
        match figure {
            Figure::Image(texture) => brush.image(texture, transform, tint)?,
            _ if color.w == 0.0 => {}
            Figure::Square if is_thin(transform) => {
                let (widened, opacity) = hairlines.widen(transform);
                brush.square(widened, faded(opacity));
            }
            Figure::Square => brush.square(transform, color),
            Figure::Disc => match Ellipse::new(transform) {
                Some((ellipse, opacity)) => brush.ellipse(ellipse, faded(opacity)),
                None => brush.convex(outline(transform, pixels), color),
            },
            Figure::Polygon(corners) => brush.polygon(corners, transform, color),
            Figure::Text { words, anchor } => {
                typesetter.set(words, *anchor, transform, pixels, |glyph, place| brush.image(glyph, place, tint))?;
            }
        }
    }
    Ok(())
}
