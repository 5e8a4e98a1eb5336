//! The sides of base triangles, as curves on their faces' charts.

use glam::{DVec2, DVec3};

use super::face_mesh::FaceVertex;
use crate::faces::geometry::chart::Chart;
use crate::faces::geometry::path::Path;
use crate::support::order::Order;

/// How far a side's curve may be from its edge, along the surface, as a share of its length.
const MISFIT: f64 = 2e-3;
/// Where an outline has a point beside each end, so that it has the curve's own directions there.
const BESIDE: f64 = 1e-3;

/// An edge, and the parameters at the two ends of a piece of it.
pub(crate) type EdgePiece = (usize, [f64; 2]);

#[derive(Clone, Debug)]
pub(crate) struct Side {
    /// Vertices of the face.
    pub ends: [u32; 2],
    /// The Bézier points of its parameter curve, which goes at the pace of the edge's parameter.
    pub curve: [DVec2; 4],
    pub edge: Option<EdgePiece>,
    /// How far the edge is from the surface.
    pub gap: f64,
    /// Whether the curve follows the edge closely.
    pub fits: bool,
}

/// A side in the plane in which its wedge must not fold: each point with its share of the way.
pub(super) type Outline = Vec<(f64, DVec2)>;

/// The axis that is constant along the pole at a place, if there is one.
pub(crate) fn pole_at(chart: &Chart, place: DVec2) -> Option<usize> {
    (0..2).find(|&axis| {
        (0..2).any(|end| chart.poles[axis][end].is_some() && place[axis] == end as f64)
    })
}

pub(crate) fn on_cubic([a, b, c, d]: [DVec2; 4], t: f64) -> DVec2 {
    let (near, middle, far) = (a.lerp(b, t), b.lerp(c, t), c.lerp(d, t));
    near.lerp(middle, t).lerp(middle.lerp(far, t), t)
}

/// The cubic through four places at equal steps.
fn through([a, b, c, d]: [DVec2; 4]) -> [DVec2; 4] {
    let inner = |a, b, c, d| (18.0 * b - 9.0 * c + 2.0 * d - 5.0 * a) / 6.0;
    [a, inner(a, b, c, d), inner(d, c, b, a), d]
}

impl Side {
    /// A side that is straight on the chart. From a pole it runs along a meridian.
    pub(super) fn straight(chart: &Chart, vertices: &[FaceVertex], ends: [u32; 2]) -> Self {
        let mut places = ends.map(|end| vertices[end as usize].place);
        for end in 0..2 {
            if let Some(axis) = pole_at(chart, places[end]) {
                places[end][1 - axis] = places[1 - end][1 - axis];
            }
        }
        let curve = [0.0, 1.0, 2.0, 3.0].map(|k| places[0].lerp(places[1], k / 3.0));
        Self { ends, curve, edge: None, gap: 0.0, fits: true }
    }

    /// Bends a straight side to follow a piece of an edge.
    pub(super) fn follow(&mut self, chart: &Chart, path: &Path, piece: EdgePiece) {
        let ([start, end], line) = (piece.1, self.curve);
        let point = |share: f64| path.point(start + share * (end - start));
        let [first, second] = [1, 2].map(|k| chart.descend(line[k], point(k as f64 / 3.0)));
        let mut places = [line[0], first.0, second.0, line[3]];
        for (end, near, far) in [(0, 1, 2), (3, 2, 1)] {
            if let Some(axis) = pole_at(chart, places[end]) {
                places[end][1 - axis] = (2.0 * places[near] - places[far])[1 - axis];
            }
        }
        (self.curve, self.edge, self.gap) = (through(places), Some(piece), first.1.max(second.1));
        if chart.flatness.is_none() {
            let near = MISFIT * point(0.0).distance(point(1.0)) + 2.0 * self.gap;
            let is_near =
                |share| chart.point(on_cubic(self.curve, share)).distance(point(share)) <= near;
            self.fits = [0.13, 0.5, 0.87].into_iter().all(is_near);
        }
    }

    /// Keeps a side that runs along a crease on the same side of it as its ends' normals are.
    pub(super) fn keep_off_crease(&mut self, vertices: &[FaceVertex]) {
        let [a, b] = self.ends.map(|end| vertices[end as usize]);
        for axis in 0..2 {
            let is_along = |place: &DVec2| (place[axis] - a.place[axis]).abs() < 1e-4;
            if a.probe[axis] != a.place[axis]
                && a.probe[axis] == b.probe[axis]
                && self.curve.iter().all(is_along)
            {
                self.curve.iter_mut().for_each(|place| place[axis] = a.probe[axis]);
            }
        }
    }

    pub(super) fn on_chart(&self) -> Outline {
        let shares: &[f64] = match self.edge {
            Some(_) => &[0.0, BESIDE, 0.17, 0.33, 0.5, 0.67, 0.83, 1.0 - BESIDE, 1.0],
            None => &[0.0, 1.0],
        };
        shares.iter().map(|&share| (share, on_cubic(self.curve, share))).collect()
    }

    /// For a flat face, whose inner sides stay straight in space. `axes` are those of its plane.
    pub(super) fn in_plane(
        &self,
        ends: [DVec3; 2],
        path: Option<&Path>,
        axes: [DVec3; 2],
    ) -> Outline {
        let flat = |point: DVec3| DVec2::new(point.dot(axes[0]), point.dot(axes[1]));
        let Some((path, (_, [start, end]))) =
            path.zip(self.edge).filter(|(path, _)| !path.is_line())
        else {
            return vec![(0.0, flat(ends[0])), (1.0, flat(ends[1]))];
        };
        let guide = path.guide_within([start.min(end), start.max(end)]);
        let inner = guide.iter().map(|&(t, point)| ((t - start) / (end - start), point));
        let at = |share: f64| (share, path.point(start + share * (end - start)));
        let mut points: Vec<(f64, DVec3)> = inner
            .filter(|(share, _)| (2.0 * BESIDE..1.0 - 2.0 * BESIDE).contains(share))
            .chain([0.0, BESIDE, 1.0 - BESIDE, 1.0].map(at))
            .collect();
        points.order_by(|a, b| a.0.total_cmp(&b.0));
        // The vertices may be a gap away from the curve's ends.
        let gaps = [ends[0] - points[0].1, ends[1] - points[points.len() - 1].1];
        points
            .iter()
            .map(|&(share, point)| (share, flat(point + gaps[0].lerp(gaps[1], share))))
            .collect()
    }
}
