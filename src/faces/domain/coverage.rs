//! Checks triangles against the polygons that they are meant to fill.

use std::ops::Range;

use glam::DVec2;

use super::sweep::Filled;
use crate::FillRule;
use crate::support::order::Order;

/// The lines across each axis. A fault that lies between them both ways is not seen.
const LINES: usize = 48;
/// How far rounding may move a side, as a share of the polygons' size.
const BLUR: f64 = 3e-6;

/// Evenly spaced lines, each at one value of an axis.
struct Lines {
    axis: usize,
    first: f64,
    step: f64,
}

impl Lines {
    fn new(axis: usize, low: DVec2, high: DVec2) -> Self {
        let step = (high - low)[axis] / LINES as f64;
        // An odd share of a step keeps them off the round numbers that drawings use.
        Self { axis, first: low[axis] + step * std::f64::consts::FRAC_1_PI, step }
    }

    /// Those that a side crosses, counting only its lower end.
    fn crossed(&self, [a, b]: [DVec2; 2]) -> Range<usize> {
        let next = |end: DVec2| ((end[self.axis] - self.first) / self.step).ceil() as usize;
        next(a).min(next(b))..next(a).max(next(b)).min(LINES)
    }

    /// The place along a line where a side crosses it.
    fn crossing(&self, line: usize, [a, b]: [DVec2; 2]) -> f64 {
        let level = self.first + self.step * line as f64;
        a.lerp(b, (level - a[self.axis]) / (b - a)[self.axis])[1 - self.axis]
    }

    /// For each line: the length that the rule fills, and how much of that rounding leaves open.
    fn filled(&self, polygons: &[Vec<DVec2>], rule: FillRule, blur: f64) -> [(f64, f64); LINES] {
        let mut crossings: [Vec<(f64, i32)>; LINES] = std::array::from_fn(|_| Vec::new());
        let mut lengths = [(0.0, 0.0); LINES];
        for [a, b] in sides(polygons) {
            let rise = (b - a)[self.axis];
            for line in self.crossed([a, b]) {
                crossings[line].push((self.crossing(line, [a, b]), rise.signum() as i32));
                lengths[line].1 += blur * a.distance(b) / rise.abs();
            }
        }
        for (crossings, (length, _)) in crossings.iter_mut().zip(&mut lengths) {
            crossings.order_by(|a, b| a.0.total_cmp(&b.0));
            let mut winding = 0;
            for pair in crossings.windows(2) {
                winding += pair[0].1;
                if winding % 2 != 0 || winding != 0 && rule == FillRule::NonZero {
                    *length += pair[1].0 - pair[0].0;
                }
            }
        }
        lengths
    }

    /// For each line, the length that the triangles cover.
    fn covered(&self, triangles: impl Iterator<Item = [DVec2; 3]>) -> [f64; LINES] {
        let mut lengths = [0.0; LINES];
        for mut corners in triangles {
            corners.order_by(|a, b| a[self.axis].total_cmp(&b[self.axis]));
            let [low, middle, high] = corners;
            for side in [[low, middle], [middle, high]] {
                for line in self.crossed(side) {
                    lengths[line] +=
                        (self.crossing(line, side) - self.crossing(line, [low, high])).abs();
                }
            }
        }
        lengths
    }
}

fn sides(polygons: &[Vec<DVec2>]) -> impl Iterator<Item = [DVec2; 2]> {
    let pairs = polygons.iter().flat_map(|own| own.iter().zip(own.iter().cycle().skip(1)));
    pairs.map(|(&a, &b)| [a, b])
}

impl Filled {
    /// Whether the triangles cover as much as the rule fills.
    pub fn covers(&self, polygons: &[Vec<DVec2>], rule: FillRule) -> bool {
        let corners = |triangle: &[u32; 3]| triangle.map(|index| self.points[index as usize]);
        let triangles = || self.triangles.iter().map(corners);
        let points = || polygons.iter().flatten().copied();
        let (low, high) =
            (points().fold(DVec2::MAX, DVec2::min), points().fold(DVec2::MIN, DVec2::max));
        let size = low.distance(high);
        // Most fills wind once about all that they enclose, and then two sums tell.
        let area: f64 = triangles().map(|[a, b, c]| (b - a).perp_dot(c - a).abs()).sum();
        let wound: f64 = sides(polygons).map(|[a, b]| a.perp_dot(b)).sum();
        if area > 0.0 && (area - wound.abs()).abs() <= BLUR * area {
            return true;
        }
        (0..2).filter(|&axis| high[axis] > low[axis]).all(|axis| {
            let lines = Lines::new(axis, low, high);
            let filled = lines.filled(polygons, rule, BLUR * size);
            let mut pairs = filled.into_iter().zip(lines.covered(triangles()));
            pairs.all(|((filled, slack), covered)| (filled - covered).abs() <= slack)
        })
    }
}
