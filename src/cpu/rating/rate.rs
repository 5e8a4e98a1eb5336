//! The segments that each patch or curve span wants, or none if it is out of view.

use glam::Vec4;

use super::even::even_rate;
use super::net::{Net, greater};
use super::refine::{Surveyed, refine};
use super::{Bound, Form, Survey, sight};
use crate::mesh::detail::Request;
use crate::plan::pattern::Rate;
use crate::plan::profile::Profile;

/// The segments above which a survey pays for itself, on a patch and on a curve.
const WORTH_SURVEY: f32 = 8.0;
const WORTH_CURVE: f32 = 2.0;
/// The GPU could not survey larger nets.
const SURVEY_ORDER: usize = 12;
/// The segments, and the spread of depths, from which the camera is worth a look at each window.
const WORTH_SIGHT: f32 = 16.0;
const UNEVEN: f32 = 1.25;

/// What is kept of one patch. The lists have an entry for each direction.
pub(super) struct Known<'a> {
    pub bound: &'a mut Bound,
    pub surveys: &'a mut [Survey],
    /// Empty unless an angle is asked for.
    pub turning: &'a [Profile],
}

/// What the control points say about a patch's place in the view.
struct Seen {
    /// The least and the greatest.
    depths: [f32; 2],
    /// The least, over the planes of the view, of the furthest that any point is inside it.
    inside: f32,
    is_cut: bool,
}

#[inline(always)]
fn see(request: &Request, points: &[Vec4]) -> Seen {
    if !request.has_view() {
        return Seen { depths: [1.0; 2], inside: f32::MAX, is_cut: false };
    }
    let (mut sides, mut outermost, mut depths) = (Vec4::MIN, Vec4::MAX, Vec4::MIN);
    for point in points.iter().map(|point| point.with_w(1.0)) {
        let distances = request.sides * point;
        (sides, outermost) = (sides.max(distances), outermost.min(distances));
        depths = depths.max(request.depths * point);
    }
    let nearer = request.reach * request.depths.row(3).truncate().length();
    Seen {
        depths: [(-depths.z - nearer).max(1.0), depths.w.max(1.0)],
        inside: sides.min_element().min(depths.x).min(depths.y) + request.reach,
        is_cut: outermost.min_element() < 0.0,
    }
}

/// With a fixed number of segments, the best bound is the one with the least error.
#[inline(always)]
fn best_form(request: &Request, bound: &Bound, slack: f32, unit: f32) -> Form {
    let (is_flat, is_cone) = if request.segments > 0.0 {
        let each = request.segments.powi(-2);
        let general = (bound.bend[0] + bound.bend[1]) * each;
        let cone = bound.cone.abs() * each + bound.misfit;
        (bound.flat < general.min(cone), cone < general)
    } else {
        let room = request.tolerance * unit;
        (slack + bound.flat <= room, slack + bound.misfit <= 0.25 * room)
    };
    match (is_flat, is_cone) {
        (true, _) => Form::Flat,
        (_, true) => Form::Cone,
        _ => Form::General,
    }
}

#[inline(always)]
pub(super) fn rate<const N: usize, const ROWS: usize, const RATIONAL: bool>(
    request: &Request,
    points: &[Vec4],
    Known { bound, surveys, turning }: Known<'_>,
) -> Rate {
    let (seen, slack) = (see(request, points), bound.slack + request.slack);
    if seen.inside < -slack {
        return Rate::default();
    }
    let unit = request.unit * seen.depths[0];
    let (form, per_unit) = (best_form(request, bound, slack, unit), unit.recip());
    let terms = bound.terms(form, slack) * per_unit;
    let even = even_rate::<ROWS>(request, terms, form, turning);

    let most = greater(even.u.peak, even.v.peak);
    let is_worth =
        if ROWS == 1 { most > WORTH_CURVE } else { N <= SURVEY_ORDER && most > WORTH_SURVEY };
    if !is_worth || form == Form::Flat || request.segments > 0.0 {
        return even;
    }
    if std::mem::replace(&mut bound.surveyed, form as u32) != form as u32 {
        survey::<N, ROWS, RATIONAL>(points, bound, form, surveys);
    }
    let is_sighted =
        most > WORTH_SIGHT && (seen.is_cut || seen.depths[1] > UNEVEN * seen.depths[0]);
    let gains = is_sighted
        .then(|| sight::gains::<N, ROWS, RATIONAL>(request, points, bound, seen.depths[0]));
    let surveyed = Surveyed { surveys, turning, gains: gains.as_ref(), per_unit };
    refine::<ROWS>(request, surveyed, terms, even)
}

#[inline(never)]
fn survey<const N: usize, const ROWS: usize, const RATIONAL: bool>(
    points: &[Vec4],
    bound: &Bound,
    form: Form,
    out: &mut [Survey],
) {
    let net = Net::<N, ROWS, RATIONAL>::new(points);
    match ROWS {
        1 => out[0] = net.survey_curve(),
        _ => out.copy_from_slice(&net.survey(bound, form)),
    }
}
