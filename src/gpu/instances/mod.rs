//! A world on the GPU: the stages that choose each instance's level before the ordinary ones run,
//! and those that make the draws afterwards.

mod api;
pub(crate) mod draws;
pub(crate) mod records;
pub(crate) mod steps;

use glam::Mat4;

use super::binding::Binding;
use super::buffers::{new_buffer, table};
use super::read::read;
use super::split::largest_capacity;
use super::{Chunk, Pipelines};
use crate::mesh::detail::Slot;
use crate::world::InstanceTables;
use crate::world::records::InstanceRecord;
use crate::{Error, Mesh};
use draws::{ChunkDraws, Draws};
use records::{Census, PointRun};
use steps::{ALLOTTED, CENSUSES, INSTANCES, POINT_RUNS, PROTOTYPES, Step, Steps, TRANSFORMS};

/// The control points that one invocation measures.
const POINTS_IN_RUN: usize = 64;

#[derive(Debug)]
pub(crate) struct Instances {
    pub(super) tables: InstanceTables,
    layout: wgpu::BindGroupLayout,
    transforms: wgpu::Buffer,
    records: wgpu::Buffer,
    prototypes: wgpu::Buffer,
    censuses: wgpu::Buffer,
    pub(super) slots: wgpu::Buffer,
    /// What runs before the patches are rated, each with its number of invocations.
    selection: Vec<(Step, usize)>,
    /// One for each chunk.
    draws: Vec<Option<ChunkDraws>>,
}

impl Instances {
    /// They are unusable until they are attached.
    fn new(
        pipelines: &Pipelines,
        tables: InstanceTables,
        transforms: Vec<Mat4>,
    ) -> Result<Self, Error> {
        let (device, censuses) = (&pipelines.device, size_of::<Census>() * tables.prototypes.len());
        let limit = 4 * largest_capacity(device)[1] as usize;
        if [size_of_val(&transforms[..]), size_of_val(&tables.slots[..]), censuses]
            .iter()
            .any(|&bytes| bytes > limit)
        {
            return Err(Error::Limit(format!(
                "{} instances of {} prototypes do not fit the device's largest binding, which holds {} transforms",
                transforms.len(),
                tables.prototypes.len(),
                limit / size_of::<Mat4>()
            )));
        }
        Ok(Self {
            layout: pipelines.instance_layout()?,
            transforms: table(device, "isoparm transforms", &transforms),
            records: table(device, "isoparm instances", &tables.instances),
            prototypes: table(device, "isoparm prototypes", &tables.prototypes),
            censuses: new_buffer(
                device,
                "isoparm censuses",
                censuses as u64,
                wgpu::BufferUsages::empty(),
            ),
            slots: table(device, "isoparm slots", &tables.slots),
            tables,
            selection: Vec::new(),
            draws: Vec::new(),
        })
    }

    /// Binds the kernels of the selection. `shared` is the request and the state.
    fn attach(&mut self, pipelines: &Pipelines, chunks: &[Chunk], shared: [&wgpu::Buffer; 2]) {
        if self.tables.instances.is_empty() {
            return;
        }
        let (device, steps) = (&pipelines.device, Steps::of(pipelines));
        let censuses = (CENSUSES, &self.censuses);
        for chunk in chunks {
            let runs = self.point_runs(chunk);
            if !runs.is_empty() {
                let table = table(device, "isoparm point runs", &runs);
                let points = (Binding::Points as u32, chunk.buffer(Binding::Points));
                let step =
                    Step::new(device, &steps.measure, &[points, (POINT_RUNS, &table), censuses]);
                self.selection.push((step, runs.len()));
            }
        }
        let common =
            [(Binding::Request as u32, shared[0]), (PROTOTYPES, &self.prototypes), censuses];
        let step = |pipeline, more: &[(u32, &wgpu::Buffer)]| {
            Step::new(device, pipeline, &[&common, more].concat())
        };
        let (transforms, records, slots) =
            ((TRANSFORMS, &self.transforms), (INSTANCES, &self.records), (ALLOTTED, &self.slots));
        let (instances, state) = (self.tables.instances.len(), (Binding::State as u32, shared[1]));
        self.selection.extend([
            (step(&steps.classify, &[transforms, records]), instances),
            (step(&steps.allot, &[slots, state]), self.tables.prototypes.len()),
            (step(&steps.enlist, &[transforms, records, slots]), instances),
        ]);
    }

    /// The chunk's control points, cut where prototypes meet and into short runs.
    fn point_runs(&self, chunk: &Chunk) -> Vec<PointRun> {
        let (mut runs, mut place) = (Vec::new(), 0);
        for held in chunk.control_point_ranges() {
            for (own, prototype) in self.tables.points.iter().zip(0..) {
                let (start, end) = (own.start.max(held.start), own.end.min(held.end));
                let local = |point: usize| (place + point.min(end) - held.start) as u32;
                runs.extend((start..end).step_by(POINTS_IN_RUN).map(|point| PointRun {
                    start: local(point),
                    end: local(point + POINTS_IN_RUN),
                    prototype,
                }));
            }
            place += held.len();
        }
        runs
    }

    /// Makes the draws of each chunk that is new or has new buffers.
    pub(super) fn follow(&mut self, pipelines: &Pipelines, chunks: &[Chunk]) {
        let mut old = std::mem::take(&mut self.draws).into_iter();
        let draws = |chunk: &Chunk| {
            let kept = old.next().flatten().filter(|draws| draws.indices == *chunk.indices());
            kept.or_else(|| ChunkDraws::new(pipelines, self, chunk))
        };
        self.draws = chunks.iter().map(draws).collect();
    }

    pub(super) fn clear(&self, encoder: &mut wgpu::CommandEncoder) {
        encoder.clear_buffer(&self.censuses, 0, None);
        self.draws.iter().flatten().for_each(|draws| draws.clear(encoder));
    }

    pub(super) fn select(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.selection.iter().for_each(|(step, invocations)| step.run(pass, *invocations));
    }

    pub(super) fn publish(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.draws.iter().flatten().for_each(|draws| draws.publish(pass));
    }

    pub(crate) fn draws(&self, chunk: usize) -> Option<&Draws> {
        self.draws[chunk].as_ref().map(|own| &own.draws)
    }

    /// Reads back which instances each group of a mesh is drawn for.
    pub(super) async fn describe(
        &self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        mesh: &mut Mesh,
    ) -> Result<(), Error> {
        let count = self.tables.instances.len();
        let slots: Vec<Slot> = read(device, queue, &self.slots, 0, self.tables.slots.len()).await?;
        let records: Vec<InstanceRecord> = read(device, queue, &self.records, 0, count).await?;
        let transforms: Vec<Mat4> = read(device, queue, &self.transforms, 0, count).await?;
        self.tables.describe(mesh, &slots, |place| records[place].listed, &transforms);
        Ok(())
    }
}
