//! How large a mesh may grow, and what became of a request.

use crate::plan::pattern::uniform_size;
use crate::tables::Tables;
use crate::{Error, MAX_SEGMENTS};

/// A large patch has half a vertex for each triangle and a small one has more, up to the coarsest
/// mesh's count, which is allowed for apart.
const VERTICES_PER_TRIANGLE: f64 = 0.75;

/// The room for a mesh. A mesh that needs more is coarsened evenly and stays whole.
///
/// There is always room for the coarsest mesh, whatever the budget. Trimmed faces and fills count
/// where a frame refines them. Where they are triangulated for one detail, their buffers are made to fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Budget {
    /// At most this many triangles, in about 36 bytes each. A line counts as a little over one.
    Triangles(u64),
    /// Exactly the room that [`Detail::Segments`](crate::Detail::Segments) of this number needs,
    /// and for trimmed faces and fills that of up to eight segments on each side of their coarsest mesh.
    Segments(u32),
}

/// How the budget of a whole plan is shared with one of its parts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    fraction: f64,
    /// The vertices and indices of the part's coarsest mesh.
    pub least: [u64; 2],
    /// How many of those are of trimmed faces and fills.
    of_faces: [u64; 2],
}

impl Share {
    pub fn new(tables: &Tables, fraction: f64) -> Self {
        Self { fraction, least: uniform_size(tables, 1), of_faces: [0; 2] }
    }

    /// The same with faces too, whose coarsest mesh has these vertices and indices.
    pub fn with_faces(self, of_faces: [u64; 2]) -> Self {
        Self { least: [0, 1].map(|lane| self.least[lane] + of_faces[lane]), of_faces, ..self }
    }

    /// The vertices and indices that the part gets.
    pub fn capacity(&self, tables: &Tables, budget: Budget) -> Result<[u64; 2], Error> {
        match budget {
            Budget::Segments(count) if (1..=MAX_SEGMENTS).contains(&count) => Ok([0, 1].map({
                let size = uniform_size(tables, count);
                let factor = u64::from(count.min(8).pow(2));
                move |lane| (size[lane] + factor * self.of_faces[lane]).max(self.least[lane])
            })),
            Budget::Segments(count) => Err(Error::Argument(format!(
                "segments must be from 1 to {MAX_SEGMENTS}, not {count}"
            ))),
            Budget::Triangles(count) => {
                let triangles = (count as f64 * self.fraction).min(1e15);
                let vertices = (VERTICES_PER_TRIANGLE * triangles) as u64;
                Ok([self.least[0] + vertices, self.least[1].max(3 * triangles as u64)])
            }
        }
    }

    /// The budget in triangles that gives the part these vertices and indices.
    pub fn triangles_for(&self, [vertices, indices]: [u64; 2]) -> u64 {
        let for_vertices = vertices.saturating_sub(self.least[0]) as f64 / VERTICES_PER_TRIANGLE;
        let triangles = for_vertices.ceil().max(indices.div_ceil(3) as f64);
        (triangles / self.fraction).ceil() as u64
            + u64::from(self.fraction < 1.0 && triangles > 0.0)
    }
}

impl Status {
    pub(crate) fn with_faces(self, faces: &crate::Triangulation) -> Self {
        let [vertices, triangles] = faces.counts();
        Self {
            vertices: self.vertices + vertices,
            triangles: self.triangles + triangles,
            error: self.error.max(faces.error),
            ..self
        }
    }
}

/// What one tessellation made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// The vertices of surfaces and curves.
    pub vertices: u64,
    /// The triangles, with the degenerate ones at poles.
    pub triangles: u64,
    /// The segments of curves.
    pub lines: u64,
    /// A bound on the distance from the true shape to the mesh: in pixels for
    /// [`Detail::Pixels`](crate::Detail::Pixels), otherwise in the model's units.
    pub error: f64,
    /// Whether the mesh is coarser than asked for, because of the budget.
    pub coarsened: bool,
    /// The [`Budget::Triangles`] that holds the mesh as asked for.
    pub needed: u64,
    /// The instances of a [`World`](crate::World) that are drawn. The counts above have each level of
    /// detail once, and the error is the worst of any instance.
    pub instances: u64,
}
