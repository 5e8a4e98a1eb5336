//! Writes the matched stretches into the tables of borders and edges.

use super::seams::{Extent, Link, Seams, Stretches};
use crate::support::parallel::prelude::*;
use crate::tables::{Border, Edge, NONE, Patch, Tables, WHOLE_SIDE};

/// Keeps the segments of a part of a side strictly shorter than the cells beside them, whatever
/// the rounding.
const STRETCH_MARGIN: f64 = 1.01;

/// The stretches in the order of the table of borders. It does not borrow the model, which can be
/// freed before the tables take their room.
pub(super) struct Borders {
    stretches: Stretches,
    /// For each patch, whether its `u` is reversed.
    flipped: Vec<bool>,
    order: Vec<u32>,
}

/// A side's number after its patch's `u` is reversed.
fn flipped_side(side: u32) -> u32 {
    (side & !3) | ((4 - side % 4) % 4)
}

impl Borders {
    /// Also adds what welding costs to each patch's gap. `scale` turns the model's units into the
    /// kernels'.
    pub fn new(seams: Seams<'_>, flipped: Vec<bool>, scale: f64, patches: &mut [Patch]) -> Self {
        let Seams { cells, mut stretches, resolution } = seams;
        stretches.nodes.flatten();
        let mut all = Self { stretches, flipped, order: Vec::new() };
        all.order = all.sorted();
        let start = |index: u32| {
            let extent = all.stretches.extent(index as usize);
            extent.curve(cells).ends()[usize::from(all.flipped[extent.side as usize / 4])]
        };
        let moved = all.moved_corners(resolution);
        let gap = |&index: &u32| {
            let (link, extent) = all.placed(index);
            let corner = match moved.get(all.corner(&extent)) {
                None | Some(&NONE) => 0.0,
                Some(&first) => start(index).distance(start(first)),
            };
            let along = f64::from(link.gap);
            let gap =
                (scale * if link.collapsed { along + corner } else { along.max(corner) }) as f32;
            (gap > 0.0).then_some((extent.side / 4, gap))
        };
        let gaps: Vec<(u32, f32)> = all.order.par_iter().filter_map(gap).collect();
        for own in gaps.chunk_by(|a, b| a.0 == b.0) {
            patches[own[0].0 as usize].gap += own.iter().map(|gap| gap.1).fold(0.0, f32::max);
        }
        all
    }

    fn sorted(&self) -> Vec<u32> {
        let (count, sides) = (self.stretches.links.len() as u32, 4 * self.flipped.len() as u32);
        let at = |place: u32| match self.flipped.get(place as usize / 4) {
            Some(true) => flipped_side(place),
            _ => place,
        };
        let mut order: Vec<u32> = (0..count).into_par_iter().map(at).collect();
        if count > sides {
            order.par_sort_by_key(|&index| {
                let Extent { side, range, .. } = self.placed(index).1;
                (side, range[0].to_bits(), index)
            });
        }
        order
    }

    /// A stretch as it is after its patch is flipped, if it is.
    #[inline]
    fn placed(&self, index: u32) -> (Link, Extent) {
        let (link, extent) =
            (self.stretches.links[index as usize], self.stretches.extent(index as usize));
        if !self.flipped[extent.side as usize / 4] {
            return (link, extent);
        }
        let mut link = link;
        link.reversed = !link.reversed;
        let extent = Extent {
            side: flipped_side(extent.side),
            range: [1.0 - extent.range[1], 1.0 - extent.range[0]],
            nodes: [extent.nodes[1], extent.nodes[0]],
            skew: extent.skew.recip(),
        };
        (link, extent)
    }

    /// The node that stands for the corner where a stretch starts.
    #[inline]
    fn corner(&self, extent: &Extent) -> usize {
        self.stretches.nodes.flat_root(extent.nodes[0]) as usize
    }

    /// By node, for the corners of loose matches: the stretch whose start gives the corner its
    /// position. A chain of such matches can carry a corner further than any one of them does.
    /// The list is empty if there are none.
    fn moved_corners(&self, resolution: f64) -> Vec<u32> {
        let Stretches { links, nodes, .. } = &self.stretches;
        let is_loose = |link: &Link| f64::from(link.gap) > resolution;
        if !links.par_iter().any(is_loose) {
            return Vec::new();
        }
        let mut moved: Vec<bool> = vec![false; nodes.len()];
        for index in (0..links.len()).filter(|&index| is_loose(&links[index])) {
            for node in self.stretches.extent(index).nodes {
                moved[nodes.flat_root(node) as usize] = true;
            }
        }
        let mut firsts: Vec<u32> = vec![NONE; nodes.len()];
        for &index in self.order.iter().rev() {
            let corner = self.corner(&self.placed(index).1);
            if moved[corner] {
                firsts[corner] = index;
            }
        }
        firsts
    }

    /// Fills `tables.borders` and `tables.edges`.
    pub fn write(self, tables: &mut Tables) {
        // The record of each node's corner, and that of each owner's edge.
        let mut corners: Vec<u32> = vec![NONE; self.stretches.nodes.len()];
        let mut edges: Vec<u32> = vec![0; self.order.len()];
        // A sheet of patches has a corner and two edges for each.
        tables.edges.reserve(self.order.len());
        for (place, &index) in (0..).zip(&self.order) {
            let (link, extent) = self.placed(index);
            let (side, [start, end]) = (extent.side, extent.range.map(|t| t as f32));
            let corner = &mut corners[self.corner(&extent)];
            if *corner == NONE {
                *corner = tables.edges.len() as u32;
                tables.edges.push(Edge { side, start, end: start, border: NONE });
            }
            if link.owner == index {
                edges[index as usize] = tables.edges.len() as u32;
                let (start, end) = if link.reversed { (end, start) } else { (start, end) };
                tables.edges.push(Edge { side, start, end, border: place });
            }
        }
        tables.edges.shrink_to_fit();
        let record = |(place, &index): (usize, &u32)| {
            let (link, extent) = self.placed(index);
            let (edge, corner) = (edges[link.owner as usize], corners[self.corner(&extent)]);
            border(&link, &extent, edge, corner, place as u32)
        };
        tables.borders = self.order.par_iter().enumerate().map(record).collect();
        for place in 0..tables.borders.len() {
            let first = tables.edges[tables.borders[place].edge as usize].border as usize;
            if first != place {
                tables.borders[place].next =
                    std::mem::replace(&mut tables.borders[first].next, place as u32);
            }
            let patch = &mut tables.patches[tables.borders[place].patch()];
            patch.first_border = patch.first_border.min(place as u32);
            patch.bits = patch.bits.saturating_add(1 << Patch::BORDERS_SHIFT);
        }
        tables.assign_edges();
    }
}

fn border(link: &Link, extent: &Extent, edge: u32, corner: u32, place: u32) -> Border {
    let Extent { side, range: [start, end], skew, .. } = *extent;
    let steepest = f64::from(skew.max(skew.recip()));
    let plain = end - start == 1.0 && skew == 1.0;
    let flag = |set: bool, flag: u32| if set { flag } else { 0 };
    let fixed = |t: f64| (t * f64::from(WHOLE_SIDE) + 0.5) as u32;
    Border {
        bits: (side / 4) << Border::PATCH_SHIFT
            | (side % 4)
            | flag(link.reversed, Border::REVERSED)
            | flag(link.collapsed, Border::COLLAPSED),
        edge,
        corner,
        next: place,
        start: fixed(start),
        end: fixed(end),
        skew,
        stretch: if plain { 1.0 } else { ((end - start) * steepest * STRETCH_MARGIN) as f32 },
    }
}
