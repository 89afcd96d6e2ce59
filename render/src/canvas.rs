//! Draws frames, with the GPU if there is one.

use std::borrow::Cow;

use glam::UVec2;
use image::RgbaImage;

use crate::cache::Statistics;
use crate::{Error, Frame, cpu, gpu};

/// What draws a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Renderer {
    /// A graphics adapter, which may be a software one. It draws any frame.
    Gpu,
    /// The processor, with no driver. It draws backgrounds and flat pictures, and runs no shaders.
    Cpu,
}

/// A picture off the screen, with what draws it.
///
/// Shaders, meshes and textures are prepared when they are first drawn, and dropped when they no longer are.
pub struct Canvas {
    painter: Painter,
    /// What the last picture shows, and its size.
    drawn: Option<(Vec<Frame>, UVec2)>,
    pictures: usize,
}

enum Painter {
    Gpu(Box<gpu::Painter>),
    Cpu(Box<cpu::Painter>),
}

impl Canvas {
    /// A canvas on the GPU, or on the CPU if no adapter works. It needs no display.
    pub fn new() -> Result<Self, Error> {
        Self::with_renderer(Renderer::Gpu).or_else(|no_gpu| Ok(Self::on_cpu(no_gpu)))
    }

    /// A canvas that never turns to the other renderer.
    pub fn with_renderer(renderer: Renderer) -> Result<Self, Error> {
        match renderer {
            Renderer::Gpu => gpu::Device::without_display().map(Self::on_gpu),
            Renderer::Cpu => Ok(Self::on_cpu(Error::Scene(
                "the CPU renderer draws only flat pictures, and this frame has a shader, which needs the GPU".into(),
            ))),
        }
    }

    pub(crate) fn on_gpu(device: gpu::Device) -> Self {
        Self { painter: Painter::Gpu(Box::new(gpu::Painter::new(device))), drawn: None, pictures: 0 }
    }

    fn on_cpu(no_gpu: Error) -> Self {
        Self { painter: Painter::Cpu(Box::new(cpu::Painter::new(no_gpu))), drawn: None, pictures: 0 }
    }

    /// What draws on this canvas.
    pub fn renderer(&self) -> Renderer {
        match self.painter {
            Painter::Gpu(_) => Renderer::Gpu,
            Painter::Cpu(_) => Renderer::Cpu,
        }
    }

    /// Draws a picture of `size` pixels: the frames over each other in order, on black.
    pub fn draw(&mut self, frames: &[Frame], size: UVec2) -> Result<(), Error> {
        if self.drawn.as_ref().is_some_and(|drawn| drawn.0 == frames && drawn.1 == size) {
            return Ok(());
        }
        self.drawn = None;
        match &mut self.painter {
            Painter::Gpu(painter) => painter.draw(frames, size)?,
            Painter::Cpu(painter) => painter.draw(frames, size)?,
        }
        self.drawn = Some((frames.to_vec(), size));
        self.pictures += 1;
        Ok(())
    }

    /// The pixels of the last picture.
    pub fn picture(&self) -> Result<RgbaImage, Error> {
        self.pixels().map(Cow::into_owned)
    }

    /// The pixels of the last picture, borrowed if the CPU drew it.
    pub(crate) fn pixels(&self) -> Result<Cow<'_, RgbaImage>, Error> {
        match &self.painter {
            _ if self.drawn.is_none() => Err(Error::Scene("nothing has been drawn".to_owned())),
            Painter::Gpu(painter) => painter.picture().map(Cow::Owned),
            Painter::Cpu(painter) => Ok(Cow::Borrowed(painter.picture())),
        }
    }

    /// What has been drawn and prepared so far.
    #[doc(hidden)]
    pub fn statistics(&self) -> Statistics {
        let statistics = match &self.painter {
            Painter::Gpu(painter) => painter.statistics(),
            Painter::Cpu(painter) => painter.statistics(),
        };
        Statistics { pictures: self.pictures, ..statistics }
    }

    /// All that the GPU has been sent since the last call. The first call gives nothing, and starts the record.
    #[doc(hidden)]
    pub fn take_bytes_sent(&mut self) -> Vec<u8> {
        match &mut self.painter {
            Painter::Gpu(painter) => painter.take_bytes_sent(),
            Painter::Cpu(_) => Vec::new(),
        }
    }

    pub(crate) fn gpu(&self) -> Option<&gpu::Painter> {
        match &self.painter {
            Painter::Gpu(painter) => Some(painter),
            Painter::Cpu(_) => None,
        }
    }
}
