//! What the CAD formats have in common: curves and surfaces without ends, cut down to what a face needs.

mod assembly;
mod curve;
mod edge;
mod frame;
mod loops;
mod profile;
mod repair;
mod steps;
mod style;
mod surface;

pub(super) use assembly::{Assembly, Definition, Instance};
pub(super) use curve::{BasisCurve, CompositeCurve, Segment};
pub(super) use edge::{edge_curve, ending_on};
pub(super) use frame::{frame, matrix};
pub(super) use loops::{
    EdgeLoops, direct_by_neighbours, outlines, repair_notice, reverse_loop, turned_over,
};
pub(super) use repair::ends_of;
pub(super) use steps::Steps;
pub(super) use style::{Body, Color, Override, Source, Style, Target};
pub(super) use surface::{BasisSurface, mirrored_in_u};

/// The deepest chain of references, or of assemblies, that is followed. Deeper ones are cycles.
pub(super) const MAX_DEPTH: usize = 64;
/// The most objects that instancing may make, and the most faces and curves in them all.
pub(super) const MAX_OBJECTS: u64 = 500_000;
pub(super) const MAX_PLACED: u64 = 10_000_000;
