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
//! The `formats` feature adds readers and writers of files, and `files` all of those but the reader
//! of fonts. The `cli` feature, which is the default, adds `formats` and the `isoparm` program.
//!
//! Each call that waits for a device has a twin that ends in `_async`, for browsers. There the
//! blocking call fails with [`Error::Device`]. Elsewhere wgpu answers only when it is waited for, so
//! the twin waits as it is polled. The futures need not be `Send`.
#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations, clippy::missing_errors_doc)]

mod cages;
pub mod cpu;
mod displacement;
mod error;
mod faces;
#[cfg(feature = "files")]
pub mod formats;
pub mod gpu;
mod measure;
mod mesh;
mod model;
mod plan;
pub mod render;
mod spline;
mod stream;
mod support;
mod tables;
mod world;

pub use displacement::Displacement;
pub use error::Error;
pub use faces::{FaceEdge, Triangulation};
pub use measure::{CurveKind, MassProperties, SurfaceKind};
pub use mesh::detail::{Detail, MAX_SEGMENTS, View};
pub use mesh::topology::Topology;
pub use mesh::{Group, Instance, Mesh, Vertex};
pub use model::{
    Axis, BoundaryRule, Cage, Face, Fill, FillRule, Model, Object, Part, Shape, Triangles, Trim,
};
pub use plan::budget::{Budget, Status};
pub use plan::{Plan, Seam, Weld};
pub use spline::{
    ArcLength, Basis, Bounds, Continuity, Curvature, Curve, Direction, Ends, Knots, MAX_DEGREE,
    SplineError, Surface,
};
pub use stream::{Backend, Size, Stream};
pub use wgpu;
pub use world::World;
