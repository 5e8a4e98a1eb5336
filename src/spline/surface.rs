//! The NURBS surface.

use glam::{DVec3, DVec4, Vec4Swizzles};

use super::bezier::{Bezier, binomial};
use super::net::Net;
use super::{Bounds, Knots, Span, SplineError};

/// A tensor-product NURBS surface. Bézier and B-spline patches are special cases of it.
///
/// Control points are listed row by row, with `u` running fastest.
///
/// ```
/// use isoparm::Surface;
///
/// let corners = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [2.0, 2.0, 4.0]];
/// let saddle = Surface::bezier([1, 1], corners)?;
/// assert_eq!(saddle.point(0.5, 0.5), [1.0, 1.0, 1.0]);
/// # Ok::<(), isoparm::SplineError>(())
/// ```
///
/// # Errors
/// Constructors and operations give a [`SplineError`] for a list of the wrong length, a number that
/// is not finite, a degree or a weight out of range, or parameters that do not rise.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface {
    pub(crate) knots: [Knots; 2],
    pub(crate) net: Net,
}

impl Surface {
    /// A B-spline surface with as many points as the knots call for.
    ///
    /// # Errors
    /// If their number differs from that, or one is not finite.
    pub fn new(u: Knots, v: Knots, points: impl Into<Vec<[f64; 3]>>) -> Result<Self, SplineError> {
        let count = u.point_count().saturating_mul(v.point_count());
        Ok(Self { net: Net::new(points.into(), count)?, knots: [u, v] })
    }

    /// A Bézier patch over 0 to 1 in both directions, of the given degrees in `u` and `v`.
    ///
    /// # Errors
    /// If a degree is not from 1 to 25, the points are not as many as those call for, or one is not finite.
    pub fn bezier(
        degrees: [usize; 2],
        points: impl Into<Vec<[f64; 3]>>,
    ) -> Result<Self, SplineError> {
        Self::new(Knots::bezier(degrees[0])?, Knots::bezier(degrees[1])?, points)
    }

    /// The same around points that are known to be finite.
    #[cfg(feature = "files")]
    pub(crate) fn bezier_of(
        degrees: [usize; 2],
        points: super::Points,
    ) -> Result<Self, SplineError> {
        let knots = [Knots::bezier(degrees[0])?, Knots::bezier(degrees[1])?];
        let count = (degrees[0] + 1) * (degrees[1] + 1);
        super::error::expect_count("control points", points.len(), count)?;
        Ok(Self { knots, net: Net { points, weights: None } })
    }

    /// The rational surface with one weight for each point. Weights are not multiplied into points.
    ///
    /// # Errors
    /// If there is not one for each point, or one is not finite and above zero.
    pub fn with_weights(mut self, weights: impl Into<Vec<f64>>) -> Result<Self, SplineError> {
        self.net.set_weights(weights.into())?;
        Ok(self)
    }

    /// The degree, knots and domain in `u` and in `v`.
    pub fn knots(&self) -> &[Knots; 2] {
        &self.knots
    }

    /// The control points, with `u` running fastest.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.net.points
    }

    /// The weights, if the surface is rational.
    pub fn weights(&self) -> Option<&[f64]> {
        self.net.weights.as_deref()
    }

    /// The box of the control points, which holds their convex hull and so the surface.
    pub fn bounds(&self) -> Bounds {
        self.net.bounds()
    }

    /// The point at (`u`, `v`), which are clamped to the domain.
    pub fn point(&self, u: f64, v: f64) -> [f64; 3] {
        self.derivatives::<1>(u, v)[0][0]
    }

    /// The partial derivatives at (`u`, `v`): item `[i][j]` is differentiated `i` times by `u` and
    /// `j` times by `v`, so `[0][0]` is the point. At a knot they are those of the later span.
    pub fn derivatives<const N: usize>(&self, u: f64, v: f64) -> [[[f64; 3]; N]; N] {
        let ((span_u, u), (span_v, v)) = (self.knots[0].locate(u), self.knots[1].locate(v));
        self.derivatives_in([span_u, span_v], [u, v]).map(|row| row.map(Into::into))
    }

    /// The unit normal, on the side of ∂/∂u × ∂/∂v. At a pole or where the tangents are parallel
    /// it is the limit from inside the span. `None` where the surface has no area.
    pub fn normal(&self, u: f64, v: f64) -> Option<[f64; 3]> {
        let ((span_u, u), (span_v, v)) = (self.knots[0].locate(u), self.knots[1].locate(v));
        self.normal_in([span_u, span_v], [u, v]).map(Into::into)
    }

    pub(crate) fn normal_in(&self, spans: [Span; 2], at: [f64; 2]) -> Option<DVec3> {
        [0.0, 1e-7, 1e-4, 1e-2].into_iter().find_map(|inset: f64| {
            let inside =
                [0, 1].map(|axis| at[axis] + 2.0 * inset * (spans[axis].at(0.5) - at[axis]));
            let [[point, dv], [du, _]] = self.derivatives_in::<2>(spans, inside);
            let du = du * (spans[0].end - spans[0].start);
            let dv = dv * (spans[1].end - spans[1].start);
            let (normal, size) = (du.cross(dv), du.length() + dv.length());
            let noise =
                1e-11 * (size + point.distance(self.anchor(spans))) + 1e-14 * point.length();
            (normal.length() > noise * size).then(|| normal.normalize())
        })
    }

    pub(crate) fn derivatives_in<const N: usize>(
        &self,
        spans: [Span; 2],
        at: [f64; 2],
    ) -> [[DVec3; N]; N] {
        let mut bases = [[[0.0; crate::MAX_DEGREE + 1]; N]; 2];
        for (axis, along) in bases.iter_mut().enumerate() {
            for (order, basis) in along.iter_mut().enumerate() {
                self.knots[axis].write_blossom(spans[axis].first, order, |_| at[axis], basis);
            }
        }
        let [along_u, along_v] = &bases;
        let (anchor, mut lifted) = (self.anchor(spans), [[DVec4::ZERO; N]; N]);
        for j in 0..=self.knots[1].degree() {
            let mut row = [DVec4::ZERO; N];
            for i in 0..=self.knots[0].degree() {
                let point = self.net.lifted(self.index(spans, i, j), anchor);
                row.iter_mut().zip(along_u).for_each(|(sum, basis)| *sum += basis[i] * point);
            }
            for (sums, row) in lifted.iter_mut().zip(row) {
                sums.iter_mut().zip(along_v).for_each(|(sum, basis)| *sum += basis[j] * row);
            }
        }
        // Leibniz's rule on (weight × point), solved for the point's derivatives in turn.
        let mut result = lifted.map(|row| row.map(|point| point.xyz()));
        let orders = |k: usize, l: usize| (0..k).flat_map(move |i| (0..l).map(move |j| (i, j)));
        for (k, l) in orders(N, N).filter(|_| self.net.weights.is_some()) {
            let known: DVec3 = orders(k + 1, l + 1)
                .skip(1)
                .map(|(i, j)| {
                    binomial(k, i) * binomial(l, j) * lifted[i][j].w * result[k - i][l - j]
                })
                .sum();
            result[k][l] = (result[k][l] - known) / lifted[0][0].w;
        }
        if N > 0 {
            result[0][0] += anchor;
        }
        result
    }

    /// The curve along `axis` within a pair of spans, at the parameter `at` of the other axis.
    pub(crate) fn span_isocurve(&self, spans: [Span; 2], axis: usize, at: f64) -> Bezier {
        let (along, across) = (&self.knots[axis], &self.knots[1 - axis]);
        let basis = across.basis_in(spans[1 - axis].first, at, 0);
        let anchor = self.anchor(spans);
        let reduced = |i: usize| -> DVec4 {
            let index = |j: usize| {
                if axis == 0 { self.index(spans, i, j) } else { self.index(spans, j, i) }
            };
            let used = (0..=across.degree()).filter(|&j| basis[j] != 0.0);
            used.map(|j| basis[j] * self.net.lifted(index(j), anchor)).sum()
        };
        let mut points: Vec<DVec4> = (0..=along.degree()).map(reduced).collect();
        if !along.is_bezier(spans[axis]) {
            let rows = (0..=along.degree()).map(|row| along.bezier_row(spans[axis], row));
            points = rows.map(|row| points.iter().zip(row).map(|(&p, c)| c * p).sum()).collect();
        }
        Bezier { anchor, points }
    }

    /// The box of a few points of every patch, or that of the net where sampling would take seconds.
    pub(crate) fn extent(&self) -> Bounds {
        const MOST_WORK: f64 = 5e8;
        let samples: f64 = self.knots.iter().map(|knots| knots.samples().count() as f64).product();
        if samples * (self.knots[0].degree() as f64 + 1.0).powi(2) > MOST_WORK {
            return self.bounds();
        }
        let ([u, v], steps) = (&self.knots, 2 * self.knots[0].degree());
        let rows = v.samples().flat_map(|(across, at)| {
            u.spans().map(move |along| self.span_isocurve([along, across], 0, at))
        });
        Bounds::around(
            rows.flat_map(|row| (0..=steps).map(move |i| row.point(i as f64 / steps as f64))),
        )
    }

    /// One patch's homogeneous Bézier points, row by row, measured from `anchor`.
    pub(crate) fn span_net(&self, spans: [Span; 2], anchor: DVec3) -> Vec<Vec<DVec4>> {
        let [along, across] = [0, 1].map(|axis| {
            (0..=self.knots[axis].degree())
                .map(|row| self.knots[axis].bezier_row(spans[axis], row))
                .collect::<Vec<_>>()
        });
        let blend = |shares: &[f64], count: usize, point: &dyn Fn(usize) -> DVec4| {
            (0..count).map(|k| shares[k] * point(k)).sum::<DVec4>()
        };
        let row = |j: usize| {
            along
                .iter()
                .map(|shares| {
                    blend(shares, along.len(), &|i| {
                        self.net.lifted(self.index(spans, i, j), anchor)
                    })
                })
                .collect()
        };
        let rows: Vec<Vec<DVec4>> = (0..across.len()).map(row).collect();
        across
            .iter()
            .map(|shares| {
                (0..along.len()).map(|i| blend(shares, across.len(), &|j| rows[j][i])).collect()
            })
            .collect()
    }

    fn anchor(&self, spans: [Span; 2]) -> DVec3 {
        self.net.points[self.index(spans, 0, 0)].into()
    }

    /// The place in the net of point (`i`, `j`) of those that a pair of spans depends on.
    pub(crate) fn index(&self, spans: [Span; 2], i: usize, j: usize) -> usize {
        let wrapped =
            |index: usize, count: usize| if index < count { index } else { index % count };
        let (columns, rows) = (self.knots[0].point_count(), self.knots[1].point_count());
        wrapped(spans[1].first + j, rows) * columns + wrapped(spans[0].first + i, columns)
    }
}
