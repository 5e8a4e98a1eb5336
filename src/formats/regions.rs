//! Sorts loops in a surface's parameters into regions, each a boundary with its holes.

use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::support::order::Order;
use crate::{Curve, Face, SplineError, Surface, Trim};

/// Ends that are this share of a loop's size apart do not meet.
const OPEN: f64 = 0.01;
/// The most points of a loop that are tried against another.
const PROBES: usize = 64;
/// Loops may touch, and are compared as polygons, so this share of the probes may stray.
const STRAYS: f64 = 0.1;

/// A closed chain of curves whose x and y are `u` and `v`.
#[derive(Clone, Debug)]
pub(super) struct Loop {
    pub curves: Vec<Curve>,
    /// Whether the file says that it is a hole.
    pub is_hole: bool,
    polygon: Vec<DVec2>,
    bounds: [DVec2; 2],
    area: f64,
}

/// A boundary and its holes, as places in a list of loops. With no boundary, the surface's own
/// border is meant.
#[derive(Debug, Default)]
pub(super) struct Region {
    pub boundaries: Vec<usize>,
    pub holes: Vec<usize>,
}

fn ends(curve: &Curve) -> [DVec3; 2] {
    curve.knots().domain().map(|t| curve.point(t).into())
}

/// The sum of the jumps from each piece to the next.
fn gaps(pieces: &[[DVec3; 2]]) -> f64 {
    let next = pieces.iter().cycle().skip(1);
    pieces.iter().zip(next).map(|(piece, next)| piece[1].distance(next[0])).sum()
}

/// The curves in the order and the directions in which they meet, if that closes gaps that the
/// given ones leave. Jumps along a pole or across a seam are no closer either way, and stay.
fn chained(curves: Vec<Curve>) -> Result<Vec<Curve>, SplineError> {
    let given: Vec<[DVec3; 2]> = curves.iter().map(ends).collect();
    let size = crate::Bounds::around(given.as_flattened().iter().copied()).diagonal();
    if curves.len() < 2 || gaps(&given) <= OPEN * size {
        return Ok(curves);
    }
    let end = |piece: usize, side: usize| {
        rstar::primitives::GeomWithData::new(given[piece][side].xy().to_array(), (piece, side))
    };
    let others = (1..curves.len()).flat_map(|piece| [end(piece, 0), end(piece, 1)]);
    let mut unused = rstar::RTree::bulk_load(others.collect());
    // Each piece, with the side at which it is entered.
    let mut order: Vec<(usize, usize)> = vec![(0, 0)];
    let mut at = given[0][1];
    while let Some((piece, side)) = unused.pop_nearest_neighbor(at.xy().to_array()).map(|e| e.data)
    {
        unused.remove(&end(piece, 1 - side));
        order.push((piece, side));
        at = given[piece][1 - side];
    }
    let turned = |&(piece, side): &(usize, usize)| [given[piece][side], given[piece][1 - side]];
    if gaps(&order.iter().map(turned).collect::<Vec<_>>()) > OPEN * size {
        return Ok(curves);
    }
    let curve = |(piece, side): (usize, usize)| match side {
        0 => Ok(curves[piece].clone()),
        _ => curves[piece].reversed(),
    };
    order.into_iter().map(curve).collect()
}

impl Loop {
    pub fn new(curves: Vec<Curve>, is_hole: bool) -> Result<Self, SplineError> {
        let curves = chained(curves)?;
        let mut polygon: Vec<DVec2> = Vec::new();
        for (curve, span) in curves.iter().flat_map(|c| c.knots().spans().map(move |s| (c, s))) {
            let steps = if curve.knots().degree() == 1 { 2 } else { 16 };
            let at = |step: u32| curve.point(span.at(f64::from(step) / f64::from(steps)));
            polygon.extend((0..steps).map(|step| DVec3::from(at(step)).xy()));
        }
        let grow = |[min, max]: [DVec2; 2], &point: &DVec2| [min.min(point), max.max(point)];
        let bounds = polygon.iter().fold([DVec2::INFINITY, DVec2::NEG_INFINITY], grow);
        let mut made = Self { curves, is_hole, polygon, bounds, area: 0.0 };
        let swept = made.sides().map(|(from, to)| (from - bounds[0]).perp_dot(to - bounds[0]));
        made.area = 0.5 * swept.sum::<f64>().abs();
        Ok(made)
    }

    fn sides(&self) -> impl Iterator<Item = (DVec2, DVec2)> + '_ {
        self.polygon.iter().copied().zip(self.polygon.iter().copied().cycle().skip(1))
    }

    /// Whether it ends where it starts. One that goes round a closed surface does not.
    fn is_closed(&self) -> bool {
        let pieces: Vec<[DVec3; 2]> = self.curves.iter().map(ends).collect();
        gaps(&pieces) <= 0.5 * self.bounds[0].distance(self.bounds[1])
    }

    fn surrounds(&self, point: DVec2) -> bool {
        let crosses = |&(from, to): &(DVec2, DVec2)| {
            (from.y > point.y) != (to.y > point.y)
                && ((to - from).perp_dot(point - from) > 0.0) == (to.y > from.y)
        };
        self.sides().filter(crosses).count() % 2 == 1
    }

    /// Whether the boxes of two loops have any area in common.
    pub fn is_near(&self, other: &Self) -> bool {
        self.bounds[0].cmplt(other.bounds[1]).all() && other.bounds[0].cmplt(self.bounds[1]).all()
    }

    /// The share of another loop that runs inside this one. Each probe is a little to the inside
    /// of its own loop, so that a side which the two share does not count by chance.
    fn share_of(&self, other: &Self) -> f64 {
        if !self.is_near(other) {
            return 0.0;
        }
        let sides = other.sides().step_by(other.polygon.len().div_ceil(PROBES).max(1));
        let probes = sides.filter_map(|(from, to)| {
            let (middle, aside) = (from.midpoint(to), 1e-3 * (to - from).perp());
            [middle + aside, middle - aside].into_iter().find(|&probe| other.surrounds(probe))
        });
        let inside: Vec<bool> = probes.map(|probe| self.surrounds(probe)).collect();
        inside.iter().filter(|&&inside| inside).count() as f64 / inside.len().max(1) as f64
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.area > other.area && self.share_of(other) >= 1.0 - STRAYS
    }

    /// Like [`Self::contains`], with no probe astray.
    pub fn covers(&self, other: &Self) -> bool {
        self.share_of(other) == 1.0
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.share_of(other) > 0.0 || other.share_of(self) > 0.0
    }
}

/// The regions of loops that are in OBJ's order: each hole follows its boundary, and those before
/// any boundary are in the surface's own. Also whether some loop was not where that order puts it.
///
/// A hole that is outside its boundary goes to the smallest that contains it. A boundary directly
/// inside another is a hole in that one.
pub(super) fn in_order(loops: &[Loop]) -> (Vec<Region>, bool) {
    let (holes, mut boundaries): (Vec<usize>, Vec<usize>) =
        (0..loops.len()).partition(|&index| loops[index].is_hole);
    if boundaries.is_empty()
        || boundaries == [0]
        || boundaries.iter().any(|&index| !loops[index].is_closed())
    {
        return (vec![Region { boundaries, holes }], false);
    }
    let stated = boundaries.clone();
    boundaries.order_by(|&a, &b| loops[b].area.total_cmp(&loops[a].area));
    // The last place stands for the surface's own border.
    let (border, mut is_repaired) = (loops.len(), false);
    let mut holes_of: Vec<Option<Vec<usize>>> = vec![None; border + 1];
    let smallest_around = |inner: usize, among: &[usize]| {
        among.iter().rev().copied().find(|&outer| loops[outer].contains(&loops[inner]))
    };
    for &hole in &holes {
        let own = stated[..stated.partition_point(|&index| index < hole)].last().copied();
        let owner = own
            .filter(|&own| loops[own].overlaps(&loops[hole]) && loops[own].area > loops[hole].area);
        let owner = owner.or_else(|| smallest_around(hole, &boundaries)).or(own);
        is_repaired |= owner != own;
        holes_of[owner.unwrap_or(border)].get_or_insert_default().push(hole);
    }
    let mut kept: Vec<usize> = Vec::new();
    for inner in boundaries {
        let has_border = holes_of[border].is_some();
        let outer = smallest_around(inner, &kept).or(has_border.then_some(border));
        let is_island = |&outer: &usize| {
            holes_of[outer].iter().flatten().any(|&hole| loops[hole].covers(&loops[inner]))
        };
        match outer.filter(|outer| !is_island(outer) && holes_of[inner].is_none()) {
            Some(outer) => {
                holes_of[outer].get_or_insert_default().push(inner);
                is_repaired = true;
            }
            None => kept.push(inner),
        }
    }
    kept.order();
    let whole = holes_of[border].take().map(|holes| Region { boundaries: Vec::new(), holes });
    let bounded = kept.into_iter().map(|boundary| Region {
        boundaries: vec![boundary],
        holes: holes_of[boundary].take().unwrap_or_default(),
    });
    (whole.into_iter().chain(bounded).collect(), is_repaired)
}

/// The regions inside an odd number of boundaries and outside every hole, as a [`Face`] has it.
pub(super) fn by_parity(loops: &[Loop]) -> Vec<Region> {
    let (holes, boundaries): (Vec<usize>, Vec<usize>) =
        (0..loops.len()).partition(|&index| loops[index].is_hole);
    let plain: Vec<Loop> = boundaries.iter().map(|&index| loops[index].clone()).collect();
    let mut regions = in_order(&plain).0;
    for region in &mut regions {
        region.boundaries.iter_mut().chain(&mut region.holes).for_each(|k| *k = boundaries[*k]);
    }
    let is_alone = regions.len() == 1;
    for region in &mut regions {
        let cuts = |hole: &usize| {
            is_alone || region.boundaries.iter().any(|&own| loops[own].overlaps(&loops[*hole]))
        };
        region.holes.extend(holes.iter().copied().filter(cuts));
    }
    regions.retain(|region| is_alone || !is_swallowed(region, loops));
    regions
}

/// The regions inside any boundary and outside every hole.
pub(super) fn by_union(loops: &[Loop]) -> Vec<Region> {
    let (holes, mut boundaries): (Vec<usize>, Vec<usize>) =
        (0..loops.len()).partition(|&index| loops[index].is_hole);
    if boundaries.is_empty() || boundaries.iter().any(|&index| !loops[index].is_closed()) {
        return vec![Region { boundaries, holes }];
    }
    boundaries.order_by(|&a, &b| loops[b].area.total_cmp(&loops[a].area));
    // What a larger region already has is a hole in a smaller one.
    let region = |(place, &own): (usize, &usize)| {
        let cuts = |&other: &usize| {
            boundaries.len() == 1 && loops[own].is_near(&loops[other])
                || loops[own].overlaps(&loops[other])
        };
        let holes = holes.iter().chain(&boundaries[..place]).copied().filter(cuts).collect();
        Region { boundaries: vec![own], holes }
    };
    let regions = boundaries.iter().enumerate().map(region);
    regions.filter(|region| !is_swallowed(region, loops)).collect()
}

/// Whether one of a region's holes leaves nothing of it.
fn is_swallowed(region: &Region, loops: &[Loop]) -> bool {
    let [own] = region.boundaries[..] else { return false };
    let is_large = |hole: &&Loop| hole.area >= loops[own].area;
    region
        .holes
        .iter()
        .map(|&hole| &loops[hole])
        .filter(is_large)
        .any(|hole| hole.covers(&loops[own]))
}

impl Region {
    pub fn face(&self, surface: &Surface, loops: &[Loop]) -> Face {
        let trims =
            |&index: &usize| loops[index].curves.iter().cloned().map(Trim::Parameters).collect();
        Face {
            loops: self.boundaries.iter().map(trims).collect(),
            holes: self.holes.iter().map(trims).collect(),
            ..Face::new(surface.clone())
        }
    }
}
