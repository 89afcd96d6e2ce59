//! Drawing with wgpu.

mod device;
mod painter;
mod pipeline;
mod plan;
mod resources;
mod shapes;
mod target;

pub(crate) use device::Device;
pub(crate) use painter::Painter;
