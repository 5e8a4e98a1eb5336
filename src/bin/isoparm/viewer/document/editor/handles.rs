//! The points by which each family of shape is edited, in its own terms.

use glam::DVec3;
use isoparm::formats::{Form, KnotList};

type Point = [f64; 3];

/// A tangent's handle is this much of it away from its point, as a cubic's control point is.
const REACH: f64 = 1.0 / 3.0;

/// A form's points, and then its tangents, each with the index of its point.
fn parts(form: &mut Form) -> (Vec<&mut Point>, Vec<(usize, &mut Point)>) {
    match form {
        Form::Hermite { points, tangents, .. } => {
            (points.iter_mut().collect(), tangents.iter_mut().enumerate().collect())
        }
        Form::Spline { points, end_tangents, .. } => {
            let ends = [0, points.len().saturating_sub(1)];
            (
                points.iter_mut().collect(),
                ends.into_iter().zip(end_tangents.iter_mut().flatten()).collect(),
            )
        }
        Form::Bezier { points, .. }
        | Form::Bspline { points, .. }
        | Form::CatmullRom { points, .. }
        | Form::Cardinal { points, .. }
        | Form::Lagrange { points, .. }
        | Form::Cage { points, .. }
        | Form::BasisMatrix { points, .. } => (points.iter_mut().collect(), Vec::new()),
        Form::Conic { points, .. } => (points.iter_mut().collect(), Vec::new()),
        Form::Circle { center, .. } | Form::Arc { center, .. } => (vec![center], Vec::new()),
        Form::HermiteSurface { points, u_tangents, v_tangents, .. } => {
            let tangents = [u_tangents, v_tangents]
                .into_iter()
                .flat_map(|grid| grid.iter_mut().flatten().enumerate());
            (points.iter_mut().flatten().collect(), tangents.collect())
        }
        Form::BezierPatch { points, .. }
        | Form::BsplineSurface { points, .. }
        | Form::CatmullRomSurface { points, .. }
        | Form::SplineSurface { points, .. }
        | Form::Triangle { points, .. } => (points.iter_mut().flatten().collect(), Vec::new()),
        Form::Revolution { profile, .. } | Form::Extrusion { profile, .. } => parts(profile),
        _ => Default::default(),
    }
}

/// Where each handle is, in its object's coordinates, and for a tangent the handle of its point.
pub fn positions(form: &mut Form) -> Vec<(DVec3, Option<usize>)> {
    let (points, tangents) = parts(form);
    let tip = |(root, tangent): &(usize, &mut Point)| {
        Some((DVec3::from(**points.get(*root)?) + REACH * DVec3::from(**tangent), Some(*root)))
    };
    points
        .iter()
        .map(|point| (DVec3::from(**point), None))
        .chain(tangents.iter().filter_map(tip))
        .collect()
}

/// Moves a handle. A point takes its tangents with it.
pub fn set(form: &mut Form, handle: usize, to: DVec3) {
    let (mut points, mut tangents) = parts(form);
    if let Some(point) = points.get_mut(handle) {
        **point = to.into();
    } else if let Some((root, tangent)) = tangents.get_mut(handle - points.len()) {
        **tangent = ((to - DVec3::from(*points[*root])) / REACH).into();
    }
}

/// The runs of handles that a net joins. Pieces of a Bézier curve are separate runs.
pub fn runs(form: &Form) -> Vec<Vec<usize>> {
    match form {
        Form::Bezier { degree: Some(degree @ 1..), points, .. } => {
            (0..points.len().saturating_sub(*degree))
                .step_by(*degree)
                .map(|first| (first..=first + degree).collect())
                .collect()
        }
        Form::Bezier { points, .. }
        | Form::Bspline { points, .. }
        | Form::BasisMatrix { points, .. } => vec![(0..points.len()).collect()],
        Form::Conic { .. } => vec![vec![0, 1, 2]],
        Form::BezierPatch { points, .. }
        | Form::BsplineSurface { points, .. }
        | Form::Triangle { points, .. } => {
            let mut next = 0..;
            let mut rows: Vec<Vec<usize>> =
                points.iter().map(|row| next.by_ref().take(row.len()).collect()).collect();
            let column = |at: usize| rows.iter().filter_map(|row| row.get(at).copied()).collect();
            let columns: Vec<Vec<usize>> =
                (0..points.first().map_or(0, Vec::len)).map(column).collect();
            rows.extend(columns);
            rows
        }
        Form::Revolution { profile, .. } | Form::Extrusion { profile, .. } => runs(profile),
        _ => Vec::new(),
    }
}

/// A handle's weight, in a family that has weights. They are all made 1 if there were none.
pub fn weight(form: &mut Form, handle: usize) -> Option<&mut f64> {
    match form {
        Form::Bezier { points, weights, .. } | Form::Bspline { points, weights, .. } => {
            weights.get_or_insert_with(|| vec![1.0; points.len()]).get_mut(handle)
        }
        Form::BezierPatch { points, weights }
        | Form::BsplineSurface { points, weights, .. }
        | Form::Triangle { points, weights } => {
            let ones = || points.iter().map(|row| vec![1.0; row.len()]).collect();
            weights.get_or_insert_with(ones).iter_mut().flatten().nth(handle)
        }
        Form::Conic { weight, .. } if handle == 1 => Some(weight),
        Form::Revolution { profile, .. } | Form::Extrusion { profile, .. } => {
            weight(profile, handle)
        }
        _ => None,
    }
}

/// The knots of each direction, in a family that has them.
pub fn knots(form: &mut Form) -> &mut [KnotList] {
    match form {
        Form::Bspline { knots, .. } => std::slice::from_mut(knots),
        Form::BsplineSurface { knots, .. } => knots,
        _ => &mut [],
    }
}
