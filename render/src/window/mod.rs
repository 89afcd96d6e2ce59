//! A window.
//!
//! An [`OpenWindow`] has a clock, input and a picture. A [`Display`] runs one in winit's own loop, and gives its events to a
//! [`Client`]. A [`Window`] leaves the loop to its caller. Either way, pictures are presented only when winit asks.

mod display;
mod framebuffer;
mod host;
mod input;
mod open;
mod pump;
mod screen;
mod swapchain;

pub use display::{Client, Display};
pub use input::{Button, Event};
pub use open::OpenWindow;
pub use pump::Window;

/// winit starts some messages with the place in its own source.
fn without_origin(error: impl std::fmt::Display) -> String {
    let message = error.to_string();
    let reason = message.strip_prefix("os error at ").and_then(|rest| rest.split_once(": "));
    reason.map_or(&*message, |(_, why)| why).to_owned()
}
