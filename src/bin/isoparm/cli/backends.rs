//! Chooses the backend that makes a file's mesh.

use anyhow::Result;
use isoparm::{Backend, Detail, Error, Model, Plan, Shape, Stream};

use crate::cli::args::BackendChoice;
use crate::common::device::Device;

/// What one thread takes for a vertex, for each control point along a patch. It is from the
/// `bicubic` and `degree7` workloads.
const SECONDS_PER_POINT: f64 = 0.9e-9;
/// An estimate for bringing a vertex and its two triangles, 56 bytes, back from a device.
const SECONDS_TO_READ_BACK: f64 = 12e-9;
/// An estimate for opening a device and compiling the kernels.
const SECONDS_TO_SET_UP: f64 = 3.0;

pub struct Backends {
    choice: BackendChoice,
    /// `auto` opens a device only when a mesh is worth it, and only once.
    device: Option<Option<Device>>,
}

impl Backends {
    pub fn new(choice: BackendChoice) -> Result<Self> {
        let device = match choice {
            BackendChoice::Auto => None,
            BackendChoice::Cpu => Some(None),
            BackendChoice::Gpu => Some(Some(Device::headless()?)),
        };
        Ok(Self { choice, device })
    }

    /// The mesh of a plan, and the device that makes it. `degree` is from [`least_degree`].
    pub fn stream(
        &mut self,
        degree: usize,
        plan: &Plan,
        detail: &Detail,
        progress: &(dyn Fn(f64) + Sync),
    ) -> (Result<Stream, Error>, Option<&Device>) {
        if self.choice != BackendChoice::Gpu {
            // A stream knows its size before it has done the work that a device could take over.
            let stream = Stream::with_progress(plan, detail, Backend::Cpu, progress);
            let vertices = stream.as_ref().map_or(0, |stream| stream.size().vertices);
            let hardware = || Device::headless().ok().filter(|gpu| !gpu.context.is_software());
            if !gpu_is_sooner(vertices, degree, rayon::current_num_threads())
                || self.device.get_or_insert_with(hardware).is_none()
            {
                return (stream, None);
            }
        }
        let device = self.device.as_ref().and_then(Option::as_ref);
        let backend = device.map_or(Backend::Cpu, |device| Backend::Gpu(&device.context));
        (Stream::with_progress(plan, detail, backend, progress), device)
    }
}

/// The lowest degree among the shapes. Trimmed faces and fills count as 0: a device saves them nothing.
pub fn least_degree(model: &Model) -> usize {
    let degree = |shape: &Shape| match shape {
        Shape::Curve(curve) => curve.knots().degree(),
        Shape::Surface(surface) => surface.knots()[0].degree().max(surface.knots()[1].degree()),
        _ => 0,
    };
    model.shapes().map(degree).min().unwrap_or(0)
}

/// Reading, planning and writing are the same either way, so a device wins only if evaluating on
/// the CPU takes longer than setting it up and reading the mesh back.
fn gpu_is_sooner(vertices: u64, degree: usize, threads: usize) -> bool {
    let on_cpu = SECONDS_PER_POINT * (degree + 1) as f64 / threads as f64;
    vertices as f64 * (on_cpu - SECONDS_TO_READ_BACK) > SECONDS_TO_SET_UP
}

#[cfg(test)]
mod tests {
    use super::gpu_is_sooner;

    #[test]
    fn a_device_is_taken_only_for_a_huge_mesh_that_is_slow_to_evaluate() {
        assert!(gpu_is_sooner(1_000_000_000, 25, 1));
        assert!(!gpu_is_sooner(1_000_000, 25, 1));
        assert!(!gpu_is_sooner(1_000_000_000, 3, 1));
        assert!(!gpu_is_sooner(1_000_000_000, 25, 8));
    }
}
