//! What is drawn, as plain data that needs no device.

mod frame;
mod layout;
mod mesh;
mod numbers;
mod rows;
mod shader;
mod shape;
mod shared;
mod texture;

pub(crate) use frame::Content;
pub use frame::{Batch, Blend, Entity, Frame};
pub(crate) use layout::{Layout, Packing};
pub use mesh::Mesh;
pub use numbers::Numbers;
pub(crate) use rows::Rows;
pub use shader::Shader;
pub(crate) use shape::{Corners, Figure, SQUARE, Shape, Shapes, disc_corners, disc_sides, saturate};
pub(crate) use shared::Shared;
pub use texture::{Edge, Texture};
pub(crate) use texture::{Image, Sampler};
