//! The recording of a frame.

use std::sync::atomic::Ordering;

use super::Tessellation;
use crate::gpu::binding::Binding;
use crate::gpu::stage::Kernel;
use crate::mesh::detail::Request;
use crate::{Detail, Error};

impl Tessellation {
    /// Records every stage, from the control points to the arguments of the draws. Patches are
    /// extracted and measured again only if their control points may have moved.
    ///
    /// The detail goes through the queue, so one submission has one detail for each tessellation.
    ///
    /// # Errors
    /// [`Error::Argument`] if the detail is out of range, and [`Error::Limit`] if trimmed faces
    /// would be too large. A mesh that is over the budget is no error: see [`Self::status`].
    pub fn record(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        detail: &Detail,
    ) -> Result<(), Error> {
        let request = self.prepare(queue, encoder, detail)?;
        self.triangulate(detail)?;
        for chunk in &self.chunks {
            chunk.uploads.record(encoder);
            if chunk.is_lent() {
                chunk.outdate(queue);
            }
        }
        for chunk in &self.chunks[self.parts..self.budgeted()] {
            encoder.clear_buffer(chunk.buffer(Binding::Wanted), 0, None);
        }
        self.instances.iter().for_each(|instances| instances.clear(encoder));
        let new_sheets =
            self.chunks.len() > self.budgeted() && !self.evaluated.load(Ordering::Acquire);
        if new_sheets {
            let evaluated = self.evaluated.clone();
            encoder.on_submitted_work_done(move || evaluated.store(true, Ordering::Release));
        }
        let is_due =
            |kernel: Kernel| kernel.serves(&request) && (kernel != Kernel::Sheet || new_sheets);
        self.record_kernels(encoder, is_due, false);
        self.chunks.iter().for_each(|chunk| chunk.settle(encoder, is_due));
        self.reports.request(encoder, &self.state);
        Ok(())
    }

    /// Records only the vertices, for control points that have moved. The segments and indices
    /// stay as the last [`Self::record`] left them, so a tolerance is no longer assured.
    pub fn record_vertices(&self, encoder: &mut wgpu::CommandEncoder) {
        self.record_kernels(encoder, Kernel::follows_points, true);
    }

    /// Has later recordings write timestamps before and after stage `i` of [`Self::STAGES`], to queries
    /// `2 i` and `2 i + 1`, or with `None` stops that. Each recording replaces the last one's. A stage
    /// then has a pass of its own, which costs a little.
    ///
    /// # Errors
    /// [`Error::Argument`] unless the set holds two timestamps for each stage.
    pub fn set_timestamps(&mut self, timestamps: Option<wgpu::QuerySet>) -> Result<(), Error> {
        let count = 2 * Self::STAGES.len();
        let suits = |set: &wgpu::QuerySet| {
            matches!(set.ty(), wgpu::QueryType::Timestamp) && set.count() as usize >= count
        };
        if !timestamps.iter().all(suits) {
            return Err(Error::Argument(format!("the query set must hold {count} timestamps")));
        }
        self.timestamps = timestamps;
        Ok(())
    }

    pub(in crate::gpu) fn prepare(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        detail: &Detail,
    ) -> Result<Request, Error> {
        let request = self.layout.request(detail)?;
        if request.longest > 0.0 {
            self.chunks.iter_mut().for_each(|chunk| chunk.allow_densifying(&self.pipelines));
        }
        queue.write_buffer(&self.request, 0, bytemuck::bytes_of(&request));
        if std::mem::take(&mut self.stale) {
            let budgeted = self.chunks[..self.budgeted()].iter().chain(&self.idle);
            budgeted.for_each(|chunk| chunk.write_uniform(queue));
        }
        encoder.clear_buffer(&self.state, 0, None);
        Ok(request)
    }

    fn record_kernels(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        wanted: impl Fn(Kernel) -> bool,
        has_moved: bool,
    ) {
        let mut pass =
            |stage: Option<u32>, timestamp_writes: Option<wgpu::ComputePassTimestampWrites<'_>>| {
                let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                    label: Some("isoparm"),
                    timestamp_writes,
                });
                let is_due = |kernel: Kernel| {
                    stage.is_none_or(|stage| stage == kernel.recipe().stage as u32)
                };
                let instances = self.instances.as_ref().filter(|_| wanted(Kernel::Rate));
                for &kernel in Kernel::ALL.iter().filter(|&&kernel| is_due(kernel)) {
                    if let (Some(instances), Kernel::Rate) = (instances, kernel) {
                        instances.select(&mut pass);
                    }
                    if wanted(kernel) {
                        self.chunks
                            .iter()
                            .for_each(|chunk| chunk.dispatch(&mut pass, kernel, has_moved));
                    }
                    // The draws are made after the last kernel, whatever that is.
                    if let Some(instances) =
                        instances.filter(|_| Kernel::ALL.last() == Some(&kernel))
                    {
                        instances.publish(&mut pass);
                    }
                }
            };
        let Some(query_set) = &self.timestamps else { return pass(None, None) };
        for stage in 0..Self::STAGES.len() as u32 {
            let writes = wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(2 * stage),
                end_of_pass_write_index: Some(2 * stage + 1),
            };
            pass(Some(stage), Some(writes));
        }
    }
}
