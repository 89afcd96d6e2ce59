//! The textures that a picture is drawn into.

use std::sync::{OnceLock, mpsc};

use glam::UVec2;
use image::RgbaImage;
use wgpu::{TextureFormat, TextureUsages, TextureView};

use super::device::{Device, flat_texture};
use crate::Error;

/// Not an sRGB format: colours already are sRGB, so backgrounds, shaders and images all pass unconverted.
pub(super) const COLOR: TextureFormat = TextureFormat::Rgba8Unorm;
pub(super) const DEPTH: TextureFormat = TextureFormat::Depth32Float;
pub(super) const SAMPLES: u32 = 4;

pub(super) struct Target {
    pub size: UVec2,
    samples: TextureView,
    /// Flat pictures need none.
    depth: OnceLock<TextureView>,
    pub picture: TextureView,
}

impl Target {
    pub fn new(device: &Device, size: UVec2) -> Result<Self, Error> {
        device.size_limit().admit("a picture", size)?;
        Ok(Self {
            size,
            samples: attachment(device, size, SAMPLES, COLOR, TextureUsages::empty()),
            depth: OnceLock::new(),
            picture: attachment(device, size, 1, COLOR, TextureUsages::COPY_SRC | TextureUsages::TEXTURE_BINDING),
        })
    }

    pub fn depth(&self, device: &Device) -> &TextureView {
        self.depth.get_or_init(|| attachment(device, self.size, SAMPLES, DEPTH, TextureUsages::empty()))
    }

    /// Starts a frame, and clears its depth if it has any. The last frame of a picture resolves the samples.
    pub fn pass<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        load: wgpu::LoadOp<wgpu::Color>,
        depth: Option<&TextureView>,
        is_last: bool,
    ) -> wgpu::RenderPass<'e> {
        let store = if is_last { wgpu::StoreOp::Discard } else { wgpu::StoreOp::Store };
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.samples,
                depth_slice: None,
                resolve_target: is_last.then_some(&self.picture),
                ops: wgpu::Operations { load, store },
            })],
            depth_stencil_attachment: depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }

    pub fn read(&self, device: &Device) -> Result<RgbaImage, Error> {
        let row = 4 * self.size.x;
        let padded = row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let bytes = u64::from(padded) * u64::from(self.size.y);
        Device::admit("the picture", bytes, device.limits.max_buffer_size)?;
        let buffer = device.buffer(wgpu::BufferUsages::MAP_READ, bytes);

        let (mut encoder, texture) = (device.create_command_encoder(&Default::default()), self.picture.texture());
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(padded), ..Default::default() };
        let into = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), into, texture.size());
        device.queue.submit([encoder.finish()]);

        let (done, outcome) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(done.send(result)));
        device.wait()?;
        outcome.try_recv().map_err(Error::device)?.map_err(Error::device)?;
        let mapped = buffer.get_mapped_range(..).map_err(Error::device)?;
        let rows: Vec<&[u8]> = mapped.chunks(padded as usize).map(|line| &line[..row as usize]).collect();
        Ok(RgbaImage::from_raw(self.size.x, self.size.y, rows.concat()).expect("the rows fill it"))
    }
}

fn attachment(device: &Device, size: UVec2, samples: u32, format: TextureFormat, usage: TextureUsages) -> TextureView {
    let plain = flat_texture(size, format, usage | TextureUsages::RENDER_ATTACHMENT);
    device.create_texture(&wgpu::TextureDescriptor { sample_count: samples, ..plain }).create_view(&Default::default())
}
