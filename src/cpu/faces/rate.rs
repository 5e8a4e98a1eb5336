//! The segments that each wedge and each piece of an edge wants. The twin of `shaders/faces/rate.wgsl`.

use glam::{Vec2, Vec3, Vec4};

use crate::faces::dicing::pattern::MAX_CUTS;
use crate::faces::dicing::records::Hull;
use crate::mesh::detail::Request;

pub(super) struct Rate {
    /// Of the legs, and of the rungs.
    pub segments: Vec2,
    /// The error, the part of it that depends on the segments, and the error with none cut.
    pub errors: Vec3,
}

/// The distance that makes an error of 1 where the hull is nearest, if it is in view.
fn unit_of(hull: &Hull, request: &Request) -> Option<f32> {
    let (corners, margin) =
        ([hull.apex, hull.left, hull.right].map(|at| at.extend(1.0)), hull.reach + request.slack);
    let (inside, depths) =
        (corners.map(|at| request.sides * at + margin), corners.map(|at| request.depths * at));
    let [sides, range] = [inside, depths].map(|[a, b, c]| a.max(b).max(c));
    if sides.min_element() < 0.0 || range.x.min(range.y) < -margin {
        return None;
    }
    let along = |from: usize, to: usize| {
        let (is_inside, depth) = (inside[from].cmpge(Vec4::ZERO), depths[from].w);
        let crossing =
            depth + (depths[to].w - depth) * (inside[from] / (inside[from] - inside[to]));
        let crosses = is_inside ^ inside[to].cmpge(Vec4::ZERO);
        Vec4::select(is_inside, Vec4::splat(depth), Vec4::MAX).min(Vec4::select(
            crosses,
            crossing,
            Vec4::MAX,
        ))
    };
    let nearest = along(0, 1).min(along(1, 2)).min(along(2, 0)).max_element();
    Some(request.unit * (nearest - margin * request.depths.row(3).truncate().length()).max(1.0))
}

fn segments_within(bends: Vec3, allowed: f32) -> Vec2 {
    let twisted =
        bends.y * ((bends.z + 0.2 * bends.y) / (bends.x + 0.2 * bends.y).max(1e-20)).sqrt();
    let pieces = (2.0 * (bends.z + twisted) / allowed).sqrt().ceil().clamp(1.0, MAX_CUTS);
    let (rest, twist) =
        ((allowed - bends.z / (pieces * pieces)).max(0.5 * allowed), bends.y / pieces);
    Vec2::new(((twist + (twist * twist + rest * bends.x).sqrt()) / rest).ceil(), pieces)
}

/// `None` if the hull is out of view.
pub(super) fn rate(hull: &Hull, request: &Request) -> Option<Rate> {
    let unit = unit_of(hull, request)?;
    let (slack, whole, bends) =
        ((hull.slack + request.slack) / unit, hull.whole / unit, hull.bends / unit);
    let allowed = (request.tolerance - slack).max(0.25 * request.tolerance.max(slack));
    let mut segments = if whole <= allowed { Vec2::ONE } else { segments_within(bends, allowed) };
    if request.angle > 0.0 {
        let size = hull.apex.distance(hull.left).max(hull.apex.distance(hull.right)) / unit;
        let most = Vec2::splat(4.0 * size / request.tolerance);
        segments = segments.max((hull.turns / request.angle - 0.02).min(most).ceil());
    }
    if request.segments > 0.0 {
        segments = Vec2::splat(request.segments);
    }
    let is_bent = (Vec2::new(bends.x + bends.z, bends.z) + bends.y).cmpgt(Vec2::ZERO);
    let segments =
        Vec2::select(is_bent, segments.max(Vec2::ONE).min(Vec2::splat(MAX_CUTS)), Vec2::ONE);
    let steps = segments.recip();
    let error = bends
        .dot(Vec3::new(steps.x * steps.x, 2.0 * steps.x * steps.y, steps.y * steps.y))
        .min(whole);
    Some(Rate { segments, errors: Vec3::new(error + slack, error, whole + slack) })
}
