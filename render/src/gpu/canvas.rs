//! Draws frames.

use std::sync::LazyLock;

use glam::{UVec2, Vec4};
use image::RgbaImage;

use super::Device;
use super::plan::Plan;
use super::resources::Resources;
use super::target::Target;
use crate::{Batch, Blend, Entity, Error, Frame, Mesh, Shader};

/// A picture off the screen, with the device that draws it.
///
/// Shaders, meshes and textures are uploaded when they are first drawn, and dropped when they no longer are.
pub struct Canvas {
    pub(crate) device: Device,
    resources: Resources,
    /// The last picture, and the frames that it shows.
    drawn: Option<(Target, Vec<Frame>)>,
    pictures: usize,
    draw_calls: usize,
}

/// What a [`Canvas`] has done, and what it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Statistics {
    /// Pictures drawn so far. One that repeats the last is not drawn.
    pub pictures: usize,
    /// Draw calls in the last picture.
    pub draw_calls: usize,
    /// Pipelines, meshes, lists and images uploaded so far.
    pub uploads: usize,
    /// Pipelines, meshes, lists and images on the device now.
    pub resident: usize,
}

impl Canvas {
    /// Finds a device, which needs no display.
    pub fn new() -> Result<Self, Error> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        Device::new(&instance, None).map(Self::on)
    }

    pub(crate) fn on(device: Device) -> Self {
        Self { device, resources: Resources::default(), drawn: None, pictures: 0, draw_calls: 0 }
    }

    /// Draws a picture of `size` pixels: the frames over each other in order, on black.
    pub fn draw(&mut self, frames: &[Frame], size: UVec2) -> Result<(), Error> {
        let reusable = self.drawn.take().filter(|(target, _)| target.size == size);
        if reusable.as_ref().is_some_and(|(_, shown)| shown == frames) {
            self.drawn = reusable;
            return Ok(());
        }
        let (device, resources) = (&self.device, &mut self.resources);
        let drawn = device.guarded(|| {
            // Or a quick program would queue up pictures, and their memory, without end.
            device.wait()?;
            let target = reusable.map_or_else(|| Target::new(device, size), |(target, _)| Ok(target))?;
            paint(device, resources, &target, frames).map(|draw_calls| (target, draw_calls))
        });
        // What the device refused must not be found again.
        let (target, draw_calls) = drawn.inspect_err(|_| self.resources.clear())?;
        self.resources.sweep();
        (self.drawn, self.draw_calls) = (Some((target, frames.to_vec())), draw_calls);
        self.pictures += 1;
        Ok(())
    }

    /// The pixels of the last picture.
    pub fn picture(&self) -> Result<RgbaImage, Error> {
        let (target, _) = self.drawn.as_ref().ok_or_else(|| Error::Scene("nothing has been drawn".to_owned()))?;
        self.device.guarded(|| target.read(&self.device))
    }

    /// What has been drawn and uploaded so far.
    #[doc(hidden)]
    pub fn statistics(&self) -> Statistics {
        let Resources { pipelines, meshes, lists, images, .. } = &self.resources;
        Statistics {
            pictures: self.pictures,
            draw_calls: self.draw_calls,
            uploads: pipelines.made() + meshes.made() + lists.made() + images.made(),
            resident: pipelines.len() + meshes.len() + lists.len() + images.len(),
        }
    }

    pub(crate) fn view(&self) -> Option<&wgpu::TextureView> {
        self.drawn.as_ref().map(|(target, _)| &target.picture)
    }
}

/// Submits the frames, and counts the draw calls.
fn paint(device: &Device, resources: &mut Resources, target: &Target, frames: &[Frame]) -> Result<usize, Error> {
    let blank = [Frame::new(Vec4::W, [])];
    let frames = if frames.is_empty() { &blank } else { frames };
    let (mut encoder, mut draw_calls) = (device.create_command_encoder(&Default::default()), 0);
    for (index, frame) in frames.iter().enumerate() {
        let background = Vec4::select(frame.background.cmpgt(Vec4::ZERO), frame.background.min(Vec4::ONE), Vec4::ZERO);
        let (load, wash) = if index == 0 || background.w == 1.0 {
            let [r, g, b, _] = (background * background.w).as_dvec4().to_array();
            (wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 }), None)
        } else {
            (wgpu::LoadOp::Load, (background.w > 0.0).then(|| wash(background)))
        };
        let mut pass = target.pass(&mut encoder, load, index + 1 == frames.len());
        for batch in wash.iter().chain(&*frame.batches).filter(|batch| !batch.entities.is_empty()) {
            let plan = Plan::new(device, resources, batch)?;
            plan.draw(&mut pass);
            draw_calls += plan.calls.len();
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
