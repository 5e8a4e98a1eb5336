//! Finds the sides of patches that are one curve, and so become one edge.
//!
//! Sides are matched in rounds, each on what the one before left open, so that an exact model is
//! never disturbed by a loose match:
//!
//! 1. sides that the knots of one surface join;
//! 2. sides that are equal to rounding noise (`exact`);
//! 3. sides within the weld distance, whole, then cut where another side ends on them, then with
//!    different parameters (`loose`).

mod exact;
mod loose;
mod orient;
mod stretches;

pub(super) use orient::Shells;
pub(super) use stretches::{Extent, Link, Stretches};

use super::cells::Cell;
use crate::spline::bezier::Bezier;

/// More borders than this on one edge start a new edge: every border's rate looks at all of them.
const MAX_SHARERS: usize = 64;

/// How one stretch lies on another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub reversed: bool,
    pub skew: f64,
    pub gap: f64,
}

impl Fit {
    /// Neighbours within a surface: both run anticlockwise, so against each other.
    pub const NEIGHBOURS: Self = Self { reversed: true, skew: 1.0, gap: 0.0 };

    /// The better of the two directions, at equal parameters.
    fn plain(owner: &Bezier, other: &Bezier, reach: f64) -> Option<Self> {
        let fits = directions(owner, other, reach).map(|reversed| {
            let gap = if reversed {
                owner.between(1.0, 0.0).distance_bound(other)
            } else {
                owner.distance_bound(other)
            };
            Self { reversed, skew: 1.0, gap }
        });
        fits.filter(|fit| fit.gap <= reach).min_by(|a, b| a.gap.total_cmp(&b.gap))
    }
}

/// The values of `reversed` for which the ends of two curves are within reach of each other.
fn directions(owner: &Bezier, other: &Bezier, reach: f64) -> impl Iterator<Item = bool> + use<> {
    let ([a, b], [c, d]) = (owner.ends(), other.ends());
    [true, false].into_iter().filter(move |&reversed| {
        let (c, d) = if reversed { (d, c) } else { (c, d) };
        a.distance(c) <= reach && b.distance(d) <= reach
    })
}

impl Extent {
    pub fn curve(&self, cells: &[Cell<'_>]) -> Bezier {
        let Self { side, range, .. } = *self;
        let whole = cells[side as usize / 4].side(side as usize % 4);
        if range == [0.0, 1.0] { whole } else { whole.between(range[0], range[1]) }
    }
}

pub(super) struct Seams<'a> {
    pub cells: &'a [Cell<'a>],
    pub stretches: Stretches,
    /// Distances below this are rounding noise.
    pub resolution: f64,
}

impl<'a> Seams<'a> {
    /// `neighbours` are the pairs of sides that meet within a surface.
    pub fn new(cells: &'a [Cell<'a>], neighbours: Vec<[u32; 2]>, resolution: f64) -> Self {
        let mut stretches = Stretches::new(cells.len());
        for [owner, other] in neighbours {
            stretches.join(owner as usize, other as usize, Fit::NEIGHBOURS);
        }
        Self { cells, stretches, resolution }
    }

    /// Matches the open sides by their shape.
    pub fn weld(&mut self, distance: f64) {
        let distance = distance.max(self.resolution);
        self.match_exactly(distance);
        self.match_loosely(distance);
    }

    pub fn curve(&self, index: usize) -> Bezier {
        self.stretches.extent(index).curve(self.cells)
    }
}
