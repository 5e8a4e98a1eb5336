//! The segments that each patch of a cage wants, or none if it is out of view or another stands for it.

use glam::{Vec3, Vec4};

use super::bending::AXIS_SHARE;
use super::survey::{Nodes, Survey};
use crate::cages::records::{BINS, Quad, Role};
use crate::cpu::bezier::ROUNDING;
use crate::detail::Request;
use crate::plan::pattern::Rate;
use crate::plan::profile::{Profile, WINDOWS};
use crate::tables::Patch;

/// The share of the allowance that the straighter axis may use.
const FIRST_SHARE: f32 = 0.55;
/// The quads of a polygon are skewed, so in a narrow one their triangles would stand on edge. They keep
/// within this share of its width, or else a quarter of the allowance.
const NARROW: f32 = 0.2;
/// The angle asks for no segment shorter than so many tolerances.
const SHORTEST: f32 = 8.0;

/// Each node's step is a ramp that ends so far from the side, at the node before. The first has no end.
const FEET: Nodes = {
    let (mut all, mut node) = ([8.0; BINS as usize], 1);
    while node < BINS as usize {
        all[node] = 1.0 / (1 << node) as f32;
        node += 1;
    }
    all
};

/// The error of a segment of this length that starts so far from a side.
#[inline(always)]
pub(super) fn sag(steps: &Nodes, start: f32, length: f32) -> f32 {
    let ([steps, feet], half) = ([steps, &FEET].map(|bins| bins.as_chunks().0), 0.5 / length);
    let group = |(&steps, &feet): (&[f32; 4], &[f32; 4])| {
        let (feet, left) = (Vec4::from(feet), (Vec4::from(feet) - start).max(Vec4::ZERO));
        // What is left of a ramp counts as a step of its height and its moment.
        let height = Vec4::from(steps) * (2.0 * left / feet).min(Vec4::ONE);
        let within = (0.764 * feet - start).max(0.528 * left).min(Vec4::splat(length));
        let root = within * (1.0 - within * half);
        height * root * root
    };
    0.5 * steps.iter().zip(feet).map(group).sum::<Vec4>().element_sum()
}

/// The fewest segments to the side with which one that starts here is within the allowance.
fn density(steps: &Nodes, start: f32, allowed: f32) -> f32 {
    let (mut length, mut factor) = (1.0 / 65_536.0, 256.0_f32);
    for _ in 0..11 {
        length *= if sag(steps, start, length * factor) <= allowed { factor } else { 1.0 };
        factor = factor.sqrt();
    }
    length.recip()
}

/// The error of even segments.
fn even_sag(survey: &Survey, axis: usize, segments: f32) -> f32 {
    let [near, far] = survey.steps[axis].each_ref().map(|steps| sag(steps, 0.0, segments.recip()));
    if segments == 1.0 { survey.whole[axis] } else { near.max(far) }
}

/// The segments of an axis, at least `least`, and the error that they leave.
fn cut(survey: &Survey, axis: usize, allowed: f32, least: f32) -> (Profile, f32) {
    let (ends, window) = (&survey.steps[axis], 1.0 / WINDOWS as f32);
    if survey.whole[axis] <= allowed {
        return (Profile::even(least), even_sag(survey, axis, least));
    }
    let mut densities = ends.each_ref().map(|steps| density(steps, 0.0, allowed));
    let segments = densities[0].max(densities[1]).ceil().max(least.max(2.0));
    let even = (Profile::even(segments), even_sag(survey, axis, segments));
    if segments <= WINDOWS as f32 + 1.0 {
        return even;
    }
    let mut windows = [0.0_f32; 8];
    for k in 0..=WINDOWS / 2 {
        for (end, place) in [k, WINDOWS - 1 - k].into_iter().enumerate() {
            if k > 0 {
                // A segment that ends in this window may start in the one before.
                let start = k as f32 * window - densities[end].recip().min(window);
                densities[end] = density(&ends[end], start, allowed);
            }
            windows[place] = windows[place].max(densities[end].max(least).max(WINDOWS as f32));
        }
    }
    match (windows.iter().sum::<f32>() * window * 1.01).ceil() < segments {
        true => (Profile::of(windows.into()), allowed),
        false => even,
    }
}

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
        within = within.max(quad.whole.element_sum());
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
    let most = survey.whole.element_sum();
    if request.segments > 0.0 {
        let segments = patch.role().segments(request.segments as u32) as f32;
        let sag = even_sag(survey, 0, segments) + even_sag(survey, 1, segments);
        return rate([Profile::even(segments); 2], sag, most);
    }
    // The straighter axis is cut first, and what it does not use goes to the other.
    let first = usize::from(survey.whole.y < survey.whole.x);
    let least = |axis: usize| for_angle(request, survey.turns[axis], size / unit);
    let (a, used) = cut(survey, first, FIRST_SHARE * allowed, least(first));
    let (b, more) =
        cut(survey, 1 - first, (allowed - used).min(AXIS_SHARE * allowed), least(1 - first));
    rate(if first == 0 { [a, b] } else { [b, a] }, used + more, most)
}

/// The segments that a turn needs, on a face of this size in units of error.
fn for_angle(request: &Request, turn: f32, size: f32) -> f32 {
    match request.angle {
        0.0 => 1.0,
        angle => (turn / angle).min(size / (SHORTEST * request.tolerance)).ceil().max(1.0),
    }
}
