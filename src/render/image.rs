//! Attachments to draw into, for programs that have none of their own.

use super::Target;
use crate::Error;
use crate::gpu::Context;
use crate::gpu::buffers::new_buffer;
use crate::gpu::read::read;
use crate::support::color::linear;
use crate::support::waiting::blocking;

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
pub(super) const DEPTH_AND_STENCIL: wgpu::TextureFormat = wgpu::TextureFormat::Depth24PlusStencil8;

/// A picture in main memory.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    /// The width and height.
    pub size: [u32; 2],
    /// sRGB with an opacity, row by row from the top.
    pub pixels: Vec<[u8; 4]>,
}

/// The multisampled colour and the depth of a picture of one size.
#[derive(Debug)]
pub struct Canvas {
    target: Target,
    size: [u32; 2],
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
}

pub(super) fn texture(
    device: &wgpu::Device,
    size: [u32; 2],
    format: wgpu::TextureFormat,
    samples: u32,
    usage: wgpu::TextureUsages,
) -> wgpu::Texture {
    device.create_texture(&wgpu::TextureDescriptor {
        label: Some("isoparm canvas"),
        size: wgpu::Extent3d { width: size[0], height: size[1], depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: samples,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: usage | wgpu::TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
    })
}

/// A depth, and a stencil if the target has one, that last for one pass.
pub(super) fn cleared_depth(
    view: &wgpu::TextureView,
    target: Target,
) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    let (store, furthest) = (wgpu::StoreOp::Discard, f32::from(!target.reversed_depth));
    wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(furthest), store }),
        stencil_ops: (target.has_stencil())
            .then_some(wgpu::Operations { load: wgpu::LoadOp::Clear(0), store }),
    }
}

impl Canvas {
    /// The format that suits [`Self::capture`].
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

    /// Attachments with four samples if the adapter has them. The size is limited by the device's
    /// largest texture, and to 33 million pixels.
    ///
    /// # Errors
    /// [`Error::Limit`] if the size is zero or too large.
    pub fn new(
        context: &Context,
        format: wgpu::TextureFormat,
        size: [u32; 2],
    ) -> Result<Self, Error> {
        Self::with_depth(context, format, size, DEPTH)
    }

    /// Like [`Self::new`], with the stencil that the caps of a [section](super::Style::section) need.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn with_stencil(
        context: &Context,
        format: wgpu::TextureFormat,
        size: [u32; 2],
    ) -> Result<Self, Error> {
        Self::with_depth(context, format, size, DEPTH_AND_STENCIL)
    }

    fn with_depth(
        context: &Context,
        format: wgpu::TextureFormat,
        size: [u32; 2],
        depth: wgpu::TextureFormat,
    ) -> Result<Self, Error> {
        let ([width, height], limit) = (size, context.device.limits().max_texture_dimension_2d);
        if size.iter().any(|side| !(1..=limit).contains(side))
            || u64::from(width) * u64::from(height) > 1 << 25
        {
            return Err(Error::Limit(format!(
                "a picture cannot be {width}x{height}: the limits are {limit} on a side and 33 million pixels"
            )));
        }
        let has_samples = |format| {
            context.adapter.get_texture_format_features(format).flags.sample_count_supported(4)
        };
        let samples = if has_samples(format) && has_samples(depth) { 4 } else { 1 };
        let view = |format| {
            texture(&context.device, size, format, samples, wgpu::TextureUsages::empty())
                .create_view(&Default::default())
        };
        let target = Target { samples, ..Target::new(format, Some(depth)) };
        Ok(Self {
            target,
            size,
            multisampled: (samples > 1).then(|| view(format)),
            depth: view(depth),
        })
    }

    /// What a [`Renderer`](super::Renderer) for this canvas is made with.
    pub fn target(&self) -> Target {
        self.target
    }

    /// The width and height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Begins a pass that clears to an sRGB colour and ends up in `output`.
    pub fn begin<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        output: &wgpu::TextureView,
        background: [f32; 4],
    ) -> wgpu::RenderPass<'a> {
        let [r, g, b, a] =
            if self.target.color.is_srgb() { linear(background) } else { background }
                .map(f64::from);
        let store =
            if self.multisampled.is_some() { wgpu::StoreOp::Discard } else { wgpu::StoreOp::Store };
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("isoparm canvas"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: self.multisampled.as_ref().unwrap_or(output),
                depth_slice: None,
                resolve_target: self.multisampled.as_ref().map(|_| output),
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a }),
                    store,
                },
            })],
            depth_stencil_attachment: Some(cleared_depth(&self.depth, self.target)),
            ..Default::default()
        })
    }

    /// Submits the encoder with one more pass, in which `draw` draws, and waits for the picture.
    /// The canvas must have eight bits for each of four channels.
    ///
    /// # Errors
    /// [`Error::Argument`] for any other format, and [`Error::Device`] if the device fails.
    pub fn capture(
        &self,
        context: &Context,
        encoder: wgpu::CommandEncoder,
        background: [f32; 4],
        draw: impl FnOnce(&mut wgpu::RenderPass<'_>),
    ) -> Result<Image, Error> {
        blocking(self.capture_async(context, encoder, background, draw))
    }

    /// Like [`Self::capture`], for browsers too.
    ///
    /// # Errors
    /// As for [`Self::capture`].
    pub async fn capture_async(
        &self,
        context: &Context,
        mut encoder: wgpu::CommandEncoder,
        background: [f32; 4],
        draw: impl FnOnce(&mut wgpu::RenderPass<'_>),
    ) -> Result<Image, Error> {
        let channels = match self.target.color.remove_srgb_suffix() {
            wgpu::TextureFormat::Rgba8Unorm => [0, 1, 2, 3],
            wgpu::TextureFormat::Bgra8Unorm => [2, 1, 0, 3],
            other => {
                return Err(Error::Argument(format!(
                    "a canvas of format {other:?} cannot be captured"
                )));
            }
        };
        let output = texture(
            &context.device,
            self.size,
            self.target.color,
            1,
            wgpu::TextureUsages::COPY_SRC,
        );
        draw(&mut self.begin(&mut encoder, &output.create_view(&Default::default()), background));
        let [width, height] = self.size.map(|side| side as usize);
        let row = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
        let buffer = new_buffer(
            &context.device,
            "isoparm picture",
            (row * height) as u64,
            wgpu::BufferUsages::empty(),
        );
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(row as u32),
            rows_per_image: None,
        };
        encoder.copy_texture_to_buffer(
            output.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            output.size(),
        );
        context.queue.submit([encoder.finish()]);
        let padded: Vec<[u8; 4]> =
            read(&context.device, &context.queue, &buffer, 0, row / 4 * height).await?;
        let pixels = padded
            .chunks(row / 4)
            .flat_map(|row| &row[..width])
            .map(|pixel| channels.map(|channel| pixel[channel]));
        Ok(Image { size: self.size, pixels: pixels.collect() })
    }
}
