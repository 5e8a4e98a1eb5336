//! The one limit on the work of meshing a body. Everything that could go on without end asks it.

use glam::DVec2;

use crate::faces::geometry::chart::bending;
use crate::faces::sizing::Sizing;
use crate::faces::topology::body::Body;
use crate::faces::topology::face::SewnFace;
use crate::support::parallel::prelude::*;
use crate::{Bounds, Error};

/// The most triangles that the faces of one body may be expected to make. They take 200 bytes each.
const MAX_TRIANGLES: f64 = 2e7;
/// The most vertices of one face, which is what fits one binding.
pub(super) const MAX_VERTICES: usize = 3_000_000;
/// Each round may halve a segment of an edge, and most bodies need two or three.
const MAX_ROUNDS: usize = 16;
/// The passes over a face's triangles that are always allowed. Each nearly always halves the worst.
const PASSES: usize = 48;
/// Where points spread only as a front, more passes are allowed until so many vertices have been seen.
const MAX_VISITS: usize = 4_000_000;
/// The most cuts where the loops of one face cross, in its first round. They take some seconds.
const MAX_CUTS: usize = 1 << 19;
/// How many times the work that is expected may be done, and how much more for a small body.
const OVERRUN: usize = 8;
const ALLOWANCE: usize = 4000;

/// What a body is expected to need. Work stops at a multiple of that, and the error then says
/// what was reached.
#[derive(Clone, Copy)]
pub(super) struct WorkBudget {
    triangles: usize,
}

impl WorkBudget {
    /// Refuses a detail that would take too long and too much memory.
    pub fn new(body: &Body, sizing: &Sizing) -> Result<Self, Error> {
        let counts = body.faces.par_iter().map(|face| expected_triangles(body, face, sizing));
        let expected: f64 = counts.filter(|count| count.is_finite()).sum();
        if expected > MAX_TRIANGLES {
            return Err(Error::Limit(format!(
                "the trimmed faces would have about {expected:.0} triangles, and their limit is {MAX_TRIANGLES:.0}; ask for less detail"
            )));
        }
        Ok(Self { triangles: expected as usize })
    }

    /// Whether edges that began with `first` samples may be split again. Faces that cannot be
    /// satisfied would double them in every round.
    pub fn allows_splits(self, round: usize, first: usize, now: usize) -> bool {
        round + 1 < MAX_ROUNDS && now <= OVERRUN * first + ALLOWANCE + self.triangles
    }

    /// The most cuts where a face's loops cross. Each round makes them all again.
    pub fn cuts(self, round: usize) -> usize {
        MAX_CUTS / (round + 1)
    }

    /// Whether a face that has so many vertices may be looked over again.
    pub fn allows_pass(self, pass: usize, vertices: usize) -> bool {
        pass < PASSES || pass * vertices < MAX_VISITS
    }

    /// The most vertices for a face with so many on its boundary. Points would crowd without end
    /// against a segment that is too long and cannot be split.
    pub fn vertices(self, boundary: usize, allows_splits: bool) -> usize {
        let expected = 3 * (boundary + ALLOWANCE / OVERRUN) + self.triangles;
        if allows_splits { MAX_VERTICES } else { MAX_VERTICES.min(OVERRUN * expected) }
    }
}

/// A rough count, or 0 for a view.
fn expected_triangles(body: &Body, face: &SewnFace, sizing: &Sizing) -> f64 {
    let chart = &face.chart;
    if sizing.has_view() {
        return 0.0;
    }
    if sizing.segments > 0 {
        let patches: f64 = chart.spans.all.iter().map(|spans| spans.len() as f64).product();
        return 2.0 * f64::from(sizing.segments).powi(2) * patches;
    }
    if chart.flatness.is_some() {
        return 0.0;
    }
    let (bends, speeds) = bending(chart, DVec2::ZERO, DVec2::ONE);
    let nodes = face.coedges().flat_map(|coedge| &body.edges[coedge.edge].path.guide);
    let outline = Bounds::around(nodes.map(|node| node.1));
    let share = match face.only_holes {
        true => 1.0,
        false => (outline.diagonal().powi(2) / speeds.element_product()).min(1.0),
    };
    let asked = sizing.tolerance(&[], 0.0);
    let tolerance = sizing.allowance(asked, 0.0).min(asked);
    share
        * (0.5 * (bends.x * bends.z + bends.y * bends.y).sqrt() / tolerance
            + (bends.max_element() / tolerance).sqrt())
}
