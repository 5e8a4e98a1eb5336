//! Points of the true shape are no further from the output than the error that came with it.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use glam::{DVec2, DVec3, Vec2, Vec3};
use isoparm::cpu::Polylines;
use isoparm::{Curve, Model, Shape};
use rayon::prelude::*;

use super::space::Space;
use super::{Accuracy, PRECISION, Sample, Subject, parameter};

/// The bound is worked out in single precision.
const MARGIN: f64 = 1.001;

/// Where a triangle and a line are tried, as blends of their corners' parameters. Quadratics stray
/// furthest at the middles of the sides or of the whole, and cubics nearer the ends.
const ON_TRIANGLE: [&[f64]; 4] =
    [&[0.5, 0.5, 0.0], &[0.0, 0.5, 0.5], &[0.5, 0.0, 0.5], &[1.0 / 3.0; 3]];
const ON_LINE: [&[f64]; 3] = [&[0.75, 0.25], &[0.5, 0.5], &[0.25, 0.75]];

/// About how many polylines are compared with their curves, and the points tried for each segment.
const POLYLINES: usize = 2_000;
const PER_SEGMENT: usize = 8;

/// Returns how far from the mesh the points that were tried are at most, if any could be.
pub(super) fn check(subject: &Subject<'_>, samples: &[Sample<'_>]) -> Result<Option<f64>> {
    if subject.detail.is_none() {
        return Ok(None);
    }
    let furthest = samples.par_iter().map(|sample| furthest(subject, sample));
    furthest.try_reduce(|| None, |a, b| Ok(a.into_iter().chain(b).reduce(f64::max)))
}

fn furthest(subject: &Subject<'_>, sample: &Sample<'_>) -> Result<Option<f64>> {
    let (space, mesh) = (Space::new(subject, sample.group), subject.mesh);
    let is_line = sample.corners.len() == 2;
    let distance = |point: DVec3, index: usize| {
        let [a, b, c] = if is_line {
            [0, 1, 1].map(|end| mesh.lines[index][end])
        } else {
            mesh.triangles[index]
        }
        .map(|corner| space.place(subject.position(corner)));
        Some(to_triangle(point, [a?, b?, c?]))
    };
    let mut found: Option<f64> = None;
    for shares in if is_line { &ON_LINE[..] } else { &ON_TRIANGLE } {
        let corners = sample.corners.iter().map(|&index| Vec2::from(subject.vertex(index).uv));
        let uv: DVec2 = corners.zip(*shares).map(|(uv, share)| share * uv.as_dvec2()).sum();
        let point = point_at(sample.shape, uv).filter(|&point| space.sees(point));
        let Some(point) = point.and_then(|point| space.place(point)) else { continue };
        let Some(own) = distance(point, sample.index) else { continue };
        // The promise is about the whole mesh, and the nearest part of it is nearly always close by.
        let is_near = |distance: &f64| *distance <= MARGIN * mesh.error;
        let others = || {
            let others = outward(sample.index, same_level(subject, sample));
            others.filter_map(|index| distance(point, index)).find(is_near)
        };
        let near = Some(own).filter(is_near).or_else(others).with_context(|| {
            format!(
                "a point of the shape is {own:.3e} from its part of the mesh, and the reported error is {:.3e}",
                mesh.error
            )
        })?;
        found = Some(found.map_or(near, |found| found.max(near)));
    }
    Ok(found)
}

fn point_at(shape: &Shape, uv: DVec2) -> Option<DVec3> {
    match shape {
        Shape::Curve(curve) => Some(curve.point(parameter(curve.knots(), uv.x)).into()),
        Shape::Surface(surface) => {
            let [u, v] = surface.knots();
            Some(surface.point(parameter(u, uv.x), parameter(v, uv.y)).into())
        }
        _ => None,
    }
}

/// The triangles, or the lines, that are drawn for the same instances as a sample.
fn same_level(subject: &Subject<'_>, sample: &Sample<'_>) -> Range<usize> {
    let Subject { mesh, .. } = subject;
    let is_line = sample.corners.len() == 2;
    if mesh.instances.is_empty() {
        return 0..if is_line { mesh.lines.len() } else { mesh.triangles.len() };
    }
    let groups = mesh.groups.iter().filter(|group| group.instances == sample.group.instances);
    let ranges = groups.map(|group| if is_line { &group.lines } else { &group.triangles }.clone());
    ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
}

/// The other numbers of a range, the nearest to `middle` first.
fn outward(middle: usize, range: Range<usize>) -> impl Iterator<Item = usize> {
    let both = move |step: usize| [middle + step, middle.wrapping_sub(step)];
    (1..range.len()).flat_map(both).filter(move |index| range.contains(index))
}

fn to_segment(point: DVec3, a: DVec3, b: DVec3) -> f64 {
    let t = (point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
    point.distance(a.lerp(b, t.clamp(0.0, 1.0)))
}

fn to_triangle(point: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
    let (normal, sides) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    match sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0) {
        true => (point - a).dot(normal.normalize()).abs(),
        false => {
            sides.map(|(from, to)| to_segment(point, from, to)).into_iter().fold(f64::MAX, f64::min)
        }
    }
}

/// The distance from a curve, or one that is within `enough`. At a hairpin the search for the nearest
/// point can end on the other branch, so it is then repeated on short pieces.
fn to_curve(point: DVec3, curve: &Curve, enough: f64) -> f64 {
    const PIECES: u32 = 64;
    let to = |curve: &Curve| point.distance(curve.point(curve.closest(point.into())).into());
    let at = |piece: u32| parameter(curve.knots(), f64::from(piece) / f64::from(PIECES));
    let pieces = (0..PIECES).filter_map(|piece| curve.between(at(piece), at(piece + 1)).ok());
    match to(curve) {
        distance if distance <= enough => distance,
        distance => pieces.map(|piece| to(&piece)).fold(distance, f64::min),
    }
}

/// Checks the bare points of a model of unbroken curves against those curves.
pub fn verify_polylines(model: &Model, polylines: &Polylines) -> Result<Accuracy> {
    let (origin, count) = (DVec3::from(polylines.origin()), model.shapes().count());
    let mut lines: Vec<Option<&[[f32; 3]]>> = vec![None; count];
    for line in polylines.iter() {
        ensure!(lines[line.shape].replace(line.points).is_none(), "curve {} is broken", line.shape);
    }
    ensure!(!lines.contains(&None), "a curve is missing");
    let placed = |points: &[[f32; 3]]| -> Vec<DVec3> {
        points.iter().map(|&point| origin + Vec3::from(point).as_dvec3()).collect()
    };
    let pairs = model.shapes().zip(lines.into_iter().flatten()).step_by((count / POLYLINES) | 1);
    let pairs = pairs.filter_map(|(shape, points)| match shape {
        Shape::Curve(curve) => Some((curve, placed(points))),
        _ => None,
    });
    against_curves(&pairs.collect::<Vec<_>>(), model.bounds().diagonal(), polylines.error())
}

pub(super) fn against_curves(
    pairs: &[(&Curve, Vec<DVec3>)],
    diagonal: f64,
    error: f64,
) -> Result<Accuracy> {
    // How far the points are from the curve, and the curve from the polyline.
    let distances = |(curve, points): &(&Curve, Vec<DVec3>)| {
        let off = |point: &DVec3| to_curve(*point, curve, PRECISION * diagonal);
        let steps = PER_SEGMENT * points.len();
        let from_line = |step: usize| {
            let point = curve.point(parameter(curve.knots(), step as f64 / steps as f64)).into();
            points
                .windows(2)
                .map(|ends| to_segment(point, ends[0], ends[1]))
                .fold(f64::MAX, f64::min)
        };
        DVec2::new(
            points.iter().map(off).fold(0.0, f64::max),
            (0..=steps).map(from_line).fold(0.0, f64::max),
        )
    };
    ensure!(
        pairs.iter().all(|pair| pair.1.iter().all(|point| point.is_finite())),
        "a point is not finite"
    );
    let [off, measured] = pairs.par_iter().map(distances).reduce(|| DVec2::ZERO, DVec2::max).into();
    let precision = off / diagonal;
    ensure!(precision <= PRECISION, "a point is {precision:.1e} of the diagonal from its curve");
    ensure!(
        measured <= MARGIN * error,
        "a curve is {measured:.3e} from its polyline, and the reported error is {error:.3e}"
    );
    Ok(Accuracy { precision, reported: Some(error), measured: Some(measured) })
}
