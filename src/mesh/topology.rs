//! The census of a model.

/// What planning found out about a model.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Topology {
    /// The polynomial pieces of all surfaces.
    pub patches: usize,
    /// The polynomial pieces of all curves.
    pub curve_spans: usize,
    /// The trimmed faces, counted in each of their places.
    pub faces: usize,
    /// The flat fills.
    pub fills: usize,
    /// The plain [triangles](crate::Triangles), counted in each of their places.
    pub triangles: usize,
    /// The edges that two or more patches or faces share.
    pub shared_edges: usize,
    /// The length of each connected run of sides that meet nothing, longest first.
    pub open_borders: Vec<f64>,
    /// The sets of patches that shared edges connect.
    pub shells: usize,
    /// The shells with no open border. They are wound outward, unless they are plain triangles.
    pub closed_shells: usize,
    /// The shells that have no consistent winding, such as a Möbius strip.
    pub one_sided_shells: usize,
    /// The patches whose normals were turned to agree with their shell.
    pub flipped_patches: usize,
    /// The furthest that welding moves any vertex, in the model's units.
    pub largest_gap: f64,
}
