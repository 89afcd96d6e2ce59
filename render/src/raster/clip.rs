//! Cuts polygons off outside the picture, so that their corners fit an `f32`.

use glam::{DVec2, UVec2, dvec2};

/// How far outside the picture the cut is, in pixels.
const MARGIN: f64 = 16.0;

/// The part of a polygon that is in or near a picture of `size`.
pub(crate) fn clipped(mut corners: Vec<DVec2>, size: UVec2) -> Vec<DVec2> {
    let (low, high) = (DVec2::splat(-MARGIN), size.as_dvec2() + MARGIN);
    if !corners.iter().all(|corner| corner.cmpge(low).all() && corner.cmple(high).all()) {
        for axis in [DVec2::X, DVec2::Y] {
            corners = clip(&clip(&corners, axis, high.dot(axis)), -axis, MARGIN);
        }
        corners.iter_mut().for_each(|corner| *corner = corner.clamp(low, high));
    }
    corners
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
