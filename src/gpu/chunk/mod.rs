//! The buffers of one part of a plan, and the dispatches that fill them.

mod build;

use std::mem::offset_of;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use wgpu::BufferUsages as Usage;

use super::Pipelines;
use super::binding::{Binding, Resource};
use super::buffers::new_buffer;
use super::dispatch::{ARGUMENTS, Dispatch, Dispatches, Size};
use super::records::{self, Arguments, LISTS, dispatch_size};
use super::stage::Kernel;
use super::texels::Uploads;
use crate::plan::budget::Share;
use crate::plan::part::Part;
use crate::plan::pattern::Window;
use crate::tables::Label;
use crate::{Group, Vertex};

/// One set of buffers to draw. The first has the curves and untrimmed surfaces. There are more for
/// trimmed faces, for fills, and for whatever exceeds the device's largest binding (128 MiB by default).
pub struct Chunk {
    pub(crate) part: Part,
    pub(super) share: Share,
    pub(super) uniform: records::Part,
    /// Set if this holds trimmed faces or fills. Its part is then empty.
    pub(crate) faces: Option<FaceRuns>,
    /// What its items belong to, in order. Only a world, and a plan that keeps faces, need them.
    pub(super) labels: Vec<Label>,
    /// By [`Binding`].
    resources: Vec<Resource>,
    /// The levels of the scan, of which the first is the offsets.
    levels: Vec<wgpu::Buffer>,
    pub(super) uploads: Uploads,
    /// One for each dispatch.
    groups: Vec<wgpu::BindGroup>,
    dispatches: Dispatches,
    /// Whether the host has been given the control points, and so may move them unseen.
    is_lent: AtomicBool,
}

/// The faces of a chunk, or its fills.
pub(crate) struct FaceRuns {
    pub is_fills: bool,
    /// The group of each, with no triangles or lines.
    pub groups: Vec<Group>,
}

impl std::fmt::Debug for Chunk {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Chunk").field("patches", &self.part.patches).finish_non_exhaustive()
    }
}

impl Chunk {
    /// Where [`Self::indirect`] holds the arguments that draw the triangles, as a triangle list.
    pub const TRIANGLES_OFFSET: wgpu::BufferAddress = offset_of!(Arguments, triangles) as u64;
    /// Where [`Self::indirect`] holds the arguments that draw the curves, as a line list.
    pub const LINES_OFFSET: wgpu::BufferAddress = offset_of!(Arguments, lines) as u64;
    /// Where [`Self::indirect`] holds the arguments that draw the edges of trimmed faces, as a line
    /// list. They run between the triangles' own vertices.
    pub const EDGES_OFFSET: wgpu::BufferAddress = offset_of!(Arguments, edges) as u64;

    /// The [`Vertex`] buffer, usable as vertices, as storage and as a copy's source.
    pub fn vertices(&self) -> &wgpu::Buffer {
        self.buffer(Binding::Vertices)
    }

    /// The `Uint32` index buffer: the triangles, then the lines or the edges.
    pub fn indices(&self) -> &wgpu::Buffer {
        self.buffer(Binding::Indices)
    }

    /// The buffer for `draw_indexed_indirect`, at [`Self::TRIANGLES_OFFSET`], [`Self::LINES_OFFSET`]
    /// and [`Self::EDGES_OFFSET`].
    pub fn indirect(&self) -> &wgpu::Buffer {
        self.buffer(Binding::Arguments)
    }

    /// The control points, which a compute shader may write as an `array<vec4f>`.
    ///
    /// Each is x, y and z less the plan's origin, then a weight that is not multiplied in and that
    /// only a shape planned as rational uses. They must be finite, and weights positive.
    /// From the first call on, every frame measures the patches again, in case they have moved.
    pub fn control_points(&self) -> &wgpu::Buffer {
        self.is_lent.store(true, Ordering::Relaxed);
        self.buffer(Binding::Points)
    }

    /// Which of the model's control points, counted through its shapes in order, are in
    /// [`Self::control_points`]. With one chunk it is one range: all of them.
    pub fn control_point_ranges(&self) -> &[Range<usize>] {
        &self.part.points
    }

    pub(crate) fn resource(&self, binding: Binding) -> &Resource {
        &self.resources[binding as usize]
    }

    pub(crate) fn buffer(&self, binding: Binding) -> &wgpu::Buffer {
        match self.resource(binding) {
            Resource::Buffer(buffer) => buffer,
            Resource::Texture(_) => unreachable!("{binding:?} is a texture"),
        }
    }

    /// Has the next frame that is submitted extract and measure the patches again.
    pub(super) fn outdate(&self, queue: &wgpu::Queue) {
        queue.write_buffer(
            self.buffer(Binding::Pending),
            0,
            bytemuck::cast_slice(&self.dispatches.pending()),
        );
    }

    pub(super) fn is_lent(&self) -> bool {
        self.faces.is_none() && self.is_lent.load(Ordering::Relaxed)
    }

    /// Records that the pending kernels have run, up to one that has not.
    pub(super) fn settle(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        has_run: impl Fn(Kernel) -> bool,
    ) {
        let done = self.dispatches.if_moved().take_while(|&(kernel, _)| has_run(kernel)).count();
        if done > 0 {
            encoder.clear_buffer(
                self.buffer(Binding::Pending),
                0,
                Some(((LISTS + done) * ARGUMENTS) as u64),
            );
        }
    }

    /// Takes its own from the labels of the plan's patches.
    pub(super) fn label(&mut self, all: &[Label]) {
        let own = all[self.part.patches.clone()].iter().zip(self.part.first as u32..);
        self.labels = own.map(|(label, item)| Label { item, ..*label }).collect();
    }

    pub(super) fn set_window(&mut self, window: &Window) {
        self.uniform.window = [window.patches.start as u32, window.patches.end as u32];
        self.uniform.rows = window.rows;
    }

    pub(super) fn write_uniform(&self, queue: &wgpu::Queue) {
        queue.write_buffer(self.buffer(Binding::Part), 0, bytemuck::bytes_of(&self.uniform));
    }

    /// Replaces the vertex and index buffers, unless they have this capacity already.
    pub(super) fn resize(&mut self, pipelines: &Pipelines, [vertices, indices]: [u64; 2]) {
        let capacity = [vertices as u32, indices as u32];
        if capacity == self.uniform.capacity && self.groups.len() == self.dispatches.0.len() {
            return;
        }
        let device = &pipelines.device;
        self.uniform.capacity = capacity;
        let bytes = vertices * size_of::<Vertex>() as u64;
        self.resources[Binding::Vertices as usize] =
            new_buffer(device, "isoparm vertices", bytes, Usage::VERTEX).into();
        self.resources[Binding::Indices as usize] =
            new_buffer(device, "isoparm indices", indices * 4, Usage::INDEX).into();
        self.bind(pipelines);
    }

    pub(super) fn bind(&mut self, pipelines: &Pipelines) {
        let device = &pipelines.device;
        let group = |&Dispatch { kernel, level, .. }: &Dispatch| {
            let entry = |(binding, is_written): (Binding, bool)| wgpu::BindGroupEntry {
                binding: binding.number(is_written),
                resource: match binding {
                    Binding::Offsets => self.levels[level].as_entire_binding(),
                    Binding::Blocks => self.levels[level + 1].as_entire_binding(),
                    _ => self.resource(binding).as_binding(),
                },
            };
            device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some(kernel.recipe().stage.name()),
                layout: pipelines.layout(kernel),
                entries: &Vec::from_iter(kernel.bindings().map(entry)),
            })
        };
        self.groups = self.dispatches.0.iter().map(group).collect();
    }

    /// With `has_moved`, a kernel that depends on that runs whatever the chunk knows of it.
    pub(super) fn dispatch(
        &self,
        pass: &mut wgpu::ComputePass<'_>,
        kernel: Kernel,
        has_moved: bool,
    ) {
        let all = self.dispatches.0.iter().zip(&self.groups);
        for (dispatch, group) in all.filter(|(dispatch, _)| dispatch.kernel == kernel) {
            pass.set_pipeline(&dispatch.pipeline);
            pass.set_bind_group(0, group, &[]);
            match (dispatch.size, has_moved) {
                (Size::Indirect(offset), _) => {
                    pass.dispatch_workgroups_indirect(self.indirect(), offset as u64)
                }
                (Size::Listed(place), _) | (Size::IfMoved(place, _), false) => pass
                    .dispatch_workgroups_indirect(
                        self.buffer(Binding::Pending),
                        (place * ARGUMENTS) as u64,
                    ),
                (Size::Invocations(count) | Size::IfMoved(_, count), _) => {
                    let [columns, rows] = dispatch_size(count);
                    pass.dispatch_workgroups(columns, rows, 1);
                }
            }
        }
    }
}
