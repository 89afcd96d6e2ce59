//! The device's buffers. They are few and large, and stay from one picture to the next.
//!
//! A driver takes long to make a buffer, and longer the more it has. So meshes, lists, uniforms and quads are all blocks
//! of these, and small ones are sent together.

use std::num::NonZeroU64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use offset_allocator::{Allocation, Allocator};
use wgpu::{BindingResource, BufferUsages};

use super::Device;
use super::staging::Staging;
use crate::Error;

/// Blocks begin at multiples of this many bytes, which suits a storage binding on every device.
const UNIT: u64 = 256;
/// The least size of a buffer, in units, and the most blocks that one has.
const PAGE: u32 = 1 << 14;
/// For how many pictures an empty buffer is kept.
const IDLE_PICTURES: u32 = 60;

#[derive(Default)]
pub(super) struct Arena {
    /// Each, with the number of pictures for which it has been empty.
    pages: Vec<(Arc<Page>, u32)>,
}

struct Page {
    buffer: wgpu::Buffer,
    allocator: Mutex<Allocator>,
}

impl Page {
    fn allocator(&self) -> MutexGuard<'_, Allocator> {
        self.allocator.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Some bytes on the device. Their room is free again when this is dropped.
pub(super) struct Block {
    page: Arc<Page>,
    allocation: Allocation,
    size: u64,
}

impl Drop for Block {
    fn drop(&mut self) {
        self.page.allocator().free(self.allocation);
    }
}

impl Block {
    fn offset(&self) -> u64 {
        UNIT * u64::from(self.allocation.offset)
    }

    /// Its bytes from `start` on.
    pub fn slice(&self, start: u64) -> wgpu::BufferSlice<'_> {
        self.page.buffer.slice(self.offset() + start..self.offset() + self.size)
    }

    pub fn binding(&self) -> BindingResource<'_> {
        let (buffer, offset, size) = (&self.page.buffer, self.offset(), NonZeroU64::new(self.size));
        BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size })
    }
}

impl Arena {
    /// `bytes` are some whole words. `what` names them if they are over `limit`.
    pub fn store(
        &mut self,
        device: &Device,
        staging: &mut Staging,
        (what, limit): (&str, u64),
        bytes: &[u8],
    ) -> Result<Block, Error> {
        let size = bytes.len() as u64;
        // A page's size is a power of two, and its allocator counts in 32 bits.
        Device::admit(what, size, limit.min(1 << device.limits.max_buffer_size.ilog2()).min(UNIT << 30))?;
        let units = size.div_ceil(UNIT).max(1) as u32;
        let allocate = |page: &Arc<Page>| Some((page.clone(), page.allocator().allocate(units)?));
        let (page, allocation) = match self.pages.iter().find_map(|(page, _)| allocate(page)) {
            Some(found) => found,
            None => allocate(self.add_page(device, units)).expect("the page is large enough"),
        };
        let block = Block { page, allocation, size };
        staging.send(device, bytes, &block.page.buffer, block.offset(), UNIT);
        Ok(block)
    }

    fn add_page(&mut self, device: &Device, least: u32) -> &Arc<Page> {
        let units = least.next_power_of_two().max(PAGE);
        let usage = BufferUsages::VERTEX | BufferUsages::INDEX | BufferUsages::STORAGE;
        let buffer = device.buffer(usage, UNIT * u64::from(units));
        let allocator = Mutex::new(Allocator::with_max_allocs(units, PAGE));
        &self.pages.push_mut((Arc::new(Page { buffer, allocator }), 0)).0
    }

    /// Ends a picture.
    pub fn sweep(&mut self) {
        self.pages.retain_mut(|(page, idle)| {
            *idle = if Arc::strong_count(page) == 1 { *idle + 1 } else { 0 };
            *idle <= IDLE_PICTURES
        });
    }
}
