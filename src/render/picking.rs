//! What is under a pixel, from a picture of identities. It agrees with what is drawn at any zoom.

use std::ops::Range;
use std::sync::Arc;

use glam::{DMat4, DVec2, DVec3, IVec2, UVec2};

use super::image::{DEPTH_AND_STENCIL, cleared_depth, texture};
use super::{Renderer, Target};
use crate::gpu::Tessellation;
use crate::gpu::buffers::new_buffer;
use crate::gpu::read::read;
use crate::plan::Layout;
use crate::support::waiting::blocking;
use crate::{Error, View};

/// The bits of `shaders/draw/picking.wgsl`.
const FOUND: u32 = 1 << 31;
const OF_PATCH: u32 = 1 << 30;
const OF_CURVE: u32 = 1 << 29;
const OF_CAP: u32 = 1 << 28;

/// The furthest from a pixel that anything is looked for.
const MOST_REACH: u32 = 64;

/// What a pixel shows of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Seen {
    /// A part's face of this number. It is 0 for a loose face, a fill or plain triangles.
    Face(usize),
    /// An untrimmed surface or a cage.
    Surface,
    /// A curve.
    Curve,
    /// The cap with which a section closes the shape.
    Cap,
}

/// The answer of [`Identities::near`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Picked {
    /// Counted through the model or the world.
    pub shape: usize,
    /// What of it is seen.
    pub seen: Seen,
    /// On the mesh, at the middle of the pixel, in the coordinates of the model or the world.
    pub position: [f64; 3],
    /// The mesh's unit normal there, to four digits. It means nothing on a curve or a cap.
    pub normal: [f64; 3],
}

/// What each pixel of one picture shows. It stays on the device, and takes 16 bytes a pixel.
#[derive(Debug)]
pub struct Identities {
    device: wgpu::Device,
    texture: wgpu::Texture,
    model_from_screen: DMat4,
    layout: Arc<Layout>,
    /// For each chunk, the control points that it has.
    points: Vec<Vec<Range<usize>>>,
}

impl Target {
    pub(super) fn for_picking(self) -> Self {
        let (color, depth) = (wgpu::TextureFormat::Rgba32Uint, Some(DEPTH_AND_STENCIL));
        Self { color, depth, samples: 1, ..self }
    }
}

impl Renderer {
    /// Records a pass that draws what was [prepared](Self::prepare) as identities. Give it the same
    /// tessellation and view. What is hidden or cut away is not picked, and glass is.
    ///
    /// # Errors
    /// [`Error::Limit`] if the view is larger than the device's largest texture.
    pub fn identify(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        tessellation: &Tessellation,
        view: &View,
    ) -> Result<Identities, Error> {
        let (device, target) = (&self.passes.device, self.passes.target.for_picking());
        let ([width, height], limit) = (view.size, device.limits().max_texture_dimension_2d);
        if view.size.iter().any(|side| !(1..=limit).contains(side)) {
            return Err(Error::Limit(format!(
                "a picture cannot be {width}x{height}: the limit is {limit} on a side"
            )));
        }
        let depth = texture(device, view.size, DEPTH_AND_STENCIL, 1, wgpu::TextureUsages::empty());
        let texture = texture(device, view.size, target.color, 1, wgpu::TextureUsages::COPY_SRC);
        let [output, depth] = [&texture, &depth].map(|own| own.create_view(&Default::default()));
        self.draw_identities(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("isoparm identities"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &output,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations::default(),
            })],
            depth_stencil_attachment: Some(cleared_depth(&depth, target)),
            ..Default::default()
        }));
        let chunks = tessellation.chunks().iter();
        Ok(Identities {
            device: device.clone(),
            texture,
            model_from_screen: view.camera_from_model.inverse() * view.projection.inverse(),
            layout: tessellation.layout.clone(),
            points: chunks.map(|chunk| chunk.control_point_ranges().into()).collect(),
        })
    }
}

impl Identities {
    /// What is nearest to a pixel, within `reach` pixels and at most 64. A curve is hard to hit, so
    /// it goes before a surface. Pixels are counted from the top left.
    ///
    /// The pass must have been submitted. This waits for the device.
    ///
    /// # Errors
    /// [`Error::Device`] if the device fails.
    pub fn near(
        &self,
        queue: &wgpu::Queue,
        pixel: [f64; 2],
        reach: u32,
    ) -> Result<Option<Picked>, Error> {
        blocking(self.near_async(queue, pixel, reach))
    }

    /// Like [`Self::near`], for browsers too.
    ///
    /// # Errors
    /// As for [`Self::near`].
    pub async fn near_async(
        &self,
        queue: &wgpu::Queue,
        pixel: [f64; 2],
        reach: u32,
    ) -> Result<Option<Picked>, Error> {
        let (pixel, reach) = (DVec2::from(pixel), reach.min(MOST_REACH) as i32);
        let size = UVec2::new(self.texture.width(), self.texture.height()).as_ivec2();
        let middle = pixel.floor().as_ivec2();
        let [low, high] = [-reach, reach + 1]
            .map(|by| middle.saturating_add(IVec2::splat(by)).clamp(IVec2::ZERO, size).as_uvec2());
        if low.cmpeq(high).any() {
            return Ok(None);
        }
        let (row, texels) = self.read(queue, low, high - low).await?;
        let places = (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| UVec2::new(x, y)));
        let at = |place: UVec2| {
            let offset = (place - low).as_usizevec2();
            (place.as_dvec2() + 0.5, texels[offset.y * row + offset.x])
        };
        let rank = |&(place, texel): &(DVec2, [u32; 4])| {
            place.distance(pixel) - if texel[1] & OF_CURVE == 0 { 0.0 } else { 0.6 * reach as f64 }
        };
        let found = places.map(at).filter(|(_, texel)| texel[1] & FOUND != 0);
        let nearest = found.min_by(|a, b| rank(a).total_cmp(&rank(b)));
        Ok(nearest.and_then(|(place, texel)| self.decode(place / size.as_dvec2(), texel)))
    }

    /// The texels of a window, and how many there are from one row to the next.
    async fn read(
        &self,
        queue: &wgpu::Queue,
        corner: UVec2,
        size: UVec2,
    ) -> Result<(usize, Vec<[u32; 4]>), Error> {
        let device = &self.device;
        let bytes = (16 * size.x).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let usage = wgpu::BufferUsages::empty();
        let buffer = new_buffer(device, "isoparm identities", (bytes * size.y).into(), usage);
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(bytes),
            rows_per_image: None,
        };
        let origin = wgpu::Origin3d { x: corner.x, y: corner.y, z: 0 };
        let mut encoder = device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo { origin, ..self.texture.as_image_copy() },
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 },
        );
        queue.submit([encoder.finish()]);
        let row = bytes as usize / 16;
        Ok((row, read(device, queue, &buffer, 0, row * size.y as usize).await?))
    }

    /// `place` is a fraction of the picture.
    fn decode(&self, place: DVec2, [first, bits, depth, normal]: [u32; 4]) -> Option<Picked> {
        let number = (bits & (OF_CAP - 1)) as usize;
        let shape = if bits & OF_PATCH == 0 {
            first as usize
        } else {
            let point = self.points.get(number)?.iter().cloned().flatten().nth(first as usize)?;
            // Shapes without control points start where the next one does.
            self.layout.first_points.partition_point(|&start| start as usize <= point) - 1
        };
        let kinds = [(OF_CAP, Seen::Cap), (OF_CURVE, Seen::Curve), (OF_PATCH, Seen::Surface)];
        let kind = kinds.into_iter().find(|(bit, _)| bits & bit != 0);
        let on_screen =
            (DVec2::new(2.0, -2.0) * (place - 0.5)).extend(f32::from_bits(depth).into());
        Some(Picked {
            shape,
            seen: kind.map_or(Seen::Face(number), |(_, seen)| seen),
            position: self.model_from_screen.project_point3(on_screen).into(),
            normal: unfolded(normal).into(),
        })
    }
}

fn unfolded(packed: u32) -> DVec3 {
    let folded = DVec2::from([0, 16].map(|shift| f64::from((packed >> shift) as i16) / 32767.0));
    let z = 1.0 - folded.abs().element_sum();
    (folded - folded.signum() * (-z).max(0.0)).extend(z).normalize()
}
