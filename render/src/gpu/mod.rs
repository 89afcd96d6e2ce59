//! Drawing with wgpu.
//!
//! `plan` turns batches into draw calls. A `flat` picture becomes `quads`, with its images in the `atlas`. All that a
//! draw reads lies in the buffers of the `arena`, and gets there through `staging`.

mod arena;
mod atlas;
mod device;
mod flat;
mod large;
mod painter;
mod pipeline;
mod plan;
mod quads;
mod resources;
mod staging;
mod target;

pub(crate) use device::Device;
pub(crate) use painter::Painter;
