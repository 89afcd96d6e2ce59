//! Frames to pixels, notes to sound, and a window's input to periods.
//!
//! A [`Frame`] is plain data: a background, and [`Batch`]es of meshes with their shaders or of flat shapes. A
//! [`Canvas`] draws frames off-screen, a [`Window`] shows them, and a [`Film`] saves pictures. A [`Stage`] finds the
//! frames among a Tesel program's values. This crate does not know how those values are computed.
//!
//! Flat shapes are drawn with or without a GPU. A shader, as here, needs a graphics driver.
//!
//! ```ignore (needs a graphics driver)
//! use tesel_render::glam::{uvec2, vec2, vec4};
//! use tesel_render::{Batch, Canvas, Entity, Frame, Mesh, Shader};
//!
//! let shader = Shader::tesel("
//!     let vertex(corner: Vec2, _) = vec4(corner.x, corner.y, 0.0, 1.0)
//!     let fragment(_, color: Vec4) = color
//! ")?;
//! let triangle = Mesh::triangles([vec2(-1.0, -1.0), vec2(1.0, -1.0), vec2(0.0, 1.0)])?;
//! let red = Entity::new(&triangle, vec4(1.0, 0.0, 0.0, 1.0));
//! let frame = Frame::new(vec4(0.0, 0.0, 0.0, 1.0), [Batch::new(&shader, [red])]);
//!
//! let mut canvas = Canvas::new()?;
//! canvas.draw(&[frame], uvec2(64, 64))?;
//! assert_eq!(canvas.picture()?.get_pixel(32, 32).0, [255, 0, 0, 255]);
//! # Ok::<(), tesel_render::Error>(())
//! ```

#![forbid(unsafe_code)]

mod cache;
mod canvas;
mod cpu;
mod error;
mod film;
mod gpu;
#[doc(hidden)]
pub mod output;
mod program;
mod raster;
mod scene;
#[doc(hidden)]
pub mod sound;
mod svg;
mod window;

pub use cache::Statistics;
pub use canvas::{Canvas, Renderer};
pub use error::Error;
pub use film::Film;
pub use glam;
pub use image::RgbaImage;
pub use program::Stage;
#[doc(hidden)]
pub use raster::decode_image;
pub use scene::{Batch, Blend, Edge, Entity, Frame, Mesh, Numbers, Shader, Texture};
pub use window::{Button, Client, Display, Event, OpenWindow, Window};
