//! Drawing with wgpu.

mod canvas;
mod device;
mod pipeline;
mod plan;
mod raster;
mod resources;
mod target;
mod text;

pub use canvas::{Canvas, Statistics};
pub(crate) use device::Device;
