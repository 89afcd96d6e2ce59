//! Draws frames on a device.

use std::time::{Duration, Instant};

use glam::{UVec2, Vec4};
use image::RgbaImage;

use super::Device;
use super::plan::{Plan, Planner};
use super::target::Target;
use crate::cache::Statistics;
use crate::scene::{Content, Shapes, saturate};
use crate::{Batch, Blend, Error, Frame};

pub(crate) struct Painter {
    pub device: Device,
    planner: Planner,
    /// The last picture.
    target: Option<Target>,
    draw_calls: usize,
    planning: Duration,
}

/// One frame, ready to be drawn.
struct Pass {
    load: wgpu::LoadOp<wgpu::Color>,
    has_depth: bool,
    plans: Vec<Plan>,
}

impl Painter {
    pub fn new(device: Device) -> Self {
        Self { device, planner: Planner::default(), target: None, draw_calls: 0, planning: Duration::ZERO }
    }

    pub fn draw(&mut self, frames: &[Frame], size: UVec2) -> Result<(), Error> {
        let blank = [Frame::new(Vec4::W, [])];
        let frames = if frames.is_empty() { &blank } else { frames };
        let reusable = self.target.take().filter(|target| target.size == size);
        let (device, planner) = (&self.device, &mut self.planner);
        let drawn = device.guarded(|| {
            let (target, began) = (reusable.map_or_else(|| Target::new(device, size), Ok)?, Instant::now());
            let passes = frames.iter().enumerate().map(|(index, frame)| plan(device, planner, frame, index == 0, size));
            let passes: Vec<Pass> = passes.collect::<Result<_, _>>()?;
            self.planning += began.elapsed();
            // Without this wait, a quick program would queue up pictures, and their memory, without end.
            device.wait()?;
            submit(device, planner, &target, &passes).map(|draw_calls| (Some(target), draw_calls))
        });
        // After an error the caches are cleared, since they may hold resources that the device refused.
        (self.target, self.draw_calls) = drawn.inspect_err(|_| self.planner.clear())?;
        self.planner.sweep();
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
        let Planner { resources, pictures, .. } = &self.planner;
        let ((uploads, resident), tessellations) = (resources.counts(), pictures.tessellations());
        let (draw_calls, bytes_sent) = (self.draw_calls, resources.staging.bytes_sent);
        let packing = self.planning.saturating_sub(resources.staging.time_sending);
        Statistics { pictures: 0, draw_calls, uploads, resident, tessellations, bytes_sent, packing }
    }

    pub fn take_bytes_sent(&mut self) -> Vec<u8> {
        self.planner.resources.staging.log.replace(Vec::new()).unwrap_or_default()
    }
}

fn plan(device: &Device, planner: &mut Planner, frame: &Frame, is_first: bool, size: UVec2) -> Result<Pass, Error> {
    let background = saturate(frame.background);
    let (load, wash) = if is_first || background.w == 1.0 {
        let [r, g, b, _] = (background * background.w).as_dvec4().to_array();
        (wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 }), None)
    } else {
        let content = Content::Shapes(Shapes::wash(background));
        (wgpu::LoadOp::Load, Some(Batch { content, blend: Blend::Translucent, cull: false }))
    };
    let (has_depth, mut plans) = (frame.flat().is_none(), Vec::new());
    for batch in wash.iter().chain(&*frame.batches) {
        planner.plan(device, batch, (size, has_depth), &mut plans)?;
    }
    Ok(Pass { load, has_depth, plans })
}

/// Says how many draw calls it made.
fn submit(device: &Device, planner: &mut Planner, target: &Target, passes: &[Pass]) -> Result<usize, Error> {
    let (mut encoder, mut draw_calls) = (device.create_command_encoder(&Default::default()), 0);
    planner.resources.staging.flush(device, &mut encoder);
    for (index, Pass { load, has_depth, plans }) in passes.iter().enumerate() {
        let depth = has_depth.then(|| target.depth(device));
        let mut pass = target.pass(&mut encoder, *load, depth, index + 1 == passes.len());
        for plan in plans {
            draw_calls += plan.draw(device, &mut planner.resources, &mut pass)?;
        }
    }
    device.queue.submit([encoder.finish()]);
    Ok(draw_calls)
}
