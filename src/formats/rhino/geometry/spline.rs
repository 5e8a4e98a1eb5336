//! A curve as NURBS that keep Rhino's parameters, since edges and trims are given in those.
//!
//! Only an arc cannot: Rhino's parameter is its angle. There the two agree at the knots.

use glam::DVec3;

use crate::formats::error::Refusal;
use crate::formats::rhino::chunk::{Archive, ensure};
use crate::{Bounds, Curve, Knots};

/// Segments that are further apart than this share of their curve's size keep the gap between them.
const WIDEST_JOINT: f64 = 1e-4;
/// A parameter this near a knot, as a share of the domain, is that knot.
const SAME_PARAMETER: f64 = 1e-10;

/// The spans that are circular arcs, in order.
#[derive(Clone, Default)]
pub(super) struct Arcs(Vec<ArcSpan>);

#[derive(Clone, Copy)]
struct ArcSpan {
    range: [f64; 2],
    radians: f64,
}

impl Arcs {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The parameter of the NURBS for one of Rhino's. On a rational quadratic arc it is linear in
    /// the tangent of half the angle from the middle.
    pub fn parameter(&self, t: f64) -> f64 {
        match self.0.get(self.0.partition_point(|span| span.range[1] <= t)) {
            Some(&ArcSpan { range: [start, end], radians }) if start < t => {
                let angle = radians * ((t - start) / (end - start) - 0.5);
                start + (end - start) * 0.5 * (1.0 + (0.5 * angle).tan() / (0.25 * radians).tan())
            }
            _ => t,
        }
    }
}

#[derive(Clone)]
pub(super) struct Spline {
    pub curve: Curve,
    pub arcs: Arcs,
}

impl From<Curve> for Spline {
    fn from(curve: Curve) -> Self {
        Self { curve, arcs: Arcs::default() }
    }
}

/// A curve on other knots, or with other points, that has the weights of one.
pub(super) fn rebuilt(curve: &Curve, knots: Knots, points: &[[f64; 3]]) -> Result<Curve, Refusal> {
    Ok(curve.weights().into_iter().try_fold(Curve::new(knots, points)?, Curve::with_weights)?)
}

impl Spline {
    /// The arc `center + x cos a + y sin a` between two angles in radians, over a domain.
    pub fn arc(
        center: DVec3,
        axes: [DVec3; 2],
        [from, to]: [f64; 2],
        domain: [f64; 2],
    ) -> Result<Self, Refusal> {
        // A whole turn may be stored a rounding too long or too short.
        let sweep = (to - from).to_degrees();
        let sweep =
            if (sweep.abs() - 360.0).abs() < 1e-6 { 360.0_f64.copysign(sweep) } else { sweep };
        let degrees = [from.to_degrees(), from.to_degrees() + sweep];
        let curve = Curve::arc(center.into(), axes.map(Into::into), degrees)?;
        let span = |span: crate::spline::Span| ArcSpan {
            range: [span.start, span.end],
            radians: (span.end - span.start).to_radians(),
        };
        Self { arcs: Arcs(curve.knots().spans().map(span).collect()), curve }.over(domain)
    }

    /// The same points over another domain, with clamped knots.
    pub fn over(self, [from, to]: [f64; 2]) -> Result<Self, Refusal> {
        let [start, end] = self.curve.knots().domain();
        let moved = |t: f64| {
            if t >= end { to } else { (from + (to - from) * (t - start) / (end - start)).min(to) }
        };
        ensure(from < to, "a curve's parameters do not increase")?;
        let clamped = self.curve.between(start, end)?;
        let values: Vec<f64> = clamped.knots().values().iter().copied().map(moved).collect();
        let knots = Knots::new(clamped.knots().degree(), values)?;
        let arcs = self.arcs.0.iter().map(|span| ArcSpan { range: span.range.map(moved), ..*span });
        Ok(Self { curve: rebuilt(&clamped, knots, clamped.points())?, arcs: Arcs(arcs.collect()) })
    }

    /// One spline from clamped ones whose domains follow on, at the highest of their degrees.
    pub fn joined(mut segments: Vec<Self>, archive: &Archive) -> Result<Self, Refusal> {
        ensure(!segments.is_empty(), "a polycurve has no segments")?;
        if segments.len() == 1 {
            return Ok(segments.remove(0));
        }
        let curves = || segments.iter().map(|segment| &segment.curve);
        let degree = curves().map(|curve| curve.knots().degree()).max().unwrap_or(1);
        let size = curves().map(Curve::bounds).fold(Bounds::EMPTY, Bounds::union).diagonal();
        let is_rational = curves().any(|curve| curve.weights().is_some());
        let mut knots = vec![segments[0].curve.knots().domain()[0]; degree + 1];
        let (mut points, mut weights) = (Vec::<[f64; 3]>::new(), Vec::<f64>::new());
        let mut arcs = Arcs::default();
        for Self { mut curve, arcs: own } in segments {
            while curve.knots().degree() < degree {
                archive.spend(curve.points().len() * curve.knots().degree().pow(2))?;
                curve = curve.elevated()?;
            }
            archive.spend(curve.points().len())?;
            let meets = |&last: &[f64; 3]| {
                DVec3::from(last).distance(curve.points()[0].into()) <= WIDEST_JOINT * size
            };
            let shared = usize::from(points.last().is_some_and(meets));
            let weight = |index: usize| curve.weights().map_or(1.0, |weights| weights[index]);
            let factor = weights.last().map_or(1.0, |last| last / weight(0));
            knots.truncate(knots.len() - shared);
            knots.extend(&curve.knots().values()[degree + 1..]);
            points.extend(&curve.points()[shared..]);
            weights.extend((shared..curve.points().len()).map(|index| factor * weight(index)));
            arcs.0.extend(own.0);
        }
        let curve = Curve::new(Knots::new(degree, knots)?, points)?;
        Ok(Self { curve: if is_rational { curve.with_weights(weights)? } else { curve }, arcs })
    }

    /// The part between two of Rhino's parameters, clamped, and perhaps the other way round.
    pub fn part(
        &self,
        range: [f64; 2],
        reversed: bool,
        archive: &Archive,
    ) -> Result<Curve, Refusal> {
        let (knots, [start, end]) = (self.curve.knots().values(), self.curve.knots().domain());
        let slack = SAME_PARAMETER * (end - start);
        let [from, to] = range.map(|t| {
            let next = knots.get(knots.partition_point(|&knot| knot < t - slack));
            next.copied().filter(|&knot| knot <= t + slack).unwrap_or(self.arcs.parameter(t))
        });
        let part = self.curve.between(from, to)?;
        archive.spend(part.points().len())?;
        Ok(if reversed { part.reversed()? } else { part })
    }
}
