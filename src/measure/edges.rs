//! The edges of a face as curves in space.

use std::sync::Arc;

use glam::{DMat4, DVec2, DVec3, DVec4, Vec3Swizzles};
use rustc_hash::FxHashSet;

use crate::faces::{Chart, Path};
use crate::{Bounds, Curve, Direction, Face, Trim};

/// The shares of its size that an edge is fitted to: the first that can be reached.
const TOLERANCES: [f64; 3] = [1e-9, 1e-6, 1e-3];
/// An edge that is shorter than this share of its surface is a point.
const DEGENERATE: f64 = 1e-9;
/// Places on a chart that are nearer than this are one.
const SAME: f64 = 1e-12;

impl Face {
    /// The edges as curves in space, loop by loop, without those that are only a point.
    ///
    /// One that is given in space is that curve, once, whichever way the loop runs. One that is given
    /// in parameters is exact on a parallelogram and along a parameter line, and is otherwise fitted
    /// to 1e-9 of its size. A face with no loops has the borders of its surface, but not its seams.
    ///
    /// ```
    /// use isoparm::{Curve, CurveKind, Face, Surface};
    ///
    /// let tube = Surface::extrude(&Curve::circle([0.0; 3], [0.0, 0.0, 1.0], 2.0)?, [0.0, 0.0, 5.0])?;
    /// let rims = Face::new(tube).edges();
    /// assert_eq!(rims.len(), 2);
    /// assert!(matches!(rims[0].kind(), CurveKind::Circle { .. }));
    /// # Ok::<(), isoparm::SplineError>(())
    /// ```
    pub fn edges(&self) -> Vec<Curve> {
        let chart = Arc::new(Chart::new(self.surface.clone()));
        let least = DEGENERATE * chart.size + self.surface.bounds().resolution();
        let mut edges = if self.loops.is_empty() { borders(&chart) } else { Vec::new() };
        let mut seen: FxHashSet<*const Curve> = FxHashSet::default();
        for trim in self.loops.iter().chain(&self.holes).flatten() {
            edges.extend(match trim {
                Trim::Parameters(curve) => in_space(&chart, curve, least),
                Trim::Space { curve, .. } | Trim::Coedge { curve, .. } => {
                    seen.insert(Arc::as_ptr(curve)).then(|| Curve::clone(curve))
                }
            });
        }
        edges.retain(|edge| edge.bounds().diagonal() > least);
        edges
    }
}

/// The curve on which an axis has one value.
fn isocurve(chart: &Chart, axis: usize, at: f64) -> Curve {
    let [start, end] = chart.surface.knots[axis].domain();
    chart.surface.isocurve([Direction::V, Direction::U][axis], start + at * (end - start))
}

/// The sides that are neither a seam nor a pole.
fn borders(chart: &Chart) -> Vec<Curve> {
    let sides = [(1, 0), (0, 1), (1, 1), (0, 0)].into_iter();
    let sides =
        sides.filter(|&(axis, end)| !chart.closed[axis] && chart.poles[axis][end].is_none());
    sides.map(|(axis, end)| isocurve(chart, axis, end as f64)).collect()
}

/// A curve in parameters, unless it is along a pole or no longer than `least`.
fn in_space(chart: &Arc<Chart>, curve: &Curve, least: f64) -> Option<Curve> {
    let [[u0, u1], [v0, v1]] = chart.surface.knots.each_ref().map(|knots| knots.domain());
    let (corner, size) = (DVec2::new(u0, v0), DVec2::new(u1 - u0, v1 - v0));
    let place = |point: DVec3| (point.xy() - corner) / size;
    let places: Vec<DVec2> = curve.points().iter().map(|&point| place(point.into())).collect();
    for axis in (0..2).filter(|&k| places.iter().all(|at| (*at - places[0])[k].abs() < SAME)) {
        let at = chart.limit(places[0])[axis];
        if (0..2).any(|end| chart.poles[axis][end].is_some() && (at - end as f64).abs() < SAME) {
            return None;
        }
        let along: Vec<f64> = places.iter().map(|place| place[1 - axis]).collect();
        let ends = curve.ends().map(|end| place(end)[1 - axis]);
        let is_monotone = along.is_sorted() || along.iter().rev().is_sorted();
        if let Some(exact) = along_line(chart, axis, at, ends).filter(|_| is_monotone) {
            return Some(exact);
        }
    }
    let is_within = |point: DVec3| (place(point) - 0.5).abs().max_element() < 0.5 + 1e-9;
    if chart.is_affine && curve.samples().all(is_within) {
        let [point, du, dv] = chart.tangents(DVec2::ZERO);
        let (x, y) = (du / size.x, dv / size.y);
        let origin = (point - u0 * x - v0 * y).extend(1.0);
        let matrix = DMat4::from_cols(x.extend(0.0), y.extend(0.0), DVec4::ZERO, origin);
        return curve.transformed(&matrix.to_cols_array_2d()).ok();
    }
    fitted(&Path::new(curve.clone().into(), Some(chart.clone())), least)
}

/// The part of a parameter line from one share of its domain to another, if both are in one turn.
fn along_line(chart: &Chart, axis: usize, at: f64, [from, to]: [f64; 2]) -> Option<Curve> {
    let turn = if chart.closed[1 - axis] { (from.min(to) + SAME).floor() } else { 0.0 };
    let [low, high] = [from.min(to) - turn, from.max(to) - turn];
    if chart.closed[1 - axis] && high > 1.0 + SAME {
        return None;
    }
    let whole = isocurve(chart, axis, if chart.closed[axis] { at - at.floor() } else { at });
    let [start, end] = whole.knots().domain();
    let parameter = |share: f64| (start + share * (end - start)).clamp(start, end);
    let part = whole.between(parameter(low), parameter(high)).ok()?;
    if from < to { Some(part) } else { part.reversed().ok() }
}

/// A cubic spline for each stretch between kinks.
fn fitted(path: &Path, least: f64) -> Option<Curve> {
    let bounds = Bounds::around(path.guide.iter().map(|node| node.1));
    if bounds.diagonal() <= least {
        return None;
    }
    let [start, end] = path.curve.knots().domain();
    let kinks = path.kinks.iter().map(|kink| kink.0);
    let stops: Vec<f64> = [start].into_iter().chain(kinks).chain([end]).collect();
    let fit = |ends: &[f64]| {
        TOLERANCES.iter().find_map(|share| {
            let tolerance = share * bounds.diagonal() + bounds.resolution();
            Curve::fit(|t| path.point(t).into(), [ends[0], ends[1]], tolerance).ok()
        })
    };
    Curve::joined(&Vec::from_iter(stops.windows(2).filter_map(fit))).ok()
}
