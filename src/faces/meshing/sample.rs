//! Chooses the parameters at which an edge is sampled, once for all of its faces.

use glam::DVec3;

use crate::MAX_SEGMENTS;
use crate::faces::geometry::path::{Path, turn};
use crate::faces::sizing::Sizing;
use crate::support::order::Order;

/// An edge takes this share of the tolerance, since the triangles on it must fit too.
const SHARE: f64 = 0.76;
/// A knot at which the direction changes by more than this is always a vertex. A base has one at
/// every kink, since no number of even segments would follow it.
const CORNER: f64 = 0.2;

/// The parameters from the start of the range to its end, and their error over the tolerance.
/// `forced` are parameters that must be among them, and `gap` is what sewing has cost.
pub(crate) fn sample(
    path: &Path,
    range: [f64; 2],
    forced: &[f64],
    gap: f64,
    sizing: &Sizing,
) -> (Vec<f64>, f64) {
    if path.is_line() && forced.is_empty() && sizing.segments == 0 {
        let tolerance = sizing.tolerance(&range.map(|t| path.point(t)), 0.0);
        return (range.into(), (gap + sizing.rounding) / tolerance);
    }
    let margin = 1e-7 * (range[1] - range[0]);
    let knots = path.curve.knots().spans().map(|span| span.start).filter(|_| sizing.segments > 0);
    let least_turn = if sizing.is_base { 0.0 } else { CORNER };
    let corners = path.kinks.iter().filter(|kink| kink.1 > least_turn).map(|kink| kink.0);
    let mut stops: Vec<f64> = corners
        .chain(forced.iter().copied())
        .chain(knots)
        .filter(|&t| range[0] + margin < t && t < range[1] - margin)
        .collect();
    stops.extend(range);
    stops.order_by(f64::total_cmp);
    stops.dedup_by(|a, b| *a - *b < margin);
    let (mut parameters, mut error) = (vec![range[0]], 0.0_f64);
    for pair in stops.windows(2) {
        let stretch = Stretch { path, gap, sizing };
        for segment in stretch.spread([pair[0], pair[1]]).windows(2) {
            error = error.max(stretch.halve(
                [segment[0], segment[1]],
                if sizing.segments > 0 { 0 } else { 8 },
                &mut parameters,
            ));
        }
    }
    (parameters, error)
}

struct Stretch<'a> {
    path: &'a Path,
    gap: f64,
    sizing: &'a Sizing,
}

impl Stretch<'_> {
    /// The tolerance for a segment that sags so far, and the sag that it may have.
    fn limits(&self, ends: [DVec3; 2], sag: f64) -> (f64, f64) {
        let tolerance = self.sizing.tolerance(&ends, sag);
        (tolerance, SHARE * self.sizing.allowance(tolerance, self.gap))
    }

    /// Parameters that share the turning out evenly, so that a circle gets equal segments.
    fn spread(&self, [start, end]: [f64; 2]) -> Vec<f64> {
        if self.sizing.segments > 0 {
            let count = self.sizing.segments;
            return (0..count)
                .map(|k| start + (end - start) * f64::from(k) / f64::from(count))
                .chain([end])
                .collect();
        }
        let guide = self.path.guide_within([start, end]);
        let chord = |i: usize| guide[i + 1].1 - guide[i].1;
        let curvature = |node: usize| {
            let node = node.clamp(1, guide.len() - 2);
            2.0 * turn(chord(node - 1), chord(node))
                / (chord(node - 1).length() + chord(node).length()).max(f64::MIN_POSITIVE)
        };
        let (mut before, mut here) = (Vec::with_capacity(guide.len()), curvature(0));
        before.push(0.0);
        for i in 0..guide.len() - 1 {
            let next = curvature(i + 1);
            let bend = 0.5 * (std::mem::replace(&mut here, next) + next);
            let (tolerance, sag) =
                self.limits([guide[i].1, guide[i + 1].1], bend * chord(i).length_squared() / 8.0);
            // The angle alone never asks for segments far shorter than the tolerance.
            let density = (1.04 * bend / (8.0 * sag))
                .sqrt()
                .max((bend / self.sizing.angle).min(4.0 / tolerance));
            before.push(before[i] + density * chord(i).length());
        }
        let total = before[guide.len() - 1];
        let count = (total - 0.02).ceil().clamp(1.0, f64::from(4 * MAX_SEGMENTS)) as usize;
        let parameter = |k: usize| {
            let wanted = total * k as f64 / count as f64;
            let i = before.partition_point(|&sum| sum <= wanted).clamp(1, guide.len() - 1) - 1;
            guide[i].0
                + (guide[i + 1].0 - guide[i].0) * (wanted - before[i]) / (before[i + 1] - before[i])
        };
        [start].into_iter().chain((1..count).map(parameter)).chain([end]).collect()
    }

    /// Adds the end of a segment, after halving it while it sags too far. Returns its error.
    fn halve(&self, [start, end]: [f64; 2], depth: u32, parameters: &mut Vec<f64>) -> f64 {
        let sag = self.path.sag([start, end]);
        let (tolerance, allowed) = self.limits([start, end].map(|t| self.path.point(t)), sag);
        if depth > 0 && sag > 1.05 * allowed && parameters.len() < 4 * MAX_SEGMENTS as usize {
            let middle = 0.5 * (start + end);
            return self.halve([start, middle], depth - 1, parameters).max(self.halve(
                [middle, end],
                depth - 1,
                parameters,
            ));
        }
        parameters.push(end);
        (sag + self.gap + self.sizing.rounding) / tolerance
    }
}
