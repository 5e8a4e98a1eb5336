//! How smoothly pieces join.

use glam::DVec3;

use crate::spline::{Curve, Span};

/// Derivatives agree if they differ by less than this fraction, which allows for six-digit files.
const AGREEMENT: f64 = 1e-4;
/// Points meet if they differ by less than this fraction of the spans' size.
const CONTACT: f64 = 1e-6;

/// How smoothly one piece of curve runs into the next. It sorts by `parametric` first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Continuity {
    /// The highest derivative, up to 2, that the pieces share: C0, C1 or C2.
    pub parametric: u8,
    /// The same by arc length, up to 3: position, direction, curvature, and curvature's rate.
    pub geometric: u8,
}

impl std::fmt::Display for Continuity {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "C{} G{}", self.parametric, self.geometric)
    }
}

/// One end of a span.
struct End {
    by_parameter: [DVec3; 4],
    /// The first three derivatives by arc length; only the direction if the curve stands still.
    by_length: Vec<DVec3>,
    size: f64,
    duration: f64,
}

impl End {
    fn new(curve: &Curve, span: Span, is_last: bool) -> Self {
        let (piece, duration) = (curve.span_bezier(span), span.end - span.start);
        let (size, by_parameter) = (
            piece.bounds().diagonal(),
            curve.derivatives_in::<4>(span, if is_last { span.end } else { span.start }),
        );
        let [point, velocity, acceleration, jerk] = by_parameter;
        let (speed, tangent) = (velocity.length(), velocity.normalize_or_zero());
        let by_length = if speed * duration > CONTACT * size {
            let bend = acceleration.reject_from_normalized(tangent) / (speed * speed);
            let rate = (jerk.reject_from_normalized(tangent)
                - 3.0 * speed * acceleration.dot(tangent) * bend)
                / speed.powi(3);
            vec![tangent, bend, rate]
        } else {
            let offset = |k: usize| {
                if is_last {
                    point - piece.control_point(piece.degree() - k)
                } else {
                    piece.control_point(k) - point
                }
            };
            (1..=piece.degree())
                .map(offset)
                .filter(|offset| offset.length() > CONTACT * size)
                .take(1)
                .map(DVec3::normalize)
                .collect()
        };
        Self { by_parameter, by_length, size, duration }
    }

    fn meeting(&self, next: &Self) -> Option<Continuity> {
        let (size, duration) = (self.size.max(next.size), self.duration.max(next.duration));
        // How many pairs agree, from the first on; the k-th is judged against `scale(k)` at least.
        let shared = |a: &[DVec3], b: &[DVec3], scale: &dyn Fn(i32) -> f64| {
            let agree = |&((a, b), k): &((&DVec3, &DVec3), i32)| {
                a.distance(*b) <= AGREEMENT * a.length().max(b.length()).max(scale(k))
            };
            a.iter().zip(b).zip(0..).take_while(agree).count() as u8
        };
        (self.by_parameter[0].distance(next.by_parameter[0])
            <= CONTACT * size + 1e-14 * self.by_parameter[0].length())
        .then(|| Continuity {
            parametric: shared(&self.by_parameter[1..3], &next.by_parameter[1..3], &|k| {
                0.01 * size / duration.powi(k + 1)
            }),
            geometric: shared(&self.by_length, &next.by_length, &|k| size.powi(-k)),
        })
    }
}

impl Curve {
    /// The parameter and continuity of each joint between spans, with `None` for a gap.
    /// A curve that returns to its start has one more joint, at the end of its domain.
    pub fn joints(&self) -> Vec<(f64, Option<Continuity>)> {
        let spans: Vec<Span> = self.knots.spans().collect();
        let joint = |pair: &[Span]| {
            (pair[0].end, End::new(self, pair[0], true).meeting(&End::new(self, pair[1], false)))
        };
        let closing =
            self.continuity_into(self).map(|continuity| (self.knots.domain()[1], Some(continuity)));
        spans.windows(2).map(joint).chain(closing).collect()
    }

    /// The continuity from this curve's end into another's start, or `None` if they do not meet.
    pub fn continuity_into(&self, next: &Self) -> Option<Continuity> {
        let (last, first) = (
            self.knots.locate(self.knots.domain()[1]).0,
            next.knots.locate(next.knots.domain()[0]).0,
        );
        End::new(self, last, true).meeting(&End::new(next, first, false))
    }
}
