//! What stays on the device from one picture to the next.

use std::borrow::Cow;
use std::sync::Arc;

use image::RgbaImage;
use wgpu::util::DeviceExt;
use wgpu::{AddressMode, FilterMode, MipmapFilterMode, TextureUsages};

use super::arena::{Arena, Block};
use super::atlas::{Atlas, Region};
use super::device::{Device, flat_texture};
use super::pipeline::{Pipeline, Recipe};
use super::quads;
use super::staging::Staging;
use super::target::COLOR;
use crate::cache::{Cache, Keep};
use crate::scene::{Image, Packing, Rows, Sampler, Shared};
use crate::{Edge, Error, Mesh, Texture, raster};

type Regions = Arc<[Region]>;

#[derive(Default)]
pub(super) struct Resources {
    pipelines: Cache<Recipe, Arc<Pipeline>>,
    meshes: Cache<(Mesh, Arc<Packing>), Option<Arc<Triangles>>>,
    lists: Cache<(Rows, Arc<Packing>), Arc<Block>>,
    images: Cache<Shared<Image>, wgpu::TextureView>,
    /// By the image, and whether it repeats. `None` for one that the atlas did not take.
    sprites: Cache<(Shared<Image>, bool), Option<Regions>>,
    samplers: Cache<Sampler, wgpu::Sampler>,
    arena: Arena,
    atlas: Option<Atlas>,
    /// Those of so many quads.
    quad_indices: Option<(u32, Arc<Block>)>,
    pub staging: Staging,
}

/// A mesh that has some.
pub(super) struct Triangles {
    /// The vertices and then the indices, unless there is neither a number in a vertex nor an index.
    pub block: Option<Block>,
    /// Where the indices begin, in bytes.
    pub indices: Option<u64>,
    /// The number of vertices to draw: three for each triangle.
    pub corners: u32,
}

impl Resources {
    pub fn pipeline(&mut self, device: &Device, recipe: Recipe) -> Result<Arc<Pipeline>, Error> {
        let make = || device.guarded(|| Ok(Arc::new(Pipeline::new(device, &recipe))));
        self.pipelines.get(recipe.clone(), Keep::AWhile, make)
    }

    pub fn mesh(
        &mut self,
        device: &Device,
        mesh: &Mesh,
        packing: &Arc<Packing>,
    ) -> Result<Option<Arc<Triangles>>, Error> {
        self.meshes.get((mesh.clone(), packing.clone()), Keep::WhileUsed, || {
            let mut words = Vec::new();
            let corners = mesh.corners(mesh.vertices.pack(packing, "vertex", &mut words)?)? as u32;
            let indices = mesh.indices.as_ref().map(|_| size_of_val(&*words) as u64);
            words.extend(mesh.indices.iter().flat_map(|all| all.iter()));
            let store =
                || self.arena.store(device, &mut self.staging, ("a mesh", u64::MAX), bytemuck::cast_slice(&words));
            let block = (!words.is_empty()).then(store).transpose()?;
            Ok((corners > 0).then(|| Arc::new(Triangles { block, indices, corners })))
        })
    }

    pub fn list(&mut self, device: &Device, items: &Rows, packing: &Arc<Packing>) -> Result<Arc<Block>, Error> {
        self.lists.get((items.clone(), packing.clone()), Keep::WhileUsed, || {
            let mut words = Vec::new();
            items.pack(packing, "item of a list", &mut words)?;
            // An empty buffer cannot be bound.
            words.resize(words.len().max(packing.words()), 0);
            let limit = ("a list", device.limits.max_storage_buffer_binding_size);
            self.arena.store(device, &mut self.staging, limit, bytemuck::cast_slice(&words)).map(Arc::new)
        })
    }

    /// Bytes for a shader to read as an array, unless there are none.
    pub fn store(&mut self, device: &Device, what: &str, bytes: &[u8]) -> Result<Option<Block>, Error> {
        let limit = (what, device.limits.max_storage_buffer_binding_size);
        (!bytes.is_empty()).then(|| self.arena.store(device, &mut self.staging, limit, bytes)).transpose()
    }

    /// The indices of at least this many quads.
    pub fn quad_indices(&mut self, device: &Device, count: u32) -> Result<Arc<Block>, Error> {
        if let Some((_, block)) = self.quad_indices.as_ref().filter(|(enough, _)| count <= *enough) {
            return Ok(block.clone());
        }
        let (count, limit) = (count.next_power_of_two(), ("a picture's indices", u64::MAX));
        let block = self.arena.store(device, &mut self.staging, limit, bytemuck::cast_slice(&quads::indices(count)))?;
        Ok(self.quad_indices.insert((count, Arc::new(block))).1.clone())
    }

    pub fn texture(&mut self, device: &Device, texture: &Texture) -> Result<(wgpu::TextureView, wgpu::Sampler), Error> {
        let Texture { image, sampler } = texture;
        let make = || Ok(upload(device, &mut self.staging, &raster::levels(image, device.size_limit())?));
        Ok((self.images.get(image.clone(), image.keep(), make)?, self.sampler(device, *sampler)?))
    }

    fn sampler(&mut self, device: &Device, wanted: Sampler) -> Result<wgpu::Sampler, Error> {
        self.samplers.get(wanted, Keep::AWhile, || Ok(sampler(device, wanted)))
    }

    /// Where an image's levels are in the atlas. `None` if it needs a [`texture`](Self::texture) of its own.
    pub fn sprite(&mut self, device: &Device, texture: &Texture) -> Result<Option<Arc<[Region]>>, Error> {
        let (image, repeats) = (&texture.image, texture.sampler.edge == Edge::Repeat);
        self.sprites.get((image.clone(), repeats), image.keep(), || {
            let levels = raster::levels(image, device.size_limit())?;
            let atlas = self.atlas.get_or_insert_with(|| Atlas::new(device));
            let regions = atlas.add(device, &mut self.staging, &levels, repeats);
            if regions.is_none() {
                self.images.get(image.clone(), image.keep(), || Ok(upload(device, &mut self.staging, &levels)))?;
            }
            Ok(regions)
        })
    }

    /// The atlas as it is now. Adding a sprite may replace it.
    pub fn atlas(&mut self, device: &Device) -> Result<(wgpu::TextureView, wgpu::Sampler), Error> {
        let view = self.atlas.get_or_insert_with(|| Atlas::new(device)).view.clone();
        Ok((view, self.sampler(device, Sampler { smooth: true, edge: Edge::Clamp })?))
    }

    /// How many pipelines, meshes, lists and images have ever been made, and how many are held.
    pub fn counts(&self) -> (usize, usize) {
        let Self { pipelines, meshes, lists, images, sprites, .. } = self;
        let made = pipelines.made() + meshes.made() + lists.made() + images.made() + sprites.made();
        (made, pipelines.len() + meshes.len() + lists.len() + images.len() + sprites.len())
    }

    /// Ends a picture, and drops what has gone unused for too long.
    pub fn sweep(&mut self) {
        self.pipelines.sweep();
        self.meshes.sweep();
        self.lists.sweep();
        self.images.sweep();
        self.sprites.sweep_unless(|regions| regions.as_ref().is_some_and(|regions| Arc::strong_count(regions) > 1));
        self.samplers.sweep();
        self.arena.sweep();
    }

    pub fn clear(&mut self) {
        self.pipelines.clear();
        self.meshes.clear();
        self.lists.clear();
        self.images.clear();
        self.sprites.clear();
        self.samplers.clear();
        self.staging.clear();
        (self.arena, self.atlas, self.quad_indices) = Default::default();
    }
}

fn upload(device: &Device, staging: &mut Staging, levels: &[Cow<RgbaImage>]) -> wgpu::TextureView {
    let flat = flat_texture(levels[0].dimensions().into(), COLOR, TextureUsages::TEXTURE_BINDING);
    let described = wgpu::TextureDescriptor { mip_level_count: levels.len() as u32, ..flat };
    let bytes = levels.iter().map(|level| level.as_raw().as_slice()).collect::<Vec<_>>().concat();
    staging.count(&bytes);
    let texture = device.create_texture_with_data(&device.queue, &described, Default::default(), &bytes);
    texture.create_view(&Default::default())
}

fn sampler(device: &Device, Sampler { smooth, edge }: Sampler) -> wgpu::Sampler {
    let filter = if smooth { FilterMode::Linear } else { FilterMode::Nearest };
    let address = match edge {
        Edge::Clamp => AddressMode::ClampToEdge,
        Edge::Repeat => AddressMode::Repeat,
        Edge::Mirror => AddressMode::MirrorRepeat,
    };
    device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u: address,
        address_mode_v: address,
        mag_filter: filter,
        min_filter: filter,
        mipmap_filter: if smooth { MipmapFilterMode::Linear } else { MipmapFilterMode::Nearest },
        ..Default::default()
    })
}
