//! Integrates over a trimmed face by Green's theorem.
//!
//! With F(u, v) the integral of f along u from the face's least u, the integral of f over the face
//! is that of F dv round its border. Both are cut at knots, so that each piece is smooth. A piece of
//! border is the polynomial through its true places at Lobatto's nodes: that has the rule's full
//! order, and keeps the border closed whatever gaps its edges have.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::mass::Moments;
use super::quadrature::{LOBATTO, MAX_NODES, Scale, adaptively, integral};
use crate::faces::outline::{Outline, Segment};
use crate::faces::{Chart, Path};
use crate::support::order::Order;
use crate::support::parallel::prelude::*;

/// This share of a face's area is too small to need a relative error of its own.
const NEGLIGIBLE: f64 = 1e-5;
/// A surface with so many spans in a direction changes little in each.
pub(super) const MANY_SPANS: usize = 8;
/// A segment with more knots than this is of a fitted curve, which is smoother than they suggest.
const MAX_KNOTS: usize = 6;
/// Places on a chart, and shares of a segment, that are nearer than this are one.
const SAME: f64 = 1e-12;
/// A segment that rises by less than this share of its face adds nothing.
const LEVEL: f64 = 1e-11;
/// Over less than this share of a face, the value in the middle is as good as a rule.
const NARROW: f64 = 1e-5;
/// Fewer segments than this are not worth giving to another thread.
const GRAIN: usize = 64;

/// The moments of a face about an apex, as its surface is turned. `size` is that of its shell.
pub(super) fn moments(outline: &Outline, apex: DVec3, size: f64) -> Moments {
    let Outline { chart, segments, triangles, .. } = outline;
    if segments.is_empty() {
        return triangles.iter().map(|all| Moments::of_triangle(all.map(|at| at - apex))).sum();
    }
    let places = || segments.iter().map(|segment| segment.places[0]);
    let (low, high) =
        (places().fold(DVec2::MAX, DVec2::min), places().fold(DVec2::MIN, DVec2::max));
    let cost = |axis: usize| {
        let spans = 1 + breaks(chart, axis, [low[axis], high[axis]]).count();
        spans * chart.surface.knots[axis].degree().min(3)
    };
    let inner = usize::from(cost(1) < cost(0));
    let scale = Scale { floor: NEGLIGIBLE * outline.rough_area, size };
    let integrand = Integrand { chart, apex, scale, inner, start: low[inner], extent: high - low };
    let of_run = |run: &[Segment]| run.iter().map(|own| integrand.along(own)).sum::<Moments>();
    let total = match segments.len() {
        ..=GRAIN => of_run(segments),
        // Summed in order, so that the result does not depend on the threads.
        _ => segments.par_chunks(GRAIN).map(of_run).collect::<Vec<_>>().into_iter().sum(),
    };
    total * if inner == 0 { 1.0 } else { -1.0 }
}

/// The knots strictly between two coordinates, over all turns, from the least up.
fn breaks(chart: &Chart, axis: usize, [a, b]: [f64; 2]) -> impl Iterator<Item = f64> + '_ {
    let (low, high) = (a.min(b) + SAME, a.max(b) - SAME);
    let all = &chart.spans.breaks[axis][1..];
    let (all, turns) = match chart.closed[axis] {
        true => (all, low.floor() as i32..=high.floor() as i32),
        false => (&all[..all.len() - 1], 0..=0),
    };
    turns.map(f64::from).flat_map(move |turn| {
        let later = &all[all.partition_point(|at| at + turn <= low)..];
        later.iter().map(move |at| at + turn).take_while(move |&at| at < high)
    })
}

/// A segment as a curve on the chart, over shares from 0 to 1.
struct Trace<'a> {
    chart: &'a Chart,
    ends: [DVec2; 2],
    /// It is straight without one.
    edge: Option<(&'a Path, [f64; 2])>,
    /// Whether the edge is given in this chart's parameters.
    is_own: bool,
    /// From the edge's ends to the segment's, which gaps and sewing leave.
    offsets: [DVec2; 2],
}

impl<'a> Trace<'a> {
    fn straight(chart: &'a Chart, ends: [DVec2; 2]) -> Self {
        Self { chart, ends, edge: None, is_own: false, offsets: [DVec2::ZERO; 2] }
    }

    /// At a pole it ends where the edge arrives, which need not be where the segment does.
    fn new(chart: &'a Chart, Segment { places, poles, edge }: &'a Segment) -> Self {
        /// The share of an edge, beside a pole, from which its direction there is taken.
        const BESIDE: f64 = 1e-3;
        /// An edge whose end is this share of its length from the segment's is not what it stands for.
        const ASTRAY: f64 = 0.3;
        let straight = Self::straight(chart, *places);
        let Some((path, range)) =
            edge.as_ref().filter(|edge| !chart.is_affine || !edge.0.is_line())
        else {
            return straight;
        };
        let is_at = |end: usize| {
            let turned = |at: DVec2| at + chart.turns(at, places[end]);
            path.place(range[end]).is_some_and(|at| turned(at).distance(places[end]) < 1e-6)
        };
        let is_own = path.chart.as_ref().is_some_and(|own| std::ptr::eq(Arc::as_ptr(own), chart))
            && poles.contains(&None)
            && (0..2).all(|end| poles[end].is_some() || is_at(end));
        let mut trace = Self { edge: Some((path, *range)), is_own, ..straight };
        let found = [0, 1].map(|end| {
            let inward = |share: f64| trace.on_edge(if end == 0 { share } else { 1.0 - share });
            let Some(axis) = poles[end] else { return inward(0.0) };
            let mut place = 2.0 * inward(BESIDE) - inward(2.0 * BESIDE);
            place[axis] = places[end][axis];
            place
        });
        for end in 0..2 {
            if poles[end].is_some() {
                trace.ends[end] = found[end];
            } else if found[end].distance(places[end]) > SAME {
                let moved = chart.point(found[end]).distance(chart.point(places[end]));
                if moved > ASTRAY * path.point(range[0]).distance(path.point(range[1])) {
                    return straight;
                }
                trace.offsets[end] = places[end] - found[end];
            }
        }
        trace
    }

    fn on_edge(&self, share: f64) -> DVec2 {
        let guess = self.ends[0].lerp(self.ends[1], share);
        let Some((path, [start, end])) = self.edge else { return guess };
        let t = start + share * (end - start);
        match self.is_own.then(|| path.place(t)).flatten() {
            Some(place) => place + self.chart.turns(place, guess),
            None => self.chart.descend(guess, path.point(t)).0,
        }
    }

    fn place(&self, share: f64) -> DVec2 {
        match share {
            0.0 => self.ends[0],
            1.0 => self.ends[1],
            _ => self.on_edge(share) + self.offsets[0].lerp(self.offsets[1], share),
        }
    }

    /// The shares between which it is smooth, in order, with 0 and 1.
    fn stops(&self) -> Vec<f64> {
        let mut stops = vec![0.0];
        if let Some((path, [start, end])) = self.edge {
            let (knots, is_within) = (path.curve.knots().values(), |t: &f64| *t < start.max(end));
            let later = &knots[knots.partition_point(|&t| t <= start.min(end))..];
            let distinct = later.chunk_by(|a, b| a == b).map(|equal| equal[0]);
            stops.extend(distinct.take_while(is_within).take(MAX_KNOTS + 1));
            if stops.len() > MAX_KNOTS + 1 {
                let later = &path.kinks[path.kinks.partition_point(|at| at.0 <= start.min(end))..];
                stops.splice(1.., later.iter().map(|kink| kink.0).take_while(is_within));
            }
            stops[1..].iter_mut().for_each(|t| *t = (*t - start) / (end - start));
        }
        for axis in 0..2 {
            let crossed = breaks(self.chart, axis, self.ends.map(|end| end[axis]));
            stops.extend(crossed.map(|at| self.crossing(axis, at)));
        }
        stops.retain(|share| (0.0..1.0 - 1e-9).contains(share));
        stops.order_by(f64::total_cmp);
        stops.dedup_by(|next, last| *next - *last < 1e-9);
        stops.push(1.0);
        stops
    }

    /// Where a coordinate has a value that is between those at the ends, by the secant method.
    fn crossing(&self, axis: usize, at: f64) -> f64 {
        let [mut before, mut last] = [0, 1].map(|end| (end as f64, self.ends[end][axis] - at));
        for _ in 0..8 {
            let share = last.0 - last.1 * (last.0 - before.0) / (last.1 - before.1);
            if !(0.0..=1.0).contains(&share) {
                break;
            }
            if self.edge.is_none() || (share - last.0).abs() < 1e-7 {
                return share;
            }
            (before, last) = (last, (share, self.place(share)[axis] - at));
        }
        last.0
    }
}

struct Integrand<'a> {
    chart: &'a Chart,
    apex: DVec3,
    scale: Scale,
    /// The axis along which F is integrated, and where that starts.
    inner: usize,
    start: f64,
    /// The size of the face on the chart.
    extent: DVec2,
}

impl Integrand<'_> {
    fn along(&self, segment: &Segment) -> Moments {
        let trace = Trace::new(self.chart, segment);
        let along_poles = [[segment.places[0], trace.ends[0]], [trace.ends[1], segment.places[1]]];
        let links = along_poles.into_iter().filter(|ends| ends[0] != ends[1]);
        let links = links.map(|ends| self.along_trace(&Trace::straight(self.chart, ends)));
        self.along_trace(&trace) + links.sum()
    }

    fn along_trace(&self, trace: &Trace<'_>) -> Moments {
        let outer = 1 - self.inner;
        let is_level = |place: DVec2| {
            (place[outer] - trace.ends[0][outer]).abs() <= LEVEL * self.extent[outer]
        };
        if is_level(trace.ends[1]) && [0.29, 0.63].iter().all(|&at| is_level(trace.place(at))) {
            return Moments::default();
        }
        let stops = trace.stops();
        let is_ruled = self.chart.surface.knots[outer].degree() == 1;
        let is_straight = trace.edge.is_none_or(|(path, _)| path.is_line());
        let of_piece = |ends: &[f64]| {
            let is_gentle = is_ruled && is_straight || ends[1] - ends[0] < 0.2;
            adaptively([ends[0], ends[1]], is_gentle, &|range, rule| self.piece(trace, range, rule))
        };
        stops.windows(2).map(of_piece).sum()
    }

    fn piece(&self, trace: &Trace<'_>, [start, end]: [f64; 2], rule: usize) -> (Moments, bool) {
        let (rule, outer) = (&LOBATTO[rule], 1 - self.inner);
        let (mut room, last) = ([DVec2::ZERO; MAX_NODES], rule.nodes.len() - 1);
        for (place, node) in room.iter_mut().zip(&rule.nodes) {
            *place = trace.place((1.0 - node.at) * start + node.at * end);
        }
        let places = &room[..=last];
        let values = rule.nodes.iter().enumerate().map(|(index, node)| {
            let rises = places.iter().map(|place| place[outer] - places[0][outer]);
            let slope: f64 = rises.zip(node.slopes).map(|(rise, weight)| rise * weight).sum();
            let mut place = places[index];
            if index == 0 || index == last {
                place[outer] = self.short_of_knot(place[outer], places[last / 2][outer]);
            }
            self.antiderivative(place) * slope
        });
        rule.apply(self.scale, values)
    }

    /// F may jump at a knot, so the end of a piece is kept on the side of it that its middle is on.
    fn short_of_knot(&self, end: f64, middle: f64) -> f64 {
        let inward = (middle - end).signum() * 4.0 * SAME;
        let near = [end - inward, end + inward + 1e-3 * (middle - end)];
        breaks(self.chart, 1 - self.inner, near).next().map_or(end, |knot| knot + 0.01 * inward)
    }

    /// F at a place.
    fn antiderivative(&self, place: DVec2) -> Moments {
        let (start, end) = (self.start, place[self.inner]);
        let density = |at: f64| {
            let mut place = place;
            place[self.inner] = at;
            let [point, du, dv] = self.chart.tangents(place);
            Moments::density(point - self.apex, du.cross(dv))
        };
        if (end - start).abs() <= LEVEL * self.extent[self.inner] {
            return Moments::default();
        }
        // On a parallelogram every integrand is linear.
        if self.chart.is_affine {
            return density(start.midpoint(end)) * (end - start);
        }
        let spans = self.chart.spans.all[self.inner].len() as f64;
        let is_gentle =
            self.chart.surface.knots[self.inner].degree() == 1 || spans >= MANY_SPANS as f64;
        let (mut sum, mut from) = (Moments::default(), start.min(end));
        for to in breaks(self.chart, self.inner, [start, end]).chain([start.max(end)]) {
            // A small part of a span is as gentle as one of many.
            let is_gentle = is_gentle || (to - from) * spans < 0.1;
            let piece = match to - from < NARROW * self.extent[self.inner] / spans {
                true => density(from.midpoint(to)) * (to - from),
                false => integral([from, to], is_gentle, self.scale, density),
            };
            (sum, from) = (sum + piece, to);
        }
        sum * (end - start).signum()
    }
}
