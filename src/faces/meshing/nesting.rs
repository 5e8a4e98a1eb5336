//! Which shells of a body lie inside which others.

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::face_mesh::FaceMesh;
use crate::Bounds;
use crate::faces::topology::body::Body;
use crate::support::parallel::prelude::*;

/// The points of a shell that must be inside another. Shells that only overlap have some outside.
const PROBES: usize = 24;
/// Where in a triangle it is probed: no simple fractions, so that rays miss the sides of others.
const WEIGHTS: [f64; 3] = [0.291_7, 0.338_9, 0.369_4];
/// How a ray leans off +z. A flat face of a void is often level with edges of the shell around it,
/// and a ray within that plane would pass between their triangles.
const LEAN: DVec3 = DVec3::new(3.1e-4, 7.3e-4, 0.0);

/// Faces that edges connect, wound alike.
pub(super) struct Shell {
    pub faces: Vec<usize>,
    pub bounds: Bounds,
    pub is_closed: bool,
}

impl Shell {
    pub fn new(faces: &[usize], meshes: &[FaceMesh], is_closed: bool) -> Self {
        let vertices = faces.iter().flat_map(|&face| &meshes[face].vertices);
        let bounds = Bounds::around(vertices.map(|vertex| vertex.position));
        Self { faces: faces.into(), bounds, is_closed }
    }

    /// Six times the signed volume of a closed shell, as its faces are turned.
    pub fn volume(&self, meshes: &[FaceMesh]) -> f64 {
        let apex = DVec3::from(self.bounds.center());
        let of_face = |mesh: &FaceMesh| {
            let cone = |corners: &[u32; 3]| {
                let [a, b, c] = mesh.corners(corners).map(|corner| corner - apex);
                DMat3::from_cols(a, b, c).determinant()
            };
            mesh.triangles.iter().map(cone).sum::<f64>() * if mesh.flipped { -1.0 } else { 1.0 }
        };
        self.faces.iter().map(|&face| of_face(&meshes[face])).sum()
    }

    /// Each triangle, as its face and its corners.
    fn triangles<'a>(&'a self, meshes: &'a [FaceMesh]) -> impl Iterator<Item = Triangle> + 'a {
        let of_face =
            |&face: &usize| meshes[face].triangles.iter().map(move |&corners| (face, corners));
        self.faces.iter().flat_map(of_face)
    }
}

type Triangle = (usize, [u32; 3]);
type Boxed<T> = GeomWithData<Rectangle<[f64; 3]>, T>;

fn boxed<T>(bounds: Bounds, data: T) -> Boxed<T> {
    GeomWithData::new(Rectangle::from_corners(bounds.min, bounds.max), data)
}

fn grown(min: [f64; 3], max: [f64; 3], by: f64) -> AABB<[f64; 3]> {
    AABB::from_corners(min.map(|at| at - by), max.map(|at| at + by))
}

/// For each closed shell, how many others contain it. In a solid, an outer shell that is not quite
/// closed still counts. `error` is how far the meshes may be from their surfaces.
pub(super) fn depths(body: &Body, meshes: &[FaceMesh], shells: &[Shell], error: f64) -> Vec<usize> {
    let closed = shells.iter().enumerate().filter(|(_, shell)| shell.is_closed);
    let tree = RTree::bulk_load(closed.map(|(index, shell)| boxed(shell.bounds, index)).collect());
    let contents = |(index, outer): (usize, &Shell)| {
        let within = tree.locate_in_envelope(grown(outer.bounds.min, outer.bounds.max, error));
        let mut inner: Vec<usize> =
            within.map(|shell| shell.data).filter(|&other| other != index).collect();
        if !inner.is_empty() {
            let container = Container::new(body, meshes, outer, error);
            inner.retain(|&other| container.contains(&shells[other]));
        }
        inner
    };
    let outer = shells.par_iter().enumerate().filter(|(_, shell)| shell.is_closed || body.is_solid);
    let mut depths = vec![0; shells.len()];
    for inner in outer.flat_map_iter(contents).collect::<Vec<usize>>() {
        depths[inner] += 1;
    }
    depths
}

struct Container<'a> {
    body: &'a Body,
    meshes: &'a [FaceMesh],
    triangles: RTree<Boxed<Triangle>>,
    error: f64,
    /// 1 if the shell faces outward as it is wound, or else -1.
    outward: f64,
    /// The greatest z.
    top: f64,
}

impl<'a> Container<'a> {
    fn new(body: &'a Body, meshes: &'a [FaceMesh], shell: &Shell, error: f64) -> Self {
        let entry = |triangle: Triangle| {
            boxed(Bounds::around(meshes[triangle.0].corners(&triangle.1)), triangle)
        };
        let triangles = RTree::bulk_load(shell.triangles(meshes).map(entry).collect());
        let (outward, top) = (shell.volume(meshes).signum(), shell.bounds.max[2]);
        Self { body, meshes, triangles, error, outward, top }
    }

    /// Shells that coincide, or that overlap in part, do not contain each other.
    fn contains(&self, inner: &Shell) -> bool {
        let stride = inner.triangles(self.meshes).count().div_ceil(PROBES);
        let probe =
            |triangle: Triangle| self.body.faces[triangle.0].chart.point(self.place(triangle));
        let probes = inner.triangles(self.meshes).step_by(stride).map(probe);
        let sides: Vec<bool> = probes.filter_map(|point| self.holds(point)).collect();
        // One probe may be wrong, where a ray meets a crack or the nearest point is on an edge.
        8 * sides.iter().filter(|&&is_inside| !is_inside).count() < sides.len()
    }

    fn place(&self, (face, corners): Triangle) -> DVec2 {
        (0..3).map(|k| WEIGHTS[k] * self.meshes[face].vertices[corners[k] as usize].place).sum()
    }

    /// Whether a point is inside, or `None` if it is on the shell.
    fn holds(&self, point: DVec3) -> Option<bool> {
        match self.height(point) {
            Some(height) if height.abs() <= 1e-6 * self.body.bounds.diagonal() => None,
            Some(height) => Some(height < 0.0),
            None => Some(self.crossings(point) % 2 == 1),
        }
    }

    /// How far a point is outside the true surface, if it is so near that the mesh cannot tell.
    fn height(&self, point: DVec3) -> Option<f64> {
        let near = self.triangles.locate_in_envelope_intersecting(grown(
            point.into(),
            point.into(),
            self.error,
        ));
        let above = |triangle: Triangle| {
            let (chart, mesh) = (&self.body.faces[triangle.0].chart, &self.meshes[triangle.0]);
            let (place, distance) = chart.descend(self.place(triangle), point);
            let [a, b, c] = triangle.1.map(|corner| mesh.vertices[corner as usize].place - place);
            let is_over = a.perp_dot(b).min(b.perp_dot(c)).min(c.perp_dot(a)) >= 0.0;
            let normal = chart.normal(place).filter(|_| is_over && distance <= self.error)?;
            let outward = if mesh.flipped { -self.outward } else { self.outward };
            Some(outward * normal.dot(point - chart.point(place)))
        };
        near.filter_map(|entry| above(entry.data)).min_by(|a, b| a.abs().total_cmp(&b.abs()))
    }

    /// The triangles that a ray nearly along +z meets.
    fn crossings(&self, point: DVec3) -> usize {
        let height = (self.top - point.z).max(0.0);
        let ray = AABB::from_corners(point.into(), (point + height * LEAN).with_z(f64::MAX).into());
        let upright = |offset: DVec3| offset - offset.z * LEAN;
        let is_hit = |(face, corners): Triangle| {
            let [a, b, c] =
                self.meshes[face].corners(&corners).map(|corner| upright(corner - point));
            let shares = DVec3::new(
                b.xy().perp_dot(c.xy()),
                c.xy().perp_dot(a.xy()),
                a.xy().perp_dot(b.xy()),
            );
            let shares = shares * shares.element_sum().signum();
            shares.min_element() > 0.0 && shares.dot(DVec3::new(a.z, b.z, c.z)) > 0.0
        };
        self.triangles
            .locate_in_envelope_intersecting(ray)
            .filter(|entry| is_hit(entry.data))
            .count()
    }
}
