//! The triangles of a face, and of a body.

use std::sync::OnceLock;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashSet;

use super::side::EdgePiece;
use super::wedge::Wedges;
use crate::faces::domain::delaunay::TOO_CROSSED;
use crate::faces::domain::node::{EdgeSamples, Key, key_of};
use crate::faces::outline::{ClosedShell, Segment};
use crate::faces::topology::body::Body;

/// The troubles that many faces of one body may have, and that are reported together.
pub(crate) const NO_AREA: &str =
    "its loops enclose no area, or it is narrower than the weld distance";
pub(crate) const SLIVER: &str = "it is a sliver, and was collapsed so that its neighbours meet";

#[derive(Clone, Copy, Debug)]
pub(crate) struct FaceVertex {
    /// The texture coordinates, which may run past a seam.
    pub place: DVec2,
    /// Where to take the normal: a little inside, if the place is on a crease or at a pole.
    pub probe: DVec2,
    pub position: DVec3,
    /// Set if other vertices have this position, which must then be copied and not evaluated.
    pub key: Option<Key>,
}

/// One face's triangles, anticlockwise on its chart.
#[derive(Debug, Default)]
pub(crate) struct FaceMesh {
    pub vertices: Vec<FaceVertex>,
    pub triangles: Vec<[u32; 3]>,
    /// How many of the last triangles only close a sliver, and may face either way.
    pub zipped: usize,
    /// The sides that only one triangle has.
    pub border: Vec<[Key; 2]>,
    /// The error over its tolerance.
    pub error: f64,
    /// Whether the face is turned against its surface's normal.
    pub flipped: bool,
    pub trouble: Option<&'static str>,
    /// The pieces of segments that were cut where they cross.
    pub cut_segments: Vec<([Key; 2], EdgePiece)>,
    /// Only a base has these.
    pub wedges: Wedges,
    /// The border on the chart, if the sizing keeps it.
    pub outline: Vec<Segment>,
    /// The shell that the face is in, if that is closed.
    pub shell: Option<ClosedShell>,
}

impl FaceMesh {
    pub fn warning(&self, name: &str) -> Option<String> {
        let fate = if self.triangles.is_empty() { " is left out" } else { "" };
        Some(format!("{name}{fate}: {}", self.trouble?))
    }

    /// Whether it is left out for its crossings, though it has an area.
    pub fn is_too_crossed(&self) -> bool {
        self.triangles.is_empty() && self.trouble == Some(TOO_CROSSED)
    }

    pub fn corners(&self, triangle: &[u32; 3]) -> [DVec3; 3] {
        triangle.map(|index| self.vertices[index as usize].position)
    }
}

/// The meshes of a body's faces, and what they share.
#[derive(Debug, Default)]
pub(crate) struct BodyMesh {
    pub faces: Vec<FaceMesh>,
    /// By edge.
    pub samples: Vec<EdgeSamples>,
    /// For each edge, whether the triangles on it leave it open.
    pub open: Vec<bool>,
    /// The length of all that is open.
    pub open_length: f64,
    /// The error over its tolerance.
    pub error: f64,
    pub lines: OnceLock<Vec<Vec<[u32; 2]>>>,
}

impl BodyMesh {
    /// For each face, the segments of edges that no face before it has.
    pub fn lines(&self, body: &Body) -> &[Vec<[u32; 2]>] {
        self.lines.get_or_init(|| {
            let mut left: FxHashSet<[Key; 2]> = FxHashSet::default();
            for (edge, samples) in self.samples.iter().enumerate() {
                let key = |index: usize| key_of(body, edge, index, samples.len() - 1);
                left.extend(
                    (1..samples.len()).map(|k| [key(k - 1).min(key(k)), key(k - 1).max(key(k))]),
                );
            }
            let of_face = |mesh: &FaceMesh| {
                let is_new = |ends: &[u32; 2]| {
                    let [a, b] = ends.map(|end| mesh.vertices[end as usize].key);
                    a.zip(b).is_some_and(|(a, b)| left.remove(&[a.min(b), a.max(b)]))
                };
                mesh.triangles
                    .iter()
                    .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
                    .filter(is_new)
                    .collect()
            };
            self.faces.iter().map(of_face).collect()
        })
    }
}
