//! A plan on the GPU, and its buffers.

mod recording;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::binding::Binding;
use super::buffers::new_buffer;
use super::instances::Instances;
use super::records::{State, Tally};
use super::report::Reports;
use super::split::{largest_capacity, split};
use super::{Chunk, Pipelines};
use crate::mesh::detail::Request;
use crate::plan::Layout;
use crate::{Budget, Detail, Error, Plan, Status, Triangulation};

/// A plan on the GPU, with the buffers that its mesh is written to.
///
/// It records into the host's encoder, and never submits or waits for the device. Once it is made, a
/// frame creates no buffer or pipeline, unless [trimmed faces or fills](Self::set_triangulation) are
/// asked for a new tolerance, or it is the first with [`Detail::EdgeLength`] of a plan that is not displaced.
///
/// ```no_run
/// # use isoparm::{Budget, Detail, Plan, gpu, wgpu};
/// # fn frame(device: &wgpu::Device, queue: &wgpu::Queue, plan: &Plan) -> Result<(), isoparm::Error> {
/// let pipelines = gpu::Pipelines::new(device)?;
/// let mut tessellation = gpu::Tessellation::new(&pipelines, plan, Budget::Triangles(1_000_000))?;
///
/// let mut encoder = device.create_command_encoder(&Default::default());
/// tessellation.record(queue, &mut encoder, &Detail::tolerance(0.01))?;
/// // A render pass of this encoder can now draw `tessellation.chunks()`.
/// queue.submit([encoder.finish()]);
/// # Ok(()) }
/// ```
pub struct Tessellation {
    pub(super) pipelines: Pipelines,
    pub(crate) layout: Arc<Layout>,
    pub(super) chunks: Vec<Chunk>,
    /// How many of the chunks are parts of the plan. The rest are its faces: diced, or as sheets.
    parts: usize,
    /// The base, unless the faces are too many to dice or the host triangulates them.
    base: Option<Triangulation>,
    /// The chunks of diced faces, while sheets are in their place.
    idle: Vec<Chunk>,
    /// What the sheets are of, with the detail that `record` made it for unless the host did.
    sheets: Option<(Triangulation, Option<Detail>)>,
    /// Whether a submission has evaluated the sheets.
    evaluated: Arc<AtomicBool>,
    /// Set for a world.
    pub(crate) instances: Option<Instances>,
    pub(super) request: wgpu::Buffer,
    pub(super) state: wgpu::Buffer,
    reports: Reports,
    timestamps: Option<wgpu::QuerySet>,
    /// Whether the chunks' uniforms must be written again.
    pub(super) stale: bool,
}

impl std::fmt::Debug for Tessellation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Tessellation").field("chunks", &self.chunks).finish_non_exhaustive()
    }
}

impl Tessellation {
    /// The stages that [`Self::set_timestamps`] times, in order. Later versions keep this list.
    pub const STAGES: &[&str] = &[
        "extract",
        "rate",
        "budget",
        "scan",
        "edges",
        "borders",
        "evaluate",
        "triangulate",
        "faces",
    ];

    /// Uploads a plan, builds the pipelines that it needs, and makes room for the budget. The first
    /// tessellation of a plan with trimmed faces also triangulates their base.
    ///
    /// One patch cannot have more than one binding's worth of a budget; [`Stream`](crate::Stream)
    /// has no such limit.
    ///
    /// # Errors
    /// [`Error::Limit`] if the plan or the budget is too large for the device, and
    /// [`Error::Argument`] if a number of segments is out of range, or a displacement is a closure or has
    /// a mistake in its WGSL.
    pub fn new(pipelines: &Pipelines, plan: &Plan, budget: Budget) -> Result<Self, Error> {
        let slots = new_buffer(&pipelines.device, "isoparm slots", 0, wgpu::BufferUsages::empty());
        Self::with_slots(pipelines, plan, budget, &slots, true)
    }

    pub(super) fn with_slots(
        pipelines: &Pipelines,
        plan: &Plan,
        budget: Budget,
        slots: &wgpu::Buffer,
        may_dice: bool,
    ) -> Result<Self, Error> {
        let pipelines = &pipelines.for_plan(plan)?;
        let (device, faces) = (&pipelines.device, &plan.layout.faces);
        let bases = (may_dice && !faces.is_empty()).then(|| faces.bases()).flatten();
        let diced = bases.as_ref().and_then(|bases| super::faces::split(plan, bases, device));
        if pipelines.instanced && !faces.is_empty() && diced.is_none() {
            return Err(crate::world::too_many_faces());
        }
        let base =
            bases.filter(|_| diced.is_some()).map(|bases| Triangulation::of_bases(faces, &bases));
        let diced = diced.unwrap_or_default();
        let fraction = if diced.is_empty() { 1.0 } else { 1.0 - super::faces::fraction(plan) };
        let parts = split(plan, (budget, fraction), device)?;
        let shares: Arc<[_]> =
            parts.iter().map(|part| part.1).chain(diced.iter().map(|part| part.share)).collect();
        let request = new_buffer(
            device,
            "isoparm request",
            size_of::<Request>() as u64,
            wgpu::BufferUsages::UNIFORM,
        );
        let bytes = (size_of::<State>() + shares.len() * size_of::<Tally>()) as u64;
        let state = new_buffer(device, "isoparm state", bytes, wgpu::BufferUsages::empty());
        let labels = (pipelines.instanced || plan.layout.is_labelled).then(|| plan.labels());
        let (shared, count) = ([&request, &state, slots], parts.len());
        let of_patches = parts.into_iter().map(|(part, share)| {
            let mut chunk = Chunk::new(pipelines, part, share, &plan.points, shared);
            labels.iter().for_each(|labels| chunk.label(labels));
            chunk
        });
        let mut chunks: Vec<Chunk> = of_patches
            .chain(diced.into_iter().map(|part| part.upload(pipelines, shared)))
            .collect();
        for (chunk, index) in chunks.iter_mut().zip(0..) {
            (chunk.uniform.index, chunk.uniform.parts) = (index, shares.len() as u32);
        }
        let reports = Reports::new(device, bytes, shares);
        let mut tessellation = Self {
            pipelines: pipelines.clone(),
            layout: plan.layout.clone(),
            chunks,
            parts: count,
            base,
            idle: Vec::new(),
            sheets: None,
            evaluated: Arc::default(),
            instances: None,
            request,
            state,
            reports,
            timestamps: None,
            stale: true,
        };
        tessellation.set_budget(budget)?;
        Ok(tessellation)
    }

    /// Replaces the vertex and index buffers; the mesh must then be recorded again.
    ///
    /// The number of chunks stays, so each is limited to the device's largest binding. Returns
    /// whether they hold the whole budget.
    ///
    /// # Errors
    /// [`Error::Argument`] if a number of segments is out of range.
    pub fn set_budget(&mut self, budget: Budget) -> Result<bool, Error> {
        let (limit, mut whole) = (largest_capacity(&self.pipelines.device), true);
        let budgeted = self.budgeted();
        for chunk in self.chunks[..budgeted].iter_mut().chain(&mut self.idle) {
            let wanted = chunk.share.capacity(&chunk.part.tables, budget)?;
            let capacity = [0, 1].map(|lane| wanted[lane].min(limit[lane]));
            chunk.resize(&self.pipelines, capacity);
            whole &= capacity == wanted;
        }
        self.stale = true;
        self.instances.iter_mut().for_each(|all| all.follow(&self.pipelines, &self.chunks));
        Ok(whole)
    }

    /// Replaces the control points of a shape, counted through the model's objects in order, with
    /// no planning. A longer list goes on into the shapes that follow.
    ///
    /// `weights` must be given exactly when those shapes were planned with weights.
    ///
    /// # Errors
    /// [`Error::Argument`] unless the points are whole nets of shapes that can move, and they and
    /// their weights are usable.
    pub fn write_points(
        &self,
        queue: &wgpu::Queue,
        shape: usize,
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> Result<(), Error> {
        let (first, stored) = self.layout.stored_points(shape, points, weights)?;
        for chunk in &self.chunks {
            let mut place = 0;
            for range in &chunk.part.points {
                let (start, end) = (range.start.max(first), range.end.min(first + stored.len()));
                if start < end {
                    let bytes = bytemuck::cast_slice(&stored[start - first..end - first]);
                    queue.write_buffer(
                        chunk.buffer(Binding::Points),
                        16 * (place + start - range.start) as u64,
                        bytes,
                    );
                    chunk.outdate(queue);
                }
                place += range.len();
            }
        }
        Ok(())
    }

    /// Replaces the triangles of the trimmed faces and fills, which makes new chunks for them.
    ///
    /// Without this, [`Self::record`] refines them on the GPU for a camera. For any other detail it
    /// triangulates them itself, which takes far longer than a frame and gives fewer triangles. A host
    /// may call [`Plan::triangulate`] on another thread instead, and from its first call here the
    /// library leaves faces to it.
    ///
    /// # Errors
    /// [`Error::Argument`] if it is of another plan, and [`Error::Limit`] if it is too large for
    /// the device.
    pub fn set_triangulation(&mut self, triangulation: Triangulation) -> Result<(), Error> {
        if !Arc::ptr_eq(&triangulation.faces, &self.layout.faces) || self.instances.is_some() {
            return Err(Error::Argument("the triangulation is of another plan".into()));
        }
        self.show_sheets(triangulation, None)?;
        (self.base, self.idle) = Default::default();
        Ok(())
    }

    fn show_sheets(
        &mut self,
        triangulation: Triangulation,
        detail: Option<Detail>,
    ) -> Result<(), Error> {
        let (limit, vertices) =
            (largest_capacity(&self.pipelines.device), triangulation.counts()[0]);
        if vertices > 16 * limit[0] {
            return Err(Error::Limit(format!(
                "the trimmed faces have {vertices} vertices, too many to hold at once; stream them"
            )));
        }
        let sheets =
            triangulation.sheets(triangulation.faces.instances.iter(), self.layout.frame, limit);
        let chunks = sheets
            .iter()
            .map(|sheet| super::sheets::upload(&self.pipelines, &triangulation, sheet));
        let chunks = chunks.collect::<Result<Vec<Chunk>, Error>>()?;
        let replaced: Vec<Chunk> = self.chunks.splice(self.parts.., chunks).collect();
        if self.sheets.replace((triangulation, detail)).is_none() {
            self.idle = replaced;
        }
        self.evaluated = Arc::default();
        Ok(())
    }

    /// The triangles of the trimmed faces and fills, with any warnings about them. Where frames
    /// refine them, it is the coarse base.
    pub fn triangulation(&self) -> Option<&Triangulation> {
        self.sheets().or(self.base.as_ref())
    }

    pub(super) fn sheets(&self) -> Option<&Triangulation> {
        self.sheets.as_ref().map(|sheets| &sheets.0)
    }

    /// How many of the chunks share the budget.
    fn budgeted(&self) -> usize {
        if self.sheets.is_some() { self.parts } else { self.chunks.len() }
    }

    /// The buffers to draw.
    pub fn chunks(&self) -> &[Chunk] {
        &self.chunks
    }

    /// What the newest finished [`Self::record`] made, or `None` before the first. It does not
    /// block: reports arrive when the device is polled, which submitting does.
    pub fn status(&self) -> Option<Status> {
        self.reports
            .latest()
            .map(|status| self.sheets().into_iter().fold(status, Status::with_faces))
    }

    /// The point that positions in the buffers are measured from.
    pub fn origin(&self) -> [f64; 3] {
        self.layout.frame.origin.into()
    }

    /// Puts the diced faces in place, or else sheets for this detail, unless the host makes those.
    fn triangulate(&mut self, detail: &Detail) -> Result<(), Error> {
        let known = self.sheets.as_ref().map(|sheets| sheets.1);
        if self.base.is_some() && self.layout.dices(detail) {
            if self.sheets.take().is_some() {
                self.chunks.splice(self.parts.., self.idle.drain(..));
            }
        } else if !self.layout.faces.is_empty()
            && known.is_none_or(|known| known.is_some_and(|known| known != *detail))
        {
            let made = Triangulation::new(&self.layout.faces, self.layout.frame, detail, &|_| {})?;
            self.show_sheets(made, Some(*detail))?;
        }
        Ok(())
    }
}
