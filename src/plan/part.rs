//! Cuts a plan into parts that each fit a device's bindings, or a little memory.
//!
//! A part has ghost copies of the neighbours whose rates or positions its own patches need. The
//! same kernels run on the same numbers in every part, so seams between parts agree to the bit.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Plan;
use crate::support::order::Order;
use crate::support::parallel::{self, prelude::*};
use crate::tables::{Batch, Border, CUBIC_IDENTITY, Edge, NONE, ORDERS, Patch, Tables};

#[derive(Clone)]
pub(crate) struct Part {
    pub tables: Arc<Tables>,
    /// The ranges of the plan's control points that make up this part's, in order.
    pub points: Vec<Range<usize>>,
    /// The plan's patches that this part meshes.
    pub patches: Range<usize>,
    /// Where the first of them is in `tables`.
    pub first: usize,
}

impl Part {
    pub fn point_count(&self) -> usize {
        self.points.iter().map(Range::len).sum()
    }
}

/// Some patches with their ghosts. They read the same control points as before.
pub(crate) struct Excerpt {
    pub tables: Tables,
    /// The number that each patch had before.
    pub sources: Vec<u32>,
    /// Where the first that is no ghost is.
    pub first: usize,
}

/// Some of the numbers below a limit, renumbered from zero.
struct Subset {
    members: Vec<u32>,
    /// For each 64 numbers, a bit for each that is a member, and the count of members before them.
    words: Vec<(u64, u32)>,
}

impl Subset {
    fn new(limit: usize, numbers: impl Iterator<Item = u32>) -> Self {
        let mut words: Vec<(u64, u32)> = vec![(0, 0); limit / 64 + 1];
        numbers.for_each(|number| words[number as usize / 64].0 |= 1 << (number % 64));
        let mut members: Vec<u32> = Vec::new();
        for (first, (word, before)) in (0..).step_by(64).zip(&mut words) {
            *before = members.len() as u32;
            let mut rest = *word;
            while rest != 0 {
                members.push(first + rest.trailing_zeros());
                rest &= rest - 1;
            }
        }
        Self { members, words }
    }

    /// The new number of a member, or of the next member after a number that is none.
    #[inline]
    fn rank(&self, number: u32) -> u32 {
        let (word, before) = self.words[number as usize / 64];
        before + (word & ((1 << (number % 64)) - 1)).count_ones()
    }
}

impl Plan {
    pub(crate) fn whole(&self) -> Part {
        let points = std::iter::once(0..self.points.len()).collect();
        Part {
            tables: self.tables.clone(),
            points,
            patches: 0..self.tables.patches.len(),
            first: 0,
        }
    }

    pub(crate) fn part(&self, own: Range<usize>) -> Part {
        let Excerpt { mut tables, first, .. } = self.tables.excerpt(own.clone());
        let surfaces = tables.surface_patches();
        let used = |(index, patch)| points_used(patch, index >= surfaces);
        let of_patches = tables.patches.iter().enumerate().map(used);
        let ranges: Vec<Range<usize>> = of_patches.chain(tables.cages.points.clone()).collect();
        let points = gather_points(&mut tables.patches, &ranges);
        Part { tables: tables.into(), points, first, patches: own }
    }
}

impl Tables {
    pub fn excerpt(&self, own: Range<usize>) -> Excerpt {
        let own_borders = self.patches[own.clone()].iter().flat_map(Patch::borders);
        let own_borders = own_borders.map(|index| &self.borders[index]);
        let edges = Subset::new(
            self.edges.len(),
            own_borders.flat_map(|border| [border.edge, border.corner]),
        );
        let each_edge = || edges.members.iter().map(|&edge| &self.edges[edge as usize]);
        let shared = each_edge().filter(|edge| edge.border != NONE);
        let sharers = shared.flat_map(|edge| self.sharers(edge.border));
        let borders = Subset::new(self.borders.len(), sharers.map(|border| border.next));
        let neighbours = (borders.members.iter())
            .map(|&border| self.borders[border as usize].patch() as u32)
            .chain(each_edge().map(|edge| edge.side / 4));
        let patches =
            Subset::new(self.patches.len(), neighbours.chain(own.start as u32..own.end as u32));

        let edge = |&index: &u32| {
            let edge = self.edges[index as usize];
            Edge {
                side: 4 * patches.rank(edge.side / 4) + edge.side % 4,
                border: if edge.border == NONE { NONE } else { borders.rank(edge.border) },
                ..edge
            }
        };
        let border = |&index: &u32| {
            let border = self.borders[index as usize];
            Border {
                bits: patches.rank(border.patch() as u32) << Border::PATCH_SHIFT
                    | border.bits & ((1 << Border::PATCH_SHIFT) - 1),
                edge: edges.rank(border.edge),
                corner: edges.rank(border.corner),
                next: borders.rank(border.next),
                ..border
            }
        };
        let place = |index: usize, patch: &mut Patch| {
            patch.bits |= if own.contains(&index) { 0 } else { Patch::GHOST };
            patch.first_border = borders.rank(patch.first_border);
        };
        let (mut tables, records) = parallel::join(
            || self.with_patches(&patches.members, place),
            || {
                (
                    edges.members.par_iter().map(edge).collect(),
                    borders.members.par_iter().map(border).collect(),
                )
            },
        );
        (tables.edges, tables.borders) = records;
        tables.assign_edges();
        let mitre = |&edge: &u32| self.mitres.get(edge as usize).copied();
        tables.mitres = edges.members.iter().map_while(mitre).collect();
        if tables.patches.iter().any(Patch::is_cage) {
            tables.cages = self.cages.clone();
        }
        Excerpt { tables, first: patches.rank(own.start as u32) as usize, sources: patches.members }
    }

    /// Some patches without their borders, which is enough to rate them.
    pub fn unjoined(&self, own: Range<usize>) -> Self {
        let indices: Vec<u32> = (own.start as u32..own.end as u32).collect();
        self.with_patches(&indices, |_, patch| {
            (patch.first_border, patch.bits) = (0, patch.bits & ((1 << Patch::BORDERS_SHIFT) - 1));
        })
    }

    /// Tables of the patches at some rising indices, with their matrices. `change` is given each.
    fn with_patches(&self, indices: &[u32], change: impl Fn(usize, &mut Patch)) -> Self {
        let mut tables = Self { patches: Vec::with_capacity(indices.len()), ..Self::default() };
        // The identity has a faster path, so it keeps its place.
        tables.matrices.extend(&self.matrices[..ORDERS[0] * ORDERS[0]]);
        let (mut net, mut places) = (0, FxHashMap::from_iter([(CUBIC_IDENTITY, CUBIC_IDENTITY)]));
        for &Batch { kind, patches: ref range, .. } in &self.batches {
            let [start, end] = [range.start, range.end]
                .map(|end| indices.partition_point(|&index| (index as usize) < end));
            for &index in &indices[start..end] {
                let mut patch = Patch { net, ..self.patches[index as usize] };
                net += kind.net_len() as u32;
                // A curve's second matrix is a single row, which a whole matrix may also start at.
                patch.matrix = patch.matrix.map(|start| {
                    *places.entry(start).or_insert_with(|| {
                        let place = tables.matrices.len() as u32;
                        let entries = self.matrices[start as usize..].iter();
                        tables.matrices.extend(entries.take(kind.order * kind.order));
                        place
                    })
                });
                change(index as usize, &mut patch);
                tables.patches.push(patch);
            }
            tables.batches.extend((start < end).then_some(Batch {
                kind,
                patches: start..end,
                edges: 0..0,
            }));
        }
        tables
    }
}

/// The whole rows of its shape's net that a patch reads. Cages are listed apart.
fn points_used(patch: &Patch, curve: bool) -> Range<usize> {
    if patch.is_cage() {
        return patch.base as usize..patch.base as usize;
    }
    let [columns, rows] = patch.count.map(|count| count as usize);
    let (first, base) = (patch.first[1] as usize, patch.base as usize);
    let end = first + patch.degrees()[1] + 1;
    if curve || end > rows {
        base..base + rows * columns
    } else {
        base + first * columns..base + end * columns
    }
}

/// Merges the range of points of each patch and any further ranges into few, and points the patches at
/// their copies.
fn gather_points(patches: &mut [Patch], used: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut order: Vec<usize> = (0..used.len()).collect();
    order.order_by_key(|&index| used[index].start);
    let (mut merged, mut skipped): (Vec<Range<usize>>, usize) = (Vec::new(), 0);
    for index in order {
        match merged.last_mut() {
            Some(last) if used[index].start <= last.end => last.end = last.end.max(used[index].end),
            last => {
                skipped += used[index].start - last.map_or(0, |last| last.end);
                merged.push(used[index].clone());
            }
        }
        // The start of the net may be among the skipped points; adding a row wraps back.
        if let Some(patch) = patches.get_mut(index) {
            patch.base = patch.base.wrapping_sub(skipped as u32);
        }
    }
    merged
}
