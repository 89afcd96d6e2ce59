//! Shaders with their blending and culling, compiled for the device.

use wgpu::{BindGroupLayout, BindingType, BlendComponent, BlendFactor, BlendOperation, BlendState};

use super::Device;
use super::quads::Features;
use super::target::{COLOR, DEPTH, SAMPLES};
use crate::{Blend, Shader};

const ARRAY: BindingType = BindingType::Buffer {
    ty: wgpu::BufferBindingType::Storage { read_only: true },
    has_dynamic_offset: false,
    min_binding_size: None,
};
const TEXTURE: BindingType = BindingType::Texture {
    sample_type: wgpu::TextureSampleType::Float { filterable: true },
    view_dimension: wgpu::TextureViewDimension::D2,
    multisampled: false,
};
const SAMPLER: BindingType = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);

/// All that a pipeline is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    pub program: Program,
    pub blend: Blend,
    pub cull: bool,
    /// Whether its frame has a depth buffer.
    pub has_depth: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Program {
    /// Its groups are the uniforms, the textures and the lists.
    Entities(Shader),
    /// Its one group has the quads, then their fills, the atlas and its sampler unless they are all plain.
    Quads(Features),
}

pub(super) struct Pipeline {
    pub compiled: wgpu::RenderPipeline,
    pub groups: Vec<BindGroupLayout>,
}

/// What differs between the two kinds of program.
struct Stages<'s> {
    wgsl: &'s str,
    entry_points: [Option<&'s str>; 2],
    constants: Vec<(&'s str, f64)>,
    vertices: Option<wgpu::VertexBufferLayout<'s>>,
    groups: Vec<Vec<BindingType>>,
    blend: Option<BlendState>,
}

impl<'s> Stages<'s> {
    fn of_entities(Shader { wgsl, layout }: &'s Shader, blend: Blend) -> Self {
        let vertices = wgpu::VertexBufferLayout {
            array_stride: layout.vertex.stride.into(),
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &layout.attributes,
        };
        let uniforms = [ARRAY].repeat(layout.uniforms.width.min(1));
        Self {
            wgsl,
            entry_points: [None, None],
            constants: Vec::new(),
            vertices: (!layout.attributes.is_empty()).then_some(vertices),
            groups: vec![uniforms, [TEXTURE, SAMPLER].repeat(layout.textures), [ARRAY].repeat(layout.lists.len())],
            blend: (blend != Blend::Opaque).then(|| blending(blend)),
        }
    }

    /// Edges and hairlines are faint in an opaque batch too, so it is the quads that decide whether they are blended.
    fn of_quads(features: Features, blend: Blend) -> Self {
        let (entry_points, group) = match features.has_fills() {
            false => (["plain_vertex", "plain_fragment"], vec![ARRAY]),
            true => (["filled_vertex", "filled_fragment"], vec![ARRAY, ARRAY, TEXTURE, SAMPLER]),
        };
        let switches = [
            ("HAS_ELLIPSES", features.ellipses),
            ("HAS_IMAGES", features.images),
            ("IS_OPAQUE", blend == Blend::Opaque),
        ];
        Self {
            wgsl: include_str!("quads.wgsl"),
            entry_points: entry_points.map(Some),
            constants: switches.map(|(name, is_on)| (name, f64::from(is_on))).into(),
            vertices: None,
            groups: vec![group],
            blend: (features != Features::default() || blend == Blend::Additive).then(|| blending(blend)),
        }
    }
}

impl Pipeline {
    pub fn new(device: &Device, Recipe { program, blend, cull, has_depth }: &Recipe) -> Self {
        let stages = match program {
            Program::Entities(shader) => Stages::of_entities(shader, *blend),
            Program::Quads(features) => Stages::of_quads(*features, *blend),
        };
        let groups: Vec<_> = stages.groups.iter().map(|types| group(device, types)).collect();
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &groups.iter().map(Some).collect::<Vec<_>>(),
            ..Default::default()
        });
        let source = wgpu::ShaderSource::Wgsl(stages.wgsl.into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let options = wgpu::PipelineCompilationOptions { constants: &stages.constants, ..Default::default() };
        // A picture is opaque from its first background on, so opacity is never written.
        let target =
            wgpu::ColorTargetState { format: COLOR, blend: stages.blend, write_mask: wgpu::ColorWrites::COLOR };
        let compiled = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: stages.entry_points[0],
                compilation_options: options.clone(),
                buffers: &[stages.vertices],
            },
            primitive: wgpu::PrimitiveState { cull_mode: cull.then_some(wgpu::Face::Back), ..Default::default() },
            depth_stencil: has_depth.then(|| wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(*blend == Blend::Opaque),
                depth_compare: Some(wgpu::CompareFunction::LessEqual),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: SAMPLES, ..Default::default() },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: stages.entry_points[1],
                compilation_options: options,
                targets: &[Some(target)],
            }),
            multiview_mask: None,
            cache: None,
        });
        Self { compiled, groups }
    }
}

fn group(device: &Device, types: &[BindingType]) -> BindGroupLayout {
    let visibility = wgpu::ShaderStages::VERTEX_FRAGMENT;
    let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
    let entries: Vec<_> = (0..).zip(types).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

fn blending(blend: Blend) -> BlendState {
    let dst_factor = if blend == Blend::Additive { BlendFactor::One } else { BlendFactor::OneMinusSrcAlpha };
    let color = BlendComponent { src_factor: BlendFactor::SrcAlpha, dst_factor, operation: BlendOperation::Add };
    BlendState { color, alpha: BlendComponent::REPLACE }
}
