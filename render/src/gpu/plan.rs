//! From a batch to draw calls.

use std::collections::HashMap;
use std::ops::Range;

use glam::UVec2;
use wgpu::{BindGroup, BindGroupLayout, BindingResource};

use super::pipeline::Pipeline;
use super::resources::{Buffers, Resources};
use super::{Device, shapes};
use crate::scene::{Content, Layout};
use crate::{Batch, Blend, Entity, Error};

/// A batch whose data is on the device.
pub(super) struct Plan {
    pipeline: wgpu::RenderPipeline,
    uniforms: BindGroup,
    pub calls: Vec<Call>,
}

/// Entities that share a mesh, lists and textures, as instances.
pub(super) struct Call {
    mesh: Buffers,
    textures: BindGroup,
    lists: BindGroup,
    entities: Range<u32>,
}

impl Plan {
    /// `None` if there is nothing to draw in a picture of `size` pixels.
    pub fn new(device: &Device, resources: &mut Resources, batch: &Batch, size: UVec2) -> Result<Option<Self>, Error> {
        let of_shapes;
        let (shader, runs, cull) = match &batch.content {
            Content::Entities(shader, entities) if batch.blend == Blend::Translucent => {
                (shader, neighbours(entities).collect(), batch.cull)
            }
            Content::Entities(shader, entities) => (shader, regrouped(entities), batch.cull),
            Content::Shapes(list) => {
                of_shapes = shapes::entities(list.placed(size, batch.cull), size, device.size_limit(), resources)?;
                (&*shapes::SHADER, neighbours(&of_shapes).collect(), false)
            }
        };
        if runs.is_empty() {
            return Ok(None);
        }
        let pipeline = resources.pipeline(device, shader, batch.blend, cull)?;
        Self::upload(device, resources, &shader.layout, pipeline, runs).map(Some)
    }

    fn upload(
        device: &Device,
        resources: &mut Resources,
        layout: &Layout,
        pipeline: Pipeline,
        runs: Vec<Run>,
    ) -> Result<Self, Error> {
        let (mut uniforms, mut calls, mut first) = (Vec::new(), Vec::new(), 0);
        for run in runs {
            for entity in &run {
                check(entity, layout)?;
                layout.uniforms.pack(&mut entity.uniforms.iter().copied(), &mut uniforms);
            }
            let textures = run[0].textures.iter().map(|texture| resources.texture(device, texture));
            let textures = textures.collect::<Result<Vec<_>, _>>()?;
            let textures = textures
                .iter()
                .flat_map(|(view, sampler)| [BindingResource::TextureView(view), BindingResource::Sampler(sampler)]);
            let lists =
                run[0].lists.iter().zip(&layout.lists).map(|(items, packing)| resources.list(device, items, packing));
            let lists = lists.collect::<Result<Vec<_>, _>>()?;
            let lists = bind(device, &pipeline.lists, lists.iter().map(wgpu::Buffer::as_entire_binding));
            let entities = first..first + run.len() as u32;
            first = entities.end;
            let mesh = resources.mesh(device, &run[0].mesh, &layout.vertex)?;
            if mesh.corners > 0 {
                calls.push(Call { mesh, textures: bind(device, &pipeline.textures, textures), lists, entities });
            }
        }
        let upload = || device.buffer("a batch's uniforms", wgpu::BufferUsages::STORAGE, &uniforms);
        let buffer = (!uniforms.is_empty()).then(upload).transpose()?;
        let uniforms = bind(device, &pipeline.uniforms, buffer.iter().map(wgpu::Buffer::as_entire_binding));
        Ok(Self { pipeline: pipeline.compiled, uniforms, calls })
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.uniforms, &[]);
        for Call { mesh, textures, lists, entities } in &self.calls {
            pass.set_bind_group(1, textures, &[]);
            pass.set_bind_group(2, lists, &[]);
            if let Some(vertices) = &mesh.vertices {
                pass.set_vertex_buffer(0, vertices.slice(..));
            }
            match &mesh.indices {
                Some(indices) => {
                    pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
                    pass.draw_indexed(0..mesh.corners, 0, entities.clone());
                }
                None => pass.draw(0..mesh.corners, entities.clone()),
            }
        }
    }
}

/// The entities of one draw call.
type Run<'e> = Vec<&'e Entity>;

/// Runs that keep the entities' order.
fn neighbours(entities: &[Entity]) -> impl Iterator<Item = Run<'_>> {
    entities.chunk_by(|a, b| a.bindings() == b.bindings()).map(|run| run.iter().collect())
}

/// As few runs as possible, for entities whose order does not affect the picture.
fn regrouped(entities: &[Entity]) -> Vec<Run<'_>> {
    let (mut runs, mut positions) = (Vec::<Run>::new(), HashMap::new());
    for run in neighbours(entities) {
        let position = *positions.entry(run[0].bindings()).or_insert(runs.len());
        runs.resize(runs.len().max(position + 1), Vec::new());
        runs[position].extend(run);
    }
    runs
}

fn check(entity: &Entity, layout: &Layout) -> Result<(), Error> {
    let counts = [
        (layout.uniforms.width(), entity.uniforms.len(), "numbers as uniforms"),
        (layout.lists.len(), entity.lists.len(), "lists"),
        (layout.textures, entity.textures.len(), "textures"),
    ];
    counts.into_iter().find(|(wanted, found, _)| wanted != found).map_or(Ok(()), |(wanted, found, what)| {
        Err(Error::Scene(format!("a shader takes {wanted} {what}, but its entity has {found}")))
    })
}

fn bind<'r>(device: &Device, layout: &BindGroupLayout, all: impl Iterator<Item = BindingResource<'r>>) -> BindGroup {
    let entries: Vec<_> =
        (0..).zip(all).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}
