//! Puts a picture that is on the GPU in a window.

use std::sync::Arc;

use glam::UVec2;
use wgpu::util::TextureBlitter;
use wgpu::{CurrentSurfaceTexture, TextureFormat};
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use crate::Error;
use crate::gpu::{Device, Painter};

pub(super) struct Swapchain {
    /// `None` only while the surface is being replaced.
    surface: Option<wgpu::Surface<'static>>,
    format: TextureFormat,
    /// The size that the surface is set up for.
    configured: Option<UVec2>,
    blitter: TextureBlitter,
    /// Whether the window did not take the last picture.
    pub is_behind: bool,
    retries: Retries,
    instance: wgpu::Instance,
    window: Arc<Window>,
}

impl Swapchain {
    /// `None` unless some adapter can present in this window.
    pub fn new(window: &Arc<Window>, display: &OwnedDisplayHandle) -> Option<(Device, Self)> {
        let mut descriptor = wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(display.clone()));
        #[cfg(target_os = "linux")]
        if lacks_wayland_egl(display) {
            descriptor.backends.remove(wgpu::Backends::GL);
        }
        let instance = wgpu::Instance::new(descriptor);
        let surface = instance.create_surface(window.clone()).ok()?;
        let device = Device::new(&instance, Some(&surface)).ok()?;
        // The picture's bytes already are sRGB, which an sRGB surface would encode again.
        let is_plain = |format: &TextureFormat| matches!(format, TextureFormat::Bgra8Unorm | TextureFormat::Rgba8Unorm);
        let format = surface.get_capabilities(&device.adapter).formats.into_iter().find(is_plain)?;
        let swapchain = Self {
            surface: Some(surface),
            format,
            configured: None,
            blitter: device.guarded(|| Ok(TextureBlitter::new(&device, format))).ok()?,
            is_behind: false,
            retries: Retries::default(),
            instance,
            window: window.clone(),
        };
        Some((device, swapchain))
    }

    /// Presents the painter's last picture, which has this size.
    pub fn present(&mut self, painter: &Painter, size: UVec2) -> Result<(), Error> {
        let attempt = self.attempt(&painter.device, painter.view(), size)?;
        self.is_behind = attempt != Attempt::Shown;
        match self.retries.after(attempt)? {
            Repair::Nothing => {}
            Repair::Configure => self.configured = None,
            Repair::Recreate => (self.surface, self.configured) = (None, None),
        }
        Ok(())
    }

    fn attempt(&mut self, device: &Device, picture: &wgpu::TextureView, size: UVec2) -> Result<Attempt, Error> {
        let surface = match &self.surface {
            Some(surface) => surface,
            None => self.surface.insert(self.instance.create_surface(self.window.clone()).map_err(Error::device)?),
        };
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
            self.window.pre_present_notify();
            device.queue.present(texture);
            Ok(Attempt::Shown)
        })
    }
}

/// Whether this is Wayland without libwayland-egl. OpenGL needs that library to present, and wgpu panics without it.
#[cfg(target_os = "linux")]
fn lacks_wayland_egl(display: &OwnedDisplayHandle) -> bool {
    use wgpu::rwh::{HasDisplayHandle, RawDisplayHandle};
    let is_wayland =
        display.display_handle().is_ok_and(|handle| matches!(handle.as_raw(), RawDisplayHandle::Wayland(_)));
    is_wayland && !wayland_sys::egl::is_lib_available()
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
struct Retries(usize);

impl Retries {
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
        let mut retries = Retries::default();
        assert_eq!(retries.after(Attempt::Outdated).unwrap(), Repair::Configure);
        assert_eq!(retries.after(Attempt::Lost).unwrap(), Repair::Recreate);
        assert_eq!(retries.after(Attempt::Shown).unwrap(), Repair::Nothing);
    }

    #[test]
    fn retries_end_unless_a_picture_gets_through() {
        let mut retries = Retries::default();
        let mut survived = |attempts: &[Attempt]| {
            attempts.iter().cycle().take(10_000).take_while(|&&attempt| retries.after(attempt).is_ok()).count()
        };
        assert_eq!(survived(&[Attempt::Hidden]), 10_000);
        assert_eq!(survived(&[Attempt::Lost, Attempt::Shown]), 10_000);
        assert_eq!(survived(&[Attempt::Lost, Attempt::Outdated]), Retries::FAILURES);
    }
}
