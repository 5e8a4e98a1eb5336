//! Lines and dots that explain a model.

use std::collections::BTreeMap;

use anyhow::Result;
use glam::DVec3;
use isoparm::render::Mark;
use isoparm::{Cage, Curve, Direction, Knots, Shape, Surface};

use super::{Place, Stage, across, hull};
use crate::common::options::LookArgs;

/// More than this cannot be told apart on a screen.
const MOST_MARKS: usize = 400_000;
const NET: [f32; 4] = [0.45, 0.68, 0.95, 0.85];
const NET_POINT: [f32; 4] = [0.3, 0.7, 1.0, 1.0];
const COMB: [f32; 4] = [0.92, 0.4, 0.75, 0.7];
const HULL: [f32; 4] = [0.4, 0.82, 0.5, 0.85];
pub const CHOSEN: [f32; 4] = [1.0, 0.8, 0.1, 1.0];
/// Open borders, then seams of rising continuity.
pub const SEAMS: [(&str, [f32; 4]); 4] = [
    ("open", [1.0, 0.15, 0.25, 1.0]),
    ("G0", [1.0, 0.85, 0.1, 1.0]),
    ("G1", [0.2, 0.55, 1.0, 1.0]),
    ("G2", [0.15, 0.85, 0.4, 1.0]),
];

/// The overlays that a look asks for. A chosen shape has the hull and the construction to itself.
/// `offset` says how far a shape has been moved, or that it is hidden.
pub fn marks(
    stage: &Stage,
    look: &LookArgs,
    chosen: Option<Place>,
    offset: impl Fn(Place) -> Option<DVec3>,
) -> Result<Vec<Mark>> {
    let (model, mut marks) = (stage.model(), Vec::<Mark>::new());
    let offset = |shape: usize| offset(stage.subject.place_of(shape));
    let chosen = chosen.and_then(|(object, shape)| model.objects.get(object)?.shapes.get(shape));
    if look.seams {
        let shapes: Vec<&Shape> = model.shapes().collect();
        for seam in stage.subject.plan.seams(model)?.iter().take(MOST_MARKS / 16) {
            let (Shape::Surface(surface), Some(_)) = (shapes[seam.shape], offset(seam.shape))
            else {
                continue;
            };
            let [start, end] = seam.ends.map(glam::DVec2::from);
            let points = (0..=24)
                .map(|step| start.lerp(end, f64::from(step) / 24.0))
                .map(|at| surface.point(at.x, at.y));
            marks.extend(seam_path(points, seam.continuity));
        }
    }
    for edge in stage.subject.open_edges.iter().filter(|_| look.seams) {
        if let Some(by) = offset(edge.shape).filter(|_| marks.len() <= MOST_MARKS) {
            marks.extend(seam_path(
                edge.points.iter().map(|&at| (by + DVec3::from(at)).into()),
                None,
            ));
        }
    }
    let has_own = look.net || look.combs || look.hull;
    let shapes = model.shapes().enumerate().take_while(|_| has_own);
    for (_, shape) in shapes.filter(|&(index, _)| offset(index).is_some()) {
        if marks.len() > MOST_MARKS {
            break;
        }
        if look.net {
            net(shape, &mut marks);
        }
        if let (true, Shape::Curve(curve)) = (look.combs, shape) {
            comb(curve, &mut marks);
        }
        if look.hull && chosen.is_none_or(|chosen| std::ptr::eq(chosen, shape)) {
            marks.extend(
                hull::edges(shape.points())
                    .into_iter()
                    .map(|[a, b]| Mark::line(a, b, 1.3, HULL).showing_through(0.2)),
            );
        }
    }
    match (
        look.casteljau,
        chosen.or_else(|| model.shapes().find(|shape| !shape.points().is_empty())),
    ) {
        (Some([t, _]), Some(Shape::Curve(curve))) => {
            pyramid(curve, across(curve.knots(), t), true, &mut marks)
        }
        (Some(at), Some(Shape::Surface(surface))) => construction(surface, at, &mut marks),
        _ => {}
    }
    Ok(marks)
}

/// The same marks on a screen with so many pixels to each of theirs.
pub fn scaled(mut marks: Vec<Mark>, scale: f32) -> Vec<Mark> {
    marks.iter_mut().for_each(|mark| mark.width *= scale);
    marks
}

pub fn path(
    points: impl IntoIterator<Item = [f64; 3]>,
    width: f32,
    color: [f32; 4],
) -> impl Iterator<Item = Mark> {
    let mut last: Option<[f64; 3]> = None;
    points
        .into_iter()
        .filter_map(move |point| Some(Mark::line(last.replace(point)?, point, width, color)))
}

/// A seam in the colour of its continuity. An open border has none, and shows through surfaces.
fn seam_path(
    points: impl IntoIterator<Item = [f64; 3]>,
    continuity: Option<u8>,
) -> impl Iterator<Item = Mark> {
    let color = SEAMS[continuity.map_or(0, |order| usize::from(order.min(2)) + 1)].1;
    let hidden_opacity = if continuity.is_none() { 0.25 } else { 0.0 };
    path(points, 3.0, color).map(move |mark| mark.showing_through(hidden_opacity))
}

pub fn net_line(start: [f64; 3], end: [f64; 3]) -> Mark {
    Mark::line(start, end, 1.2, NET).showing_through(0.15)
}

pub fn net_point(at: [f64; 3]) -> Mark {
    Mark::dot(at, 7.0, NET_POINT).showing_through(0.25)
}

/// Each edge once. Creases are bolder and warmer, the sharper they are.
pub fn cage_lines(cage: &Cage) -> impl Iterator<Item = Mark> {
    let sides = cage.faces().flat_map(|face| face.iter().zip(face.iter().cycle().skip(1)));
    let smooth = sides.map(|(&a, &b)| ([a.min(b), a.max(b)], 0.0));
    let edges: BTreeMap<[u32; 2], f64> = smooth.chain(cage.creases()).collect();
    edges.into_iter().map(|(ends, sharpness)| {
        let ([a, b], share) =
            (ends.map(|end| cage.points()[end as usize]), (sharpness / 4.0).min(1.0) as f32);
        match sharpness > 0.0 {
            true => Mark::line(a, b, 1.8 + share, [1.0, 0.75 - 0.45 * share, 0.25, 1.0])
                .showing_through(0.2),
            false => net_line(a, b),
        }
    })
}

fn net(shape: &Shape, marks: &mut Vec<Mark>) {
    let points = shape.points();
    let directions: Vec<(&Knots, usize)> = match shape {
        Shape::Curve(curve) => vec![(curve.knots(), 1)],
        Shape::Surface(surface) => {
            surface.knots().iter().zip([1, surface.knots()[0].point_count()]).collect()
        }
        Shape::Cage(cage) => {
            marks.extend(cage_lines(cage));
            Vec::new()
        }
        _ => return,
    };
    for (knots, stride) in directions {
        for (index, &point) in points.iter().enumerate() {
            let step = index / stride % knots.point_count();
            if step + 1 < knots.point_count() {
                marks.push(net_line(point, points[index + stride]));
            } else if knots.is_periodic() {
                marks.push(net_line(point, points[index - step * stride]));
            }
        }
    }
    marks.extend(points.iter().copied().map(net_point));
}

/// Teeth point away from the centre of curvature. Their scale suits all but the sharpest tenth.
fn comb(curve: &Curve, marks: &mut Vec<Mark>) {
    let count = (16 * curve.points().len()).clamp(64, 1000);
    let tooth = |step: usize| {
        let t = across(curve.knots(), step as f64 / count as f64);
        (DVec3::from(curve.point(t)), DVec3::from(curve.curvature(t).unwrap_or_default()))
    };
    let teeth: Vec<(DVec3, DVec3)> = (0..=count).map(tooth).collect();
    let mut lengths: Vec<f64> = teeth.iter().map(|(_, curvature)| curvature.length()).collect();
    lengths.sort_by(f64::total_cmp);
    let size = curve.bounds().diagonal();
    let scale = 0.08 * size / lengths[count * 9 / 10].max(size.recip());
    let tip = |&(root, curvature): &(DVec3, DVec3)| {
        <[f64; 3]>::from(root - (scale * curvature).clamp_length_max(0.3 * size))
    };
    if scale.is_finite() {
        marks.extend(teeth.iter().map(|tooth| Mark::line(tooth.0.into(), tip(tooth), 1.0, COMB)));
        marks.extend(path(teeth.iter().map(tip), 1.3, COMB));
    }
}

/// de Casteljau's rows: cool and thin along `u`, warm and bold when they give the final point.
fn pyramid(curve: &Curve, t: f64, is_last: bool, marks: &mut Vec<Mark>) {
    let (rows, first) = (curve.pyramid(t), marks.len());
    for (level, row) in rows.iter().enumerate() {
        let depth = level as f32 / (rows.len() - 1) as f32;
        let (color, width) = if is_last {
            ([1.0, 0.25 + 0.6 * depth, 0.35 - 0.3 * depth, 1.0], 2.2)
        } else {
            ([0.3, 0.55 + 0.4 * depth, 1.0 - 0.4 * depth, 1.0], 1.4)
        };
        marks.extend(path(row.iter().copied(), width, color));
        marks.extend(
            row.iter().map(|&point| {
                Mark::dot(point, width * if row.len() == 1 { 5.5 } else { 3.2 }, color)
            }),
        );
    }
    marks[first..].iter_mut().for_each(|mark| mark.hidden_opacity = 0.6);
}

fn construction(surface: &Surface, fractions: [f64; 2], marks: &mut Vec<Mark>) {
    let ([along_u, along_v], columns) = (surface.knots(), surface.knots()[0].point_count());
    let (u, v) = (across(along_u, fractions[0]), across(along_v, fractions[1]));
    let (first, blends) = along_v.basis(v);
    for row in (first..first + blends.len()).map(|row| row % along_v.point_count()) {
        let range = row * columns..(row + 1) * columns;
        let curve =
            Curve::new(along_u.clone(), &surface.points()[range.clone()]).and_then(|curve| {
                match surface.weights() {
                    Some(weights) => curve.with_weights(&weights[range]),
                    None => Ok(curve),
                }
            });
        curve.iter().for_each(|curve| pyramid(curve, u, false, marks));
    }
    pyramid(&surface.isocurve(Direction::V, u), v, true, marks);
}
