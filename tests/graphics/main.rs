//! Pictures, drawn by a real adapter. Without one these tests fail, and say what to install.

#[expect(dead_code, reason = "its `main`")]
#[path = "../../examples/boids.rs"]
mod boids;
mod command;
mod drawing;
mod resources;
mod shaders;
mod studio;
#[cfg(target_os = "linux")]
mod window;
