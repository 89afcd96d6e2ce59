//! Puts pixels from memory in a window, with no driver.

use std::num::NonZeroU32;
use std::sync::Arc;

use image::RgbaImage;
use softbuffer::{Context, SoftBufferError, Surface};
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use crate::Error;

pub(super) struct Framebuffer(Surface<OwnedDisplayHandle, Arc<Window>>);

impl Framebuffer {
    pub fn new(window: Arc<Window>, display: OwnedDisplayHandle) -> Result<Self, Error> {
        let surface = Context::new(display).and_then(|context| Surface::new(&context, window));
        surface.map(Self).map_err(|error| Error::device(format!("the window takes no 8-bit colours: {error}")))
    }

    pub fn present(&mut self, picture: &RgbaImage) -> Result<(), Error> {
        self.try_to_present(picture).map_err(|error| Error::device(format!("the window takes no picture: {error}")))
    }

    fn try_to_present(&mut self, picture: &RgbaImage) -> Result<(), SoftBufferError> {
        let [width, height] =
            [picture.width(), picture.height()].map(|side| side.try_into().unwrap_or(NonZeroU32::MIN));
        let window = self.0.window().clone();
        self.0.resize(width, height)?;
        let mut buffer = self.0.buffer_mut()?;
        for (pixel, &[red, green, blue, _]) in buffer.iter_mut().zip(picture.as_chunks().0) {
            // The high byte is the opacity in a transparent X window. Other systems want zero, or ignore it.
            *pixel = u32::from_be_bytes([if cfg!(target_os = "linux") { 255 } else { 0 }, red, green, blue]);
        }
        window.pre_present_notify();
        buffer.present()
    }
}
