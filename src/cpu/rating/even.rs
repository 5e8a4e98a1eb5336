//! The even segments that one of a patch's bounds asks for.

use glam::Vec3;

use super::net::greater;
use super::{Bound, Form};
use crate::mesh::detail::Request;
use crate::plan::pattern::Rate;
use crate::plan::profile::Profile;

/// Rounds up, to at least 1, without the library call that `ceil` is on older processors.
#[inline(always)]
pub(super) fn whole(count: f32) -> f32 {
    // Adding 2²³ rounds to a whole number, and larger numbers are whole already.
    let nearest = if count < 8_388_608.0 { (count + 8_388_608.0) - 8_388_608.0 } else { count };
    greater(nearest + f32::from(nearest < count), 1.0)
}

/// What the segments may use of the tolerance. When welding and rounding use up the rest it cannot
/// be met; the error says so.
#[inline(always)]
pub(super) fn allowance(request: &Request, slack: f32) -> f32 {
    greater(request.tolerance - slack, 0.25 * request.tolerance)
}

impl Bound {
    /// The bend in each direction, and what is added to the error whatever the segments.
    #[inline(always)]
    pub(super) fn terms(&self, form: Form, slack: f32) -> Vec3 {
        match form {
            Form::General => Vec3::new(self.bend[0], self.bend[1], slack),
            Form::Cone => Vec3::new(self.cone.max(0.0), (-self.cone).max(0.0), slack + self.misfit),
            Form::Flat => Vec3::new(0.0, 0.0, slack + self.flat),
        }
    }
}

/// The fewest segments with which the error fits. The coarser direction is rounded first, and what
/// it does not use goes to the other.
#[inline(always)]
fn segments_within<const ROWS: usize>(allowed: f32, u: f32, v: f32) -> [f32; 2] {
    if ROWS == 1 {
        return [whole((u / allowed).sqrt()), 1.0];
    }
    let (low, high) = if u < v { (u, v) } else { (v, u) };
    let coarser = whole((2.0 * low / allowed).sqrt());
    let finer = whole((high / (allowed - low / (coarser * coarser))).sqrt());
    if u < v { [coarser, finer] } else { [finer, coarser] }
}

/// The terms are in the request's unit of error. Only the sides of a flat patch count for the angle.
#[inline(always)]
pub(super) fn even_rate<const ROWS: usize>(
    request: &Request,
    terms: Vec3,
    form: Form,
    turning: &[Profile],
) -> Rate {
    let mut segments = match request.segments {
        0.0 => segments_within::<ROWS>(allowance(request, terms.z), terms.x, terms.y),
        fixed => [fixed; 2],
    };
    for (count, turning) in segments.iter_mut().zip(turning) {
        let fastest = if form == Form::Flat { turning.sides } else { turning.peak };
        *count = greater(*count, whole(fastest / request.angle));
    }
    let [u, v] = segments;
    Rate {
        u: Profile::even(u),
        v: Profile::even(v),
        sag: terms.x / (u * u) + if ROWS == 1 { 0.0 } else { terms.y / (v * v) },
        drift: 0.0,
        slack: terms.z,
        most: terms.element_sum(),
    }
}
