//! A flat picture on the device. It stays there for as long as its list of shapes is drawn.

use std::sync::Arc;

use glam::{DAffine2, DVec2, Vec4};
use rustc_hash::FxHashMap;

use super::arena::Block;
use super::atlas::Region;
use super::quads::{Quads, Stretch, corners_of};
use super::resources::Resources;
use super::{Device, large};
use crate::cache::{ByAddress, Cache, Keep};
use crate::raster::{self, Brush, Ellipse, Style, Typesetter};
use crate::scene::{Corners, Instances, Rows, ShapeList, Shapes, Shared, triangulate};
use crate::{Entity, Error, Mesh, Texture};

/// A polygon of at most this many corners becomes quads. A larger one is a mesh, which its copies share.
const FEW_CORNERS: usize = 16;
const SHAPES: &str = "a picture's shapes";

pub(super) struct Picture {
    pub pieces: Vec<Piece>,
    pub quads: Option<Block>,
    pub fills: Option<Block>,
    /// What it needs to stay in the atlas.
    _images: Vec<Arc<[Region]>>,
}

pub(super) enum Piece {
    Quads(Stretch),
    Large(Arc<Instances>),
}

#[derive(Clone)]
enum Tessellation {
    Quads(Arc<[[DVec2; 4]]>),
    Mesh(Mesh),
}

#[derive(Default)]
pub(super) struct Pictures {
    /// By the list, the bits of the window's size, and the style.
    known: Cache<(ByAddress<ShapeList>, [u64; 2], Style), Arc<Picture>>,
    polygons: Cache<Shared<Corners>, Tessellation>,
    typesetter: Typesetter,
    quads: Quads,
}

impl Pictures {
    pub fn get(
        &mut self,
        device: &Device,
        resources: &mut Resources,
        shapes: &Shapes,
        style: Style,
    ) -> Result<Arc<Picture>, Error> {
        let Self { known, polygons, typesetter, quads } = self;
        known.get(
            (ByAddress(shapes.list.clone()), shapes.size.to_array().map(f64::to_bits), style),
            Keep::WhileUsed,
            || {
                quads.begin(style.pixels);
                let (images, pieces, waiting) = Default::default();
                let mut packer = Packer { device, resources, polygons, quads, style, images, pieces, waiting };
                raster::trace(shapes, style, typesetter, &mut packer)?;
                packer.finish().map(Arc::new)
            },
        )
    }

    pub fn tessellations(&self) -> usize {
        self.polygons.made()
    }

    /// Ends a picture.
    pub fn sweep(&mut self) {
        self.known.sweep();
        self.polygons.sweep();
        self.typesetter.sweep();
    }

    pub fn clear(&mut self) {
        self.known.clear();
    }
}

struct Packer<'p> {
    device: &'p Device,
    resources: &'p mut Resources,
    polygons: &'p mut Cache<Shared<Corners>, Tessellation>,
    quads: &'p mut Quads,
    style: Style,
    /// `None` for an image that is not in the atlas.
    images: FxHashMap<Texture, Option<Arc<[Region]>>>,
    pieces: Vec<Piece>,
    /// Large shapes that come before the current stretch of quads.
    waiting: Vec<Entity>,
}

impl Packer<'_> {
    fn add_large(&mut self, entity: Entity) {
        if let Some(stretch) = self.quads.end_stretch() {
            self.end_large();
            self.pieces.push(Piece::Quads(stretch));
        }
        self.waiting.push(entity);
    }

    fn end_large(&mut self) {
        if !self.waiting.is_empty() {
            self.pieces.push(Piece::Large(Arc::new(Instances::of(&large::SHADER, self.waiting.drain(..)))));
        }
    }

    fn finish(mut self) -> Result<Picture, Error> {
        self.end_large();
        self.pieces.extend(self.quads.end_stretch().map(Piece::Quads));
        let mut store = |bytes| self.resources.store(self.device, SHAPES, bytes);
        let (quads, fills) = (store(self.quads.quad_bytes())?, store(self.quads.fill_bytes())?);
        Ok(Picture { pieces: self.pieces, quads, fills, _images: self.images.into_values().flatten().collect() })
    }
}

impl Brush for Packer<'_> {
    #[inline]
    fn square(&mut self, transform: DAffine2, color: Vec4) {
        self.quads.plain(corners_of(transform), color);
    }

    #[inline]
    fn ellipse(&mut self, ellipse: Ellipse, color: Vec4) {
        self.quads.ellipse(ellipse, color);
    }

    fn convex(&mut self, corners: Vec<DVec2>, color: Vec4) {
        self.quads.convex(corners, color);
    }

    fn polygon(&mut self, corners: &Shared<Corners>, transform: DAffine2, color: Vec4) {
        let tessellation = match self.polygons.find(corners, Keep::WhileUsed) {
            Some(known) => known,
            None => self.polygons.insert(corners.clone(), Keep::WhileUsed, tessellate(&corners.0)),
        };
        match tessellation {
            Tessellation::Quads(quads) => {
                let place = |quad: &[DVec2; 4]| quad.map(|corner| transform.transform_point2(corner));
                quads.iter().for_each(|quad| self.quads.plain(place(quad), color));
            }
            Tessellation::Mesh(mesh) => {
                let entity = large::polygon(mesh, transform, color, self.style.pixels);
                self.add_large(entity);
            }
        }
    }

    fn image(&mut self, texture: &Texture, transform: DAffine2, tint: Vec4) -> Result<(), Error> {
        let levels = match self.images.get(texture) {
            Some(known) => known,
            None => self.images.entry(texture.clone()).or_insert(self.resources.sprite(self.device, texture)?),
        };
        match levels {
            Some(levels) => self.quads.image(levels, texture.sampler, transform, tint),
            None => self.add_large(large::image(texture, transform, tint, self.style.pixels)),
        }
        // Many copies of a long text are more glyphs than any memory holds.
        Device::admit(SHAPES, self.quads.quad_bytes().len() as u64, self.device.limits.max_storage_buffer_binding_size)
    }
}

fn tessellate(corners: &[DVec2]) -> Tessellation {
    let indices = triangulate(corners);
    if corners.len() > FEW_CORNERS {
        return Tessellation::Mesh(Mesh::new(Rows::of(corners), Some(indices)));
    }
    let (mut triangles, mut quads) = (indices.as_chunks::<3>().0.to_vec(), Vec::new());
    while let Some([a, b, c]) = triangles.pop() {
        // A neighbour has one of this triangle's sides, which becomes the diagonal.
        let joined = [[a, b, c], [b, c, a], [c, a, b]].into_iter().find_map(|[first, second, third]| {
            let position = triangles.iter().position(|other| other.contains(&first) && other.contains(&third))?;
            let fourth = triangles.swap_remove(position).into_iter().find(|index| ![first, third].contains(index))?;
            Some([first, second, third, fourth])
        });
        quads.push(joined.unwrap_or([a, b, c, c]).map(|index| corners[index as usize]));
    }
    Tessellation::Quads(quads.into())
}
