//! Evens out the speed of a surface whose pieces were joined with no regard to their lengths.
//!
//! A face is triangulated in its parameters, and gets needles where the surface is many times as
//! fast as elsewhere. Between knots of full multiplicity, parameters can be scaled with no change of shape.

use glam::DVec3;

use crate::formats::error::Refusal;
use crate::{Knots, Surface};

/// Speeds within this factor of each other are left as they are.
const UNEVEN: f64 = 4.0;
/// No piece gets less than this share of the mean, however short it is.
const LEAST_SHARE: f64 = 0.01;

/// The old and the new parameter at the ends of the pieces of one direction. With none, nothing changes.
#[derive(Default)]
pub(super) struct Pace(Vec<[f64; 2]>);

impl Pace {
    /// The pace at which each piece's range is like the length of its control polygons.
    pub fn even(surface: &Surface, axis: usize) -> Self {
        let (knots, columns) = (&surface.knots()[axis], surface.knots()[0].point_count());
        let (degree, [start, end]) = (knots.degree(), knots.domain());
        let spans = Vec::from_iter(knots.spans());
        let joints = spans.windows(2).filter(|pair| pair[1].first - pair[0].first >= degree);
        // Each with the control point that the surface passes through there.
        let mut ends: Vec<(f64, usize)> = vec![(start, 0)];
        ends.extend(joints.map(|pair| (pair[1].start, pair[1].first)));
        ends.push((end, knots.point_count() - 1));
        let strides = [1, columns];
        let leg = |index: usize| {
            let rows = (0..surface.knots()[1 - axis].point_count()).map(|row| {
                let from = index * strides[axis] + row * strides[1 - axis];
                DVec3::from(surface.points()[from])
                    .distance(surface.points()[from + strides[axis]].into())
            });
            rows.sum::<f64>()
        };
        let lengths: Vec<f64> =
            ends.windows(2).map(|pair| (pair[0].1..pair[1].1).map(leg).sum()).collect();
        let least = LEAST_SHARE * lengths.iter().sum::<f64>() / lengths.len() as f64;
        let speeds = ends
            .windows(2)
            .zip(&lengths)
            .map(|(pair, length)| length.max(least) / (pair[1].0 - pair[0].0));
        let is_uneven =
            speeds.clone().fold(0.0, f64::max) > UNEVEN * speeds.fold(f64::INFINITY, f64::min);
        if !(is_uneven && least.is_normal()) {
            return Self::default();
        }
        let mut pace = vec![[start, 0.0]];
        for (&(old, _), length) in ends[1..].iter().zip(lengths) {
            pace.push([old, pace[pace.len() - 1][1] + length.max(least)]);
        }
        Self(pace)
    }

    /// The piece that a parameter is in.
    pub fn piece(&self, t: f64) -> usize {
        self.0.partition_point(|&[old, _]| old <= t).min(self.0.len().saturating_sub(1)).max(1) - 1
    }

    pub fn parameter(&self, t: f64) -> f64 {
        match self.0[self.piece(t)..] {
            [_, [end, new], ..] if t == end => new,
            [[start, from], [end, to], ..] => from + (to - from) * (t - start) / (end - start),
            _ => t,
        }
    }

    pub fn knots(&self, old: &Knots) -> Result<Knots, Refusal> {
        Ok(Knots::new(
            old.degree(),
            Vec::from_iter(old.values().iter().map(|&knot| self.parameter(knot))),
        )?)
    }
}
