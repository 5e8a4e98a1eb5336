//! Nearest points. Spans are tried in the order of their hulls' distances, until none can be nearer.

use glam::{DVec2, DVec3};

use crate::spline::{Bounds, Curve, Span, Surface};
use crate::support::order::Order;

/// The best of what `search` finds in each place, skipping those whose boxes are too far.
fn nearest<P, T>(
    target: DVec3,
    places: impl Iterator<Item = (P, Bounds)>,
    mut search: impl FnMut(P) -> (T, f64),
) -> Option<T> {
    let mut places: Vec<(P, f64)> =
        places.map(|(place, bounds)| (place, bounds.distance_to(target))).collect();
    places.order_by(|a, b| a.1.total_cmp(&b.1));
    let mut best: Option<(T, f64)> = None;
    for (place, least) in places {
        if best.as_ref().is_some_and(|best| best.1 <= least) {
            break;
        }
        let found = search(place);
        if best.as_ref().is_none_or(|best| found.1 < best.1) {
            best = Some(found);
        }
    }
    best.map(|(found, _)| found)
}

impl Curve {
    /// The parameter of the point of the curve that is nearest to `point`.
    pub fn closest(&self, point: [f64; 3]) -> f64 {
        let (points, degree) = (self.points(), self.knots.degree());
        let hull = |span: Span| {
            (span, Bounds::around((0..=degree).map(|i| points[(span.first + i) % points.len()])))
        };
        let search = |span: Span| {
            let (fraction, distance) = self.span_bezier(span).closest(point.into());
            (span.at(fraction), distance)
        };
        nearest(point.into(), self.knots.spans().map(hull), search)
            .unwrap_or(self.knots.domain()[0])
    }
}

impl Surface {
    /// The parameters of the point of the surface that is nearest to `point`.
    pub fn closest(&self, point: [f64; 3]) -> [f64; 2] {
        let (target, [u, v]) = (DVec3::from(point), &self.knots);
        let hull = |spans: [Span; 2]| {
            let net = (0..=v.degree()).flat_map(|j| {
                (0..=u.degree()).map(move |i| self.points()[self.index(spans, i, j)])
            });
            (spans, Bounds::around(net))
        };
        let places = v.spans().flat_map(|across| u.spans().map(move |along| hull([along, across])));
        let search = |spans: [Span; 2]| {
            // Samples avoid the borders, where a pole would leave one parameter without meaning.
            let [columns, rows] = [u.degree() + 2, v.degree() + 2];
            let sample = |k: usize| {
                let at = [
                    spans[0].at(((k % columns) as f64 + 0.5) / columns as f64),
                    spans[1].at(((k / columns) as f64 + 0.5) / rows as f64),
                ];
                (at, self.derivatives_in::<1>(spans, at)[0][0].distance(target))
            };
            let mut samples: Vec<([f64; 2], f64)> = (0..columns * rows).map(sample).collect();
            samples.order_by(|a, b| a.1.total_cmp(&b.1));
            let descents =
                samples[..3].iter().map(|&(start, _)| self.descend(spans, start, target));
            descents.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(samples[0])
        };
        nearest(target, places, search).unwrap_or([u.domain()[0], v.domain()[0]])
    }

    /// Newton's method on the squared distance within one patch, taking only steps that help.
    fn descend(&self, spans: [Span; 2], start: [f64; 2], target: DVec3) -> ([f64; 2], f64) {
        let (low, high) =
            (DVec2::new(spans[0].start, spans[1].start), DVec2::new(spans[0].end, spans[1].end));
        let (mut at, mut distance) = (DVec2::from(start), f64::INFINITY);
        for _ in 0..40 {
            let [[point, dv, dvv], [du, duv, _], [duu, ..]] =
                self.derivatives_in::<3>(spans, at.into());
            let offset = point - target;
            distance = offset.length();
            let (gradient, metric) =
                (DVec2::new(offset.dot(du), offset.dot(dv)), [du.dot(du), du.dot(dv), dv.dot(dv)]);
            let exact = [
                metric[0] + offset.dot(duu),
                metric[1] + offset.dot(duv),
                metric[2] + offset.dot(dvv),
            ];
            let is_bowl = exact[0] > 0.0 && exact[0] * exact[2] > exact[1] * exact[1];
            let step =
                bounded_step(if is_bowl { exact } else { metric }, gradient, at - low, high - at);
            let tried =
                (0..12).map(|halvings| (at + step * 0.5_f64.powi(halvings)).clamp(low, high));
            let mut better = tried.filter(|&next| {
                self.derivatives_in::<1>(spans, next.into())[0][0].distance(target) <= distance
            });
            match better.next() {
                Some(next) if ((next - at) / (high - low)).length() > 1e-14 => at = next,
                _ => break,
            }
        }
        (at.into(), distance)
    }
}

/// The step to the bottom of a quadratic bowl, moving along a border if the bottom is beyond it.
pub(crate) fn bounded_step(
    [uu, uv, vv]: [f64; 3],
    gradient: DVec2,
    below: DVec2,
    above: DVec2,
) -> DVec2 {
    let blocked = [0, 1]
        .map(|axis| if gradient[axis] > 0.0 { below[axis] <= 0.0 } else { above[axis] <= 0.0 });
    let alone = |axis: usize, curvature: f64| {
        if blocked[axis] || curvature <= 0.0 { 0.0 } else { -gradient[axis] / curvature }
    };
    let determinant = uu * vv - uv * uv;
    if blocked.contains(&true) || determinant <= 1e-14 * uu * vv {
        return DVec2::new(alone(0, uu), alone(1, vv));
    }
    DVec2::new(uv * gradient.y - vv * gradient.x, uv * gradient.x - uu * gradient.y) / determinant
}
