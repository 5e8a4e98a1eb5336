//! Tessellation on the CPU, with the GPU's stages, on threads and with SIMD chosen at run time.

mod bezier;
mod borders;
mod cages;
mod displace;
mod edges;
mod evaluate;
mod extract;
mod faces;
mod greedy;
mod instances;
mod jets;
mod jobs;
mod lanes;
mod memory;
mod polylines;
mod rating;
mod scan;
mod small;
mod store;
mod tessellation;
mod triangulate;

pub use polylines::{Polyline, Polylines};
pub use tessellation::Tessellation;

pub(crate) use tessellation::CpuSource;

/// Light work on patches or edges is not split among threads below this many.
const GRAIN: usize = 1024;
