//! From batches to draw calls.

use std::ops::Range;
use std::sync::Arc;

use glam::UVec2;
use wgpu::{BindGroup, BindingResource};

use super::Device;
use super::arena::Block;
use super::flat::{Picture, Pictures, Piece};
use super::pipeline::{Pipeline, Program, Recipe};
use super::quads::Stretch;
use super::resources::{Resources, Triangles};
use crate::cache::{ByAddress, Cache, Keep};
use crate::raster::Style;
use crate::scene::{Bindings, Content, Instances, Run};
use crate::{Batch, Blend, Error};

/// Draw calls with one pipeline, whose data is on the device or on its way.
pub(super) struct Plan {
    pipeline: Arc<Pipeline>,
    work: Work,
}

enum Work {
    Quads {
        picture: Arc<Picture>,
        stretch: Stretch,
        indices: Arc<Block>,
    },
    /// For each of the entities' bindings, what they are on the device. `None` if the mesh is empty.
    Entities(Arc<Uniforms>, Vec<Option<Bound>>),
}

/// Those of a batch's entities, in the order that they are drawn in.
struct Uniforms {
    block: Option<Block>,
    /// One for each draw call.
    runs: Vec<Run>,
}

struct Bound {
    mesh: Arc<Triangles>,
    /// The textures and the lists, each if the shader has any.
    groups: [Option<BindGroup>; 2],
}

/// Makes plans, and keeps whatever may serve for the next picture.
#[derive(Default)]
pub(super) struct Planner {
    pub resources: Resources,
    pub pictures: Pictures,
    /// By the entities, and whether they keep their order.
    uniforms: Cache<(ByAddress<Instances>, bool), Arc<Uniforms>>,
    /// Room for uniforms in another order.
    regrouped: Vec<u32>,
}

impl Planner {
    /// Adds the plans of a batch in a picture of `pixels`.
    pub fn plan(
        &mut self,
        device: &Device,
        &Batch { ref content, blend, cull }: &Batch,
        (pixels, has_depth): (UVec2, bool),
        plans: &mut Vec<Plan>,
    ) -> Result<(), Error> {
        let recipe = |program, cull| Recipe { program, blend, cull, has_depth };
        match content {
            Content::Entities(entities) if entities.runs.is_empty() => {}
            Content::Entities(entities) => {
                let recipe = recipe(Program::Entities(entities.shader.clone()), cull);
                plans.push(self.entities(device, entities, recipe, blend == Blend::Translucent)?);
            }
            Content::Shapes(shapes) => {
                let picture = self.pictures.get(device, &mut self.resources, shapes, Style { pixels, blend, cull })?;
                for piece in &picture.pieces {
                    plans.push(match piece {
                        Piece::Quads(stretch) => Plan {
                            pipeline: self
                                .resources
                                .pipeline(device, recipe(Program::Quads(stretch.features), false))?,
                            work: Work::Quads {
                                picture: picture.clone(),
                                stretch: stretch.clone(),
                                indices: self.resources.quad_indices(device, stretch.quads.end)?,
                            },
                        },
                        Piece::Large(large) => {
                            self.entities(device, large, recipe(Program::Entities(large.shader.clone()), false), true)?
                        }
                    });
                }
            }
        }
        Ok(())
    }

    fn entities(
        &mut self,
        device: &Device,
        all: &Arc<Instances>,
        recipe: Recipe,
        in_order: bool,
    ) -> Result<Plan, Error> {
        let pipeline = self.resources.pipeline(device, recipe)?;
        all.mismatch.clone().map_or(Ok(()), |mismatch| Err(Error::Scene(mismatch)))?;
        let uniforms = self.uniforms.get((ByAddress(all.clone()), in_order), Keep::WhileUsed, || {
            let (words, runs) = match in_order || all.runs.len() == all.bindings.len() {
                true => (&all.uniforms, all.runs.clone()),
                false => {
                    let runs = regroup(all, &mut self.regrouped);
                    (&self.regrouped, runs)
                }
            };
            let block = self.resources.store(device, "a batch's uniforms", bytemuck::cast_slice(words))?;
            Ok(Arc::new(Uniforms { block, runs }))
        })?;
        let bound = all.bindings.iter().map(|bindings| self.bind(device, all, bindings, &pipeline));
        Ok(Plan { work: Work::Entities(uniforms, bound.collect::<Result<_, _>>()?), pipeline })
    }

    fn bind(
        &mut self,
        device: &Device,
        all: &Instances,
        Bindings { mesh, lists, textures }: &Bindings,
        pipeline: &Pipeline,
    ) -> Result<Option<Bound>, Error> {
        let (layout, resources) = (&all.shader.layout, &mut self.resources);
        let textures: Vec<_> = textures.iter().map(|one| resources.texture(device, one)).collect::<Result<_, _>>()?;
        let lists = lists.iter().zip(&layout.lists).map(|(items, packing)| resources.list(device, items, packing));
        let lists: Vec<_> = lists.collect::<Result<_, _>>()?;
        let groups = [
            (!textures.is_empty()).then(|| device.bind(&pipeline.groups[1], textures.iter().flat_map(sampled))),
            (!lists.is_empty()).then(|| device.bind(&pipeline.groups[2], lists.iter().map(|list| list.binding()))),
        ];
        Ok(resources.mesh(device, mesh, &layout.vertex)?.map(|mesh| Bound { mesh, groups }))
    }

    /// Ends a picture.
    pub fn sweep(&mut self) {
        self.uniforms.sweep();
        self.pictures.sweep();
        self.resources.sweep();
    }

    pub fn clear(&mut self) {
        self.uniforms.clear();
        self.pictures.clear();
        self.resources.clear();
    }
}

fn sampled((view, sampler): &(wgpu::TextureView, wgpu::Sampler)) -> [BindingResource<'_>; 2] {
    [BindingResource::TextureView(view), BindingResource::Sampler(sampler)]
}

/// Sorts the uniforms by their bindings, for entities whose order does not affect the picture, and gives a run for each.
fn regroup(all: &Instances, sorted: &mut Vec<u32>) -> Vec<Run> {
    let words = all.shader.layout.uniforms.words();
    let mut runs: Vec<_> = (0..all.bindings.len() as u32).map(|bindings| Run { bindings, count: 0 }).collect();
    all.runs.iter().for_each(|run| runs[run.bindings as usize].count += run.count);
    sorted.resize(all.uniforms.len(), 0);
    let (mut rest, mut unsorted) = (&mut sorted[..], &all.uniforms[..]);
    let length = |run: &Run| ..words * run.count as usize;
    let mut rooms: Vec<_> = runs.iter().map(|run| rest.split_off_mut(length(run)).unwrap_or_default()).collect();
    for run in &all.runs {
        let room = rooms[run.bindings as usize].split_off_mut(length(run)).unwrap_or_default();
        room.copy_from_slice(unsorted.split_off(length(run)).unwrap_or_default());
    }
    runs
}

impl Plan {
    /// Says how many draw calls it made. All the picture's plans must have been made, so that the atlas stays.
    pub fn draw(
        &self,
        device: &Device,
        resources: &mut Resources,
        pass: &mut wgpu::RenderPass,
    ) -> Result<usize, Error> {
        pass.set_pipeline(&self.pipeline.compiled);
        let layout = &self.pipeline.groups[0];
        match &self.work {
            Work::Quads { picture, stretch: Stretch { quads, features }, indices } => {
                let atlas = features.has_fills().then(|| resources.atlas(device)).transpose()?;
                let arrays = picture.quads.iter().chain(picture.fills.iter().filter(|_| atlas.is_some()));
                let group = device.bind(layout, arrays.map(Block::binding).chain(atlas.iter().flat_map(sampled)));
                pass.set_bind_group(0, &group, &[]);
                pass.set_index_buffer(indices.slice(0), wgpu::IndexFormat::Uint32);
                pass.draw_indexed(6 * quads.start..6 * quads.end, 0, 0..1);
                Ok(1)
            }
            Work::Entities(uniforms, bound) => {
                pass.set_bind_group(0, &device.bind(layout, uniforms.block.iter().map(Block::binding)), &[]);
                let (mut first, mut calls) = (0, 0);
                for &Run { bindings, count } in &uniforms.runs {
                    if let Some(bound) = &bound[bindings as usize] {
                        bound.draw(pass, first..first + count);
                        calls += 1;
                    }
                    first += count;
                }
                Ok(calls)
            }
        }
    }
}

impl Bound {
    fn draw(&self, pass: &mut wgpu::RenderPass, entities: Range<u32>) {
        for (index, group) in (1..).zip(&self.groups).filter(|(_, group)| group.is_some()) {
            pass.set_bind_group(index, group.as_ref(), &[]);
        }
        let Triangles { block, indices, corners } = &*self.mesh;
        block.iter().for_each(|block| pass.set_vertex_buffer(0, block.slice(0)));
        match block.as_ref().zip(*indices) {
            Some((block, start)) => {
                pass.set_index_buffer(block.slice(start), wgpu::IndexFormat::Uint32);
                pass.draw_indexed(0..*corners, 0, entities);
            }
            None => pass.draw(0..*corners, entities),
        }
    }
}
