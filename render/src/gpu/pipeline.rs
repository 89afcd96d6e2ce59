//! A shader with its blending and culling, compiled for the device.

use wgpu::{BindGroupLayout, BindingType, BlendComponent, BlendFactor, BlendOperation, BlendState};

use super::Device;
use super::target::{COLOR, DEPTH, SAMPLES};
use crate::{Blend, Shader};

#[derive(Clone)]
pub(super) struct Pipeline {
    pub compiled: wgpu::RenderPipeline,
    pub uniforms: BindGroupLayout,
    pub textures: BindGroupLayout,
    pub lists: BindGroupLayout,
}

impl Pipeline {
    pub fn new(device: &Device, shader: &Shader, blend: Blend, cull: bool) -> Self {
        let layout = &shader.layout;
        let array = BindingType::Buffer {
            ty: wgpu::BufferBindingType::Storage { read_only: true },
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let texture = BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let sampler = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
        let uniforms = group(device, &[array].repeat(layout.uniforms.width().min(1)));
        let textures = group(device, &[texture, sampler].repeat(layout.textures));
        let lists = group(device, &[array].repeat(layout.lists.len()));
        let groups = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&uniforms), Some(&textures), Some(&lists)],
            ..Default::default()
        });

        let source = wgpu::ShaderSource::Wgsl(shader.wgsl.as_str().into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let vertices = wgpu::VertexBufferLayout {
            array_stride: layout.vertex.stride.into(),
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &layout.attributes,
        };
        // A picture is opaque from its first background on, so opacity is never written.
        let target =
            wgpu::ColorTargetState { format: COLOR, blend: state(blend), write_mask: wgpu::ColorWrites::COLOR };
        let compiled = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&groups),
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[(!layout.attributes.is_empty()).then_some(vertices)],
            },
            primitive: wgpu::PrimitiveState { cull_mode: cull.then_some(wgpu::Face::Back), ..Default::default() },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(blend == Blend::Opaque),
                depth_compare: Some(wgpu::CompareFunction::LessEqual),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: SAMPLES, ..Default::default() },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(target)],
            }),
            multiview_mask: None,
            cache: None,
        });
        Self { compiled, uniforms, textures, lists }
    }
}

fn group(device: &Device, types: &[BindingType]) -> BindGroupLayout {
    let visibility = wgpu::ShaderStages::VERTEX_FRAGMENT;
    let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
    let entries: Vec<_> = (0..).zip(types).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

fn state(blend: Blend) -> Option<BlendState> {
    let dst_factor = match blend {
        Blend::Opaque => return None,
        Blend::Translucent => BlendFactor::OneMinusSrcAlpha,
        Blend::Additive => BlendFactor::One,
    };
    let color = BlendComponent { src_factor: BlendFactor::SrcAlpha, dst_factor, operation: BlendOperation::Add };
    Some(BlendState { color, alpha: BlendComponent::REPLACE })
}
