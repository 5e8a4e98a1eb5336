//! Sides that differ in rounding, in where they are cut, or in their parameters.

use glam::DVec3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::exact::signature;
use super::{Fit, MAX_SHARERS, Seams, directions};
use crate::spline::bezier::Bezier;
use crate::support::order::Order;
use crate::support::parallel::prelude::*;

/// A side reaches no further than these fractions of its length and of its patch's width, so that
/// small features are not welded shut.
const REACH_OF_LENGTH: f64 = 0.05;
const REACH_OF_WIDTH: f64 = 0.25;
/// The steepest Möbius map on one border. A steeper one would crowd the edge with segments.
const MAX_SKEW: f64 = 4.0;
/// The most pieces into which two sides are cut to bring their parameters together.
const MAX_PIECES: usize = 256;
/// The most neighbours that one side is compared with, which bounds the time on any input.
const MAX_CANDIDATES: usize = 4 * MAX_SHARERS;

struct Open {
    index: usize,
    curve: Bezier,
    reach: f64,
}

/// A piece of two curves that run the same way: where it ends on each, and how they fit there.
struct Piece {
    ends: [f64; 2],
    skew: f64,
    gap: f64,
}

impl Seams<'_> {
    pub(super) fn match_loosely(&mut self, weld: f64) {
        self.match_parameters(weld);
        if self.cut_at_junctions(weld) {
            self.match_parameters(weld);
        }
        self.match_shapes(weld);
    }

    fn open_curves(&self, weld: f64) -> Vec<Open> {
        let describe = |index: usize| {
            let side = self.stretches.extent(index).side as usize;
            let (cell, curve) = (&self.cells[side / 4], self.curve(index));
            let width = 2.0
                * cell.side(side % 4).point(0.5).distance(cell.parallel(side % 4, 0.5).point(0.5));
            let local = (REACH_OF_LENGTH * curve.bounds().diagonal()).min(REACH_OF_WIDTH * width);
            Open { index, curve, reach: local.min(weld).max(self.resolution) }
        };
        self.stretches.open().into_par_iter().map(describe).collect()
    }

    /// Joins stretches that agree at equal parameters, the closest pairs first.
    fn match_parameters(&mut self, weld: f64) {
        let open = self.open_curves(weld);
        let mut pairs = close_pairs(&open, signature, Fit::plain);
        pairs.order_by(|a, b| a.2.gap.total_cmp(&b.2.gap));
        // For an owner: how many it has, and how far off a third may be and still be one of them.
        let mut shared: Vec<(usize, f64)> = vec![(0, f64::INFINITY); open.len()];
        for (a, b, fit) in pairs {
            let (owner, other) = (open[a].index, open[b].index);
            let free = self.stretches.links[owner].owner == owner as u32
                && !self.stretches.links[other].matched;
            if free && shared[a].0 + 1 < MAX_SHARERS && fit.gap <= shared[a].1 {
                shared[a] = (shared[a].0 + 1, shared[a].1.min(4.0 * fit.gap + self.resolution));
                self.stretches.join(owner, other, fit);
            }
        }
    }

    /// Cuts stretches where another one ends on them and runs along them. Returns whether any was.
    fn cut_at_junctions(&mut self, weld: f64) -> bool {
        let open = self.open_curves(weld);
        let tree = RTree::bulk_load(
            open.iter()
                .enumerate()
                .map(|(place, side)| {
                    let bounds = side.curve.bounds();
                    let corners = (
                        DVec3::from(bounds.min) - side.reach,
                        DVec3::from(bounds.max) + side.reach,
                    );
                    GeomWithData::new(
                        Rectangle::from_corners(corners.0.to_array(), corners.1.to_array()),
                        place,
                    )
                })
                .collect(),
        );
        let junctions = |side: &Open| {
            let mut found: Vec<(usize, f64)> = Vec::new();
            for (end, inside) in side.curve.ends().into_iter().zip([1e-2, 1.0 - 1e-2]) {
                let heading = (side.curve.point(inside) - end).normalize_or_zero();
                for near in tree.locate_all_at_point(end.to_array()).take(MAX_CANDIDATES) {
                    let (other, reach) = (&open[near.data], side.reach.min(open[near.data].reach));
                    if other.curve.ends().iter().any(|corner| corner.distance(end) <= reach) {
                        continue;
                    }
                    let (t, distance) = other.curve.closest(end);
                    let tangent = other.curve.evaluate(t).1.normalize_or(heading);
                    if distance <= reach && tangent.dot(heading).abs() > 0.9 {
                        found.push((near.data, t));
                    }
                }
            }
            found
        };
        let mut cuts: Vec<(usize, f64)> = open.par_iter().flat_map_iter(junctions).collect();
        cuts.order_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for cuts in cuts.chunk_by(|a, b| a.0 == b.0) {
            let side = &open[cuts[0].0];
            let (mut rest, mut previous) = (side.index, 0.0);
            for &(_, t) in cuts {
                // Both stretches that meet at a junction report it.
                if side.curve.between(previous, t).bounds().diagonal()
                    > side.reach.min(self.nearness(weld, cuts.len(), side))
                {
                    (rest, previous) = (self.stretches.cut(rest, t), t);
                }
            }
        }
        !cuts.is_empty()
    }

    /// Cuts closer than this on a side that has `count` of them are one junction.
    fn nearness(&self, weld: f64, count: usize, side: &Open) -> f64 {
        (REACH_OF_LENGTH * side.curve.bounds().diagonal() / count as f64)
            .min(weld)
            .max(self.resolution)
    }

    /// Joins stretches that are one shape with different parameters, cutting both as needed.
    fn match_shapes(&mut self, weld: f64) {
        let open = self.open_curves(weld);
        let middle = |curve: &Bezier| 0.5 * (curve.ends()[0] + curve.ends()[1]);
        let pairs = close_pairs(&open, middle, |a, b, reach| {
            directions(a, b, reach).find_map(|reversed| {
                let (mut pieces, flipped) = (Vec::new(), b.between(1.0, 0.0));
                let curves = [a, if reversed { &flipped } else { b }];
                align(curves, [0.0; 2], [1.0; 2], reach, &mut pieces).then_some((reversed, pieces))
            })
        });
        for (a, b, (reversed, pieces)) in pairs {
            let (owner, other) = (open[a].index, open[b].index);
            if self.stretches.links[owner].matched || self.stretches.links[other].matched {
                continue;
            }
            let inner = &pieces[..pieces.len() - 1];
            let owners = self.cut_all(owner, inner.iter().map(|piece| piece.ends[0]));
            let mut others = if reversed {
                self.cut_all(other, inner.iter().rev().map(|piece| 1.0 - piece.ends[1]))
            } else {
                self.cut_all(other, inner.iter().map(|piece| piece.ends[1]))
            };
            if reversed {
                others.reverse();
            }
            for ((owner, other), piece) in owners.into_iter().zip(others).zip(&pieces) {
                let skew = if reversed { piece.skew.recip() } else { piece.skew };
                self.stretches.join(owner, other, Fit { reversed, skew, gap: piece.gap });
            }
        }
    }

    /// Cuts a stretch at rising fractions of itself, and returns the pieces in order.
    fn cut_all(&mut self, index: usize, fractions: impl Iterator<Item = f64>) -> Vec<usize> {
        let ([start, end], mut pieces) = (self.stretches.extent(index).range, vec![index]);
        for fraction in fractions {
            pieces.push(
                self.stretches.cut(pieces[pieces.len() - 1], start + fraction * (end - start)),
            );
        }
        pieces
    }
}

/// Compares each pair of curves whose `key` points are within reach of each other.
fn close_pairs<T: Send>(
    open: &[Open],
    key: impl Fn(&Bezier) -> DVec3 + Sync,
    compare: impl Fn(&Bezier, &Bezier, f64) -> Option<T> + Sync,
) -> Vec<(usize, usize, T)> {
    let keys: Vec<DVec3> = open.par_iter().map(|side| key(&side.curve)).collect();
    let tree = RTree::bulk_load(
        keys.iter().enumerate().map(|(i, key)| GeomWithData::new(key.to_array(), i)).collect(),
    );
    let (tree, compare) = (&tree, &compare);
    let partners = |(a, side): (usize, &Open)| {
        let near = AABB::from_corners(
            (keys[a] - side.reach).to_array(),
            (keys[a] + side.reach).to_array(),
        );
        let later = tree.locate_in_envelope(near).take(MAX_CANDIDATES).filter(|b| b.data > a);
        let fit = |b: usize| {
            Some((a, b, compare(&side.curve, &open[b].curve, side.reach.min(open[b].reach))?))
        };
        later.filter_map(|b| fit(b.data)).collect::<Vec<_>>()
    };
    open.par_iter().enumerate().flat_map_iter(partners).collect()
}

/// Cuts two curves, from `starts` to `ends`, until a Möbius map brings each pair of pieces within
/// reach. One map is exact for any two forms of a conic. Returns whether they are one shape.
fn align(
    curves: [&Bezier; 2],
    starts: [f64; 2],
    ends: [f64; 2],
    reach: f64,
    pieces: &mut Vec<Piece>,
) -> bool {
    let [first, second] = [0, 1].map(|i| curves[i].between(starts[i], ends[i]));
    let (t, distance) = second.closest(first.point(0.5));
    let exhausted =
        pieces.len() >= MAX_PIECES || ends[0] - starts[0] < 1e-6 || ends[1] - starts[1] < 1e-6;
    if distance > reach || exhausted {
        return false;
    }
    let skew = (t / (1.0 - t)).clamp(MAX_SKEW.recip(), MAX_SKEW);
    let gap = first.distance_bound(&second.with_skew(skew));
    if gap <= reach {
        pieces.push(Piece { ends, skew, gap });
        return true;
    }
    let middles = [0.5 * (starts[0] + ends[0]), starts[1] + t * (ends[1] - starts[1])];
    align(curves, starts, middles, reach, pieces) && align(curves, middles, ends, reach, pieces)
}
