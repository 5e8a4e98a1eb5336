//! Makes buffers.

use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

/// The smallest buffer: a binding must hold one record even when its table is empty.
const LEAST_BYTES: u64 = 256;

/// A buffer that can be copied both ways and, unless it is a uniform, bound as storage.
pub(crate) fn new_buffer(
    device: &wgpu::Device,
    label: &str,
    bytes: u64,
    usage: Usage,
) -> wgpu::Buffer {
    let storage = if usage.contains(Usage::UNIFORM) { Usage::empty() } else { Usage::STORAGE };
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some(label),
        size: bytes.max(LEAST_BYTES),
        usage: usage | storage | Usage::COPY_SRC | Usage::COPY_DST,
        mapped_at_creation: false,
    })
}

/// A storage buffer that holds the records.
pub(crate) fn table<T: bytemuck::Pod>(
    device: &wgpu::Device,
    label: &str,
    records: &[T],
) -> wgpu::Buffer {
    if records.is_empty() {
        return new_buffer(device, label, 0, Usage::empty());
    }
    let usage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
    device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: Some(label),
        contents: bytemuck::cast_slice(records),
        usage,
    })
}
