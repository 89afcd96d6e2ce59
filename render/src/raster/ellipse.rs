//! Discs, by how much of each pixel they cover.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine2, DVec2, UVec2, Vec2, dvec2};

/// Beyond this radius in pixels, an `f32` no longer places the edge to a hundredth of a pixel.
const LARGEST_RADIUS: f64 = 16_384.0;

/// A disc in a picture's pixels.
#[derive(Clone, Copy)]
pub(crate) struct Ellipse {
    pub centre: DVec2,
    /// The direction of the first radius, which is the longer.
    pub axis: DVec2,
    pub radii: Vec2,
}

impl Ellipse {
    /// The unit disc under `transform`, and how opaque that is: one that is thinner than a pixel is drawn a pixel wide,
    /// and as much fainter. `None` if it is too large, and needs an [`outline`].
    #[inline]
    pub fn new(transform: DAffine2) -> Option<(Self, f32)> {
        // The axes are the eigenvectors of the matrix times its transpose.
        let (across, down) = (transform.matrix2.row(0), transform.matrix2.row(1));
        let (mean, half_difference) =
            ((across.dot(across) + down.dot(down)) / 2.0, (across.dot(across) - down.dot(down)) / 2.0);
        let spread = dvec2(half_difference, across.dot(down)).length();
        let long = Some((mean + spread).sqrt()).filter(|&long| long <= LARGEST_RADIUS)?;
        let axis = match spread > 1e-9 * mean {
            false => DVec2::X,
            true if half_difference > 0.0 => dvec2(spread + half_difference, across.dot(down)).normalize(),
            true => dvec2(across.dot(down), spread - half_difference).normalize(),
        };
        let product = transform.matrix2.determinant().abs();
        let radii = dvec2(long, product / long.max(f64::MIN_POSITIVE)).max(DVec2::splat(0.5));
        // A ramp of one pixel around a convex shape adds π/12 to its area. This takes that off again.
        let shrunk = radii - 1.0 / (12.0 * radii.element_sum());
        let opacity = (product / radii.element_product()).min(1.0);
        Some((Self { centre: transform.translation, axis, radii: shrunk.as_vec2() }, opacity as f32))
    }

    /// From the unit square to a box that has all the samples of every pixel that the ellipse touches.
    #[inline]
    pub fn bounds(&self) -> DAffine2 {
        let sides = 2.0 * (self.radii + 1.0).as_dvec2();
        DAffine2::from_cols(self.axis * sides.x, self.axis.perp() * sides.y, self.centre)
    }

    /// From the unit square to a box of pixels that it covers fully.
    pub fn core(&self) -> DAffine2 {
        let sides = 1.4 * (self.radii - 1.0).max(Vec2::ZERO).as_dvec2();
        DAffine2::from_cols(self.axis * sides.x, self.axis.perp() * sides.y, self.centre)
    }

    /// How much it covers of the pixel with this centre. `quads.wgsl` has the same formula.
    #[inline]
    pub fn coverage(&self, pixel: DVec2) -> f32 {
        let from_centre = pixel - self.centre;
        let at = dvec2(from_centre.dot(self.axis), from_centre.perp_dot(self.axis)).abs().as_vec2() + 1e-4;
        let unit = at / self.radii;
        let distance = (unit.length() - 1.0) * unit.length() / (unit / self.radii).length();
        // Towards the tip of a thin ellipse, both edges lie in one pixel.
        let along = (at.x - 0.5).max(0.0) / self.radii.x;
        let chord = 2.0 * self.radii.y * (1.0 - along * along).max(0.0).sqrt();
        (0.5 - distance).clamp(0.0, 1.0).min(chord)
    }
}

/// A polygon that is the unit disc under `transform` within a picture of `size`. Only there does it have many corners.
pub(super) fn outline(transform: DAffine2, size: UVec2) -> Vec<DVec2> {
    /// The most, in pixels, by which a side may fall short of its arc.
    const TOLERANCE: f64 = 1.0 / 64.0;
    /// An `f64` cannot tell a shorter arc from its chord.
    const SHORTEST_ARC: f64 = 1e-9;

    let at = |angle: f64| transform.transform_point2(DVec2::from_angle(angle));
    let (mut corners, mut arcs) = (Vec::new(), [3.0, 2.0, 1.0, 0.0].map(|n| (n * FRAC_PI_2, FRAC_PI_2)).to_vec());
    while let Some((start, length)) = arcs.pop() {
        let (from, to) = (at(start), at(start + length));
        // The arc lies between its chord and the chord moved by this much.
        let bulge = at(start + length / 2.0) - from.midpoint(to);
        let (low, high) = (from.min(to) + bulge.min(DVec2::ZERO), from.max(to) + bulge.max(DVec2::ZERO));
        let is_seen = high.cmpge(DVec2::ZERO).all() && low.cmple(size.as_dvec2()).all();
        if is_seen && bulge.length() > TOLERANCE && length > SHORTEST_ARC {
            arcs.extend([(start + length / 2.0, length / 2.0), (start, length / 2.0)]);
        } else {
            corners.push(from);
        }
    }
    corners
}
