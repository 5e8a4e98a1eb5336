//! Spline mathematics in `f64`: knots, NURBS curves and surfaces.

mod analysis;
pub(crate) mod basis;
pub(crate) mod bezier;
mod bounds;
mod curve;
mod error;
mod families;
mod knots;
mod net;
mod points;
mod refine;
mod surface;
pub(crate) mod terms;

pub use analysis::{ArcLength, Continuity, Curvature};
pub use basis::Basis;
pub use bounds::Bounds;
pub use curve::Curve;
pub use error::SplineError;
pub use families::Ends;
pub use knots::{Knots, MAX_DEGREE};
pub use refine::Direction;
pub use surface::Surface;

pub(crate) use analysis::bounded_step;
pub(crate) use error::{expect_count, expect_finite, expect_least};
#[cfg(feature = "files")]
pub(crate) use families::counting;
pub(crate) use knots::Span;
pub(crate) use net::check_weights;
#[cfg(feature = "files")]
pub(crate) use points::{Points, Slab};
pub(crate) use refine::affine;
