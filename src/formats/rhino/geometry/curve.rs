//! The classes of curve.

use glam::{DVec3, DVec4, Vec4Swizzles};

use super::spline::Spline;
use super::surface;
use crate::formats::error::Refusal;
use crate::formats::rhino::chunk::{Archive, Chunk, ensure};
use crate::formats::rhino::class::{Class, Instance};
use crate::{Curve, Knots};

/// What has no exact form is fitted to this share of its size.
const FIT: f64 = 1e-6;
/// The work of a fit that fails, in control points.
const FAILED_FIT: usize = 1 << 20;

pub(super) fn read(instance: Instance<'_>) -> Result<Spline, Refusal> {
    let read = match instance.class {
        Class::NurbsCurve => nurbs,
        Class::Line => line,
        Class::Arc => arc,
        Class::Polyline => polyline,
        Class::Polycurve => polycurve,
        Class::CurveOnSurface => on_surface,
        other => return Err(other.refuse("a curve")),
    };
    instance.data.read(read)
}

/// An origin and two axes. The third and the equation add nothing.
pub(super) fn plane(chunk: &mut Chunk<'_>) -> Result<[DVec3; 3], Refusal> {
    let plane = [chunk.point()?, chunk.point()?, chunk.point()?];
    chunk.skip(24 + 32)?;
    Ok(plane)
}

/// The file leaves out the first knot and the last, which have no effect.
pub(super) fn knots(chunk: &mut Chunk<'_>, order: usize) -> Result<Knots, Refusal> {
    let inner = chunk.list(Chunk::number)?;
    let values = inner.first().into_iter().chain(&inner).chain(inner.last());
    Ok(Knots::new(order.saturating_sub(1), Vec::from_iter(values.copied()))?)
}

/// How control points are stored.
pub(super) struct PointFormat {
    dimension: usize,
    is_rational: bool,
}

pub(super) struct ControlPoints {
    pub points: Vec<[f64; 3]>,
    pub weights: Option<Vec<f64>>,
}

impl PointFormat {
    pub fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        let (dimension, is_rational) = (chunk.index()?, chunk.word()? != 0);
        ensure((1..=3).contains(&dimension), "its points do not have one to three coordinates")?;
        Ok(Self { dimension, is_rational })
    }

    /// In the file the weights are multiplied in.
    pub fn list(&self, chunk: &mut Chunk<'_>) -> Result<ControlPoints, Refusal> {
        let lifted = chunk.list(|chunk| {
            let mut point = DVec4::W;
            for axis in (0..self.dimension).chain(self.is_rational.then_some(3)) {
                point[axis] = chunk.number()?;
            }
            Ok(point)
        })?;
        let points = lifted.iter().map(|point| (point.xyz() / point.w).into()).collect();
        // Only their ratios count, so equal ones are none, and negative ones may all be turned.
        let first = lifted.first().map_or(1.0, |point| point.w);
        let is_weighted = lifted.iter().any(|point| point.w != first);
        let weights = is_weighted.then(|| lifted.iter().map(|point| point.w / first).collect());
        Ok(ControlPoints { points, weights })
    }
}

fn nurbs(chunk: &mut Chunk<'_>) -> Result<Spline, Refusal> {
    chunk.minor_version()?;
    let (format, order) = (PointFormat::read(chunk)?, chunk.index()?);
    // The number of points, which comes again, and two that are reserved.
    chunk.skip(12)?;
    chunk.skip_box()?;
    let (knots, ControlPoints { points, weights }) = (knots(chunk, order)?, format.list(chunk)?);
    Ok(weights.into_iter().try_fold(Curve::new(knots, points)?, Curve::with_weights)?.into())
}

/// A curve of two dimensions may have anything for its third.
fn flattening(chunk: &mut Chunk<'_>) -> Result<DVec3, Refusal> {
    Ok(DVec3::ONE.with_z(if chunk.word()? == 2 { 0.0 } else { 1.0 }))
}

fn through(points: &[DVec3], parameters: &[f64], flat: DVec3) -> Result<Spline, Refusal> {
    let knots = parameters.first().into_iter().chain(parameters).chain(parameters.last());
    let knots = Knots::new(1, Vec::from_iter(knots.copied()))?;
    Ok(Curve::new(knots, Vec::from_iter(points.iter().map(|&point| (point * flat).into())))?.into())
}

fn line(chunk: &mut Chunk<'_>) -> Result<Spline, Refusal> {
    chunk.minor_version()?;
    through(&[chunk.point()?, chunk.point()?], &chunk.interval()?, flattening(chunk)?)
}

fn polyline(chunk: &mut Chunk<'_>) -> Result<Spline, Refusal> {
    chunk.minor_version()?;
    through(&chunk.list(Chunk::point)?, &chunk.list(Chunk::number)?, flattening(chunk)?)
}

fn arc(chunk: &mut Chunk<'_>) -> Result<Spline, Refusal> {
    chunk.minor_version()?;
    let ([center, x, y], radius) = (plane(chunk)?, chunk.number()?);
    // Three points of the circle.
    chunk.skip(72)?;
    let (angles, domain, flat) = (chunk.interval()?, chunk.interval()?, flattening(chunk)?);
    Spline::arc(center * flat, [x, y].map(|axis| radius * axis * flat), angles, domain)
}

/// The segments of a polycurve, each over its share of the parameters.
pub(super) fn segments(chunk: &mut Chunk<'_>) -> Result<Vec<Spline>, Refusal> {
    chunk.version()?;
    let count = chunk.index()?;
    chunk.skip(8)?;
    chunk.skip_box()?;
    let breaks = chunk.list(Chunk::number)?;
    ensure(breaks.len().checked_sub(1) == Some(count), "a polycurve's parameters do not fit it")?;
    let mut segments: Vec<Spline> = Vec::new();
    for range in breaks.windows(2) {
        let instance = chunk.instance()?;
        // One that takes no parameters is never reached.
        if range[0] != range[1] {
            segments.push(read(instance)?.over([range[0], range[1]])?);
        }
    }
    Ok(segments)
}

pub(super) fn polycurve(chunk: &mut Chunk<'_>) -> Result<Spline, Refusal> {
    Spline::joined(segments(chunk)?, chunk.archive)
}

/// It may come with its curve in space.
fn on_surface(chunk: &mut Chunk<'_>) -> Result<Spline, Refusal> {
    let places = read(chunk.instance()?)?;
    if chunk.word()? != 0 {
        return read(chunk.instance()?);
    }
    let basis = surface::read(chunk.instance()?)?;
    let point = |t: f64| {
        let [u, v, _] = basis.parameters(places.curve.point(places.arcs.parameter(t)));
        basis.surface.point(u, v)
    };
    let size = basis.surface.bounds().diagonal();
    Ok(fitted(point, places.curve.knots().domain(), size, chunk.archive)?.into())
}

pub(super) fn fitted(
    point: impl Fn(f64) -> [f64; 3],
    domain: [f64; 2],
    size: f64,
    archive: &Archive,
) -> Result<Curve, Refusal> {
    archive.spend(1)?;
    let fitted = Curve::fit(point, domain, FIT * size);
    archive.spend(fitted.as_ref().map_or(FAILED_FIT, |curve| curve.points().len()))?;
    Ok(fitted?)
}
