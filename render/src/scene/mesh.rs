//! Meshes.

use glam::DVec2;

use super::{Numbers, Rows, Shared};
use crate::Error;

/// Triangles whose vertices have any attributes. A clone is cheap, and equal meshes are uploaded once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mesh {
    pub(crate) vertices: Rows,
    pub(crate) indices: Option<Shared<Vec<u32>>>,
}

impl Mesh {
    /// Every three vertices are a triangle.
    pub fn triangles(vertices: impl IntoIterator<Item: Numbers>) -> Result<Self, Error> {
        Self::new(Rows::of(vertices), None).checked()
    }

    /// Every three indices into `vertices` are a triangle.
    pub fn indexed(vertices: impl IntoIterator<Item: Numbers>, indices: impl Into<Vec<u32>>) -> Result<Self, Error> {
        Self::new(Rows::of(vertices), Some(indices.into())).checked()
    }

    /// The inside of a polygon, which need not be convex but whose edges do not cross. Its vertices are the corners.
    pub fn filled(corners: &[DVec2]) -> Self {
        Self::new(Rows::of(corners), Some(triangulate(corners)))
    }

    pub(crate) fn new(vertices: Rows, indices: Option<Vec<u32>>) -> Self {
        Self { vertices, indices: indices.map(Shared::new) }
    }

    fn checked(self) -> Result<Self, Error> {
        self.corners(self.vertices.count.unwrap_or(0)).map(|_| self)
    }

    /// Three times the number of triangles, if there are `count` vertices.
    pub(crate) fn corners(&self, count: usize) -> Result<usize, Error> {
        if let Some(index) = self.indices.iter().flat_map(|all| all.iter()).find(|&&index| index as usize >= count) {
            return Err(Error::Scene(format!("the index {index} is outside the mesh's {count} vertices")));
        }
        match self.indices.as_ref().map_or((count, "vertices"), |indices| (indices.len(), "indices")) {
            (corners, _) if corners % 3 == 0 => Ok(corners),
            (corners, what) => Err(Error::Scene(format!("triangles need three {what} each, but there are {corners}"))),
        }
    }
}

/// Three indices into `corners` for each triangle of the polygon's inside.
pub(crate) fn triangulate(corners: &[DVec2]) -> Vec<u32> {
    let mut indices = Vec::new();
    if corners.iter().all(|corner| corner.is_finite()) {
        earcut::Earcut::new().earcut(corners.iter().map(DVec2::to_array), &[], &mut indices);
    }
    indices
}
