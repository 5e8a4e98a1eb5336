//! The records that only the GPU backend has. Their twins are in `shaders/common/tables.wgsl`.

use bytemuck::{Pod, Zeroable};

use crate::tables::Kind;

pub(crate) const TRIALS: usize = 8;
pub(crate) const WORKGROUP: usize = 64;
/// The columns in one panel of an inner grid.
pub(crate) const PANEL: usize = 8;
/// The items that one invocation of the budget stage adds up.
pub(super) const GATHER: usize = 8;
/// The items that one invocation of the scan handles.
pub(crate) const BLOCK: usize = 8;
/// The lists of patches that the rate kernel leaves to others.
pub(crate) const LISTS: usize = 3;

/// The limit of workgroups in one dimension, and the length of the rows of a larger dispatch.
pub(crate) const MOST_GROUPS: usize = 65_535;
pub(crate) const ROW_OF_GROUPS: usize = 1024;

/// The columns and rows of workgroups for so many invocations, as in `shaders/common/jobs.wgsl`.
pub(crate) fn dispatch_size(invocations: usize) -> [u32; 2] {
    match invocations.div_ceil(WORKGROUP) {
        groups @ ..=MOST_GROUPS => [groups as u32, 1],
        groups => [ROW_OF_GROUPS as u32, groups.div_ceil(ROW_OF_GROUPS) as u32],
    }
}

/// What stages know about the part that they work on.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Part {
    /// For each kind, the range of items that are its patches, then the range that are its edges.
    pub batches: [[u32; 4]; Kind::COUNT],
    /// The quads, the pieces and the refined points of its cages, and a spare lane.
    pub cages: [u32; 4],
    /// The range of patches to mesh, and the first and last row of their inner grids.
    pub window: [u32; 2],
    pub rows: [u32; 2],
    /// The vertices and indices that the buffers hold.
    pub capacity: [u32; 2],
    pub surface_patches: u32,
    pub patches: u32,
    pub items: u32,
    pub index: u32,
    pub parts: u32,
    /// Always 0, which a compiler cannot know.
    pub zero: u32,
}

/// What all parts share in one run. A [`Tally`] for each part follows it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct State {
    /// The scales that are tried, largest first.
    pub scales: [f32; TRIALS],
    /// A bit for each scale that does not fit.
    pub overflows: u32,
    pub error: f32,
    /// The visible instances of a world.
    pub instances: u32,
    pub padding: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Tally {
    /// The vertices and the indices as asked for, each as a low and a high word.
    pub needed: [[u32; 2]; 2],
    /// The vertices and indices at each scale.
    pub trials: [[u32; 2]; TRIALS],
    pub capacity: [u32; 2],
    pub vertices: u32,
    pub triangles: u32,
    pub lines: u32,
    /// The length of each list.
    pub listed: [u32; LISTS],
}

/// The arguments of indirect draws and dispatches.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Arguments {
    pub triangles: [u32; 5],
    pub lines: [u32; 5],
    pub edges: [u32; 5],
    /// Draws without indices: a vertex for each triangle corner, six for each line of a curve and of
    /// an edge, and six for each vertex.
    pub corners: [u32; 4],
    pub strokes: [u32; 4],
    pub outlines: [u32; 4],
    pub normals: [u32; 4],
    pub trial: [u32; 3],
    pub recount: [u32; 3],
    pub cells: [u32; 3],
    pub rings: [u32; 3],
    pub dice: [u32; 3],
    pub stitch: [u32; 3],
    /// Of the shared positions, and of the vertices of surfaces.
    pub displace: [[u32; 3]; 2],
    /// For each kind: edges, borders and interiors.
    pub jobs: [[[u32; 3]; 3]; Kind::COUNT],
}
