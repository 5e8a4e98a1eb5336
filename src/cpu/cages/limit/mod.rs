//! Limit stencils: the weights that take a piece's points straight to its vertices and their tangents.
//!
//! Near a crease or an extraordinary vertex a leaf holds few vertices, too few to pay for its net or to
//! fill a register. Pieces that are alike and cut alike share stencils, which need no net and have a
//! vertex in each lane. Whether a patch or an edge uses them depends only on how it is cut, so its bits
//! never depend on what has been kept.

mod apply;
mod cutting;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec2;
use rustc_hash::FxHashMap;

use super::Surface;
use crate::cpu::GRAIN;
use crate::cpu::jobs::overlap;
use crate::cpu::scan::Layout;
use crate::plan::pattern::Counter;
use crate::support::parallel::prelude::*;
use crate::tables::cages::Quad;
use crate::tables::{Kind, NONE};
pub(super) use apply::Applier;
use cutting::{Cutting, Samples, UNUSED};

const LANES: usize = 8;
/// The stencils that are kept. Any more are made each time that they are needed.
const MOST_BYTES: usize = 64 << 20;
/// A leaf is used about so many times: by an edge, by two borders and by the grid.
const USES_OF_A_LEAF: usize = 4;

/// A number for each lane.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(32))]
struct Eight([f32; LANES]);

/// What a patch or an edge uses. Its `samples` are `NONE` until they have been looked up.
#[derive(Clone, Copy, Debug)]
struct Choice {
    cutting: Cutting,
    samples: u32,
    /// By piece, or `NONE` if it is not kept.
    stencils: [u32; 4],
}

/// The choices of the patches or the edges from `first` on.
#[derive(Debug, Default)]
struct Choices {
    first: usize,
    all: Vec<Option<Choice>>,
}

impl Choices {
    #[inline(always)]
    fn get(&self, index: usize) -> Option<&Choice> {
        self.all[index - self.first].as_ref()
    }

    /// Sets the cuttings of those that are due, and returns each choice that is new with its index.
    fn update(
        &mut self,
        [all, due]: [&Range<usize>; 2],
        cutting: impl Fn(usize) -> Option<Cutting> + Sync,
    ) -> impl Iterator<Item = (usize, &mut Choice)> {
        self.first = all.start;
        self.all.resize(all.len(), None);
        let due = overlap(all, due);
        let own = self.all.get_mut(due.start - all.start..due.end - all.start).unwrap_or_default();
        own.par_iter_mut().zip(due.clone()).with_min_len(4 * GRAIN).for_each(|(choice, index)| {
            let wanted = cutting(index);
            if choice.map(|own| own.cutting) != wanted {
                *choice =
                    wanted.map(|cutting| Choice { cutting, samples: NONE, stencils: [NONE; 4] });
            }
        });
        let chosen = due.zip(own).filter_map(|(index, choice)| Some((index, choice.as_mut()?)));
        chosen.filter(|(_, choice)| choice.samples == NONE)
    }
}

/// A stencil that is still to be made.
struct Order {
    quad: usize,
    quarter: usize,
    samples: u32,
    sets: usize,
}

/// The samples and stencils that have been needed so far.
#[derive(Debug, Default)]
struct Store {
    samples: Vec<Samples>,
    /// By cutting, and whether the quad is one piece.
    known_samples: FxHashMap<(Cutting, bool), u32>,
    stencils: Vec<Vec<Eight>>,
    /// By a piece's weights, its quarter and the cutting there.
    known_stencils: FxHashMap<(u32, u8, Cutting), u32>,
    bytes: usize,
}

impl Store {
    /// Looks up what a choice needs, and orders the stencils that are missing.
    fn find(
        &mut self,
        surface: &Surface<'_>,
        quad: usize,
        choice: &mut Choice,
        orders: &mut Vec<Order>,
    ) {
        let (pieces, cutting) = (surface.pieces(&surface.tables.quads[quad]), choice.cutting);
        let is_whole = pieces.len() == 1;
        let samples = *self.known_samples.entry((cutting, is_whole)).or_insert_with(|| {
            self.samples.push(Samples::new(cutting, is_whole));
            self.samples.len() as u32 - 1
        });
        choice.samples = samples;
        let sets = if matches!(cutting, Cutting::Patch { .. }) { 3 } else { 1 };
        for (quarter, piece) in pieces.iter().enumerate() {
            let registers = self.samples[samples as usize].registers[quarter].len();
            let seen = if is_whole { cutting } else { cutting.within(quarter) };
            let key = (piece.weights, quarter as u8, seen);
            if let Some(&known) = self.known_stencils.get(&key) {
                choice.stencils[quarter] = known;
            } else if registers > 0 && self.bytes < MOST_BYTES {
                self.bytes += size_of::<Eight>() * registers * sets * surface.ring(piece).len();
                choice.stencils[quarter] = (self.stencils.len() + orders.len()) as u32;
                self.known_stencils.insert(key, choice.stencils[quarter]);
                orders.push(Order { quad, quarter, samples, sets });
            }
        }
    }
}

#[derive(Debug, Default)]
pub(in crate::cpu) struct LimitStencils {
    store: Store,
    patches: Choices,
    edges: Choices,
    /// Whether so many patches have none that it pays to make all the nets once.
    pub needs_nets: bool,
}

impl LimitStencils {
    /// Chooses the stencils of a layout, and makes those that are new.
    pub fn update(&mut self, counter: &Counter<'_>, layout: &Layout) {
        let tables = counter.tables;
        let Some(batch) = tables.batches.iter().find(|own| own.kind == Kind::CAGE) else { return };
        if self.store.bytes >= MOST_BYTES {
            *self = Self::default();
        }
        let (surface, mut orders) = (Surface::bare(&tables.cages), Vec::new());
        let of_patch = |index: usize| Cutting::of_patch(counter, layout, index);
        for (index, choice) in self.patches.update([&batch.patches, &layout.patches], of_patch) {
            self.store.find(&surface, tables.patches[index].quad(), choice, &mut orders);
        }
        let of_edge = |index: usize| Cutting::of_edge(counter, layout, index);
        for (index, choice) in self.edges.update([&batch.edges, &layout.edges], of_edge) {
            let patch = &tables.patches[tables.edges[index].side as usize / 4];
            self.store.find(&surface, patch.quad(), choice, &mut orders);
        }
        let Store { samples, stencils, .. } = &mut self.store;
        stencils.par_extend(orders.par_iter().map(|order| {
            let quad = &tables.cages.quads[order.quad];
            stencil(&surface, (quad, order.quarter), &samples[order.samples as usize], order.sets)
        }));
        let meshed = overlap(&batch.patches, &layout.patches);
        let without = |&index: &usize| {
            layout.patterns[index].perimeter > 0 && self.patches.get(index).is_none()
        };
        self.needs_nets = USES_OF_A_LEAF * meshed.filter(without).count() > batch.patches.len();
    }
}

/// For each register and each point of the ring after its first: that point's weight in the position
/// and, with three sets, in the two tangents.
fn stencil(
    surface: &Surface<'_>,
    (quad, quarter): (&Quad, usize),
    samples: &Samples,
    sets: usize,
) -> Vec<Eight> {
    let (piece, registers) = (&surface.pieces(quad)[quarter], &samples.registers[quarter]);
    let limit = &surface.weights(piece, 0)[1..];
    let mut all = vec![Eight::zeroed(); registers.len() * limit.len() * sets];
    for (out, register) in all.chunks_exact_mut(limit.len() * sets).zip(registers) {
        for lane in (0..LANES).filter(|&lane| register.vertices[lane] != UNUSED) {
            let at = Vec2::new(register.u.0[lane], register.v.0[lane]);
            let found = surface.find(quad, at.into());
            let ([x, by_x, _], [y, by_y, _]) = (found.basis(0, at.x), found.basis(1, at.y));
            let weights = surface.weights(piece, 1 + found.leaf.number())[1..].iter().zip(limit);
            for (out, (&net, limit)) in out.chunks_exact_mut(sets).zip(weights) {
                let row = net * y;
                out[0].0[lane] = limit.x_axis.x + row.dot(x);
                if let [_, by_u, by_v] = out {
                    (by_u.0[lane], by_v.0[lane]) = (row.dot(by_x), (net * by_y).dot(x));
                }
            }
        }
    }
    all
}
