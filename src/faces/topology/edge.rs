//! Edges, and their uses in the loops of faces.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::faces::geometry::path::Path;

/// The curves that a face has for its edges: by the address of an edge's path, and whether the loop
/// runs against it. A seam has one each way.
pub(crate) type ParameterCurves = FxHashMap<(usize, bool), Arc<Path>>;

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub path: Arc<Path>,
    pub range: [f64; 2],
    pub ends: [u32; 2],
    /// Parameters that must be sampled: where the edge passes through a pole.
    pub forced: Vec<f64>,
    /// How far sewing has moved another face's border to put it here.
    pub gap: f64,
    pub uses: u32,
}

/// An edge in a face's loop.
#[derive(Clone, Debug)]
pub(crate) struct Coedge {
    pub edge: usize,
    pub reversed: bool,
    /// The piece of the face's own curve that the edge stands for, if any, in the loop's direction.
    pub own: Option<(Arc<Path>, [f64; 2])>,
}
