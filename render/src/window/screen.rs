//! Puts a canvas's picture on a window's surface.

use std::sync::Arc;
use std::time::Duration;

use glam::UVec2;
use wgpu::util::TextureBlitter;
use wgpu::{CurrentSurfaceTexture, TextureFormat};
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use crate::gpu::Device;
use crate::{Canvas, Error, Frame};

pub(super) struct Screen {
    /// Gone only while it is being replaced.
    surface: Option<wgpu::Surface<'static>>,
    format: TextureFormat,
    /// The size that the surface is set up for.
    configured: Option<UVec2>,
    blitter: TextureBlitter,
    canvas: Canvas,
    /// The canvas's count of pictures when the window last got one.
    presented: Option<usize>,
    patience: Patience,
    instance: wgpu::Instance,
    pub window: Arc<Window>,
    /// The time from one refresh of the display to the next.
    pub interval: Duration,
}

impl Screen {
    pub fn new(window: Arc<Window>, display: OwnedDisplayHandle) -> Result<Self, Error> {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(display)));
        // Making a surface fails when no back end has started.
        let surface = instance.create_surface(window.clone()).map_err(|_| Error::NoAdapter)?;
        let device = Device::new(&instance, Some(&surface))?;
        // The picture's bytes already are sRGB, which an sRGB surface would encode again.
        let is_plain = |format: &TextureFormat| matches!(format, TextureFormat::Bgra8Unorm | TextureFormat::Rgba8Unorm);
        let format = surface.get_capabilities(&device.adapter).formats.into_iter().find(is_plain);
        let format = format.ok_or_else(|| Error::device("the window takes no 8-bit colours"))?;
        let millihertz = window.current_monitor().and_then(|monitor| monitor.refresh_rate_millihertz());
        Ok(Self {
            surface: Some(surface),
            format,
            configured: None,
            blitter: device.guarded(|| Ok(TextureBlitter::new(&device, format)))?,
            canvas: Canvas::on(device),
            presented: None,
            patience: Patience::default(),
            instance,
            window,
            interval: Duration::from_secs(1000) / millihertz.filter(|&rate| rate >= 20_000).unwrap_or(60_000),
        })
    }

    pub fn show(&mut self, frames: &[Frame], size: UVec2, exposed: bool) -> Result<(), Error> {
        if exposed {
            self.presented = None;
        }
        // A minimised window has no pixels, and no surface can be set up for that.
        if size.min_element() == 0 {
            return Ok(());
        }
        self.canvas.draw(frames, size)?;
        let picture = Some(self.canvas.statistics().pictures);
        if self.presented != picture {
            let attempt = self.present(size)?;
            self.presented = picture.filter(|_| attempt == Attempt::Shown);
            match self.patience.after(attempt)? {
                Repair::Nothing => {}
                Repair::Configure => self.configured = None,
                Repair::Recreate => (self.surface, self.configured) = (None, None),
            }
        }
        Ok(())
    }

    fn present(&mut self, size: UVec2) -> Result<Attempt, Error> {
        let surface = match &self.surface {
            Some(surface) => surface,
            None => self.surface.insert(self.instance.create_surface(self.window.clone()).map_err(Error::device)?),
        };
        let (device, picture) = (&self.canvas.device, self.canvas.view().expect("a picture has just been drawn"));
        if self.configured != Some(size) {
            let Some(usual) = surface.get_default_config(&device.adapter, size.x, size.y) else {
                return Ok(Attempt::Lost);
            };
            let (format, present_mode) = (self.format, wgpu::PresentMode::AutoVsync);
            let configure = || {
                surface.configure(device, &wgpu::SurfaceConfiguration { format, present_mode, ..usual });
                Ok(())
            };
            // The window may have changed or gone since its size was read.
            if device.guarded(configure).is_err() {
                return Ok(Attempt::Outdated);
            }
            self.configured = Some(size);
        }
        device.guarded(|| {
            let texture = match surface.get_current_texture() {
                CurrentSurfaceTexture::Success(texture) | CurrentSurfaceTexture::Suboptimal(texture) => texture,
                CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => return Ok(Attempt::Hidden),
                CurrentSurfaceTexture::Outdated | CurrentSurfaceTexture::Validation => return Ok(Attempt::Outdated),
                CurrentSurfaceTexture::Lost => return Ok(Attempt::Lost),
            };
            let mut encoder = device.create_command_encoder(&Default::default());
            self.blitter.copy(device, &mut encoder, picture, &texture.texture.create_view(&Default::default()));
            device.queue.submit([encoder.finish()]);
            device.queue.present(texture);
            Ok(Attempt::Shown)
        })
    }
}

/// How an attempt to show a picture ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Attempt {
    Shown,
    /// Nobody can see the window, which may last for any time.
    Hidden,
    Outdated,
    Lost,
}

/// What the surface needs before the next attempt, which comes with the next frame.
#[derive(Debug, PartialEq, Eq)]
enum Repair {
    Nothing,
    Configure,
    Recreate,
}

/// Counts the failures since a picture was last shown.
#[derive(Default)]
struct Patience(usize);

impl Patience {
    /// Some seconds of frames: a surface can be outdated again and again while its window is dragged larger.
    const FAILURES: usize = 600;

    fn after(&mut self, attempt: Attempt) -> Result<Repair, Error> {
        let (failures, repair) = match attempt {
            Attempt::Shown => (0, Repair::Nothing),
            Attempt::Hidden => (self.0, Repair::Nothing),
            Attempt::Outdated => (self.0 + 1, Repair::Configure),
            Attempt::Lost => (self.0 + 1, Repair::Recreate),
        };
        self.0 = failures;
        if failures > Self::FAILURES {
            return Err(Error::device(format!("the window has taken none of the last {failures} pictures")));
        }
        Ok(repair)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_surface_is_repaired_by_what_ails_it() {
        let mut patience = Patience::default();
        assert_eq!(patience.after(Attempt::Outdated).unwrap(), Repair::Configure);
        assert_eq!(patience.after(Attempt::Lost).unwrap(), Repair::Recreate);
        assert_eq!(patience.after(Attempt::Shown).unwrap(), Repair::Nothing);
    }

    #[test]
    fn retries_end_unless_a_picture_gets_through() {
        let mut patience = Patience::default();
        let mut survived = |attempts: &[Attempt]| {
            attempts.iter().cycle().take(10_000).take_while(|&&attempt| patience.after(attempt).is_ok()).count()
        };
        assert_eq!(survived(&[Attempt::Hidden]), 10_000);
        assert_eq!(survived(&[Attempt::Lost, Attempt::Shown]), 10_000);
        assert_eq!(survived(&[Attempt::Lost, Attempt::Outdated]), Patience::FAILURES);
    }
}
