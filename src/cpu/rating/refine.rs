//! Spaces the segments of a patch by its survey, where that takes fewer than even ones.

use glam::Vec3;

use super::Survey;
use super::even::{allowance, whole};
use super::net::{greater, lesser};
use crate::mesh::detail::Request;
use crate::plan::pattern::{Rate, drift_factor};
use crate::plan::profile::{Profile, Values, WINDOWS};

/// The most that weights, or a sliding parameter, may drift across a segment.
const MOST_DRIFT: f32 = 0.2;
/// The sum of the steps of an even profile.
const WHOLE: f32 = 256.0 * WINDOWS as f32;

/// What is known of each direction of a patch.
#[derive(Clone, Copy)]
pub(super) struct Surveyed<'a> {
    pub surveys: &'a [Survey],
    /// Empty unless an angle is asked for.
    pub turning: &'a [Profile],
    /// The share of the densities that the camera needs.
    pub gains: Option<&'a [Values; 2]>,
    /// Takes a distance to the request's unit of error.
    pub per_unit: f32,
}

/// What one direction needs.
struct Needs {
    /// The densities for an error of 1, and what segments longer than a window need.
    bends: Values,
    bend_peak: f32,
    /// The densities for the angle and for the drift, and that drift.
    others: Values,
    drift: f32,
}

impl Needs {
    /// `allowed` is about the error that the direction will get.
    #[inline(always)]
    fn new(request: &Request, known: Surveyed<'_>, axis: usize, allowed: f32) -> Self {
        let Survey { bends, drifts } = known.surveys[axis];
        let mut bend_peak = bends.peak * known.per_unit.sqrt();
        let mut bends = Profile { peak: bend_peak, ..bends }.windows();
        if let Some(gains) = known.gains {
            (bends, bend_peak) = (bends * gains[axis], bend_peak * gains[axis].greatest());
        }
        let (mut others, mut drift) = (Values::ZERO, 0.0);
        if drifts.peak > 0.0 {
            // The drift that those densities have anyway, unless a few sparse windows would make it costly.
            let (rough, windows) =
                ((bends * allowed.sqrt().recip()).max(Values::EACH_WINDOW), drifts.windows());
            let sparse = if known.surveys.len() == 1 {
                floor(bend_peak / allowed.sqrt())
            } else {
                rough.sum() / (2 * WINDOWS) as f32
            };
            let natural = lesser(windows.over(rough).greatest(), drifts.peak / sparse);
            drift = lesser(greater(natural, lesser(1e3 * drifts.peak, 1e-3)), MOST_DRIFT);
            others = windows * drift.recip();
        }
        if let Some(turning) = known.turning.get(axis) {
            others = others.max(turning.windows() * request.angle.recip());
        }
        Self { bends, bend_peak, others, drift }
    }

    /// The peak is a number of sixteenths, which `Densities` keeps as it is.
    #[inline(always)]
    fn spaced(&self, allowed: f32) -> Profile {
        let factor = allowed.sqrt().recip();
        let windows = (self.bends * factor).max(self.others);
        let peak =
            whole(16.0 * greater(greater(windows.greatest(), self.bend_peak * factor), 1.0)) / 16.0;
        Profile::new(windows.max(Values::splat(lesser(peak, WINDOWS as f32))), peak)
    }

    #[inline(always)]
    fn error_with(&self, profile: &Profile) -> f32 {
        greater(self.bends.over(profile.windows()).greatest(), self.bend_peak / profile.peak)
            .powi(2)
    }
}

/// The least density of any window, beside this greatest.
#[inline(always)]
fn floor(peak: f32) -> f32 {
    lesser(greater(peak, 1.0), WINDOWS as f32)
}

/// What `Needs` would give a curve when only its bends matter, which is nearly always: their own steps.
#[inline(always)]
fn plain_curve(
    Survey { bends, drifts }: &Survey,
    per_unit: f32,
    room: f32,
    even: Rate,
) -> Option<Rate> {
    let rough = bends.peak * (per_unit / room).sqrt();
    let drift = lesser(drifts.sides / rough, drifts.peak / floor(rough));
    let peak = whole(16.0 * greater(rough * drift_factor(drift).sqrt(), 1.0)) / 16.0;
    let rate =
        Rate { u: Profile { peak, ..*bends }, sag: room / drift_factor(drift), drift, ..even };
    (drift <= MOST_DRIFT && peak <= even.u.peak - 1.0).then_some(rate)
}

/// The factor keeps rounding from taking a whole number just above itself.
#[inline(always)]
fn segments_in(profile: &Profile) -> f32 {
    whole(profile.sum() as f32 * profile.peak * (0.999_999_5 / WHOLE))
}

/// The same spacing, made as fine as its number of segments allows.
fn filled(profile: Profile) -> Profile {
    let peak = segments_in(&profile) * WHOLE / profile.sum() as f32;
    Profile { peak: greater((16.0 * peak + 1e-3).floor() / 16.0, profile.peak), ..profile }
}

#[inline(always)]
pub(super) fn refine<const ROWS: usize>(
    request: &Request,
    known: Surveyed<'_>,
    terms: Vec3,
    even: Rate,
) -> Rate {
    let gain = known.gains.map_or(1.0, |gains| gains[0].greatest());
    if gain == 0.0 {
        return Rate::default();
    }
    let slack = terms.z * gain * gain;
    let (room, mut rate) = (allowance(request, slack), Rate { slack, ..even });
    if ROWS == 1 {
        let is_plain = known.gains.is_none() && known.turning.is_empty();
        if is_plain && let Some(rate) = plain_curve(&known.surveys[0], known.per_unit, room, even) {
            return rate;
        }
        let needs = Needs::new(request, known, 0, room);
        rate.sag = room / drift_factor(needs.drift);
        (rate.u, rate.drift) = (needs.spaced(rate.sag), needs.drift);
        return if segments_in(&rate.u) < even.u.peak { rate } else { even };
    }
    // The coarser direction gets half and is rounded, and what it does not use goes to the other.
    let (coarser, share) =
        (usize::from(terms.y <= terms.x), if terms.x.min(terms.y) == 0.0 { 1.0 } else { 0.5 });
    let first = Needs::new(request, known, coarser, share * room);
    let second = Needs::new(request, known, 1 - coarser, share * room);
    rate.drift = first.drift + second.drift;
    let allowed = room / drift_factor(rate.drift);
    let coarse = filled(first.spaced(0.5 * allowed));
    let used = first.error_with(&coarse);
    let fine = second.spaced(allowed - used);
    rate.sag = used + second.error_with(&fine);
    (rate.u, rate.v) = if coarser == 0 { (coarse, fine) } else { (fine, coarse) };
    if segments_in(&coarse) * segments_in(&fine) < even.u.peak * even.v.peak { rate } else { even }
}
