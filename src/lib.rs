//! Watertight tessellation of Bézier, B-spline and NURBS curves and surfaces, with a bounded
//! error, in wgpu compute shaders or on the CPU.
//!
//! ```
//! use isoparm::{Curve, Detail, Plan, Surface, cpu};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let profile = Curve::bezier([[1.0, 0.0, 0.0], [2.0, 0.0, 1.0], [0.5, 0.0, 3.0]])?;
//!     let vase = Surface::revolve(&profile, [0.0; 3], [0.0, 0.0, 1.0], 360.0)?;
//!     let plan = Plan::new(&vase.into())?;
//!     let mut tessellation = cpu::Tessellation::new(&plan);
//!     let mesh = tessellation.run(&Detail::tolerance(0.001))?;
//!     println!("{} triangles, within {:.5} of the vase", mesh.triangles.len(), mesh.error);
//!     Ok(())
//! }
//! ```
//!
//! A [`Model`] holds shapes, and a [`Plan`] finds their patches and seams once. A backend then
//! meshes the plan at any [`Detail`]:
//!
//! - [`gpu::Tessellation`] records into the host's encoder, for [`render::Renderer`] or the host's
//!   own pipeline to draw.
//! - [`cpu::Tessellation`] makes a [`Mesh`] in memory.
//! - [`Stream`] gives a mesh of any size in pieces, from either backend.
//!
//! A [`World`] puts plans under any number of transforms, for either backend.
//!
//! The `formats` feature adds readers and writers of files. The `cli` feature, which is the
//! default, adds those and the `isoparm` program.
#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

mod budget;
mod cages;
mod color;
pub mod cpu;
mod detail;
mod displacement;
mod error;
mod faces;
#[cfg(feature = "formats")]
pub mod formats;
mod frame;
pub mod gpu;
mod measure;
mod mesh;
mod model;
mod plan;
mod progress;
pub mod render;
mod sets;
#[cfg(test)]
mod shader_tests;
mod spline;
mod stream;
mod tables;
mod topology;
mod world;

pub use budget::{Budget, Status};
pub use detail::{Detail, View};
pub use displacement::Displacement;
pub use error::Error;
pub use faces::{FaceEdge, Triangulation};
pub use measure::{CurveKind, MassProperties, SurfaceKind};
pub use mesh::{Group, Instance, Mesh, Vertex};
pub use model::{
    Axis, Boundary, Cage, Face, Fill, FillRule, Model, Object, Part, Shape, Triangles, Trim,
};
pub use plan::pattern::MAX_SEGMENTS;
pub use plan::{Plan, Seam, Weld};
pub use spline::{
    ArcLength, Basis, Bounds, Continuity, Curvature, Curve, Direction, Ends, Knots, MAX_DEGREE,
    SplineError, Surface,
};
pub use stream::{Backend, Size, Stream};
pub use topology::Topology;
pub use wgpu;
pub use world::World;
