//! A shape in the picture's pixels.

use glam::{DAffine2, DVec2, UVec2, Vec4};
use tiny_skia::{Path, PathBuilder};

use super::sprite::{Images, Sprite};
use crate::raster::{Brush, Ellipse, Style, clipped};
use crate::scene::{Corners, SQUARE, Shared};
use crate::{Blend, Error, Texture};

/// tiny-skia's grid, in steps to a pixel. It would round corners towards zero, and so shift each shape.
const GRID: f64 = 64.0;

pub(super) struct Mark {
    pub outline: Path,
    pub fill: Fill,
    pub blend: Blend,
    /// From the picture's pixels to a [`SQUARE`] that the mark covers fully, if one is known.
    to_inner_square: Option<DAffine2>,
}

pub(super) enum Fill {
    Color(Vec4),
    /// The outline is only a box around it.
    Ellipse(Ellipse, Vec4),
    Sprite(Box<Sprite>),
}

impl Mark {
    /// Roughly how long it takes to draw, in pixels filled.
    pub fn cost(&self) -> f32 {
        const SETTING_OUT: f32 = 1_000.0;
        SETTING_OUT + self.outline.bounds().width() * self.outline.bounds().height()
    }

    /// Whether it may show in the box of `size` pixels whose top left is `corner`.
    pub fn touches(&self, corner: UVec2, size: UVec2) -> bool {
        let (bounds, low, high) = (self.outline.bounds(), corner.as_vec2(), (corner + size).as_vec2());
        bounds.left() < high.x && bounds.right() > low.x && bounds.top() < high.y && bounds.bottom() > low.y
    }

    /// Whether it is certain to cover all the samples of that box, which are an eighth of a pixel from its sides.
    pub fn covers(&self, corner: UVec2, size: UVec2) -> bool {
        let corners = SQUARE.map(|unit| corner.as_dvec2() + 0.1 + (unit + 0.5) * (size.as_dvec2() - 0.2));
        let is_within = |point: DVec2| point.abs().cmple(DVec2::splat(0.5)).all();
        self.to_inner_square.is_some_and(|inverse| corners.iter().all(|&at| is_within(inverse.transform_point2(at))))
    }
}

/// Adds a mark for each shape that shows.
pub(super) struct Marker<'m> {
    pub marks: &'m mut Vec<Mark>,
    pub images: &'m mut Images,
    pub style: Style,
}

impl Marker<'_> {
    fn add(&mut self, corners: Vec<DVec2>, fill: Fill, inner_square: Option<DAffine2>) {
        let corners = clipped(corners, self.style.pixels);
        let mut path = PathBuilder::with_capacity(corners.len() + 1, corners.len());
        for corner in corners {
            let [x, y] = ((corner * GRID).round() / GRID).as_vec2().to_array();
            if path.is_empty() { path.move_to(x, y) } else { path.line_to(x, y) }
        }
        path.close();
        let (blend, to_inner_square) = (self.style.blend, inner_square.as_ref().map(DAffine2::inverse));
        self.marks.extend(path.finish().map(|outline| Mark { outline, fill, blend, to_inner_square }));
    }
}

fn placed(corners: &[DVec2], transform: DAffine2) -> Vec<DVec2> {
    corners.iter().map(|&corner| transform.transform_point2(corner)).collect()
}

impl Brush for Marker<'_> {
    fn square(&mut self, transform: DAffine2, color: Vec4) {
        self.add(placed(&SQUARE, transform), Fill::Color(color), Some(transform));
    }

    fn ellipse(&mut self, ellipse: Ellipse, color: Vec4) {
        self.add(placed(&SQUARE, ellipse.bounds()), Fill::Ellipse(ellipse, color), Some(ellipse.core()));
    }

    fn convex(&mut self, corners: Vec<DVec2>, color: Vec4) {
        self.add(corners, Fill::Color(color), None);
    }

    fn polygon(&mut self, corners: &Shared<Corners>, transform: DAffine2, color: Vec4) {
        self.add(placed(&corners.0, transform), Fill::Color(color), None);
    }

    fn image(&mut self, texture: &Texture, transform: DAffine2, tint: Vec4) -> Result<(), Error> {
        let (sprite, square) = Sprite::place(texture, transform, tint, self.images)?;
        self.add(placed(&SQUARE, square), Fill::Sprite(Box::new(sprite)), Some(square));
        Ok(())
    }
}
