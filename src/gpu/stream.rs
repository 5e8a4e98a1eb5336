//! The GPU backend as a stream sees it.

use super::read::{guarded, read, read_sheet};
use super::split::largest_capacity;
use super::stage::{Binding, Kernel};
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
            Tessellation::new(&context.pipelines, plan, Budget::Segments(1))
        })?;
        Ok(Self { queue: context.queue.clone(), tessellation, detail: *detail })
    }

    fn run(&mut self, part: usize, kernels: &[Kernel]) -> Result<(), Error> {
        let mut encoder =
            self.tessellation.pipelines.device.create_command_encoder(&Default::default());
        self.tessellation.prepare(&self.queue, &mut encoder, &self.detail)?;
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        kernels
            .iter()
            .for_each(|&kernel| self.tessellation.chunks[part].dispatch(&mut pass, kernel));
        drop(pass);
        self.queue.submit([encoder.finish()]);
        Ok(())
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

    fn sheet(&mut self, triangulation: &Triangulation, sheet: &Sheet) -> Result<Mesh, Error> {
        guarded(&self.tessellation.pipelines.device.clone(), || {
            let pipelines = &self.tessellation.pipelines;
            let (chunk, mut encoder) = (
                super::sheets::upload(pipelines, triangulation, sheet)?,
                pipelines.device.create_command_encoder(&Default::default()),
            );
            chunk.dispatch(
                &mut encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default()),
                Kernel::Faces,
            );
            self.queue.submit([encoder.finish()]);
            let mesh = chunk.sheet.as_ref().map_or_else(
                || Ok(Mesh::default()),
                |info| read_sheet(&pipelines.device, &self.queue, &chunk, info),
            )?;
            Ok(Mesh { origin: sheet.frame.origin.into(), error: triangulation.error, ..mesh })
        })
    }

    fn rate(&mut self, part: usize) -> Result<Vec<Rate>, Error> {
        guarded(&self.tessellation.pipelines.device.clone(), || {
            self.run(part, &[Kernel::Extract, Kernel::Rate])?;
            let (device, chunk) =
                (&self.tessellation.pipelines.device, &self.tessellation.chunks[part]);
            read(
                device,
                &self.queue,
                chunk.buffer(Binding::Rates),
                0,
                chunk.part.tables.patches.len(),
            )
        })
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
            // The window is known to fit, so the gate is opened without totalling it.
            let kernels = Kernel::ALL.into_iter().filter(|kernel| {
                !matches!(kernel, Kernel::Extract | Kernel::Rate | Kernel::Demand | Kernel::Trial)
            });
            self.run(part, &kernels.collect::<Vec<Kernel>>())?;
            self.tessellation.read_chunk(&self.queue, &self.tessellation.chunks[part])
        })
    }
}
