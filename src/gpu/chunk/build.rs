//! Makes a chunk's tables and dispatches, for what its part has.

use std::sync::atomic::AtomicBool;

use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

use super::{Chunk, FaceRuns};
use crate::Displacement;
use crate::gpu::binding::{Binding, Resource};
use crate::gpu::buffers::{new_buffer, table};
use crate::gpu::dispatch::{Dispatches, levels};
use crate::gpu::records::{self, Arguments, LISTS};
use crate::gpu::stage::Kernel;
use crate::gpu::texels::{self, Uploads};
use crate::gpu::{Pipelines, cages};
use crate::plan::budget::Share;
use crate::plan::part::Part;
use crate::plan::pattern::Window;

/// The texels of a patch in its largest table: see `shaders/rating/records.wgsl`.
const SURVEY_TEXELS: usize = 6;

impl Chunk {
    /// The bytes of the part's largest table, other than its vertices and indices.
    pub(in crate::gpu) fn largest_table(part: &Part) -> u64 {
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
    pub(in crate::gpu) fn add_counting(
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
    pub(in crate::gpu) fn new(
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
            (Binding::Runs, scratch("isoparm runs", tables.borders.len())),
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
    pub(in crate::gpu) fn allow_densifying(&mut self, pipelines: &Pipelines) {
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
    pub(in crate::gpu) fn of_faces(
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
}
