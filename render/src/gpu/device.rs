//! The device, whose errors become ours instead of panics.

use std::ops::Deref;
use std::sync::{Arc, OnceLock, RwLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use glam::UVec2;
use pollster::block_on;
use wgpu::{BindGroup, BindGroupLayout, BindingResource};

use crate::Error;
use crate::raster::SizeLimit;

pub(crate) struct Device {
    pub adapter: wgpu::Adapter,
    pub queue: wgpu::Queue,
    pub limits: wgpu::Limits,
    device: wgpu::Device,
    /// Why the device is gone, once it is.
    lost: Arc<OnceLock<String>>,
}

impl Deref for Device {
    type Target = wgpu::Device;

    fn deref(&self) -> &wgpu::Device {
        &self.device
    }
}

impl Device {
    pub fn without_display() -> Result<Self, Error> {
        Self::new(&wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env()), None)
    }

    /// The usual variables, such as `WGPU_BACKEND` and `WGPU_POWER_PREF`, steer the choice.
    pub fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self, Error> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env().unwrap_or_default(),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter = block_on(instance.request_adapter(&options)).map_err(|_| Error::NoAdapter)?;
        if !adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::VERTEX_STORAGE) {
            return Err(Error::device(format!(
                "{} has no storage buffers, which shaders need",
                adapter.get_info().name
            )));
        }
        let wanted = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let requested = block_on(adapter.request_device(&wanted));
        if !has_spare_threads() {
            return Err(Error::device("the system allows too few threads for its driver (see `ulimit -u`)"));
        }
        let (device, queue) = requested.map_err(Error::device)?;
        let lost = Arc::new(OnceLock::new());
        let report = lost.clone();
        device.set_device_lost_callback(move |_, reason| drop(report.set(reason)));
        Ok(Self { adapter, queue, limits: device.limits(), device, lost })
    }

    /// Does `work`, and fails if the device refused any of it.
    pub fn guarded<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Validation, Internal, OutOfMemory].map(|filter| self.push_error_scope(filter));
        let result = work();
        let refusals: Vec<_> = scopes.into_iter().rev().filter_map(|scope| block_on(scope.pop())).collect();
        match (self.lost.get(), refusals.first()) {
            (Some(reason), _) => Err(Error::device(reason)),
            (_, Some(refusal)) => Err(Error::device(refusal.to_string().trim_end())),
            _ => result,
        }
    }

    /// Waits until all that was submitted is done.
    ///
    /// wgpu's `poll` panics if the device is lost. An empty submission looks for finished work too, and reports a loss.
    pub fn wait(&self) -> Result<(), Error> {
        let (began, (sender, done)) = (Instant::now(), mpsc::channel());
        self.queue.on_submitted_work_done(move || _ = sender.send(()));
        loop {
            self.queue.submit([]);
            if let Some(reason) = self.lost.get() {
                return Err(Error::device(reason));
            }
            if done.recv_timeout(Duration::from_micros(50) + began.elapsed() / 16).is_ok() {
                return Ok(());
            }
        }
    }

    /// Checks that `what` can take `size` bytes.
    pub fn admit(what: &str, size: u64, limit: u64) -> Result<(), Error> {
        let over = || Error::TooLarge(format!("{what} would take {size} bytes, over this device's limit of {limit}"));
        (size <= limit).then_some(()).ok_or_else(over)
    }

    /// A buffer that can be copied to.
    pub fn buffer(&self, usage: wgpu::BufferUsages, size: u64) -> wgpu::Buffer {
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        self.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// A bind group that has these resources at the bindings from 0 on.
    pub fn bind<'r>(&self, layout: &BindGroupLayout, all: impl IntoIterator<Item = BindingResource<'r>>) -> BindGroup {
        let entries: Vec<_> =
            (0..).zip(all).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        self.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    pub fn size_limit(&self) -> SizeLimit {
        SizeLimit { side: self.limits.max_texture_dimension_2d }
    }
}

/// Whether the system allows a few more threads, which a window needs. A driver that is refused a thread blames the
/// device, or waits for that thread for ever.
fn has_spare_threads() -> bool {
    const SPARE: usize = 4;
    let gate = RwLock::new(());
    thread::scope(|scope| {
        let _closed = gate.write();
        (0..SPARE).all(|_| thread::Builder::new().spawn_scoped(scope, || drop(gate.read())).is_ok())
    })
}

/// A texture of one layer, one level and one sample.
pub(super) fn flat_texture(
    size: UVec2,
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}
