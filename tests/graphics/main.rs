//! Pictures. The tests that need a driver, a display or a browser are ignored, and `.ci/run` runs them.

/// Makes two tests of each function, one for each renderer. A reason to ignore them comes first, if the CPU's have one.
macro_rules! on_both_renderers {
    ($($test:ident),* $(,)?) => {
        mod cpu { $(#[test] fn $test() { super::$test(super::Renderer::Cpu) })* }
        mod gpu { $(#[test] #[ignore = "needs a graphics driver"] fn $test() { super::$test(super::Renderer::Gpu) })* }
    };
    ($reason:literal: $($test:ident),* $(,)?) => {
        mod cpu { $(#[test] #[ignore = $reason] fn $test() { super::$test(super::Renderer::Cpu) })* }
        mod gpu { $(#[test] #[ignore = $reason] fn $test() { super::$test(super::Renderer::Gpu) })* }
    };
}

#[expect(dead_code, reason = "its `main`")]
#[path = "../../examples/boids.rs"]
mod boids;
mod command;
mod drawing;
#[cfg(target_os = "linux")]
mod drivers;
mod edges;
#[cfg(target_os = "linux")]
mod failing_driver;
mod flat;
mod frame_rates;
mod generated;
#[path = "../support/process.rs"]
mod process;
mod project;
mod resources;
mod shaders;
mod studio;
mod svg;
mod views;
#[cfg(target_os = "linux")]
mod wayland;
#[cfg(target_os = "linux")]
mod x11;
