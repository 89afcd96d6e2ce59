//! What the renderers share: shapes in a picture's pixels, and the pixels of images and of type.

mod brush;
mod clip;
mod ellipse;
mod hairline;
mod image;
mod size;
mod text;

pub(crate) use brush::{Brush, Style, trace};
pub(crate) use clip::clipped;
pub(crate) use ellipse::Ellipse;
pub(crate) use hairline::{hairlines, is_thin};
pub use image::decode_image;
pub(crate) use image::{detail, levels};
pub(crate) use size::SizeLimit;
pub(crate) use text::{FONT_FILE, Lines, Typesetter};
