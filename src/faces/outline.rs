//! Each face as a region of its chart, with the shell that it is in: what an integral over it needs.
//!
//! A coarse triangulation decides what is inside, as it does for a mesh. Only its border is kept.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use spade::Triangulation;

use super::domain::delaunay::{Domain, Triangle};
use super::domain::node::Source;
use super::fill::Flat;
use super::geometry::chart::Chart;
use super::geometry::path::Path;
use super::meshing;
use super::meshing::face_mesh::FaceMesh;
use super::sizing::Sizing;
use super::topology::body::Body;
use super::topology::face::SewnFace;
use crate::support::order::Order;
use crate::support::progress::Progress;
use crate::{Bounds, Error, Face, Fill};

/// A face may be all of a sphere but a small hole, so a body counts as at least this share of any
/// surface that has no border.
const LEAST_SHARE: f64 = 0.05;

/// A piece of a face's border, which has the face on its left on the chart.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub places: [DVec2; 2],
    /// For an end that is at a pole, the axis that is constant along the pole.
    pub poles: [Option<usize>; 2],
    /// The edge that it is a chord of, and its parameters at the ends. A cut or a pole has none.
    pub edge: Option<(Arc<Path>, [f64; 2])>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ClosedShell {
    /// It is less than the number of faces.
    pub number: u32,
    pub is_void: bool,
}

pub(crate) struct Outline {
    pub chart: Arc<Chart>,
    /// Closed loops, in no order.
    pub segments: Vec<Segment>,
    /// What stands for a sliver that has no loops on its chart.
    pub triangles: Vec<[DVec3; 3]>,
    /// Whether its shell has it turned against its surface's normal.
    pub flipped: bool,
    pub shell: Option<ClosedShell>,
    /// Those of the coarse triangles.
    pub bounds: Bounds,
    pub rough_area: f64,
}

/// One for each face. `weld` and `sew` are as for a body.
pub(crate) fn of_faces(faces: &[&Face], weld: f64, sew: bool) -> Result<Vec<Outline>, Error> {
    of_body(&Body::new(faces, weld, sew))
}

/// None if the fill has no size, and otherwise one.
pub(crate) fn of_fill(fill: &Fill) -> Result<Vec<Outline>, Error> {
    of_body(&Flat::new(fill).as_body())
}

fn of_body(body: &Body) -> Result<Vec<Outline>, Error> {
    let has_no_border = |chart: &&Chart| {
        (0..2).all(|axis| chart.closed[axis] || chart.poles[axis].iter().all(Option::is_some))
    };
    let charts = body.faces.iter().map(|face| &*face.chart).filter(has_no_border);
    let size = charts.map(|chart| LEAST_SHARE * chart.size).fold(body.bounds.diagonal(), f64::max);
    let mesh = meshing::body::mesh(body, &Sizing::for_outlines(size), &Progress::silent())?;
    if mesh.faces.iter().any(FaceMesh::is_too_crossed) {
        return Err(Error::Limit(
            "a face or a fill cannot be measured: its loops cross too often, or are too crowded"
                .into(),
        ));
    }
    Ok(mesh.faces.into_iter().zip(&body.faces).map(Outline::new).collect())
}

impl Outline {
    fn new((mesh, face): (FaceMesh, &SewnFace)) -> Self {
        let triangles = || mesh.triangles.iter().map(|triangle| mesh.corners(triangle));
        Self {
            chart: face.chart.clone(),
            triangles: if mesh.outline.is_empty() { triangles().collect() } else { Vec::new() },
            flipped: mesh.flipped,
            shell: mesh.shell,
            bounds: Bounds::around(mesh.vertices.iter().map(|vertex| vertex.position)),
            rough_area: triangles().map(|[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum(),
            segments: mesh.outline,
        }
    }
}

/// The sides that only one of the triangles has.
pub(super) fn segments(body: &Body, domain: &Domain<'_>, inside: &[Triangle]) -> Vec<Segment> {
    let mut is_inside = vec![false; domain.mesh.num_all_faces()];
    inside.iter().for_each(|triangle| is_inside[triangle.index()] = true);
    let (mut segments, mut along_poles) = (Vec::new(), Vec::new());
    for &triangle in inside {
        let sides = domain.mesh.face(triangle).adjacent_edges();
        for side in sides.iter().filter(|side| !is_inside[side.rev().face().fix().index()]) {
            let ends = side.vertices().map(|vertex| vertex.fix());
            let corners = ends.map(|end| domain.corner(end));
            let (places, poles) = (corners.map(|at| at.place), corners.map(|at| at.pole));
            match domain.constraint(ends).map(|constraint| constraint.source) {
                Some(Source::Edge(edge, range)) => {
                    let edge = Some((body.edges[edge].path.clone(), range));
                    segments.push(Segment { places, poles, edge });
                }
                Some(Source::Pole) => along_poles.push(Segment { places, poles, edge: None }),
                _ => segments.push(Segment { places, poles, edge: None }),
            }
        }
    }
    segments.extend(joined(along_poles));
    segments
}

/// Makes one segment of each straight run along a pole, which has very many.
fn joined(mut segments: Vec<Segment>) -> Vec<Segment> {
    let key = |Segment { places: [from, to], .. }: &Segment| {
        let way = (to - from).normalize_or_zero().round();
        [way.x + 0.0, way.y + 0.0, from.perp_dot(way) + 0.0, from.dot(way)]
    };
    segments.order_by(|a, b| {
        let orders = key(a).into_iter().zip(key(b)).map(|(a, b)| a.total_cmp(&b));
        orders.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
    });
    segments.dedup_by(|next, run| {
        let [a, b] = [&*run, &*next].map(|segment| segment.places[1] - segment.places[0]);
        let goes_on = run.places[1] == next.places[0] && a.perp_dot(b) == 0.0;
        if goes_on {
            run.places[1] = next.places[1];
        }
        goes_on
    });
    segments
}
