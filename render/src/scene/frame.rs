//! Batches and frames.

use std::sync::Arc;

use glam::Vec4;

use super::{Entity, Instances, Shader, Shapes};

/// A picture: a background, and batches that are drawn on it in order.
///
/// Colours are red, green, blue and opacity from 0 to 1, in sRGB.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub(crate) background: Vec4,
    pub(crate) batches: Arc<[Batch]>,
}

impl Frame {
    /// Earlier frames of the same picture show through a background that is not opaque.
    pub fn new(background: Vec4, batches: impl IntoIterator<Item = Batch>) -> Self {
        Self { background, batches: batches.into_iter().collect() }
    }

    /// Its batches as flat pictures, or `None` if any needs a shader.
    pub(crate) fn flat(&self) -> Option<Vec<(&Batch, &Shapes)>> {
        let drawn = self.batches.iter().filter_map(|batch| match &batch.content {
            Content::Shapes(shapes) => Some(Some((batch, shapes))),
            Content::Entities(entities) => (!entities.runs.is_empty()).then_some(None),
        });
        drawn.collect()
    }
}

/// Entities that one shader draws.
#[derive(Clone, Debug, PartialEq)]
pub struct Batch {
    pub(crate) content: Content,
    pub(crate) blend: Blend,
    pub(crate) cull: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    Entities(Arc<Instances>),
    /// What `picture.frame` makes.
    Shapes(Shapes),
}

/// How a batch's colours meet those beneath. Whatever lies behind an opaque entity is hidden.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Blend {
    /// The colours replace those beneath. Entities that share a mesh, lists and textures are one draw call.
    Opaque,
    /// The colours cover those beneath by their opacity, in order. Adjacent entities that share a mesh, lists and
    /// textures are one draw call.
    Translucent,
    /// The colours are added to those beneath, scaled by their opacity. Entities that share a mesh, lists and textures
    /// are one draw call.
    Additive,
}

impl Blend {
    /// What must be laid over the picture, or added to it, to get this blend of `color`. An opaque batch skips the
    /// pixels whose opacity is 0, and replaces all others.
    pub(crate) fn source(self, color: Vec4) -> Vec4 {
        if self == Self::Opaque && color.w > 0.0 { color.with_w(1.0) } else { color }
    }
}

impl Batch {
    /// An opaque batch that shows both sides of its triangles.
    pub fn new(shader: &Shader, entities: impl IntoIterator<Item = Entity>) -> Self {
        let content = Content::Entities(Arc::new(Instances::of(shader, entities)));
        Self { content, blend: Blend::Opaque, cull: false }
    }

    /// Sets how its colours meet those beneath.
    #[must_use]
    pub fn blend(self, blend: Blend) -> Self {
        Self { blend, ..self }
    }

    /// Sets whether triangles that run clockwise on the screen are left out.
    #[must_use]
    pub fn cull(self, cull: bool) -> Self {
        Self { cull, ..self }
    }
}
