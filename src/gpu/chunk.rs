//! The buffers of one part of a plan, and the dispatches that fill them.

use std::mem::offset_of;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

use super::binding::{Binding, Resource};
use super::dispatch::{ARGUMENTS, Dispatch, Dispatches, Size, levels};
use super::records::{self, Arguments, LISTS, dispatch_size};
use super::stage::Kernel;
use super::texels::{self, Uploads};
use super::{Pipelines, cages};
use crate::plan::budget::Share;
use crate::plan::part::Part;
use crate::plan::pattern::{Run, Window};
use crate::tables::Label;
use crate::{Displacement, Group, Vertex};

/// The smallest buffer: a binding must hold one record even when its table is empty.
const LEAST_BYTES: u64 = 256;
/// The texels of a patch in its largest table: see `shaders/rating/records.wgsl`.
const SURVEY_TEXELS: usize = 6;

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

    /// The bytes of the part's largest table, other than its vertices and indices.
    pub(super) fn largest_table(part: &Part) -> u64 {
        let tables = &part.tables;
        let items = tables.patches.len() + tables.edges.len() + 1;
        let sizes = [
            16 * part
                .point_count()
                .max(tables.net_len())
                .max(items)
                .max(SURVEY_TEXELS * tables.patches.len()),
            size_of_val(&tables.borders[..]),
            size_of_val(&tables.matrices[..]),
            size_of_val(&tables.mitres[..]),
        ];
        sizes.into_iter().max().unwrap_or(0) as u64
    }

    /// It has no patches and no dispatches, and binds a buffer that is never used for all else.
    fn with(
        device: &wgpu::Device,
        own: impl IntoIterator<Item = (Binding, Resource)>,
        uploads: Uploads,
    ) -> Self {
        let unused = new_buffer(device, "isoparm unused", 0, Usage::empty());
        let mut resources = vec![Resource::from(unused); Binding::COUNT];
        own.into_iter().for_each(|(binding, resource)| resources[binding as usize] = resource);
        // Some kernels bind tables of cages whether or not there are any, and those must be textures.
        for binding in [Binding::Cages, Binding::Refined, Binding::LeafNets] {
            resources[binding as usize] = resources[Binding::DrawnPatches as usize].clone();
        }
        let part = Part { tables: Default::default(), points: Vec::new(), patches: 0..0, first: 0 };
        Self {
            share: Share::new(&part.tables, 1.0),
            part,
            uniform: bytemuck::Zeroable::zeroed(),
            faces: None,
            labels: Vec::new(),
            resources,
            levels: Vec::new(),
            uploads,
            groups: Vec::new(),
            dispatches: Dispatches::default(),
            is_lent: AtomicBool::new(false),
        }
    }

    /// Adds what a chunk needs if it counts so many items in every frame. `shared` is the request,
    /// the state and the slots.
    pub(super) fn add_counting(
        &mut self,
        device: &wgpu::Device,
        items: usize,
        shared: [&wgpu::Buffer; 3],
    ) {
        // A kernel takes a level's length from its buffer.
        let level = |count: usize| table(device, "isoparm offsets", &vec![[0_u32; 4]; count + 1]);
        (self.levels, self.uniform.items) = (levels(items).map(level).collect(), items as u32);
        let buffers = [
            (Binding::Request, shared[0].clone()),
            (Binding::State, shared[1].clone()),
            (Binding::Slots, shared[2].clone()),
            (
                Binding::Part,
                new_buffer(
                    device,
                    "isoparm part",
                    size_of::<records::Part>() as u64,
                    Usage::UNIFORM,
                ),
            ),
            (
                Binding::Arguments,
                new_buffer(
                    device,
                    "isoparm arguments",
                    size_of::<Arguments>() as u64,
                    Usage::INDIRECT,
                ),
            ),
            (Binding::Offsets, self.levels[0].clone()),
        ];
        buffers
            .into_iter()
            .for_each(|(binding, buffer)| self.resources[binding as usize] = buffer.into());
        self.resources[Binding::Places as usize] =
            texels::scratch(device, "isoparm places", items + 1).into();
    }

    /// `shared` is the request, the state and the slots. The chunk is unusable until it is resized.
    pub(super) fn new(
        pipelines: &Pipelines,
        part: Part,
        share: Share,
        points: &[[f32; 4]],
        shared: [&wgpu::Buffer; 3],
    ) -> Self {
        let (device, tables, mut uploads) = (&pipelines.device, &part.tables, Uploads::default());
        let (patches, items) = (tables.patches.len(), tables.patches.len() + tables.edges.len());
        let buffer = |label: &str, bytes: usize| {
            new_buffer(device, label, bytes as u64, Usage::empty()).into()
        };
        let scratch =
            |label: &str, count: usize| Resource::from(texels::scratch(device, label, count));
        let gathered: Vec<[f32; 4]> =
            part.points.iter().flat_map(|range| &points[range.clone()]).copied().collect();
        let dispatches = Dispatches::of_patches(pipelines, tables);
        let pending = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some("isoparm pending"),
            contents: bytemuck::cast_slice(&dispatches.pending()),
            usage: Usage::STORAGE | Usage::INDIRECT | Usage::COPY_DST,
        });
        let records = Resource::from(uploads.add(device, "isoparm patches", &tables.patches));
        let nets = scratch("isoparm nets", tables.net_len());
        let own = [
            (Binding::Points, table(device, "isoparm control points", &gathered).into()),
            (Binding::Surveyed, buffer("isoparm surveyed", 4 * patches)),
            (Binding::Lists, buffer("isoparm lists", 8 * LISTS * patches)),
            (Binding::Pending, pending.into()),
            (Binding::Runs, buffer("isoparm runs", size_of::<Run>() * tables.borders.len())),
            (Binding::Patches, records.clone()),
            (Binding::DrawnPatches, records),
            (Binding::Matrices, uploads.add(device, "isoparm matrices", &tables.matrices).into()),
            (Binding::Borders, uploads.add(device, "isoparm borders", &tables.borders).into()),
            (Binding::Edges, uploads.add(device, "isoparm edges", &tables.edges).into()),
            (Binding::Nets, nets.clone()),
            (Binding::DrawnNets, nets),
            (Binding::Bounds, scratch("isoparm bounds", 4 * patches)),
            (Binding::Surveys, scratch("isoparm surveys", SURVEY_TEXELS * patches)),
            (Binding::Rates, scratch("isoparm rates", 3 * patches)),
            (Binding::Patterns, scratch("isoparm patterns", items)),
        ];
        let mut chunk = Self::with(device, own, uploads);
        chunk.add_counting(device, items, shared);
        chunk.resources[Binding::Ranges as usize] = chunk.levels[0].clone().into();
        (chunk.uniform.surface_patches, chunk.uniform.patches) =
            (tables.surface_patches() as u32, patches as u32);
        for batch in &tables.batches {
            let ranges = [
                batch.patches.start,
                batch.patches.end,
                patches + batch.edges.start,
                patches + batch.edges.end,
            ];
            chunk.uniform.batches[batch.kind.slot()] = ranges.map(|item| item as u32);
        }
        chunk.set_window(&Window::ALL);
        let mut chunk = Self { part, share, dispatches, ..chunk };
        chunk.add_cages(device);
        if !chunk.part.tables.mitres.is_empty() {
            let mitres = chunk.uploads.add(device, "isoparm mitres", &chunk.part.tables.mitres);
            chunk.resources[Binding::Mitres as usize] = mitres.into();
            chunk.add_heights(device, pipelines.displacement.as_ref());
        }
        chunk
    }

    fn add_cages(&mut self, device: &wgpu::Device) {
        let own = &self.part.tables.cages;
        if own.quads.is_empty() {
            return;
        }
        let counts = [own.quads.len(), own.pieces.len(), own.stencils.len(), 0];
        self.uniform.cages = counts.map(|count| count as u32);
        let scratch = |label: &str, count: usize| texels::scratch(device, label, count);
        for (binding, table) in [
            (Binding::Cages, self.uploads.add(device, "isoparm cages", &cages::pack(&self.part))),
            (Binding::Refined, scratch("isoparm refined points", own.stencils.len())),
            (Binding::LeafNets, scratch("isoparm leaves", own.net_len)),
            (Binding::PieceMeasures, scratch("isoparm pieces", cages::measure_texels(own).sum())),
            (
                Binding::QuadSurveys,
                scratch("isoparm quads", cages::SURVEY_TEXELS * own.quads.len()),
            ),
        ] {
            self.resources[binding as usize] = table.into();
        }
    }

    fn add_heights(&mut self, device: &wgpu::Device, displacement: Option<&Displacement>) {
        let heights = self.uploads.add(device, "isoparm heights", &cages::heights(displacement));
        let raised = texels::scratch(
            device,
            "isoparm raised rates",
            3 * self.uniform.surface_patches as usize,
        );
        self.resources[Binding::Heights as usize] = heights.into();
        self.resources[Binding::Raised as usize] = raised.into();
    }

    /// Adds the kernels that raise rates, unless it has them or has no use for them.
    pub(super) fn allow_densifying(&mut self, pipelines: &Pipelines) {
        let surfaces = self.part.tables.surface_patches();
        if surfaces > 0 && self.dispatches.0.iter().all(|own| own.kernel != Kernel::Densify) {
            self.add_heights(&pipelines.device, None);
            self.dispatches.add(pipelines, Kernel::Densify, None, surfaces);
            self.dispatches.add(pipelines, Kernel::Adopt, None, surfaces);
            self.bind(pipelines);
        }
    }

    /// A chunk of faces or fills, which runs each kernel for so many invocations or items. It is
    /// unusable until it is bound or resized.
    pub(super) fn of_faces(
        pipelines: &Pipelines,
        faces: FaceRuns,
        (own, uploads): (impl IntoIterator<Item = (Binding, Resource)>, Uploads),
        kernels: impl IntoIterator<Item = (Kernel, usize)>,
    ) -> Self {
        let mut chunk = Self::with(&pipelines.device, own, uploads);
        kernels
            .into_iter()
            .for_each(|(kernel, count)| chunk.dispatches.add(pipelines, kernel, None, count));
        // The lines of each face come after all the faces, as curves come after patches.
        let count = faces.groups.len() as u32;
        (chunk.uniform.surface_patches, chunk.uniform.patches) = (count, 2 * count);
        Self { faces: Some(faces), ..chunk }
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
