//! Arc length, and the parameter at a length.

use crate::spline::bezier::{Bezier, rising_root};
use crate::spline::{Curve, Span};

/// A curve's length, and the way between its parameters and distances along it.
///
/// ```
/// let circle = isoparm::Curve::circle([0.0; 3], [0.0, 0.0, 1.0], 1.0)?;
/// let ruler = circle.arc_length();
/// // One radian along, at an even speed whatever the parameter does.
/// let [x, y, _] = circle.point(ruler.parameter_at(1.0));
/// assert!((y.atan2(x) - 1.0).abs() < 1e-12);
/// # Ok::<(), isoparm::SplineError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ArcLength {
    spans: Vec<(Span, Bezier)>,
    /// The length before each span, and after them the total.
    before: Vec<f64>,
}

impl Curve {
    /// Measures the curve, to about twelve digits.
    pub fn arc_length(&self) -> ArcLength {
        let spans: Vec<(Span, Bezier)> =
            self.knots.spans().map(|span| (span, self.span_bezier(span))).collect();
        let mut before: Vec<f64> = vec![0.0];
        spans
            .iter()
            .for_each(|(_, piece)| before.push(before[before.len() - 1] + piece.length(0.0, 1.0)));
        ArcLength { spans, before }
    }
}

impl ArcLength {
    /// The length of the whole curve.
    pub fn total(&self) -> f64 {
        self.before[self.spans.len()]
    }

    /// The length from the start to a parameter, which is clamped to the domain.
    pub fn length_at(&self, t: f64) -> f64 {
        let index = self.spans[1..].partition_point(|(span, _)| span.start <= t);
        let (span, piece) = &self.spans[index];
        self.before[index]
            + piece.length(0.0, ((t - span.start) / (span.end - span.start)).clamp(0.0, 1.0))
    }

    /// The parameter at a length from the start, which is clamped to the curve.
    pub fn parameter_at(&self, length: f64) -> f64 {
        let index = self.before[1..self.spans.len()].partition_point(|&before| before <= length);
        let ((span, piece), along) = (&self.spans[index], length - self.before[index]);
        let beyond = self.before[index + 1] - length;
        match (along > 0.0, beyond > 0.0) {
            (true, true) => {
                span.at(rising_root(|s| piece.length(0.0, s) - along, [0.0, 1.0], [-along, beyond]))
            }
            (true, false) => span.end,
            (false, _) => span.start,
        }
    }
}
