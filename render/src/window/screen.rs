//! A canvas whose picture is shown in a window.

use std::sync::Arc;
use std::time::Duration;

use glam::UVec2;
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use super::framebuffer::Framebuffer;
use super::swapchain::Swapchain;
use crate::{Canvas, Error, Frame, Renderer};

pub(super) struct Screen {
    // Declared first, so that it is dropped before the device and the window.
    presenter: Presenter,
    canvas: Canvas,
    /// The frames to show, or `None` before the first picture.
    frames: Option<Vec<Frame>>,
    /// Whether there is a picture that the system has not yet asked for.
    pub is_waiting: bool,
    pub window: Arc<Window>,
}

enum Presenter {
    Swapchain(Box<Swapchain>),
    /// For the CPU, and for a GPU that can draw but cannot reach this window.
    Framebuffer(Box<Framebuffer>),
}

impl Screen {
    pub fn new(window: Arc<Window>, display: OwnedDisplayHandle, renderer: Option<Renderer>) -> Result<Self, Error> {
        let direct = (renderer != Some(Renderer::Cpu)).then(|| Swapchain::new(&window, &display)).flatten();
        let Some((device, swapchain)) = direct else { return Self::through_memory(window, display, renderer) };
        let (canvas, presenter) = (Canvas::on_gpu(device), Presenter::Swapchain(Box::new(swapchain)));
        Ok(Self { presenter, canvas, frames: None, is_waiting: false, window })
    }

    /// A screen that copies each picture to the window, whatever has drawn it.
    pub fn through_memory(
        window: Arc<Window>,
        display: OwnedDisplayHandle,
        renderer: Option<Renderer>,
    ) -> Result<Self, Error> {
        let presenter = Presenter::Framebuffer(Box::new(Framebuffer::new(window.clone(), display)?));
        let canvas = renderer.map_or_else(Canvas::new, Canvas::with_renderer)?;
        Ok(Self { presenter, canvas, frames: None, is_waiting: false, window })
    }

    pub fn renderer(&self) -> Renderer {
        self.canvas.renderer()
    }

    pub fn refresh_interval(&self) -> Duration {
        let millihertz = self.window.current_monitor().and_then(|monitor| monitor.refresh_rate_millihertz());
        Duration::from_secs(1000) / millihertz.filter(|&rate| rate >= 20_000).unwrap_or(60_000)
    }

    /// Draws off the screen, and asks the system for a turn to present the picture if it is new.
    pub fn draw(&mut self, frames: &[Frame], size: UVec2) -> Result<(), Error> {
        let before = self.canvas.statistics().pictures;
        // A minimised window has no pixels.
        if size.min_element() > 0 {
            self.canvas.draw(frames, size)?;
        }
        if self.canvas.statistics().pictures != before {
            (self.frames, self.is_waiting) = (Some(frames.to_vec()), true);
        }
        if self.is_waiting || matches!(&self.presenter, Presenter::Swapchain(swapchain) if swapchain.is_behind) {
            self.window.request_redraw();
        }
        Ok(())
    }

    /// Answers the system's request for a picture.
    ///
    /// On Wayland no request comes until the last picture has been seen. So presenting never waits for a hidden window.
    pub fn present(&mut self, size: UVec2) -> Result<(), Error> {
        self.is_waiting = false;
        let Some(frames) = self.frames.as_ref().filter(|_| size.min_element() > 0) else { return Ok(()) };
        self.canvas.draw(frames, size)?;
        match &mut self.presenter {
            Presenter::Swapchain(swapchain) => {
                swapchain.present(self.canvas.gpu().expect("a swapchain comes with its device"), size)
            }
            Presenter::Framebuffer(framebuffer) => framebuffer.present(&*self.canvas.pixels()?),
        }
    }
}
