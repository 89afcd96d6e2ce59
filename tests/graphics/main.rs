//! Pictures, drawn by a real adapter. Without one these tests fail, and say what to install.

mod command;
mod drawing;
mod resources;
mod shaders;
mod studio;
#[cfg(target_os = "linux")]
mod window;
