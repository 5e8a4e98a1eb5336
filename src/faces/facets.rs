//! Plain triangles as one face that is already meshed, and what their shared corners say of them.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::domain::node::PRIVATE;
use super::meshing::face_mesh::{BodyMesh, FaceMesh, FaceVertex};
use crate::support::parallel::prelude::*;
use crate::support::sets::Sets;
use crate::{Bounds, Topology, Triangles};

#[derive(Debug)]
pub(super) struct Facets {
    /// It has one face, and an edge for each side that is open.
    pub mesh: Arc<BodyMesh>,
    /// By vertex of the face.
    pub normals: Vec<DVec3>,
    pub bounds: Bounds,
    /// Whether it is meant to be closed.
    pub is_solid: bool,
    connectivity: Connectivity,
}

#[derive(Debug)]
struct Connectivity {
    shells: usize,
    open_shells: usize,
    /// The length of each connected run of open sides.
    borders: Vec<f64>,
}

/// Adding zero turns -0 into 0.
fn bits(vector: DVec3) -> [u64; 3] {
    (vector + 0.0).to_array().map(f64::to_bits)
}

impl Facets {
    /// Triangles that repeat a position cover nothing, and are left out.
    pub fn new(triangles: &Triangles) -> Self {
        let point = |index: u32| DVec3::from(triangles.points()[index as usize]);
        let mut known: FxHashMap<[u64; 3], u32> = FxHashMap::default();
        // For each point, the first that has its position.
        let firsts: Vec<u32> = (0..triangles.points().len() as u32)
            .map(|index| *known.entry(bits(point(index))).or_insert(index))
            .collect();
        drop(known);
        let (mut face, mut normals) = (FaceMesh::default(), Vec::new());
        let mut numbers: FxHashMap<(u32, [u64; 3]), u32> = FxHashMap::default();
        let mut welded: Vec<[u32; 3]> = Vec::new();
        for corners in triangles.indices() {
            let [a, b, c] = corners.map(|index| firsts[index as usize]);
            if a == b || b == c || c == a {
                continue;
            }
            let flat = (point(b) - point(a)).cross(point(c) - point(a)).normalize_or(DVec3::Z);
            let number = |index: u32| {
                let given = triangles.normals().map(|all| DVec3::from(all[index as usize]));
                let normal = given.map_or(flat, |given| given.normalize_or(flat));
                let first = firsts[index as usize];
                *numbers.entry((first, bits(normal))).or_insert_with(|| {
                    normals.push(normal);
                    face.vertices.push(FaceVertex {
                        place: DVec2::ZERO,
                        probe: DVec2::ZERO,
                        position: point(first),
                        key: Some((PRIVATE, first)),
                    });
                    normals.len() as u32 - 1
                })
            };
            let numbered = corners.map(number);
            face.triangles.push(numbered);
            welded.push([a, b, c]);
        }
        let open = open_sides(&welded);
        let connectivity = Connectivity::new(triangles.points(), &welded, &open);
        let mesh = BodyMesh {
            faces: vec![face],
            samples: open.iter().map(|&[a, b]| vec![(0.0, point(a)), (1.0, point(b))]).collect(),
            open: vec![true; open.len()],
            open_length: connectivity.borders.iter().sum(),
            ..BodyMesh::default()
        };
        let bounds = triangles.own_bounds();
        Self { mesh: mesh.into(), normals, bounds, is_solid: false, connectivity }
    }

    /// Adds the counts and open borders to a plan's, once for each of its scales.
    pub fn describe(&self, scales: impl Iterator<Item = f64>, topology: &mut Topology) {
        let Connectivity { shells, open_shells, borders } = &self.connectivity;
        for scale in scales {
            topology.triangles += self.mesh.faces[0].triangles.len();
            topology.shells += shells;
            topology.closed_shells += shells - open_shells;
            topology.open_borders.extend(borders.iter().map(|length| scale * length));
        }
    }
}

/// The sides that only one triangle has.
fn open_sides(triangles: &[[u32; 3]]) -> Vec<[u32; 2]> {
    let sides = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut sides: Vec<[u32; 2]> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    sides.par_sort_unstable();
    sides.chunk_by(|a, b| a == b).filter(|uses| uses.len() == 1).map(|uses| uses[0]).collect()
}

impl Connectivity {
    fn new(points: &[[f64; 3]], triangles: &[[u32; 3]], open: &[[u32; 2]]) -> Self {
        let (mut shells, mut runs) = (Sets::new(points.len()), Sets::new(points.len()));
        for &[a, b, c] in triangles {
            shells.join(a, b);
            shells.join(a, c);
        }
        open.iter().for_each(|&[a, b]| _ = runs.join(a, b));
        let mut lengths: BTreeMap<u32, f64> = BTreeMap::new();
        for ends in open {
            let [from, to] = ends.map(|end| DVec3::from(points[end as usize]));
            *lengths.entry(runs.root(ends[0])).or_default() += from.distance(to);
        }
        let all: FxHashSet<u32> = triangles.iter().map(|corners| shells.root(corners[0])).collect();
        let opened: FxHashSet<u32> = open.iter().map(|ends| shells.root(ends[0])).collect();
        let borders = lengths.into_values().collect();
        Self { shells: all.len(), open_shells: opened.len(), borders }
    }
}
