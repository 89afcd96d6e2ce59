//! A shape in the picture's pixels.

use glam::{DAffine2, DVec2, UVec2, Vec4, dvec2};
use tiny_skia::{Color, Path, PathBuilder};

use super::sprite::{Images, Sprite};
use crate::raster::{SizeLimit, lettering};
use crate::scene::{Figure, SQUARE, Shape, disc_corners, disc_sides, saturate};
use crate::{Blend, Error};

/// Outlines are cut off this far outside the picture, which keeps their corners within what an `f32` holds exactly.
const MARGIN: f64 = 16.0;
/// tiny-skia's grid, in steps to a pixel. It would round corners towards zero, and so shift each shape.
const GRID: f64 = 64.0;

pub(super) struct Mark {
    pub outline: Path,
    pub fill: Fill,
    pub blend: Blend,
    /// From the picture's pixels to a [`SQUARE`] that lies within the outline, if one is known.
    to_inner_square: Option<DAffine2>,
}

pub(super) enum Fill {
    Color(Color),
    Sprite(Box<Sprite>),
}

impl Mark {
    /// `None` if nothing of the shape shows in a picture of `size`.
    pub fn new(
        shape: &Shape,
        transform: DAffine2,
        blend: Blend,
        size: UVec2,
        images: &mut Images,
    ) -> Result<Option<Self>, Error> {
        let (fill, transform) = match &shape.figure {
            Figure::Image(texture) => Sprite::place(texture, DVec2::splat(0.5), transform, shape.color, images)?,
            Figure::Text { words, anchor } => {
                let (texture, transform) = lettering(words, transform, SizeLimit::WITHOUT_GPU);
                Sprite::place(&texture, *anchor, transform, shape.color, images)?
            }
            _ => match plain(shape.color, blend) {
                Some(fill) => (fill, transform),
                None => return Ok(None),
            },
        };
        let place = |corner| transform.transform_point2(corner);
        let (corners, inner_square) = match &shape.figure {
            Figure::Polygon(corners) => (corners.0.iter().copied().map(place).collect(), None),
            Figure::Disc => {
                let inner_square = transform * DAffine2::from_scale(DVec2::splat(1.4));
                (disc_corners(disc_sides(transform)).map(place).collect(), Some(inner_square))
            }
            Figure::Square | Figure::Image(_) | Figure::Text { .. } => (SQUARE.map(place).into(), Some(transform)),
        };
        let to_inner_square = inner_square.as_ref().map(DAffine2::inverse);
        Ok(outline(corners, size).map(|outline| Self { outline, fill, blend, to_inner_square }))
    }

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

    /// Whether it is certain to cover all of that box.
    pub fn covers(&self, corner: UVec2, size: UVec2) -> bool {
        let corners = SQUARE.map(|unit| corner.as_dvec2() + (unit + 0.5) * size.as_dvec2());
        let is_within = |point: DVec2| point.abs().cmple(DVec2::splat(0.5 + 1e-9)).all();
        self.to_inner_square.is_some_and(|inverse| corners.iter().all(|&at| is_within(inverse.transform_point2(at))))
    }
}

fn plain(color: Vec4, blend: Blend) -> Option<Fill> {
    let [red, green, blue, opacity] = blend.source(saturate(color)).to_array();
    Color::from_rgba(red, green, blue, opacity).filter(|_| opacity > 0.0).map(Fill::Color)
}

/// The part of a polygon that is in or near a picture of `size`.
fn outline(mut corners: Vec<DVec2>, size: UVec2) -> Option<Path> {
    let (low, high) = (DVec2::splat(-MARGIN), size.as_dvec2() + MARGIN);
    if !corners.iter().all(|corner| corner.cmpge(low).all() && corner.cmple(high).all()) {
        for axis in [DVec2::X, DVec2::Y] {
            corners = clip(&clip(&corners, axis, high.dot(axis)), -axis, MARGIN);
        }
    }
    let mut path = PathBuilder::with_capacity(corners.len() + 1, corners.len());
    for corner in corners {
        let [x, y] = ((corner.clamp(low, high) * GRID).round() / GRID).as_vec2().to_array();
        if path.is_empty() { path.move_to(x, y) } else { path.line_to(x, y) }
    }
    path.close();
    path.finish()
}

/// The part of a polygon that reaches at most `limit` in `direction`, by Sutherland and Hodgman's method.
fn clip(corners: &[DVec2], direction: DVec2, limit: f64) -> Vec<DVec2> {
    let mut kept = Vec::new();
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (near, far) = if from.dot(direction) <= to.dot(direction) { (from, to) } else { (to, from) };
        let (least, most) = (near.dot(direction), far.dot(direction));
        if from.dot(direction) <= limit {
            kept.push(from);
        }
        if least <= limit && limit < most {
            // Start from the nearer end whichever way the side runs, so that two shapes that share the side still meet.
            let along = dvec2(direction.y, direction.x).abs();
            kept.push(direction * limit + along * (near + (far - near) * ((limit - least) / (most - least))));
        }
    }
    kept
}
