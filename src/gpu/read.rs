//! Read-back: a convenience for tools and tests, never part of a frame.

use bytemuck::Pod;

use super::binding::Binding;
use super::records::{State, Tally};
use super::{Chunk, Tessellation};
use crate::support::waiting::blocking;
use crate::tables::Label;
use crate::{Error, Mesh};

pub(crate) fn staging(device: &wgpu::Device, size: u64) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("isoparm read-back"),
        size,
        usage,
        mapped_at_creation: false,
    })
}

fn failed(cause: &dyn std::fmt::Display) -> Error {
    let words: Vec<String> = cause.to_string().split_whitespace().map(String::from).collect();
    Error::Device(format!("the device failed or was lost: {}", words.join(" ")))
}

/// Does work, and then waits for the errors at which wgpu would otherwise panic. The work itself cannot
/// wait, since a browser's other tasks would run inside its error scopes.
pub(super) async fn guarded<T>(
    device: &wgpu::Device,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    let (result, faults) = {
        let [outer, middle, inner] =
            [Validation, Internal, OutOfMemory].map(|filter| device.push_error_scope(filter));
        (work(), [inner.pop(), middle.pop(), outer.pop()])
    };
    for fault in faults {
        if let Some(error) = fault.await {
            return Err(failed(&error));
        }
    }
    result
}

/// Waits for all submitted work, and returns some of a buffer's records.
pub(crate) async fn read<T: Pod>(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    buffer: &wgpu::Buffer,
    offset: usize,
    count: usize,
) -> Result<Vec<T>, Error> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let (sender, mapped) = futures_channel::oneshot::channel();
    let request = || {
        let copy = staging(device, (count * size_of::<T>()) as u64);
        let mut encoder = device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
        encoder.copy_buffer_to_buffer(buffer, offset as u64, &copy, 0, copy.size());
        queue.submit([encoder.finish()]);
        copy.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        // In a browser this does nothing.
        device.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| failed(&error))?;
        Ok(copy)
    };
    let copy = guarded(device, request).await?;
    mapped.await.map_err(|error| failed(&error))?.map_err(|error| failed(&error))?;
    let bytes = copy.get_mapped_range(..).map_err(|error| failed(&error))?;
    let records = bytemuck::pod_collect_to_vec(&bytes);
    drop(bytes);
    // A browser would keep the memory until its next collection of garbage.
    copy.destroy();
    Ok(records)
}

impl Chunk {
    /// The mesh of a chunk of faces or fills, with their edges if those are wanted.
    pub(super) async fn read_faces(
        &self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        has_lines: bool,
    ) -> Result<Mesh, Error> {
        let groups = self.faces.as_ref().map_or(&[][..], |faces| &faces.groups);
        let mut ranges: Vec<[u32; 4]> =
            read(device, queue, self.buffer(Binding::Ranges), 0, 2 * groups.len() + 1).await?;
        let [vertices, corners, ..] = ranges[groups.len()];
        ranges.iter_mut().filter(|_| !has_lines).for_each(|range| range[1] = range[1].min(corners));
        let (corners, total) = (corners as usize, ranges[2 * groups.len()][1] as usize);
        let mut mesh = Mesh {
            vertices: read(device, queue, self.vertices(), 0, vertices as usize).await?,
            triangles: read(device, queue, self.indices(), 0, corners / 3).await?,
            lines: read(device, queue, self.indices(), 4 * corners, (total - corners) / 2).await?,
            ..Mesh::default()
        };
        mesh.push_faces(groups.iter(), &ranges);
        Ok(mesh)
    }
}

impl Tessellation {
    /// Waits for the submitted work, and copies the mesh as it is in the buffers.
    ///
    /// # Errors
    /// [`Error::Device`] if the device fails.
    pub fn read(&self, queue: &wgpu::Queue) -> Result<Mesh, Error> {
        blocking(self.read_async(queue))
    }

    /// Like [`Self::read`], for browsers too.
    ///
    /// # Errors
    /// As for [`Self::read`].
    pub async fn read_async(&self, queue: &wgpu::Queue) -> Result<Mesh, Error> {
        let mut mesh = Mesh { origin: self.origin(), ..Mesh::default() };
        for chunk in &self.chunks {
            mesh.append(self.read_chunk(queue, chunk).await?);
        }
        if let Some(instances) = &self.instances {
            instances.describe(&self.pipelines.device, queue, &mut mesh).await?;
        }
        Ok(mesh)
    }

    pub(super) async fn read_chunk(
        &self,
        queue: &wgpu::Queue,
        chunk: &Chunk,
    ) -> Result<Mesh, Error> {
        let device = &self.pipelines.device;
        let state: State = read(device, queue, &self.state, 0, 1).await?[0];
        if chunk.faces.is_some() {
            let error = self.sheets().map_or(f64::from(state.error), |faces| faces.error);
            let mesh = chunk.read_faces(device, queue, self.layout.is_labelled).await?;
            return Ok(Mesh { origin: self.origin(), error, ..mesh });
        }
        let place = size_of::<State>() + chunk.uniform.index as usize * size_of::<Tally>();
        let tally: Tally = read(device, queue, &self.state, place, 1).await?[0];
        let (triangles, patches) = (tally.triangles as usize, &chunk.part.tables.patches);
        let mut mesh = Mesh {
            origin: self.origin(),
            vertices: read(device, queue, chunk.vertices(), 0, tally.vertices as usize).await?,
            triangles: read(device, queue, chunk.indices(), 0, triangles).await?,
            lines: read(device, queue, chunk.indices(), 12 * triangles, tally.lines as usize)
                .await?,
            error: f64::from(state.error),
            ..Mesh::default()
        };
        let offsets: Vec<[u32; 4]> =
            read(device, queue, chunk.buffer(Binding::Offsets), 0, patches.len() + 1).await?;
        let labels = if self.layout.is_labelled { &chunk.labels[..] } else { &[] };
        for (item, (patch, ends)) in patches.iter().zip(offsets.windows(2)).enumerate() {
            let label = item.checked_sub(chunk.part.first).and_then(|own| labels.get(own));
            let ends = [ends[0][1] as usize, ends[1][1] as usize];
            mesh.push_indices(patch.object, label.map(Label::face), ends);
        }
        Ok(mesh)
    }
}
