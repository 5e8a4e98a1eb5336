//! Tables that are textures, as in `shaders/common/texels.wgsl`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use wgpu::TextureUsages as Usage;
use wgpu::util::DeviceExt;

pub(super) const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;
/// The texels in a row. Every device allows so many.
const ROW: usize = 2048;
const TEXEL_BYTES: usize = 16;
const ROW_BYTES: usize = ROW * TEXEL_BYTES;

/// The most bytes of one table.
pub(super) fn capacity(device: &wgpu::Device) -> u64 {
    ROW_BYTES as u64 * u64::from(device.limits().max_texture_dimension_2d - 1)
}

fn texture(device: &wgpu::Device, label: &str, bytes: usize, usage: Usage) -> wgpu::TextureView {
    let height = bytes.div_ceil(ROW_BYTES).max(1) as u32;
    let descriptor = wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width: ROW as u32, height, ..Default::default() },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: usage | Usage::TEXTURE_BINDING,
        view_formats: &[],
    };
    device.create_texture(&descriptor).create_view(&Default::default())
}

/// A table of so many texels that kernels write. It starts as zeros.
pub(super) fn scratch(device: &wgpu::Device, label: &str, texels: usize) -> wgpu::TextureView {
    texture(device, label, texels * TEXEL_BYTES, Usage::STORAGE_BINDING | Usage::COPY_SRC)
}

fn in_rows(buffer: &wgpu::Buffer) -> wgpu::TexelCopyBufferInfo<'_> {
    let layout =
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(ROW_BYTES as u32), ..Default::default() };
    wgpu::TexelCopyBufferInfo { buffer, layout }
}

/// Records a copy of a table, and returns the buffer that will have it.
pub(super) fn copy_out(
    device: &wgpu::Device,
    encoder: &mut wgpu::CommandEncoder,
    view: &wgpu::TextureView,
) -> wgpu::Buffer {
    let texture = view.texture();
    let bytes = ROW_BYTES as u64 * u64::from(texture.height());
    let buffer =
        super::buffers::new_buffer(device, "isoparm texels", bytes, wgpu::BufferUsages::empty());
    encoder.copy_texture_to_buffer(texture.as_image_copy(), in_rows(&buffer), texture.size());
    buffer
}

/// A tessellation is made without a queue, so its tables wait here for the first submission.
#[derive(Default)]
pub(super) struct Uploads {
    waiting: Arc<Mutex<Vec<(wgpu::Buffer, wgpu::Texture)>>>,
    are_done: Arc<AtomicBool>,
}

impl Uploads {
    /// A table of these records, one after another. What is left of its last row is all ones.
    pub fn add<T: bytemuck::Pod>(
        &mut self,
        device: &wgpu::Device,
        label: &str,
        records: &[T],
    ) -> wgpu::TextureView {
        let mut bytes: Vec<u8> = bytemuck::cast_slice(records).to_vec();
        bytes.resize(bytes.len().max(1).next_multiple_of(ROW_BYTES), u8::MAX);
        let view = texture(device, label, bytes.len(), Usage::COPY_DST);
        let source = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some(label),
            contents: &bytes,
            usage: wgpu::BufferUsages::COPY_SRC,
        });
        self.waiting
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((source, view.texture().clone()));
        view
    }

    /// Records the copies into the textures, until they have been submitted and have finished.
    pub fn record(&self, encoder: &mut wgpu::CommandEncoder) {
        let mut waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        if self.are_done.load(Ordering::Relaxed) {
            waiting.clear();
        }
        for (source, texture) in waiting.iter() {
            encoder.copy_buffer_to_texture(
                in_rows(source),
                texture.as_image_copy(),
                texture.size(),
            );
        }
        if !waiting.is_empty() {
            let are_done = self.are_done.clone();
            // A browser's callback cannot own buffers, so there the next frame frees them.
            #[cfg(not(target_family = "wasm"))]
            let waiting = self.waiting.clone();
            encoder.on_submitted_work_done(move || {
                are_done.store(true, Ordering::Relaxed);
                #[cfg(not(target_family = "wasm"))]
                waiting.lock().unwrap_or_else(PoisonError::into_inner).clear();
            });
        }
    }
}
