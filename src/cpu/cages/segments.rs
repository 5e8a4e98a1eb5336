//! From how a quad bends to the segments along its two axes.

use glam::Vec4;

use super::bending::{ALONE, TOGETHER};
use super::survey::{Bends, Nodes, Survey};
use crate::plan::profile::{Profile, Values, WINDOWS};
use crate::tables::cages::BINS;

/// Up to this many segments are always even. It is a multiple of four.
const FEW: f32 = 8.0;
/// The segments with which a narrow rounding is passed over.
const ACROSS_ROUNDING: f32 = 4.0;
/// What is tried in place of an axis's even segments, since those of both axes are rounded up.
const CHANGES: Vec4 = Vec4::new(0.0, -2.0, -1.0, 1.0);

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

/// The errors of four numbers of even segments. The worst segments are those at the sides.
fn even_sags(bends: &Bends, segments: Vec4) -> Vec4 {
    let (lengths, halves) = (segments.recip(), 0.5 * segments);
    let step_sags = |(&step, foot): (&f32, f32)| {
        let within = lengths.min(Vec4::splat(0.764 * foot));
        let root = within * (1.0 - within * halves);
        step * root * root
    };
    let [near, far] =
        bends.steps.each_ref().map(|steps| steps.iter().zip(FEET).map(step_sags).sum::<Vec4>());
    Vec4::select(segments.cmpeq(Vec4::ONE), Vec4::splat(bends.whole), 0.5 * near.max(far))
}

fn even_sag(bends: &Bends, segments: f32) -> f32 {
    even_sags(bends, Vec4::splat(segments)).x
}

/// The error of so many segments along both axes.
pub(super) fn even_error(survey: &Survey, segments: f32) -> f32 {
    let [alone, together] = [ALONE, TOGETHER]
        .map(|measure| survey.bends[measure].each_ref().map(|own| even_sag(own, segments)));
    (together[0] + together[1]).max(alone[0]).max(alone[1])
}

/// The density that each window needs.
fn densities(bends: &Bends, allowed: f32) -> Values {
    if bends.whole <= allowed {
        return Values::EACH_WINDOW;
    }
    for before in (0..FEW as u32).step_by(4) {
        let tried = Vec4::new(1.0, 2.0, 3.0, 4.0) + before as f32;
        let fits = even_sags(bends, tried).cmple(Vec4::splat(allowed));
        if fits.any() {
            return Values::EACH_WINDOW * tried[fits.bitmask().trailing_zeros() as usize];
        }
    }
    let mut densities = [0.0_f32; 2];
    let (mut windows, window) = ([0.0_f32; 8], 1.0 / WINDOWS as f32);
    for k in 0..=WINDOWS / 2 {
        for (end, place) in [k, WINDOWS - 1 - k].into_iter().enumerate() {
            // A segment that ends in this window may start in the one before.
            let start = k as f32 * window - densities[end].recip().min(window);
            densities[end] = density(&bends.steps[end], start.max(0.0), allowed);
            windows[place] = windows[place].max(densities[end].max(WINDOWS as f32));
        }
    }
    windows.into()
}

/// The segments of an axis, with each of the [`CHANGES`].
struct Cut {
    profile: Profile,
    segments: Vec4,
    /// By measure. Those of a change that is not allowed are infinite.
    errors: [Vec4; 2],
}

impl Cut {
    /// `allowed` is by measure.
    fn new(survey: &Survey, axis: usize, allowed: [f32; 2], least: f32) -> Self {
        let bends = survey.bends.each_ref().map(|axes| &axes[axis]);
        let [alone, together] = [ALONE, TOGETHER].map(|own| densities(bends[own], allowed[own]));
        let windows = alone.max(together).max(Values::EACH_WINDOW * least);
        let (even, uneven) =
            (windows.greatest().ceil(), (windows.sum() / WINDOWS as f32 * 1.01).ceil());
        if even > FEW && uneven < even {
            // No segment is longer than a window.
            let error = |own: usize| even_sag(bends[own], WINDOWS as f32).min(allowed[own]);
            let errors = [ALONE, TOGETHER].map(|own| Vec4::INFINITY.with_x(error(own)));
            return Self { profile: Profile::of(windows), segments: Vec4::splat(uneven), errors };
        }
        let segments = even + CHANGES;
        let is_barred = segments.cmplt(Vec4::splat(least));
        let errors =
            bends.map(|own| Vec4::select(is_barred, Vec4::INFINITY, even_sags(own, segments)));
        Self { profile: Profile::even(even), segments, errors }
    }

    fn changed(&self, change: usize) -> Profile {
        if change == 0 { self.profile } else { Profile::even(self.segments[change]) }
    }
}

/// The segments of both axes, and the error that they leave.
struct Grid {
    profiles: [Profile; 2],
    segments: [f32; 2],
    error: f32,
}

impl Grid {
    /// Of the error that both axes add to, the first may use `share`, and the other all that is left.
    fn new(survey: &Survey, allowed: f32, least: [f32; 2], (first, share): (usize, f32)) -> Self {
        let a = Cut::new(survey, first, [allowed, share], least[first]);
        let left = allowed - a.errors[TOGETHER].x.min(share);
        let b = Cut::new(survey, 1 - first, [allowed, left], least[1 - first]);
        let error = |[i, j]: [usize; 2]| {
            let together = a.errors[TOGETHER][i] + b.errors[TOGETHER][j];
            together.max(a.errors[ALONE][i]).max(b.errors[ALONE][j])
        };
        let cells = |[i, j]: [usize; 2]| a.segments[i] * b.segments[j];
        let better = |best: [usize; 2], tried: [usize; 2]| {
            if cells(tried) < cells(best) && error(tried) <= allowed { tried } else { best }
        };
        let [i, j] = (1..16).map(|pair| [pair / 4, pair % 4]).fold([0, 0], better);
        let mut both = [(a.changed(i), a.segments[i]), (b.changed(j), b.segments[j])];
        both.rotate_left(first);
        Self {
            profiles: both.map(|own| own.0),
            segments: both.map(|own| own.1),
            error: error([i, j]),
        }
    }

    fn cells(&self) -> f32 {
        self.segments[0] * self.segments[1]
    }
}

/// The segments of each axis, which are at least `least`, and the error that they leave.
pub(super) fn choose(survey: &Survey, allowed: f32, least: [f32; 2]) -> ([Profile; 2], f32) {
    let together = &survey.bends[TOGETHER];
    let straighter = usize::from(together[1].whole < together[0].whole);
    let mut best = Grid::new(survey, allowed, least, (straighter, 0.5 * allowed));
    // Halves are best for errors that go with the square of a length. That of a narrow rounding hardly
    // falls until segments are as narrow, so it may be better to accept it.
    let finer = usize::from(best.segments[1] > best.segments[0]);
    let share = even_sag(&together[finer], ACROSS_ROUNDING);
    if best.segments[finer] > ACROSS_ROUNDING && 0.5 * allowed < share && share < allowed {
        let other = Grid::new(survey, allowed, least, (finer, share));
        best = if other.cells() < best.cells() { other } else { best };
    }
    (best.profiles, best.error)
}
