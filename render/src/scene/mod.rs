//! What is drawn, as plain data that needs no device.

mod entity;
mod frame;
mod layout;
mod mesh;
mod numbers;
mod rows;
mod shader;
mod shape;
mod shared;
mod texture;

pub use entity::Entity;
pub(crate) use entity::{Bindings, Instances, Packer, Run};
pub(crate) use frame::Content;
pub use frame::{Batch, Blend, Frame};
pub(crate) use layout::{Layout, Packing};
pub use mesh::Mesh;
pub(crate) use mesh::triangulate;
pub use numbers::Numbers;
pub(crate) use rows::Rows;
pub use shader::Shader;
pub(crate) use shape::{Corners, Figure, SQUARE, Shape, ShapeList, Shapes, saturate};
pub(crate) use shared::Shared;
pub use texture::{Edge, Texture};
pub(crate) use texture::{Image, Sampler};
