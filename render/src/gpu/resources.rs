//! What stays on the device from one picture to the next.

use std::sync::Arc;

use wgpu::util::DeviceExt;
use wgpu::{AddressMode, BufferUsages, FilterMode, MipmapFilterMode, TextureUsages};

use super::device::{Device, flat_texture};
use super::pipeline::Pipeline;
use super::target::COLOR;
use crate::cache::{Cache, Keep};
use crate::scene::{Corners, Image, Packing, Rows, Sampler, Shared};
use crate::{Blend, Edge, Error, Mesh, Shader, Texture, raster};

#[derive(Default)]
pub(super) struct Resources {
    pub pipelines: Cache<(Shader, Blend, bool), Pipeline>,
    pub meshes: Cache<(Mesh, Arc<Packing>), Buffers>,
    pub lists: Cache<(Rows, Arc<Packing>), wgpu::Buffer>,
    pub images: Cache<Shared<Image>, wgpu::TextureView>,
    samplers: Cache<Sampler, wgpu::Sampler>,
    pub polygons: Cache<Shared<Corners>, Mesh>,
    /// Keyed by the number of sides.
    pub discs: Cache<u32, Mesh>,
}

#[derive(Clone)]
pub(super) struct Buffers {
    /// None if the vertices hold no numbers.
    pub vertices: Option<wgpu::Buffer>,
    pub indices: Option<wgpu::Buffer>,
    /// The number of vertices to draw: three for each triangle.
    pub corners: u32,
}

impl Resources {
    pub fn pipeline(&mut self, device: &Device, shader: &Shader, blend: Blend, cull: bool) -> Result<Pipeline, Error> {
        let make = || device.guarded(|| Ok(Pipeline::new(device, shader, blend, cull)));
        self.pipelines.get((shader.clone(), blend, cull), Keep::AWhile, make)
    }

    pub fn mesh(&mut self, device: &Device, mesh: &Mesh, packing: &Arc<Packing>) -> Result<Buffers, Error> {
        self.meshes.get((mesh.clone(), packing.clone()), Keep::WhileUsed, || {
            let (count, vertices) = mesh.vertices.pack(packing, "vertex")?;
            let indices = mesh.indices.iter().flat_map(|all| all.iter()).flat_map(|index| index.to_le_bytes());
            let indices: Vec<u8> = indices.collect();
            let upload = |usage, bytes: &[u8]| (!bytes.is_empty()).then(|| device.buffer("a mesh", usage, bytes));
            Ok(Buffers {
                vertices: upload(BufferUsages::VERTEX, &vertices).transpose()?,
                indices: upload(BufferUsages::INDEX, &indices).transpose()?,
                corners: mesh.corners(count)? as u32,
            })
        })
    }

    pub fn list(&mut self, device: &Device, items: &Rows, packing: &Arc<Packing>) -> Result<wgpu::Buffer, Error> {
        self.lists.get((items.clone(), packing.clone()), Keep::WhileUsed, || {
            let (_, mut bytes) = items.pack(packing, "item of a list")?;
            // An empty buffer cannot be bound.
            bytes.resize(bytes.len().max(packing.stride as usize), 0);
            device.buffer("a list", BufferUsages::STORAGE, &bytes)
        })
    }

    pub fn texture(&mut self, device: &Device, texture: &Texture) -> Result<(wgpu::TextureView, wgpu::Sampler), Error> {
        let view = self.images.get(texture.image.clone(), texture.image.keep(), || upload(device, &texture.image))?;
        let sampler = self.samplers.get(texture.sampler, Keep::AWhile, || Ok(sampler(device, texture.sampler)))?;
        Ok((view, sampler))
    }

    /// Ends a picture, and drops what has gone unused for too long.
    pub fn sweep(&mut self) {
        self.pipelines.sweep();
        self.meshes.sweep();
        self.lists.sweep();
        self.images.sweep();
        self.samplers.sweep();
        self.polygons.sweep();
        self.discs.sweep();
    }

    pub fn clear(&mut self) {
        self.pipelines.clear();
        self.meshes.clear();
        self.lists.clear();
        self.images.clear();
        self.samplers.clear();
    }
}

fn upload(device: &Device, image: &Image) -> Result<wgpu::TextureView, Error> {
    let levels = raster::levels(image, device.size_limit())?;
    let flat = flat_texture(levels[0].dimensions().into(), COLOR, TextureUsages::TEXTURE_BINDING);
    let described = wgpu::TextureDescriptor { mip_level_count: levels.len() as u32, ..flat };
    let bytes = levels.iter().map(|level| level.as_raw().as_slice()).collect::<Vec<_>>().concat();
    let texture = device.create_texture_with_data(&device.queue, &described, Default::default(), &bytes);
    Ok(texture.create_view(&Default::default()))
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
