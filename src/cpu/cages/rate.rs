//! The segments that each patch of a cage wants, or none if it is out of view or another stands for it.

use glam::Vec3;

use super::segments;
use super::survey::Survey;
use crate::cpu::bezier::ROUNDING;
use crate::mesh::detail::Request;
use crate::plan::pattern::Rate;
use crate::plan::profile::Profile;
use crate::tables::Patch;
use crate::tables::cages::{Quad, Role};

/// The quads of a polygon are skewed, so in a narrow one their triangles would stand on edge. They keep
/// within this share of its width, or else a quarter of the allowance.
const NARROW: f32 = 0.125;
/// The angle asks for no segment shorter than so many tolerances.
const SHORTEST: f32 = 8.0;

/// The error of any triangles that fill the outline of a polygon, from its quads, and twice their area.
fn polygon_error(quads: &[Survey]) -> (f32, f32) {
    let (middle, next) = (quads[0].corners[2], |k: usize| quads[(k + 1) % quads.len()].corners[0]);
    let area = |k: usize| (quads[k].corners[0] - middle).cross(next(k) - middle);
    let areas = (0..quads.len()).map(area).sum::<Vec3>();
    let normal = areas.normalize_or(Vec3::Z);
    let ([mut low, mut high], mut bulge, mut within) = ([0.0_f32; 2], 0.0_f32, 0.0_f32);
    for (k, quad) in quads.iter().enumerate() {
        let [corner, halfway, _] = quad.corners;
        let [a, b] = [corner, halfway].map(|point| normal.dot(point - middle));
        (low, high) = (low.min(a).min(b), high.max(a).max(b));
        let (chord, offset) = (next(k) - corner, halfway - corner);
        let along = (offset.dot(chord) / chord.length_squared().max(1e-36)).clamp(0.0, 1.0);
        bulge = bulge.max(offset.distance(along * chord));
        within = within.max(quad.whole());
    }
    (2.0 * within + (high - low).hypot(bulge), areas.length())
}

/// The distance that makes an error of 1 where a box is nearest, or `None` if it is out of view.
fn unit_of(request: &Request, [low, high]: [Vec3; 2], margin: f32) -> Option<f32> {
    if !request.has_view() {
        return Some(request.unit);
    }
    let (middle, half) = (0.5 * (low + high), 0.5 * (high - low) + margin);
    let [sides, depths] = [request.sides, request.depths]
        .map(|planes| planes * middle.extend(1.0) + planes.abs() * half.extend(0.0));
    let is_seen = sides.min_element().min(depths.x).min(depths.y) >= 0.0;
    is_seen.then(|| request.unit * (-depths.z).max(1.0))
}

/// Every patch of a polygon decides from the same numbers whether it is whole.
pub(super) fn rate(request: &Request, patch: &Patch, quad: &Quad, surveys: &[Survey]) -> Rate {
    let face = &surveys[quad.first as usize..][..quad.count as usize];
    let grown = |[low, high]: [Vec3; 2], own: &Survey| [low.min(own.low), high.max(own.high)];
    let [low, high] = face.iter().fold([Vec3::MAX, Vec3::MIN], grown);
    let (size, place) = (low.distance(high), low.abs().max(high.abs()).max_element());
    let slack = 4.0 * ROUNDING * (2.0 * place + 3.0 * size) + patch.gap + request.slack;
    let Some(unit) = unit_of(request, [low, high], slack + request.reach) else {
        return Rate::default();
    };
    let mut allowed = (request.tolerance * unit - slack).max(0.25 * request.tolerance * unit);
    let rate = |[u, v]: [Profile; 2], sag: f32, most: f32| {
        let [sag, slack, most] = [sag, slack, most.min(size) + slack].map(|error| error / unit);
        Rate { u, v, sag, drift: 0.0, slack, most }
    };
    if patch.role() != Role::Face {
        let (error, areas) = polygon_error(face);
        let turn = face.iter().map(|own| own.turns.max_element()).fold(0.0, f32::max);
        let is_whole = match request.segments {
            0.0 => {
                error + 2.0 * request.reach * f32::from(patch.is_displaced()) <= allowed
                    && for_angle(request, 2.0 * turn, size / unit) <= 1.0
                    && (request.longest == 0.0 || size <= request.longest * unit)
            }
            segments => segments == 1.0,
        };
        match (patch.role(), is_whole) {
            (Role::Polygon, true) => return rate([Profile::even(1.0); 2], error, error),
            (Role::Corner, false) => {
                allowed = (NARROW * areas / size).max(0.25 * allowed).min(allowed);
            }
            _ => return Rate::default(),
        }
    }
    let survey = &surveys[patch.quad()];
    if request.segments > 0.0 {
        let own = patch.role().segments(request.segments as u32) as f32;
        return rate([Profile::even(own); 2], segments::even_error(survey, own), survey.whole());
    }
    let least = survey.turns.to_array().map(|turn| for_angle(request, turn, size / unit));
    let (profiles, sag) = segments::choose(survey, allowed, least);
    rate(profiles, sag, survey.whole())
}

/// The segments that a turn needs, on a face of this size in units of error.
fn for_angle(request: &Request, turn: f32, size: f32) -> f32 {
    match request.angle {
        0.0 => 1.0,
        angle => (turn / angle).min(size / (SHORTEST * request.tolerance)).ceil().max(1.0),
    }
}
