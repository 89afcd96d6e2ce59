//! Draws frames on a device.

use std::sync::LazyLock;

use glam::{UVec2, Vec4};
use image::RgbaImage;

use super::Device;
use super::plan::Plan;
use super::resources::Resources;
use super::target::Target;
use crate::cache::Statistics;
use crate::scene::saturate;
use crate::{Batch, Blend, Entity, Error, Frame, Mesh, Shader};

pub(crate) struct Painter {
    pub device: Device,
    resources: Resources,
    /// The last picture.
    target: Option<Target>,
    draw_calls: usize,
}

impl Painter {
    pub fn new(device: Device) -> Self {
        Self { device, resources: Resources::default(), target: None, draw_calls: 0 }
    }

    pub fn draw(&mut self, frames: &[Frame], size: UVec2) -> Result<(), Error> {
        let reusable = self.target.take().filter(|target| target.size == size);
        let (device, resources) = (&self.device, &mut self.resources);
        let drawn = device.guarded(|| {
            // Without this wait, a quick program would queue up pictures, and their memory, without end.
            device.wait()?;
            let target = reusable.map_or_else(|| Target::new(device, size), Ok)?;
            paint(device, resources, &target, frames).map(|draw_calls| (Some(target), draw_calls))
        });
        // After an error the caches are cleared, since they may hold resources that the device refused.
        (self.target, self.draw_calls) = drawn.inspect_err(|_| self.resources.clear())?;
        self.resources.sweep();
        Ok(())
    }

    /// Reads back the last picture. The last `draw` must have succeeded.
    pub fn picture(&self) -> Result<RgbaImage, Error> {
        self.device.guarded(|| self.target().read(&self.device))
    }

    /// The last picture, as a texture on the device.
    pub fn view(&self) -> &wgpu::TextureView {
        &self.target().picture
    }

    fn target(&self) -> &Target {
        self.target.as_ref().expect("a picture has been drawn")
    }

    pub fn statistics(&self) -> Statistics {
        let Resources { pipelines, meshes, lists, images, .. } = &self.resources;
        Statistics {
            draw_calls: self.draw_calls,
            uploads: pipelines.made() + meshes.made() + lists.made() + images.made(),
            resident: pipelines.len() + meshes.len() + lists.len() + images.len(),
            ..Statistics::default()
        }
    }
}

/// Submits the frames, and counts the draw calls.
fn paint(device: &Device, resources: &mut Resources, target: &Target, frames: &[Frame]) -> Result<usize, Error> {
    let blank = [Frame::new(Vec4::W, [])];
    let frames = if frames.is_empty() { &blank } else { frames };
    let (mut encoder, mut draw_calls) = (device.create_command_encoder(&Default::default()), 0);
    for (index, frame) in frames.iter().enumerate() {
        let background = saturate(frame.background);
        let (load, wash) = if index == 0 || background.w == 1.0 {
            let [r, g, b, _] = (background * background.w).as_dvec4().to_array();
            (wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 }), None)
        } else {
            (wgpu::LoadOp::Load, (background.w > 0.0).then(|| wash(background)))
        };
        let mut pass = target.pass(&mut encoder, load, index + 1 == frames.len());
        for batch in wash.iter().chain(&*frame.batches) {
            if let Some(plan) = Plan::new(device, resources, batch, target.size)? {
                plan.draw(&mut pass);
                draw_calls += plan.calls.len();
            }
        }
    }
    device.queue.submit([encoder.finish()]);
    Ok(draw_calls)
}

fn wash(color: Vec4) -> Batch {
    static COVER: LazyLock<(Shader, Mesh)> = LazyLock::new(|| {
        let shader = Shader::wgsl(include_str!("wash.wgsl")).expect("the built-in shader is sound");
        (shader, Mesh::triangles([[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]]).expect("that is a triangle"))
    });
    Batch::new(&COVER.0, [Entity::new(&COVER.1, color)]).blend(Blend::Translucent)
}
