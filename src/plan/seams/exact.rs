//! Poles, and sides that are equal to rounding noise. Sorting by a hash finds them in large models
//! far faster than a search tree. The few pairs that a cell wall parts, or that share their hash with
//! another side, are left to `loose`.

use glam::DVec3;

use super::{Fit, MAX_SHARERS, Seams};
use crate::plan::MAX_NET_POINTS;
use crate::spline::bezier::Bezier;
use crate::support::parallel::prelude::*;
use crate::tables::NONE;

/// A side within the weld distance of a point is a pole only if its patch is this many times
/// wider in the middle. Otherwise it is the end of a narrow strip.
const POLE_TAPER: f64 = 20.0;

/// The size of a hash cell, in resolutions.
const CELL: f64 = 1024.0;

/// A key has a side's number in these bits, and a hash of its signature above them. The smallest
/// patch has 16 points and 4 sides.
const SIDE_BITS: u64 = MAX_NET_POINTS / 4 - 1;
/// The hash of a pole, which no other side gets.
const POLE: u64 = 0;

/// The sides whose fits are found together, before they are joined.
const BATCH: usize = 1 << 16;

impl Seams<'_> {
    /// No stretch may have been cut yet.
    pub(super) fn match_exactly(&mut self, weld: f64) {
        let owners = self.likely_owners(weld);
        let mut fits: Vec<Option<Fit>> = Vec::new();
        for (first, owners) in (0..).step_by(BATCH).zip(owners.chunks(BATCH)) {
            let fit = |(place, &owner): (usize, &u32)| match owner {
                NONE => None,
                owner => self.exact_fit(owner as usize, first + place),
            };
            owners.par_iter().enumerate().map(fit).collect_into_vec(&mut fits);
            for ((other, &owner), fit) in (first..).zip(owners).zip(&fits) {
                if let Some(fit) = *fit {
                    self.stretches.join(owner as usize, other, fit);
                }
            }
        }
    }

    /// Collapses the poles. For each other side, returns an earlier one with the same hash, or `NONE`.
    fn likely_owners(&mut self, weld: f64) -> Vec<u32> {
        let count = self.stretches.links.len();
        let key = |side: usize| match self.stretches.is_open(side) {
            true => self.hash(side, weld) | side as u64,
            false => u64::MAX,
        };
        let mut keys: Vec<u64> = (0..count).into_par_iter().map(key).collect();
        keys.retain(|&key| key != u64::MAX);
        keys.par_sort_unstable();
        let side = |key: &u64| (key & SIDE_BITS) as usize;
        let (poles, lines) = keys.split_at(keys.partition_point(|key| key & !SIDE_BITS == POLE));
        for pole in poles.iter().map(side) {
            self.stretches.collapse(pole, self.curve(pole).bounds().diagonal());
        }
        let mut owners: Vec<u32> = vec![NONE; count];
        let groups = lines.chunk_by(|a, b| (a ^ b) & !SIDE_BITS == 0);
        for group in groups.flat_map(|group| group.chunks(MAX_SHARERS)) {
            group[1..].iter().for_each(|other| owners[side(other)] = side(&group[0]) as u32);
        }
        owners
    }

    #[inline]
    fn hash(&self, side: usize, weld: f64) -> u64 {
        let is_long = |[start, end]: [DVec3; 2]| start.distance_squared(end) > weld * weld;
        let point = match self.cells[side / 4].rim(side % 4) {
            Some(rim)
                if is_long(rim.ends()) || !self.is_pole(side, rim.bounds().diagonal(), weld) =>
            {
                blend(rim.ends(), rim.middle())
            }
            Some(_) => return POLE,
            None => match self.curve(side) {
                curve if self.is_pole(side, curve.bounds().diagonal(), weld) => return POLE,
                curve => signature(&curve),
            },
        };
        // The odd offset keeps round coordinates away from the walls of the cells.
        let cell = (point * (CELL * self.resolution).recip() + 0.381_966).as_i64vec3();
        let mix = |hash: u64, part: i64| {
            let product = u128::from(hash ^ part as u64) * 0x9e37_79b9_7f4a_7c15;
            (product >> 64) as u64 ^ product as u64
        };
        // The least and the greatest hash are kept for poles and for sides that are not open.
        let hash = cell.to_array().into_iter().fold(0x243f_6a88_85a3_08d3, mix);
        hash.clamp(SIDE_BITS + 1, !SIDE_BITS - 1) & !SIDE_BITS
    }

    fn is_pole(&self, side: usize, size: f64, weld: f64) -> bool {
        let middle = || self.cells[side / 4].parallel(side % 4, 0.5).bounds().diagonal();
        size <= self.resolution || size <= weld && POLE_TAPER * size < middle()
    }

    #[inline]
    fn exact_fit(&self, owner: usize, other: usize) -> Option<Fit> {
        let rim = |side: usize| self.cells[side / 4].rim(side % 4);
        let by_points = rim(owner).zip(rim(other)).and_then(|(owner, other)| {
            [true, false].into_iter().find_map(|reversed| {
                let gap = owner.gap(&other, reversed).filter(|&gap| gap <= self.resolution)?;
                Some(Fit { reversed, skew: 1.0, gap })
            })
        });
        by_points.or_else(|| Fit::plain(&self.curve(owner), &self.curve(other), self.resolution))
    }
}

/// A point that two curves share if they agree at equal parameters, in either direction.
pub(super) fn signature(curve: &Bezier) -> DVec3 {
    blend(curve.ends(), curve.point(0.5))
}

fn blend([start, end]: [DVec3; 2], middle: DVec3) -> DVec3 {
    0.25 * (start + end) + 0.5 * middle
}
