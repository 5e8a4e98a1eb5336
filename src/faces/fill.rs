//! Flat fills: contours are sampled as edges are, and a sweep triangulates what they enclose.

use glam::{DVec2, DVec3};

use super::domain::node::PRIVATE;
use super::domain::sweep::{Filled, sweep};
use super::geometry::chart::plane_through;
use super::geometry::path::Path;
use super::meshing;
use super::meshing::face_mesh::{FaceMesh, FaceVertex};
use super::meshing::sample::sample;
use super::sizing::Sizing;
use super::topology::body::Body;
use crate::support::progress::Progress;
use crate::{Bounds, Face, Fill, FillRule, Surface, Trim};

/// lyon works in `f32` with fixed thresholds, so a fill is scaled to about this size.
const WORKING_SIZE: f64 = 1024.0;
const PARTLY_WRONG: &str = "its contours cross so often that a part of it is filled wrongly";

#[derive(Debug)]
pub(super) struct Flat {
    paths: Vec<Path>,
    rule: FillRule,
    /// Two directions in the plane, then its normal.
    pub axes: [DVec3; 3],
    thickness: f64,
    deviation: f64,
    pub bounds: Bounds,
}

impl Flat {
    pub fn new(fill: &Fill) -> Self {
        let points: Vec<[f64; 3]> =
            fill.contours.iter().flat_map(|contour| contour.points()).copied().collect();
        let (normal, thickness) = plane_through(&points).unwrap_or((DVec3::Z, 0.0));
        // The normal leans along its largest axis, so a drawing in the xy plane faces +Z.
        let normal = normal * normal[normal.abs().max_position()].signum();
        let x =
            if normal.x.abs() < 0.9 { DVec3::X } else { DVec3::Y }.reject_from(normal).normalize();
        let paths =
            fill.contours.iter().map(|contour| Path::new(contour.clone().into(), None)).collect();
        Self {
            paths,
            rule: fill.rule,
            axes: [x, normal.cross(x), normal],
            thickness,
            deviation: fill.deviation.max(0.0),
            bounds: Bounds::around(points),
        }
    }

    /// How far its triangles may be from the truth, however fine they are.
    pub fn deviation(&self) -> f64 {
        self.thickness + self.deviation
    }

    /// A point of its plane, in the middle of its contours.
    fn center(&self) -> Option<DVec3> {
        let (center, normal) = (DVec3::from(self.bounds.center()), self.axes[2]);
        Some(center + normal * (self.paths.first()?.guide[0].1 - center).dot(normal))
    }

    /// A body of one plane face. A base needs a Delaunay triangulation, since lyon's has slivers
    /// along curves, which would fold.
    pub fn as_body(&self) -> Body {
        let face = |center: DVec3| {
            let corner = |[x, y]: [f64; 2]| {
                center + self.bounds.diagonal() * (x * self.axes[0] + y * self.axes[1])
            };
            let square = [[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5], [0.5, 0.5]].map(corner);
            let contour =
                |path: &Path| vec![Trim::Space { curve: path.curve.clone(), reversed: false }];
            let whole = Face::new(Surface::bezier([1, 1], square.map(<[f64; 3]>::from)).ok()?);
            Some(Face { loops: self.paths.iter().map(contour).collect(), ..whole })
        };
        let face = self.center().and_then(face).filter(|_| self.bounds.diagonal() > 0.0);
        let mut body = Body::new(&Vec::from_iter(&face), self.bounds.resolution(), false);
        body.faces.iter_mut().for_each(|face| face.fill_rule = Some(self.rule));
        body
    }

    pub fn mesh(&self, sizing: &Sizing) -> FaceMesh {
        let ([x, y, _], size) = (self.axes, self.bounds.diagonal());
        let (Some(center), true) = (self.center(), size > 0.0) else {
            return FaceMesh::default();
        };
        let scale = WORKING_SIZE / size;
        let in_plane = |at: DVec3| scale * DVec2::new((at - center).dot(x), (at - center).dot(y));
        let (Filled { points: flat, triangles }, mut mesh) = self.fill(sizing, in_plane);
        let anticlockwise = |&[a, b, c]: &[u32; 3]| {
            let [p, q, r] = [a, b, c].map(|index| flat[index as usize]);
            if (q - p).perp_dot(r - p) < 0.0 { [a, c, b] } else { [a, b, c] }
        };
        mesh.triangles = triangles.iter().map(anticlockwise).collect();
        let vertex = |(at, index): (&DVec2, u32)| {
            let place = at / WORKING_SIZE + 0.5;
            FaceVertex {
                place,
                probe: place,
                position: center + (at.x * x + at.y * y) / scale,
                key: Some((PRIVATE, index)),
            }
        };
        mesh.vertices = flat.iter().zip(0..).map(vertex).collect();
        let is_warped = self.thickness > 1e-3 * size;
        mesh.trouble = mesh.trouble.or(is_warped.then_some("its contours are not in one plane"));
        mesh
    }

    /// The triangles in the plane, and an empty mesh with their error and trouble.
    ///
    /// Where three sides cross at one point, lyon can lose a whole region or fill an empty one. The
    /// slower triangulation, whose predicates are exact, then takes its place.
    fn fill(&self, sizing: &Sizing, in_plane: impl Fn(DVec3) -> DVec2) -> (Filled, FaceMesh) {
        let report = |error, trouble| FaceMesh { error, trouble, ..FaceMesh::default() };
        let mut error: f64 = 0.0;
        let polygon = |path: &Path| {
            let gap = self.deviation();
            let (parameters, own) = sample(path, path.curve.knots().domain(), &[], gap, sizing);
            error = error.max(own);
            parameters.iter().map(|&t| in_plane(path.point(t))).collect()
        };
        let polygons: Vec<Vec<DVec2>> = self.paths.iter().map(polygon).collect();
        let swept = match sweep(&polygons, self.rule) {
            Ok(swept) if swept.covers(&polygons, self.rule) => return (swept, report(error, None)),
            Ok(swept) => swept,
            Err(trouble) => return (Filled::default(), report(0.0, Some(trouble))),
        };
        let mut body = self.as_body();
        body.edges.iter_mut().for_each(|edge| edge.gap += self.deviation());
        let whole = meshing::body::mesh(&body, sizing, &Progress::silent()).unwrap_or_default();
        match whole.faces.into_iter().find(|face| face.trouble.is_none()) {
            Some(FaceMesh { vertices, triangles, .. }) => {
                let points = vertices.iter().map(|vertex| in_plane(vertex.position)).collect();
                (Filled { points, triangles }, report(whole.error, None))
            }
            None => (swept, report(error, Some(PARTLY_WRONG))),
        }
    }
}
