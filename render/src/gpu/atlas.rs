//! One texture for the glyphs and small images of flat pictures, so that any mix of them is one draw.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use etagere::{AllocId, BucketedAtlasAllocator, size2};
use glam::{UVec2, uvec2};
use image::RgbaImage;
use wgpu::TextureUsages;

use super::device::{Device, flat_texture};
use super::staging::Staging;
use super::target::COLOR;

/// The atlas's side at first and at most, in pixels.
const FIRST_SIDE: u32 = 512;
const LARGEST_SIDE: u32 = 4096;
/// The longest side of an image that it takes.
const SMALL: u32 = 1024;

pub(super) struct Atlas {
    pub view: wgpu::TextureView,
    shelves: Shelves,
}

#[derive(Clone)]
struct Shelves(Arc<Mutex<BucketedAtlasAllocator>>);

impl Shelves {
    fn lock(&self) -> MutexGuard<'_, BucketedAtlasAllocator> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Where one level of an image is. Its room is free again when this is dropped.
pub(super) struct Region {
    pub corner: UVec2,
    pub size: UVec2,
    id: AllocId,
    shelves: Shelves,
}

impl Drop for Region {
    fn drop(&mut self) {
        self.shelves.lock().deallocate(self.id);
    }
}

impl Atlas {
    pub fn new(device: &Device) -> Self {
        let allocator = BucketedAtlasAllocator::new(size2(FIRST_SIDE, FIRST_SIDE).to_i32());
        Self { view: sheet(device, FIRST_SIDE), shelves: Shelves(Arc::new(Mutex::new(allocator))) }
    }

    /// `None` if the image is large, or the atlas full. With `repeats`, smoothing at its border reads the opposite side.
    pub fn add(
        &mut self,
        device: &Device,
        staging: &mut Staging,
        levels: &[Cow<RgbaImage>],
        repeats: bool,
    ) -> Option<Arc<[Region]>> {
        let sizes = levels.iter().map(|level| UVec2::from(level.dimensions()));
        let regions: Arc<[Region]> = sizes.map(|size| self.allocate(device, staging, size)).collect::<Option<_>>()?;
        for (level, Region { corner, size, .. }) in levels.iter().zip(&*regions) {
            staging.send_pixels(device, &bordered(level, repeats), self.view.texture(), corner - 1, size + 2);
        }
        Some(regions)
    }

    fn allocate(&mut self, device: &Device, staging: &mut Staging, size: UVec2) -> Option<Region> {
        while size.max_element() <= SMALL {
            if let Some(found) = self.shelves.lock().allocate(size2(size.x + 2, size.y + 2).to_i32()) {
                let corner = uvec2(found.rectangle.min.x as u32, found.rectangle.min.y as u32) + 1;
                return Some(Region { corner, size, id: found.id, shelves: self.shelves.clone() });
            }
            let side = 2 * self.view.texture().width();
            if side > LARGEST_SIDE.min(device.size_limit().side) {
                break;
            }
            self.grow(device, staging, side);
        }
        None
    }

    fn grow(&mut self, device: &Device, staging: &mut Staging, side: u32) {
        self.shelves.lock().grow(size2(side, side).to_i32());
        let old = std::mem::replace(&mut self.view, sheet(device, side));
        let (old, new) = (old.texture(), self.view.texture());
        let mut encoder = device.create_command_encoder(&Default::default());
        staging.flush(device, &mut encoder);
        encoder.copy_texture_to_texture(old.as_image_copy(), new.as_image_copy(), old.size());
        device.queue.submit([encoder.finish()]);
    }
}

fn sheet(device: &Device, side: u32) -> wgpu::TextureView {
    let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC | TextureUsages::COPY_DST;
    device.create_texture(&flat_texture(UVec2::splat(side), COLOR, usage)).create_view(&Default::default())
}

/// The image's bytes, with a border of one pixel: what a sampler would read there.
fn bordered(image: &RgbaImage, repeats: bool) -> Vec<u8> {
    fn ends<T>(all: &[T], repeats: bool) -> (&T, &T) {
        let (first, last) = (&all[0], &all[all.len() - 1]);
        if repeats { (last, first) } else { (first, last) }
    }
    let rows: Vec<&[[u8; 4]]> = image.as_chunks().0.chunks(image.width() as usize).collect();
    let ((top, bottom), mut pixels) =
        (ends(&rows, repeats), Vec::with_capacity((rows.len() + 2) * (rows[0].len() + 2)));
    for &row in [top].into_iter().chain(&rows).chain([bottom]) {
        let (left, right) = ends(row, repeats);
        pixels.push(*left);
        pixels.extend_from_slice(row);
        pixels.push(*right);
    }
    pixels.into_flattened()
}
