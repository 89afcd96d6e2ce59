//! The way to the device's memory.

use std::time::{Duration, Instant};

use glam::UVec2;
use wgpu::{BufferUsages, COPY_BYTES_PER_ROW_ALIGNMENT, CommandEncoder};

use super::Device;

/// This much is worth a transfer of its own.
const LARGE: usize = 1 << 16;

/// Gathers a picture's small uploads, to send them in one transfer.
#[derive(Default)]
pub(super) struct Staging {
    bytes: Vec<u8>,
    copies: Vec<Copy>,
    /// Where the bytes wait on the device.
    buffer: Option<wgpu::Buffer>,
    pub bytes_sent: usize,
    /// The time that the driver has taken to receive large blocks.
    pub time_sending: Duration,
    /// All that has been sent, if a test has asked for it.
    pub log: Option<Vec<u8>>,
}

struct Copy {
    /// A position in the bytes.
    from: u64,
    to: Destination,
}

enum Destination {
    Buffer { buffer: wgpu::Buffer, offset: u64, size: u64 },
    Texture { texture: wgpu::Texture, corner: UVec2, size: UVec2 },
}

impl Staging {
    /// The buffer has room for `bytes` and then up to a multiple of `unit`, so that neighbours become one copy.
    pub fn send(&mut self, device: &Device, bytes: &[u8], buffer: &wgpu::Buffer, offset: u64, unit: u64) {
        self.count(bytes);
        if bytes.len() >= LARGE {
            let began = Instant::now();
            device.queue.write_buffer(buffer, offset, bytes);
            self.time_sending += began.elapsed();
            return;
        }
        let (from, size) = (self.bytes.len() as u64, (bytes.len() as u64).next_multiple_of(unit));
        self.append(bytes, size as usize);
        match self.copies.last_mut().map(|last| &mut last.to) {
            Some(Destination::Buffer { buffer: last, offset: start, size: so_far })
                if last == buffer && *start + *so_far == offset =>
            {
                *so_far += size;
            }
            _ => self.copies.push(Copy { from, to: Destination::Buffer { buffer: buffer.clone(), offset, size } }),
        }
        self.bound(device);
    }

    /// `bytes` are `size` pixels of four bytes.
    pub fn send_pixels(&mut self, device: &Device, bytes: &[u8], texture: &wgpu::Texture, corner: UVec2, size: UVec2) {
        self.count(bytes);
        let from = self.bytes.len() as u64;
        bytes.chunks(4 * size.x as usize).for_each(|row| self.append(row, padded_row(size) as usize));
        self.copies.push(Copy { from, to: Destination::Texture { texture: texture.clone(), corner, size } });
        self.bound(device);
    }

    /// Keeps account of bytes that are sent, by whatever way.
    pub fn count(&mut self, bytes: &[u8]) {
        self.bytes_sent += bytes.len();
        self.log.iter_mut().for_each(|log| log.extend(bytes));
    }

    fn append(&mut self, bytes: &[u8], size: usize) {
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len() + size - bytes.len(), 0);
    }

    /// Keeps the bytes within what any device's buffer can hold.
    fn bound(&mut self, device: &Device) {
        const MOST: usize = 16 << 20;
        if self.bytes.len() > MOST {
            let mut encoder = device.create_command_encoder(&Default::default());
            self.flush(device, &mut encoder);
            device.queue.submit([encoder.finish()]);
        }
    }

    /// Records the copies. The encoder must be submitted before anything more is flushed.
    pub fn flush(&mut self, device: &Device, encoder: &mut CommandEncoder) {
        let size = self.bytes.len() as u64;
        if size == 0 {
            return;
        }
        self.buffer.take_if(|buffer| buffer.size() < size);
        let source = self.buffer.get_or_insert_with(|| device.buffer(BufferUsages::COPY_SRC, size.next_power_of_two()));
        device.queue.write_buffer(source, 0, &self.bytes);
        self.bytes.clear();
        for Copy { from, to } in self.copies.drain(..) {
            match to {
                Destination::Buffer { buffer, offset, size } => {
                    encoder.copy_buffer_to_buffer(source, from, &buffer, offset, size);
                }
                Destination::Texture { texture, corner: UVec2 { x, y }, size } => encoder.copy_buffer_to_texture(
                    wgpu::TexelCopyBufferInfo {
                        buffer: source,
                        layout: wgpu::TexelCopyBufferLayout {
                            offset: from,
                            bytes_per_row: Some(padded_row(size)),
                            rows_per_image: None,
                        },
                    },
                    wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..texture.as_image_copy() },
                    wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 },
                ),
            }
        }
    }

    /// Forgets what waits, and the buffer.
    pub fn clear(&mut self) {
        (self.bytes, self.copies, self.buffer) = Default::default();
    }
}

fn padded_row(size: UVec2) -> u32 {
    (4 * size.x).next_multiple_of(COPY_BYTES_PER_ROW_ALIGNMENT)
}
