//! Knot vectors and their basis functions, by Ramshaw's blossoms and the Cox–de Boor recurrence.

use std::sync::{Arc, OnceLock};

use super::SplineError;
use super::error::{expect_finite, expect_least};

/// The highest supported degree, which is also Open CASCADE's.
pub const MAX_DEGREE: usize = 25;

/// One coefficient for each control point that a span depends on; the rest is zero.
pub(crate) type Coefficients = [f64; MAX_DEGREE + 1];

/// The degree, knot vector and parameter range of one direction of a spline. Clones share them.
///
/// ```
/// use isoparm::Knots;
///
/// let knots = Knots::new(2, [0.0, 0.0, 0.0, 1.0, 3.0, 3.0, 3.0])?;
/// assert_eq!((knots.point_count(), knots.domain()), (4, [0.0, 3.0]));
/// # Ok::<(), isoparm::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Knots(Arc<Data>);

#[derive(Clone, Debug, PartialEq)]
struct Data {
    degree: usize,
    values: Vec<f64>,
    domain: [f64; 2],
    periodic: bool,
    /// Whether there is one span, whose control points are its Bézier points.
    one_bezier: bool,
}

/// The part of one knot interval that lies in the domain. The spline is one polynomial there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    /// The first of the `degree + 1` basis functions that are not zero here.
    pub first: usize,
    pub start: f64,
    pub end: f64,
}

impl Span {
    /// The parameter a `fraction` of the way along, exact at both ends.
    pub fn at(&self, fraction: f64) -> f64 {
        if fraction >= 1.0 { self.end } else { self.start + fraction * (self.end - self.start) }
    }
}

impl Knots {
    /// A full knot vector: `degree + 1` more values than there are control points.
    ///
    /// The domain runs from knot `degree` to knot `point_count`. A knot repeated `degree` times
    /// allows a crease, and one repeated more often a gap.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25, or the values are too few, fall, are not finite or leave
    /// no domain.
    pub fn new(degree: usize, values: impl Into<Vec<f64>>) -> Result<Self, SplineError> {
        Self::checked(degree, values.into(), false)
    }

    fn checked(degree: usize, values: Vec<f64>, periodic: bool) -> Result<Self, SplineError> {
        check_degree(degree)?;
        expect_least("knots", values.len(), 2 * degree + 2)?;
        check_order(&values)?;
        let (start, end) = (values[degree], values[values.len() - degree - 1]);
        if start == end {
            return Err(SplineError::EmptyDomain { start, end });
        }
        let one_bezier = !periodic
            && values.len() == 2 * degree + 2
            && [values[1], values[2 * degree]] == [start, end];
        Ok(Self(Arc::new(Data { degree, values, domain: [start, end], periodic, one_bezier })))
    }

    /// The knots of one Bézier span, over 0 to 1.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25.
    pub fn bezier(degree: usize) -> Result<Self, SplineError> {
        // A file may have millions of Bézier shapes, and they all share these.
        static SHARED: [OnceLock<Knots>; MAX_DEGREE] = [const { OnceLock::new() }; MAX_DEGREE];
        check_degree(degree)?;
        if let Some(knots) = SHARED[degree - 1].get() {
            return Ok(knots.clone());
        }
        let knots = Self::clamped(degree, degree + 1)?;
        Ok(SHARED[degree - 1].get_or_init(|| knots).clone())
    }

    /// Spans of length 1 from 0, with the end knots repeated so that the spline starts and ends
    /// at its end points.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25, or there are not more points than that.
    pub fn clamped(degree: usize, point_count: usize) -> Result<Self, SplineError> {
        Self::evenly(degree, point_count, |knot| knot.clamp(0.0, (point_count - degree) as f64))
    }

    /// Spans of length 1 from 0, with no knot repeated.
    ///
    /// # Errors
    /// As for [`Self::clamped`].
    pub fn uniform(degree: usize, point_count: usize) -> Result<Self, SplineError> {
        Self::evenly(degree, point_count, |knot| knot)
    }

    fn evenly(degree: usize, count: usize, map: impl Fn(f64) -> f64) -> Result<Self, SplineError> {
        check_degree(degree)?;
        expect_least("control points", count, degree + 1)?;
        let values = (0..=count.saturating_add(degree)).map(|i| map(i as f64 - degree as f64));
        Self::new(degree, values.collect::<Vec<f64>>())
    }

    /// The knots of a closed spline whose control points wrap around, none of them repeated.
    ///
    /// `period` holds the knots of one turn, both ends included: one more than there are points.
    ///
    /// # Errors
    /// If the degree is not from 1 to 25, or the knots are fewer than three, fall, are not finite or
    /// are all equal.
    pub fn periodic(degree: usize, period: &[f64]) -> Result<Self, SplineError> {
        check_degree(degree)?;
        expect_least("knots", period.len(), 3)?;
        check_order(period)?;
        let count = period.len() as isize - 1;
        let length = period[count as usize] - period[0];
        let values = (-(degree as isize)..=count + degree as isize).map(|i| match i {
            _ if i < 0 => period[0] - back(period, -i, length),
            _ if i > count => period[count as usize] + forth(period, i - count, length),
            _ => period[i as usize],
        });
        Self::checked(degree, values.collect(), true)
    }

    /// The same knots with the domain cut to the part between `start` and `end`.
    ///
    /// # Errors
    /// If the range is not finite, or holds nothing of the domain.
    pub fn restricted(mut self, start: f64, end: f64) -> Result<Self, SplineError> {
        expect_finite("end of the range", &[start, end], 1)?;
        let domain = [start.max(self.0.domain[0]), end.min(self.0.domain[1])];
        if domain[0] >= domain[1] {
            return Err(SplineError::EmptyDomain { start, end });
        }
        if domain != self.0.domain {
            let data = Arc::make_mut(&mut self.0);
            (data.domain, data.one_bezier) = (domain, false);
        }
        Ok(self)
    }

    /// The degree of each polynomial piece.
    pub fn degree(&self) -> usize {
        self.0.degree
    }

    /// The full knot vector. A periodic one is extended by `degree` knots at each end.
    pub fn values(&self) -> &[f64] {
        &self.0.values
    }

    /// The first and last parameter, both included.
    pub fn domain(&self) -> [f64; 2] {
        self.0.domain
    }

    /// How many control points these knots call for.
    pub fn point_count(&self) -> usize {
        self.basis_count() - if self.0.periodic { self.0.degree } else { 0 }
    }

    /// Whether the control points wrap around.
    pub fn is_periodic(&self) -> bool {
        self.0.periodic
    }

    /// The `degree + 1` basis functions that may be above zero at `t`, and the number of the first.
    /// With periodic knots, function `i` belongs to control point `i` modulo their count.
    pub fn basis(&self, t: f64) -> (usize, Vec<f64>) {
        let (span, t) = self.locate(t);
        (span.first, self.basis_in(span.first, t, 0)[..=self.0.degree].into())
    }

    /// Whether there is one span, whose control points are its Bézier points.
    pub(crate) fn is_one_bezier(&self) -> bool {
        self.0.one_bezier
    }

    /// The same as `==`, and quick where one is a clone of the other.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self == other
    }

    pub(crate) fn span_count(&self) -> usize {
        if self.0.one_bezier { 1 } else { self.spans().count() }
    }

    pub(crate) fn basis_count(&self) -> usize {
        self.0.values.len() - self.0.degree - 1
    }

    /// The domain before any restriction.
    pub(crate) fn full_domain(&self) -> [f64; 2] {
        [self.0.values[self.0.degree], self.0.values[self.basis_count()]]
    }

    /// The spans of the domain that have a length, in order.
    pub(crate) fn spans(&self) -> impl Iterator<Item = Span> + '_ {
        (0..self.basis_count() - self.0.degree)
            .map(|first| self.span(first))
            .filter(|s| s.start < s.end)
    }

    /// Evenly spaced parameters in every span, ends included, more for higher degrees.
    pub(crate) fn samples(&self) -> impl Iterator<Item = (Span, f64)> + '_ {
        let steps = 2 * self.0.degree;
        self.spans().flat_map(move |span| {
            (0..=steps).map(move |i| (span, span.at(i as f64 / steps as f64)))
        })
    }

    pub(crate) fn span(&self, first: usize) -> Span {
        let knot = first + self.0.degree;
        let (start, end) = (self.0.values[knot], self.0.values[knot + 1]);
        Span { first, start: start.max(self.0.domain[0]), end: end.min(self.0.domain[1]) }
    }

    /// The span that holds `t`, the later one at a knot, and `t` clamped to the domain.
    pub(crate) fn locate(&self, t: f64) -> (Span, f64) {
        let [start, end] = self.0.domain;
        let t = t.max(start).min(end);
        let after = self.0.values.partition_point(|&knot| knot <= t && knot < end);
        (self.span(after - 1 - self.0.degree), t)
    }

    /// The `order`-th derivatives at `t` of the basis functions of the span that starts at `first`.
    pub(crate) fn basis_in(&self, first: usize, t: f64, order: usize) -> Coefficients {
        self.blossom(first, order, |_| t)
    }

    /// Whether a span's control points are its Bézier points already.
    pub(crate) fn is_bezier(&self, span: Span) -> bool {
        self.0.values[span.first + 1] == span.start
            && self.0.values[span.first + 2 * self.0.degree] == span.end
    }

    /// The blend of a span's control points that gives its `row`-th Bézier point.
    pub(crate) fn bezier_row(&self, span: Span, row: usize) -> Coefficients {
        self.blossom(span.first, 0, |level| if level <= row { span.end } else { span.start })
    }

    /// The blossoms of a span's basis functions; the last `derivatives` arguments are directions.
    pub(crate) fn blossom(
        &self,
        first: usize,
        derivatives: usize,
        argument: impl Fn(usize) -> f64,
    ) -> Coefficients {
        let mut basis: Coefficients = [0.0; MAX_DEGREE + 1];
        self.write_blossom(first, derivatives, argument, &mut basis);
        basis
    }

    /// The same, into zeros. Copying the whole array would cost more than a low degree does.
    #[inline]
    pub(crate) fn write_blossom(
        &self,
        first: usize,
        derivatives: usize,
        argument: impl Fn(usize) -> f64,
        basis: &mut Coefficients,
    ) {
        if derivatives > self.0.degree {
            return;
        }
        basis[0] = 1.0;
        let knot = first + self.0.degree + 1;
        for level in 1..=self.0.degree {
            let (t, mut carried) = (argument(level), 0.0);
            for (i, value) in basis[..level].iter_mut().enumerate() {
                let (left, right) = (self.0.values[knot + i - level], self.0.values[knot + i]);
                let (falling, rising) = if level + derivatives > self.0.degree {
                    let slope = level as f64 / (right - left);
                    (-slope, slope)
                } else {
                    let rising = (t - left) / (right - left);
                    (1.0 - rising, rising)
                };
                (*value, carried) = (carried + falling * *value, rising * *value);
            }
            basis[level] = carried;
        }
    }
}

/// The length of the first `steps` intervals of a period that repeats.
fn forth(period: &[f64], steps: isize, length: f64) -> f64 {
    let (count, steps) = (period.len() - 1, steps as usize);
    (steps / count) as f64 * length + (period[steps % count] - period[0])
}

/// The length of the last `steps` intervals of a period that repeats.
fn back(period: &[f64], steps: isize, length: f64) -> f64 {
    let (count, steps) = (period.len() - 1, steps as usize);
    (steps / count) as f64 * length + (period[count] - period[count - steps % count])
}

pub(crate) fn check_degree(degree: usize) -> Result<(), SplineError> {
    if (1..=MAX_DEGREE).contains(&degree) { Ok(()) } else { Err(SplineError::Degree(degree)) }
}

/// Checks that knots, of which there is at least one, are finite and do not decrease.
pub(crate) fn check_order(values: &[f64]) -> Result<(), SplineError> {
    expect_finite("knot", values, 1)?;
    expect_finite("range of the knots", &[values[values.len() - 1] - values[0]], 1)?;
    match values.windows(2).find(|pair| pair[1] < pair[0]) {
        Some(pair) => Err(SplineError::DecreasingKnots { previous: pair[0], value: pair[1] }),
        None => Ok(()),
    }
}
