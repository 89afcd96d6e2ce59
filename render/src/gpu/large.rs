//! Flat shapes that are too large to be quads, as entities of a built-in shader.

use std::sync::LazyLock;

use glam::{DAffine2, DVec2, UVec2, Vec4, dvec2};

use crate::scene::SQUARE;
use crate::{Entity, Mesh, Shader, Texture};

const CENTRE: DVec2 = DVec2::splat(0.5);

pub(super) static SHADER: LazyLock<Shader> =
    LazyLock::new(|| Shader::wgsl(include_str!("large.wgsl")).expect("the built-in shader is sound"));

pub(super) fn polygon(mesh: &Mesh, transform: DAffine2, color: Vec4, pixels: UVec2) -> Entity {
    static WHITE: LazyLock<Texture> = LazyLock::new(|| Texture::pixels(1, 1, [[255; 4]]).expect("that is one pixel"));
    Entity::new(mesh, (to_clip_space(transform, pixels), DVec2::ZERO, color)).texture(&WHITE)
}

pub(super) fn image(texture: &Texture, transform: DAffine2, tint: Vec4, pixels: UVec2) -> Entity {
    /// Its corners are also its texture coordinates.
    static QUAD: LazyLock<Mesh> = LazyLock::new(|| Mesh::filled(&SQUARE.map(|corner| corner + CENTRE)));
    Entity::new(&QUAD, (to_clip_space(transform, pixels), CENTRE, tint)).texture(texture)
}

fn to_clip_space(transform: DAffine2, pixels: UVec2) -> [f64; 6] {
    let scale = dvec2(2.0, -2.0) / pixels.as_dvec2();
    (DAffine2::from_scale_angle_translation(scale, 0.0, dvec2(-1.0, 1.0)) * transform).to_cols_array()
}
