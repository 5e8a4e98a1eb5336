//! The curve of an edge, which ends exactly on the points of its vertices.

use glam::DVec3;

use super::curve::BasisCurve;
use super::repair::is_clamped;
use crate::Curve;
use crate::formats::error::Refusal;

/// Control points within this many times an end's move go along with it, so that no hook forms.
const DRAG: f64 = 4.0;

/// The part of a curve from one vertex to another, going with the curve if `forwards`.
///
/// A vertex is only near the curves that meet at it. Each is bent to end on it, to the bit, so
/// that the vertex has one position.
pub(in crate::formats) fn edge_curve(
    basis: &BasisCurve,
    vertices: [DVec3; 2],
    forwards: bool,
) -> Result<Curve, Refusal> {
    let curve = basis.between(vertices[0], vertices[1], forwards)?;
    if matches!(basis, BasisCurve::Line(..)) {
        return Ok(curve);
    }
    ending_on(curve, vertices)
}

/// A curve whose ends are bent onto two points.
pub(in crate::formats) fn ending_on(curve: Curve, vertices: [DVec3; 2]) -> Result<Curve, Refusal> {
    let [start, end] = curve.knots().domain();
    let curve = if is_clamped(&curve) { curve } else { curve.between(start, end)? };
    let mut points: Vec<[f64; 3]> = curve.points().into();
    for vertex in vertices {
        drag_start(&mut points, vertex);
        points.reverse();
    }
    points[0] = vertices[0].into();
    let moved = Curve::new(curve.knots().clone(), points)?;
    Ok(curve.weights().into_iter().try_fold(moved, Curve::with_weights)?)
}

fn drag_start(points: &mut [[f64; 3]], to: DVec3) {
    let start = DVec3::from(points[0]);
    let shift = to - start;
    for point in &mut points[1..] {
        let share = 1.0 - start.distance((*point).into()) / (DRAG * shift.length());
        if share.is_nan() || share <= 0.0 {
            break;
        }
        *point = (DVec3::from(*point) + share * shift).into();
    }
    points[0] = to.into();
}
