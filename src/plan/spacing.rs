//! From what patches want to where their vertices go. The twin of `shaders/common/spacing.wgsl`.

use super::pattern::whole_segments;
use super::profile::{Profile, Values, WINDOWS};
use crate::MAX_SEGMENTS;

/// The density of one segment.
const UNIT: u32 = 4096;

/// For each window, the segments that the whole side would have at its spacing. They are integers,
/// so that both backends count the same segments from the same rates.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Densities([u32; WINDOWS]);

impl Densities {
    /// A segment is longer than a window only where all are as long as each other.
    #[inline(always)]
    pub fn new(wanted: &Profile, scale: f32) -> Self {
        let sixteenths = sixteenths(wanted, scale);
        let least = 256 * sixteenths.min(16 * WINDOWS as u32);
        Self(std::array::from_fn(|window| {
            ((u32::from(wanted.steps[window]) + 1) * sixteenths).max(least)
        }))
    }

    /// The same as `new` and then `segments`.
    #[inline(always)]
    pub fn count(wanted: &Profile, scale: f32) -> u32 {
        match wanted.is_even() {
            true => sixteenths(wanted, scale).div_ceil(16),
            false => Self::new(wanted, scale).segments(),
        }
    }

    #[inline(always)]
    pub fn segments(self) -> u32 {
        self.0.iter().sum::<u32>().div_ceil(WINDOWS as u32 * UNIT)
    }

    #[inline]
    pub fn reversed_if(mut self, is_reversed: bool) -> Self {
        if is_reversed {
            self.0.reverse();
        }
        self
    }

    /// Even densities for a part of a side, which has `stretch` segments for each of the side's.
    pub fn stretched(self, stretch: f32) -> Self {
        let densest = self.0.into_iter().max().unwrap_or(0).div_ceil(UNIT);
        Self([UNIT * whole_segments(densest as f32 * stretch); WINDOWS])
    }

    /// Even densities with a point in the middle, and no coarser than these.
    pub fn halved(self) -> Self {
        let densest = self.0.into_iter().max().unwrap_or(0);
        Self([densest.next_multiple_of(2 * UNIT); WINDOWS])
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self(std::array::from_fn(|window| self.0[window].max(other.0[window])))
    }
}

#[inline(always)]
fn sixteenths(wanted: &Profile, scale: f32) -> u32 {
    let peak = if wanted.peak < MAX_SEGMENTS as f32 { wanted.peak } else { MAX_SEGMENTS as f32 };
    whole_segments(peak * scale * 16.0).max(16)
}

/// Where the points of a side are, from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spacing {
    /// So many segments.
    Even(f32),
    /// For each window: the segments before it, and one over those in it.
    Uneven { starts: Values, slopes: Values },
}

impl Spacing {
    #[inline(always)]
    pub fn new(densities: Densities, segments: u32) -> Self {
        if densities.0.iter().all(|&density| density == densities.0[0]) {
            return Self::Even(segments as f32);
        }
        let (mut own, mut before, mut sum) = ([0.0; 8], [0.0; 8], 0);
        for (window, density) in densities.0.into_iter().enumerate() {
            (own[window], before[window]) = (density as i32 as f32, sum as i32 as f32);
            sum += density;
        }
        let each = sum as f32 / segments as f32;
        let slopes = (Values::EACH_WINDOW * each).over(own.into());
        Self::Uneven { starts: Values::from(before) * each.recip(), slopes }
    }

    #[inline(always)]
    pub fn of(wanted: &Profile, scale: f32, segments: u32) -> Self {
        match wanted.is_even() {
            true => Self::Even(segments as f32),
            false => Self::new(Densities::new(wanted, scale), segments),
        }
    }

    /// The parameter of point `k`.
    #[inline(always)]
    pub fn parameter(&self, k: u32) -> f32 {
        match *self {
            Self::Even(segments) => k as i32 as f32 / segments,
            Self::Uneven { starts, slopes } => {
                let passed = (Values::splat(k as f32) - starts) * slopes;
                passed.max(Values::ZERO).min(Values::EACH_WINDOW).sum() * (1.0 / WINDOWS as f32)
            }
        }
    }

    /// How many segments lie before a parameter.
    #[inline(always)]
    pub fn segments_before(&self, parameter: f32) -> f32 {
        match self {
            Self::Even(segments) => parameter * segments,
            Self::Uneven { starts, slopes } => {
                let place = parameter * WINDOWS as f32;
                let window = (place as i32).clamp(0, WINDOWS as i32 - 1);
                let [starts, slopes]: [&[f32; 8]; 2] = [starts, slopes].map(bytemuck::cast_ref);
                starts[window as usize] + (place - window as f32) / slopes[window as usize]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaling_keeps_segments_within_a_window_until_they_are_even() {
        let wanted = Profile::of([80.0, 40.0, 8.0, 8.0, 8.0, 8.0, 20.0, 0.0].into());
        for scale in [1.0, 0.5, 0.1, 0.05] {
            let segments = Densities::count(&wanted, scale);
            let spacing = Spacing::of(&wanted, scale, segments);
            assert_eq!(matches!(spacing, Spacing::Even(_)), scale == 0.05);
            for k in 0..segments {
                let [start, end] = [k, k + 1].map(|k| spacing.parameter(k));
                assert!(start < end && (end - start < 1.001 / 7.0 || scale == 0.05));
                assert!((spacing.segments_before(start) - k as f32).abs() < 1e-4);
            }
        }
    }
}
