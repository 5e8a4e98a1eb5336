//! The GPU backend as a stream sees it.

use std::borrow::Cow;

use super::binding::{Binding, Resource};
use super::buffers::new_buffer;
use super::read::{guarded, read};
use super::split::largest_capacity;
use super::stage::{Kernel, Stage};
use super::texels;
use super::{Context, Pipelines, Tessellation};
use crate::faces::sheet::Sheet;
use crate::plan::part::Part;
use crate::plan::pattern::{Rate, Window};
use crate::plan::source::{Answer, Source};
use crate::{Budget, Detail, Error, Mesh, Plan, Triangulation};

pub(crate) struct GpuSource {
    queue: wgpu::Queue,
    /// Those of the device, without the plan's displacement.
    pipelines: Pipelines,
    tessellation: Tessellation,
    detail: Detail,
}

impl GpuSource {
    pub async fn new(context: &Context, plan: &Plan, detail: &Detail) -> Result<Self, Error> {
        let tessellation = guarded(&context.device, || {
            let slots =
                new_buffer(&context.device, "isoparm slots", 0, wgpu::BufferUsages::empty());
            Tessellation::with_slots(&context.pipelines, plan, Budget::Segments(1), &slots, false)
        })
        .await?;
        Ok(Self {
            queue: context.queue.clone(),
            pipelines: context.pipelines.clone(),
            tessellation,
            detail: *detail,
        })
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

    /// Makes room for a window. Only the part at work holds large buffers.
    fn open(&mut self, part: usize, window: &Window, size: [u64; 2]) {
        let limit = self.largest_window();
        let Tessellation { chunks, pipelines, stale, .. } = &mut self.tessellation;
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
    }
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

    fn sheet<'a>(&'a self, triangulation: &'a Triangulation, sheet: &'a Sheet) -> Answer<'a, Mesh> {
        let (pipelines, device) = (&self.tessellation.pipelines, &self.pipelines.device);
        let evaluate = || {
            let chunk = super::sheets::upload(pipelines, triangulation, sheet)?;
            let mut encoder = device.create_command_encoder(&Default::default());
            chunk.uploads.record(&mut encoder);
            chunk.dispatch(
                &mut encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default()),
                Kernel::Sheet,
                true,
            );
            self.queue.submit([encoder.finish()]);
            Ok(chunk)
        };
        Box::pin(async move {
            let (chunk, has_lines) =
                (guarded(device, evaluate).await?, self.tessellation.layout.is_labelled);
            let mesh = chunk.read_faces(device, &self.queue, has_lines).await?;
            Ok(Mesh { origin: sheet.frame.origin.into(), error: triangulation.error, ..mesh })
        })
    }

    /// It gets as much room as it needs and the device has.
    fn diced<'a>(&'a self, plan: &'a Plan, detail: &'a Detail) -> Answer<'a, Mesh> {
        let (device, queue) = (&self.pipelines.device, &self.queue);
        let run = |tessellation: &mut Tessellation| {
            let mut encoder = device.create_command_encoder(&Default::default());
            tessellation.record(queue, &mut encoder, detail)?;
            queue.submit([encoder.finish()]);
            Ok(())
        };
        Box::pin(async move {
            let coarsest = || Tessellation::new(&self.pipelines, plan, Budget::Segments(1));
            let mut tessellation = guarded(device, coarsest).await?;
            guarded(device, || run(&mut tessellation)).await?;
            let coarsest = tessellation.read_async(queue).await?;
            let Some(status) = tessellation.status().filter(|status| status.coarsened) else {
                return Ok(coarsest);
            };
            let budget = Budget::Triangles(status.needed);
            guarded(device, || {
                tessellation.set_budget(budget).and_then(|_| run(&mut tessellation))
            })
            .await?;
            tessellation.read_async(queue).await
        })
    }

    fn rate(&mut self, part: usize) -> Answer<'_, Cow<'_, [Rate]>> {
        Box::pin(async move {
            let device = &self.pipelines.device.clone();
            guarded(device, || self.run(part, true)).await?;
            let chunk = &self.tessellation.chunks[part];
            let Resource::Texture(rates) = chunk.resource(Binding::Rates) else {
                return Ok(Cow::default());
            };
            let copy_out = || {
                let mut encoder = device.create_command_encoder(&Default::default());
                let copy = texels::copy_out(device, &mut encoder, rates);
                self.queue.submit([encoder.finish()]);
                Ok(copy)
            };
            let copy = guarded(device, copy_out).await?;
            let count = chunk.part.tables.patches.len();
            read(device, &self.queue, &copy, 0, count).await.map(Cow::Owned)
        })
    }

    fn mesh<'a>(&'a mut self, part: usize, window: &'a Window, size: [u64; 2]) -> Answer<'a, Mesh> {
        Box::pin(async move {
            let device = &self.pipelines.device.clone();
            let run = || {
                self.open(part, window, size);
                self.run(part, false)
            };
            guarded(device, run).await?;
            self.tessellation.read_chunk(&self.queue, &self.tessellation.chunks[part]).await
        })
    }
}
