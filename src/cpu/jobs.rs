//! Shares each stage out among threads. Every thread gets its own part of the output, and the
//! arithmetic of a vertex does not depend on the split, so the result is always the same.

use std::ops::Range;

use fearless_simd::{Level, Simd, SimdBase, dispatch};
use glam::Vec4;

use super::bezier::specialised;
use super::borders::evaluate_border;
use super::cages;
use super::displace::Displacer;
use super::edges::{Shared, evaluate_edge};
use super::evaluate::{Band, curve, grid};
use super::lanes::widest;
use super::scan::Layout;
use super::small::evaluate_small;
use super::triangulate::{self, Outline};
use crate::Vertex;
use crate::plan::pattern::{Counter, Cut, Run};
use crate::plan::spacing::{Densities, Spacing};
use crate::support::parallel::{self, prelude::*};
use crate::tables::{Border, Kind, Patch};

/// Work is not split below this many vertices, which take a few times as long as a hand-over.
const GRAIN_VERTICES: usize = 8192;

/// A large grid is shared among threads in bands of so many rows.
const BAND: usize = 32;

pub(super) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

/// What the stages after the scan read.
#[derive(Clone, Copy)]
pub(super) struct Stages<'a> {
    pub counter: Counter<'a>,
    pub layout: &'a Layout,
    pub nets: &'a [Vec4],
    pub cages: cages::Surface<'a>,
    pub stencils: &'a cages::LimitStencils,
    pub displacer: Option<Displacer<'a>>,
    /// The positions of corners and edges, once that stage has made them.
    pub shared: &'a [Vec4],
    pub unscale: f32,
    pub level: Level,
}

/// Halves a range of items, and their output, until the pieces are small, then works on each.
pub(super) fn share<T: Send>(
    range: Range<usize>,
    out: &mut [T],
    offset: &(impl Fn(usize) -> usize + Sync),
    work: &(impl Fn(Range<usize>, &mut [T]) + Sync),
) {
    if range.len() < 2 || out.len() < GRAIN_VERTICES {
        return work(range, out);
    }
    let middle = range.start + range.len() / 2;
    let (left, right) = out.split_at_mut(offset(middle) - offset(range.start));
    parallel::join(
        || share(range.start..middle, left, offset, work),
        || share(middle..range.end, right, offset, work),
    );
}

impl Stages<'_> {
    #[inline(always)]
    fn net(&self, patch: usize, kind_len: usize) -> (&Patch, &[Vec4]) {
        let patch = &self.counter.tables.patches[patch];
        (patch, &self.nets[patch.net as usize..][..kind_len])
    }

    pub fn edges(&self, shared: &mut [Vec4]) {
        let offset = |edge: usize| self.layout.edge_offsets[edge] as usize;
        for batch in &self.counter.tables.batches {
            let range = overlap(&batch.edges, &self.layout.edges);
            if !range.is_empty() {
                let out = &mut shared[offset(range.start)..offset(range.end)];
                share(range, out, &offset, &|range, out| {
                    match batch.kind {
                        Kind::CAGE => cages::edge_group(self, range.clone(), out),
                        kind => specialised!(kind, edge_group(self, range.clone(), out)),
                    }
                    self.displace_edges(range, out);
                });
            }
        }
    }

    pub fn vertices(&self, vertices: &mut [Vertex]) {
        let offset = |patch: usize| self.layout.offsets[patch][0] as usize;
        for batch in &self.counter.tables.batches {
            let (kind, range) = (batch.kind, overlap(&batch.patches, &self.layout.patches));
            if !range.is_empty() {
                let out = &mut vertices[offset(range.start)..offset(range.end)];
                share(range, out, &offset, &|range, out| {
                    match kind {
                        Kind::CAGE => cages::vertex_group(self, range.clone(), out),
                        _ => specialised!(kind, vertex_group(self, kind.curve, range.clone(), out)),
                    }
                    self.displace_vertices(range, out);
                });
            }
        }
    }

    fn displace_edges(&self, range: Range<usize>, mut out: &mut [Vec4]) {
        let (Some(displacer), tables) = (self.displacer, self.counter.tables) else { return };
        for index in range {
            let (edge, count) = (&tables.edges[index], self.layout.cuts[index].points());
            let (patch, own) =
                (&tables.patches[edge.side as usize / 4], out.split_off_mut(..count as usize));
            if patch.is_displaced() {
                displacer.edge(patch, edge, &tables.mitres[index], own.unwrap_or_default());
            }
        }
    }

    fn displace_vertices(&self, range: Range<usize>, mut out: &mut [Vertex]) {
        let Some(displacer) = self.displacer else { return };
        for index in range {
            let (patch, ends) =
                (&self.counter.tables.patches[index], &self.layout.offsets[index..]);
            let own = out.split_off_mut(..(ends[1][0] - ends[0][0]) as usize).unwrap_or_default();
            if patch.is_displaced() {
                let perimeter = self.layout.patterns[index].perimeter as usize;
                let each = own.par_iter_mut().enumerate().with_min_len(GRAIN_VERTICES / 4);
                each.for_each(|(k, vertex)| displacer.vertex(patch, vertex, k >= perimeter));
            }
        }
    }

    pub fn indices(&self, triangles: &mut [[u32; 3]], lines: &mut [[u32; 2]]) {
        let (layout, surfaces) = (self.layout, self.counter.tables.surface_patches());
        let offset = |patch: usize| layout.offsets[patch][1] as usize;
        share(
            overlap(&layout.patches, &(0..surfaces)),
            triangles,
            &|patch| offset(patch) / 3,
            &|range, mut out| {
                for index in range {
                    if let Some(own) = out
                        .split_off_mut(..(offset(index + 1) - offset(index)) / 3)
                        .filter(|own| !own.is_empty())
                    {
                        self.triangulate(index, own);
                    }
                }
            },
        );
        let first_line = 3 * triangles.len();
        share(
            surfaces.clamp(layout.patches.start, layout.patches.end)..layout.patches.end,
            lines,
            &|patch| (offset(patch) - first_line) / 2,
            &|range, out| triangulate::lines(&layout.offsets[range.start..=range.end], out),
        );
    }

    #[inline(always)]
    fn triangulate(&self, index: usize, out: &mut [[u32; 3]]) {
        let base = self.layout.offsets[index][0];
        match self.layout.keys[index].template() {
            Some(template) => {
                let pairs = out.as_flattened_mut().iter_mut().zip(&template.indices);
                pairs.for_each(|(index, own)| *index = base + own);
            }
            None => {
                let outline = PatchOutline { stages: self, index };
                triangulate::patch(
                    &self.layout.patterns[index],
                    &outline,
                    self.counter.window,
                    base,
                    out,
                );
            }
        }
    }

    #[inline(always)]
    pub fn shared(&self, place: usize) -> Shared<'_> {
        let (border, offsets) = (&self.counter.tables.borders[place], &self.layout.edge_offsets);
        let Cut { mut segments, mut is_plain } = self.layout.cuts[border.edge as usize];
        let mut first = offsets[border.edge as usize];
        if border.is_half() {
            (segments, is_plain) = (segments / 2, true);
            first +=
                segments * u32::from((border.bits & Border::LATE != 0) != border.is_reversed());
        }
        // A corner has one point, and an edge has one in its middle.
        let corner = &offsets[border.corner as usize..];
        Shared {
            corner: self.shared[(corner[0] + corner[1]) as usize / 2],
            edge: &self.shared[first as usize..][..segments as usize - 1],
            is_reversed: border.is_reversed(),
            step: if is_plain { (segments as f32).recip() } else { 0.0 },
        }
    }

    #[inline(always)]
    pub fn spacing(&self, index: usize, axis: usize) -> Spacing {
        let segments = self.layout.patterns[index].segments[axis];
        Spacing::of(self.counter.rates[index].along(axis), self.counter.scale, segments)
    }

    #[inline(always)]
    pub fn edge_spacing(&self, index: usize) -> Spacing {
        self.counter.edge_spacing(index, self.layout.cuts[index])
    }

    #[inline(always)]
    fn edge<S: Simd, const N: usize, const RATIONAL: bool>(
        &self,
        simd: S,
        index: usize,
        out: &mut [Vec4],
    ) {
        let edge = &self.counter.tables.edges[index];
        let (own, spacing) =
            ((edge, self.net(edge.side as usize / 4, N * N).1), self.edge_spacing(index));
        widest!(evaluate_edge::<N, RATIONAL>(simd, own, &spacing, self.unscale, out));
    }

    /// `out` goes on beyond the span.
    #[inline(always)]
    fn span<S: Simd, const N: usize, const RATIONAL: bool>(
        &self,
        simd: S,
        index: usize,
        out: &mut [Vertex],
    ) {
        let spaced = (self.layout.patterns[index].segments[0] as usize, &self.spacing(index, 0));
        widest!(curve::<N, RATIONAL>(simd, self.net(index, N), spaced, self.unscale, out));
    }

    /// Returns whether the patch is small and plain enough, and so has been made.
    #[inline(always)]
    fn small_patch<S: Simd, const RATIONAL: bool>(
        &self,
        simd: S,
        index: usize,
        out: &mut [Vertex],
    ) -> bool {
        let Some(template) = self.layout.keys[index].template() else { return false };
        let net = self.net(index, 16);
        let is_clear = widest!(evaluate_small::<RATIONAL>(simd, net, template, self.unscale, out));
        let mut bits = 0;
        for place in net.0.borders() {
            self.shared(place).copy_to(&mut out[self.layout.runs[place].first as usize..]);
            bits |= self.counter.tables.borders[place].bits;
        }
        is_clear && bits & Border::COLLAPSED == 0
    }

    #[inline(always)]
    fn patch<S: Simd, const N: usize, const RATIONAL: bool>(
        &self,
        simd: S,
        index: usize,
        out: &mut [Vertex],
    ) {
        if N == 4 && self.small_patch::<S, RATIONAL>(simd, index, out) {
            return;
        }
        let (pattern, net) = (&self.layout.patterns[index], self.net(index, N * N));
        for place in net.0.borders() {
            let (border, run) = (&self.counter.tables.borders[place], self.layout.runs[place]);
            let (shared, out) =
                (self.shared(place), &mut out[run.first as usize..][..run.segments as usize]);
            widest!(evaluate_border::<N, RATIONAL>(simd, net, (border, &shared), out));
            match border.bits & Border::COLLAPSED {
                0 => shared.copy_to(out),
                _ => out.iter_mut().for_each(|own| own.position = shared.corner.truncate().into()),
            }
        }
        let inner = &mut out[pattern.perimeter as usize..];
        if inner.is_empty() {
            return;
        }
        let spacings = [self.spacing(index, 0), self.spacing(index, 1)];
        let (columns, first_row) = (pattern.segments[0] as usize - 1, self.counter.window.rows[0]);
        let band = |skipped: usize, out: &mut [Vertex]| {
            let band = Band {
                spacings: &spacings,
                width: columns,
                first_row: first_row as usize + skipped,
            };
            simd.vectorize(
                #[inline(always)]
                || widest!(grid::<N, RATIONAL>(simd, net, band, self.unscale, out)),
            );
        };
        if inner.len() < 2 * BAND * columns {
            band(0, inner)
        } else {
            inner
                .par_chunks_mut(BAND * columns)
                .enumerate()
                .for_each(|(index, out)| band(BAND * index, out));
        }
    }
}

struct PatchOutline<'a> {
    stages: &'a Stages<'a>,
    index: usize,
}

impl PatchOutline<'_> {
    fn places(&self) -> Range<usize> {
        self.stages.counter.tables.patches[self.index].borders()
    }
}

impl Outline for PatchOutline<'_> {
    fn borders(&self) -> (&[Border], &[Run]) {
        (
            &self.stages.counter.tables.borders[self.places()],
            &self.stages.layout.runs[self.places()],
        )
    }

    fn shared(&self, border: usize) -> Shared<'_> {
        self.stages.shared(self.places().start + border)
    }

    fn grid_spacing(&self, side: usize) -> Spacing {
        let Counter { rates, scale, .. } = self.stages.counter;
        if side < 2 || rates[self.index].along(side % 2).is_even() {
            return self.stages.spacing(self.index, side % 2);
        }
        let densities = Densities::new(rates[self.index].along(side % 2), scale);
        let segments = self.stages.layout.patterns[self.index].segments[side % 2];
        Spacing::new(densities.reversed_if(side >= 2), segments)
    }

    fn opposite_spacing(&self, border: usize) -> Spacing {
        let (place, (borders, runs)) = (self.places().start + border, self.borders());
        let densities = self.stages.counter.edge_densities(place as u32);
        Spacing::new(densities.reversed_if(!borders[border].is_reversed()), runs[border].segments)
    }
}

#[inline(never)]
fn edge_group<const N: usize, const RATIONAL: bool>(
    stages: &Stages<'_>,
    range: Range<usize>,
    mut out: &mut [Vec4],
) {
    let offsets = &stages.layout.edge_offsets;
    dispatch!(stages.level, simd => for index in range {
        match out.split_off_mut(..(offsets[index + 1] - offsets[index]) as usize) {
            None | Some([]) => {}
            Some(own) => stages.edge::<_, N, RATIONAL>(simd, index, own),
        }
    });
}

#[inline(never)]
fn vertex_group<const N: usize, const RATIONAL: bool>(
    stages: &Stages<'_>,
    curve: bool,
    range: Range<usize>,
    out: &mut [Vertex],
) {
    let offsets = &stages.layout.offsets;
    let base = offsets[range.start][0];
    dispatch!(stages.level, simd => for index in range {
        let [start, end] = [index, index + 1].map(|index| (offsets[index][0] - base) as usize);
        if start < end && curve {
            stages.span::<_, N, RATIONAL>(simd, index, &mut out[start..]);
        } else if start < end {
            stages.patch::<_, N, RATIONAL>(simd, index, &mut out[start..end]);
        }
    });
}
