//! Flat shapes as entities of a built-in shader.

use std::sync::LazyLock;

use glam::{DAffine2, DVec2, UVec2, dvec2};

use super::resources::Resources;
use crate::cache::Keep;
use crate::raster::{SizeLimit, lettering};
use crate::scene::{Figure, SQUARE, Shape, disc_corners, disc_sides};
use crate::{Entity, Error, Mesh, Shader, Texture};

/// Discs of all the usual sizes get this many sides, and so share one draw call.
const FEWEST_SIDES: u32 = 128;
const CENTRE: DVec2 = DVec2::splat(0.5);

pub(super) static SHADER: LazyLock<Shader> =
    LazyLock::new(|| Shader::wgsl(include_str!("shapes.wgsl")).expect("the built-in shader is sound"));
/// The unit square. Its corners are also its texture coordinates.
static QUAD: LazyLock<Mesh> = LazyLock::new(|| Mesh::filled(&SQUARE.map(|corner| corner + CENTRE)));
static WHITE: LazyLock<Texture> = LazyLock::new(|| Texture::pixels(1, 1, [[255; 4]]).expect("that is one pixel"));

/// The entities for shapes that are placed in a picture of `size` pixels.
pub(super) fn entities<'s>(
    placed: impl Iterator<Item = (&'s Shape, DAffine2)>,
    size: UVec2,
    limit: SizeLimit,
    resources: &mut Resources,
) -> Result<Vec<Entity>, Error> {
    let to_clip_space =
        DAffine2::from_scale_angle_translation(dvec2(2.0, -2.0) / size.as_dvec2(), 0.0, dvec2(-1.0, 1.0));
    let entity = |(shape, transform): (&Shape, DAffine2)| {
        let entity = |mesh: &Mesh, texture: &Texture, anchor: DVec2, transform: DAffine2| {
            Entity::new(mesh, ((to_clip_space * transform).to_cols_array(), anchor, shape.color)).texture(texture)
        };
        Ok(match &shape.figure {
            Figure::Square => entity(&QUAD, &WHITE, CENTRE, transform),
            Figure::Disc => {
                let sides = disc_sides(transform).max(FEWEST_SIDES);
                entity(&resources.discs.get(sides, Keep::AWhile, || disc(sides))?, &WHITE, DVec2::ZERO, transform)
            }
            Figure::Polygon(corners) => {
                let mesh = resources.polygons.get(corners.clone(), Keep::WhileUsed, || Ok(Mesh::filled(&corners.0)))?;
                entity(&mesh, &WHITE, DVec2::ZERO, transform)
            }
            Figure::Image(texture) => entity(&QUAD, texture, CENTRE, transform),
            Figure::Text { words, anchor } => {
                let (texture, transform) = lettering(words, transform, limit);
                entity(&QUAD, &texture, *anchor, transform)
            }
        })
    };
    placed.map(entity).collect()
}

/// Each round of triangles halves the arcs that are left. That makes far fewer slivers than a fan has.
fn disc(sides: u32) -> Result<Mesh, Error> {
    let steps = (0..sides.ilog2() - 1).map(|round| 1 << round);
    let triangles = steps.flat_map(|step| {
        (0..sides).step_by(2 * step as usize).flat_map(move |first| [first, first + step, (first + 2 * step) % sides])
    });
    Mesh::indexed(disc_corners(sides), triangles.collect::<Vec<_>>())
}
