//! Recognises lines and circles among NURBS curves.

use glam::{DMat2, DVec2, DVec3};

use crate::faces::plane_through;
use crate::{Bounds, Curve};

/// The share of its size within which a shape must be of a kind. It covers files with eight digits.
const TOLERANCE: f64 = 3e-7;
/// What is nearly flat is near to many circles, so one must also fit to this share of the bulge.
const OF_BULGE: f64 = 1e-3;

/// What a curve is, whatever its degree and knots.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum CurveKind {
    /// A straight line.
    Line,
    /// A circle or an arc of one.
    Circle {
        /// The centre.
        center: [f64; 3],
        /// The unit normal, about which the curve runs anticlockwise.
        axis: [f64; 3],
        /// The radius.
        radius: f64,
    },
    /// Anything else, a single point included.
    Freeform,
}

impl Curve {
    /// Fits a line, then a circle, and takes the first that every span is on, to 3e-7 of the
    /// curve's size.
    ///
    /// ```
    /// use isoparm::{Curve, CurveKind};
    ///
    /// let arc = Curve::arc([1.0, 2.0, 3.0], [[5.0, 0.0, 0.0], [0.0, 5.0, 0.0]], [10.0, 80.0])?;
    /// assert!(matches!(arc.kind(), CurveKind::Circle { radius, .. } if (radius - 5.0).abs() < 1e-12));
    /// # Ok::<(), isoparm::SplineError>(())
    /// ```
    pub fn kind(&self) -> CurveKind {
        // A span that has twice its degree of points, and one more, on a circle is all on it.
        let mut points: Vec<DVec3> = Vec::new();
        self.for_each_sample(|point| points.push(point));
        let bounds = Bounds::around(points.iter().copied());
        let Some(along) = longest_chord(&points).filter(|_| !is_point(bounds)) else {
            return CurveKind::Freeform;
        };
        let bulge = largest(points.iter().map(|&point| (point - points[0]).cross(along).length()));
        if bulge <= tolerance(bounds, f64::INFINITY) {
            return CurveKind::Line;
        }
        let fits = |circle: &Circle| {
            let tolerance = tolerance(bounds, bulge);
            points.iter().all(|&point| circle.offset(point).length() <= tolerance)
        };
        let Some(Circle { center, axis, radius }) = Circle::through(&points).filter(fits) else {
            return CurveKind::Freeform;
        };
        let turn = |pair: &[DVec3]| (pair[0] - center).cross(pair[1] - pair[0]).dot(axis);
        let axis = axis * points.windows(2).map(turn).sum::<f64>().signum() + 0.0;
        CurveKind::Circle { center: center.into(), axis: axis.into(), radius }
    }
}

/// How far from its kind a shape may be that has this box, and leaves a line or a plane by `bulge`.
pub(super) fn tolerance(bounds: Bounds, bulge: f64) -> f64 {
    (TOLERANCE * bounds.diagonal()).min(OF_BULGE * bulge) + bounds.resolution()
}

pub(super) fn is_point(bounds: Bounds) -> bool {
    bounds.diagonal() <= bounds.resolution()
}

pub(super) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

/// It is summed from the first point, which loses no digits far from zero.
pub(super) fn mean(points: &[DVec3]) -> DVec3 {
    let first = points.first().copied().unwrap_or_default();
    first + points.iter().map(|&point| point - first).sum::<DVec3>() / points.len() as f64
}

/// The direction from the first point to the one furthest from it.
fn longest_chord(points: &[DVec3]) -> Option<DVec3> {
    let chords = points.iter().map(|&point| point - points[0]);
    chords.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?.try_normalize()
}

/// The unit normal of a plane through three points that are far apart.
pub(super) fn normal_of(points: &[DVec3]) -> Option<DVec3> {
    Some(plane_through(bytemuck::cast_slice(points))?.0)
}

/// The `x` for which each `row · x` is nearest to its value, by least squares.
pub(super) fn solve(equations: impl Iterator<Item = (DVec2, f64)>) -> DVec2 {
    let (matrix, right) = equations.fold((DMat2::ZERO, DVec2::ZERO), |sums, (row, value)| {
        (sums.0 + DMat2::from_cols(row * row.x, row * row.y), sums.1 + row * value)
    });
    DVec2::new(right.perp_dot(matrix.y_axis), matrix.x_axis.perp_dot(right)) / matrix.determinant()
}

#[derive(Clone, Copy)]
pub(super) struct Circle {
    pub center: DVec3,
    pub axis: DVec3,
    pub radius: f64,
}

impl Circle {
    /// Kåsa's algebraic fit, which is exact for points that are on a circle.
    pub fn through(points: &[DVec3]) -> Option<Self> {
        let (axis, x, middle) = (normal_of(points)?, longest_chord(points)?, mean(points));
        let y = axis.cross(x);
        let flat =
            || points.iter().map(|&at| DVec2::new((at - middle).dot(x), (at - middle).dot(y)));
        let count = points.len() as f64;
        let spread = flat().map(DVec2::length_squared).sum::<f64>() / count;
        let center = solve(flat().map(|at| (at, 0.5 * (at.length_squared() - spread))));
        let radius = flat().map(|at| at.distance(center)).sum::<f64>() / count;
        let center = middle + center.x * x + center.y * y;
        radius.is_finite().then_some(Self { center, axis, radius })
    }

    /// How far a point is outside the circle, and above it.
    pub fn offset(&self, point: DVec3) -> DVec2 {
        let offset = point - self.center;
        DVec2::new(offset.cross(self.axis).length() - self.radius, offset.dot(self.axis))
    }
}
