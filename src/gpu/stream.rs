//! The GPU backend as a stream sees it.

use std::borrow::Cow;

use super::binding::{Binding, Resource};
use super::chunk::new_buffer;
use super::read::{guarded, read};
use super::split::largest_capacity;
use super::stage::{Kernel, Stage};
use super::texels;
use super::{Context, Tessellation};
use crate::faces::sheet::Sheet;
use crate::plan::part::Part;
use crate::plan::pattern::{Rate, Window};
use crate::plan::source::Source;
use crate::{Budget, Detail, Error, Mesh, Plan, Triangulation};

pub(crate) struct GpuSource {
    queue: wgpu::Queue,
    tessellation: Tessellation,
    detail: Detail,
}

impl GpuSource {
    pub fn new(context: &Context, plan: &Plan, detail: &Detail) -> Result<Self, Error> {
        let tessellation = guarded(&context.device, || {
            let slots =
                new_buffer(&context.device, "isoparm slots", 0, wgpu::BufferUsages::empty());
            Tessellation::with_slots(&context.pipelines, plan, Budget::Segments(1), &slots, false)
        })?;
        Ok(Self { queue: context.queue.clone(), tessellation, detail: *detail })
    }

    /// Runs the kernels that extract and rate a part, or the others.
    fn run(&mut self, part: usize, rates: bool) -> Result<(), Error> {
        let mut encoder =
            self.tessellation.pipelines.device.create_command_encoder(&Default::default());
        let request = self.tessellation.prepare(&self.queue, &mut encoder, &self.detail)?;
        let chunk = &self.tessellation.chunks[part];
        chunk.uploads.record(&mut encoder);
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        for &kernel in Kernel::ALL.iter().filter(|kernel| kernel.serves(&request)) {
            // A window is known to fit, so the gate is opened without totalling it.
            let is_skipped = matches!(kernel, Kernel::Demand | Kernel::Trial);
            if matches!(kernel.recipe().stage, Stage::Extract | Stage::Rate) == rates && !is_skipped
            {
                chunk.dispatch(&mut pass, kernel, true);
            }
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
        Ok(())
    }
}

/// A plan's whole mesh from the stages of a frame, with as much room as it needs and the device has.
pub(crate) fn diced(context: &Context, plan: &Plan, detail: &Detail) -> Result<Mesh, Error> {
    guarded(&context.device, || {
        let mut tessellation = Tessellation::new(&context.pipelines, plan, Budget::Segments(1))?;
        let run = |tessellation: &mut Tessellation| {
            let mut encoder = context.device.create_command_encoder(&Default::default());
            tessellation.record(&context.queue, &mut encoder, detail)?;
            context.queue.submit([encoder.finish()]);
            tessellation.read(&context.queue)
        };
        let coarsest = run(&mut tessellation)?;
        let Some(status) = tessellation.status().filter(|status| status.coarsened) else {
            return Ok(coarsest);
        };
        tessellation.set_budget(Budget::Triangles(status.needed))?;
        run(&mut tessellation)
    })
}

impl Source for GpuSource {
    fn parts(&self) -> Vec<&Part> {
        self.tessellation.chunks.iter().map(|chunk| &chunk.part).collect()
    }

    fn largest_window(&self) -> [u64; 2] {
        largest_capacity(&self.tessellation.pipelines.device)
    }

    fn panel(&self) -> usize {
        super::records::PANEL
    }

    fn sheet(&mut self, triangulation: &Triangulation, sheet: &Sheet) -> Result<Mesh, Error> {
        guarded(&self.tessellation.pipelines.device.clone(), || {
            let pipelines = &self.tessellation.pipelines;
            let (chunk, mut encoder) = (
                super::sheets::upload(pipelines, triangulation, sheet)?,
                pipelines.device.create_command_encoder(&Default::default()),
            );
            chunk.uploads.record(&mut encoder);
            chunk.dispatch(
                &mut encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default()),
                Kernel::Sheet,
                true,
            );
            self.queue.submit([encoder.finish()]);
            let mesh = chunk.read_faces(
                &pipelines.device,
                &self.queue,
                self.tessellation.layout.is_labelled,
            )?;
            Ok(Mesh { origin: sheet.frame.origin.into(), error: triangulation.error, ..mesh })
        })
    }

    fn rate(&mut self, part: usize) -> Result<Cow<'_, [Rate]>, Error> {
        guarded(&self.tessellation.pipelines.device.clone(), || {
            self.run(part, true)?;
            let (device, chunk) =
                (&self.tessellation.pipelines.device, &self.tessellation.chunks[part]);
            let Resource::Texture(rates) = chunk.resource(Binding::Rates) else {
                return Ok(Vec::new());
            };
            let mut encoder = device.create_command_encoder(&Default::default());
            let copy = texels::copy_out(device, &mut encoder, rates);
            self.queue.submit([encoder.finish()]);
            read(device, &self.queue, &copy, 0, chunk.part.tables.patches.len())
        })
        .map(Cow::Owned)
    }

    fn mesh(&mut self, part: usize, window: &Window, size: [u64; 2]) -> Result<Mesh, Error> {
        guarded(&self.tessellation.pipelines.device.clone(), || {
            let limit = self.largest_window();
            let Tessellation { chunks, pipelines, stale, .. } = &mut self.tessellation;
            // Only the part at work holds large buffers.
            if let Some(done) = part.checked_sub(1) {
                chunks[done].resize(pipelines, [0; 2]);
            }
            let held = chunks[part].uniform.capacity.map(u64::from);
            let grown = |lane: usize| {
                if size[lane] > held[lane] {
                    (size[lane] + size[lane] / 8).min(limit[lane])
                } else {
                    held[lane]
                }
            };
            chunks[part].resize(pipelines, [0, 1].map(grown));
            chunks[part].set_window(window);
            *stale = true;
            self.run(part, false)?;
            self.tessellation.read_chunk(&self.queue, &self.tessellation.chunks[part])
        })
    }
}
