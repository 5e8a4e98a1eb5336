//! The NURBS curve.

use glam::{DVec3, DVec4, Vec4Swizzles};

use super::bezier::{Bezier, binomial};
use super::error::expect_least;
use super::net::Net;
use super::{Bounds, Knots, Span, SplineError};

/// A NURBS curve. Bézier and B-spline curves are special cases of it.
///
/// ```
/// use isoparm::Curve;
///
/// let quarter_circle = Curve::bezier([[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]])?
///     .with_weights([1.0, 0.5_f64.sqrt(), 1.0])?;
/// let [x, y, _] = quarter_circle.point(0.3);
/// assert!((x.hypot(y) - 1.0).abs() < 1e-15);
/// # Ok::<(), isoparm::SplineError>(())
/// ```
///
/// The parameter runs over [`Knots::domain`], which each constructor chooses.
///
/// # Errors
/// Constructors and operations give a [`SplineError`] for a list of the wrong length, a number that
/// is not finite, a degree or a weight out of range, or parameters that do not rise.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub(crate) knots: Knots,
    pub(crate) net: Net,
}

impl Curve {
    /// A B-spline curve with as many points as the knots call for.
    ///
    /// # Errors
    /// If their number differs from that, or one is not finite.
    pub fn new(knots: Knots, points: impl Into<Vec<[f64; 3]>>) -> Result<Self, SplineError> {
        Ok(Self { net: Net::new(points.into(), knots.point_count())?, knots })
    }

    /// A Bézier curve over 0 to 1, whose degree is one less than the number of points.
    ///
    /// # Errors
    /// If there are not 2 to 26 points, or one is not finite.
    pub fn bezier(points: impl Into<Vec<[f64; 3]>>) -> Result<Self, SplineError> {
        let points = points.into();
        expect_least("control points", points.len(), 2)?;
        Self::new(Knots::bezier(points.len() - 1)?, points)
    }

    /// The rational curve with one weight for each point. Weights are not multiplied into points.
    ///
    /// # Errors
    /// If there is not one for each point, or one is not finite and above zero.
    pub fn with_weights(mut self, weights: impl Into<Vec<f64>>) -> Result<Self, SplineError> {
        self.net.set_weights(weights.into())?;
        Ok(self)
    }

    /// The degree, knots and domain.
    pub fn knots(&self) -> &Knots {
        &self.knots
    }

    /// The control points.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.net.points
    }

    /// The weights, if the curve is rational.
    pub fn weights(&self) -> Option<&[f64]> {
        self.net.weights.as_deref()
    }

    /// The box of the control points, which holds their convex hull and so the curve.
    pub fn bounds(&self) -> Bounds {
        self.net.bounds()
    }

    /// The point at `t`, which is clamped to the domain.
    pub fn point(&self, t: f64) -> [f64; 3] {
        self.derivatives::<1>(t)[0]
    }

    /// The point and its first `N - 1` derivatives at `t`, which is clamped to the domain.
    /// At a knot they are those of the later span.
    pub fn derivatives<const N: usize>(&self, t: f64) -> [[f64; 3]; N] {
        let (span, t) = self.knots.locate(t);
        self.derivatives_in(span, t).map(Into::into)
    }

    pub(crate) fn derivatives_in<const N: usize>(&self, span: Span, t: f64) -> [DVec3; N] {
        let anchor = self.anchor(span);
        let lifted: [DVec4; N] = std::array::from_fn(|order| {
            let mut basis = [0.0; crate::MAX_DEGREE + 1];
            self.knots.write_blossom(span.first, order, |_| t, &mut basis);
            self.blend(span, &basis)
        });
        // Leibniz's rule on (weight × point), solved for the point's derivatives in turn.
        let mut result = [DVec3::ZERO; N];
        for k in 0..N {
            let known: DVec3 = (1..=k).map(|i| binomial(k, i) * lifted[i].w * result[k - i]).sum();
            result[k] = (lifted[k].xyz() - known) / lifted[0].w;
        }
        if let Some(point) = result.first_mut() {
            *point += anchor;
        }
        result
    }

    /// de Casteljau's construction in the span that holds `t`: its Bézier points, then each shorter
    /// row of blends, down to the one point of the curve.
    pub fn pyramid(&self, t: f64) -> Vec<Vec<[f64; 3]>> {
        let (span, t) = self.knots.locate(t);
        let (Bezier { anchor, points }, share) =
            (self.span_bezier(span), (t - span.start) / (span.end - span.start));
        let blend = |row: &Vec<DVec4>| {
            (row.len() > 1)
                .then(|| row.windows(2).map(|pair| pair[0].lerp(pair[1], share)).collect())
        };
        let project = |row: Vec<DVec4>| {
            row.iter().map(|point| (anchor + point.xyz() / point.w).into()).collect()
        };
        std::iter::successors(Some(points), blend).map(project).collect()
    }

    /// The first and the last point.
    pub(crate) fn ends(&self) -> [DVec3; 2] {
        match self.knots.is_one_bezier() {
            true => [0, self.knots.degree()].map(|index| self.net.points[index].into()),
            false => self.knots.domain().map(|t| self.point(t).into()),
        }
    }

    /// A few points of every span, its ends among them.
    pub(crate) fn samples(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.knots.samples().map(|(span, t)| self.derivatives_in::<1>(span, t)[0])
    }

    /// One span in Bézier form.
    pub(crate) fn span_bezier(&self, span: Span) -> Bezier {
        let rows = (0..=self.knots.degree()).map(|row| self.knots.bezier_row(span, row));
        Bezier {
            anchor: self.anchor(span),
            points: rows.map(|row| self.blend(span, &row)).collect(),
        }
    }

    fn anchor(&self, span: Span) -> DVec3 {
        self.net.points[span.first % self.net.points.len()].into()
    }

    fn blend(&self, span: Span, coefficients: &[f64]) -> DVec4 {
        let (anchor, count) = (self.anchor(span), self.net.points.len());
        let wrapped = |index: usize| if index < count { index } else { index % count };
        (0..=self.knots.degree())
            .map(|i| coefficients[i] * self.net.lifted(wrapped(span.first + i), anchor))
            .sum()
    }
}
