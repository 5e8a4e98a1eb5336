//! The shared positions and the vertices of the patches of cages.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8};
use glam::{Vec2, Vec3A, Vec4};

use super::limit::Applier;
use super::surface::{Found, Surface, on_side};
use crate::Vertex;
use crate::cpu::bezier::{ROUNDING, VANISHING};
use crate::cpu::borders::{INSETS, unclear};
use crate::cpu::jobs::Stages;
use crate::cpu::lanes::{self, Lanes};
use crate::cpu::store;
use crate::tables::Patch;
use crate::tables::cages::{Quad, Role};

/// Fills in vertices on one quad.
#[derive(Clone, Copy)]
pub(super) struct Painter<'a> {
    pub surface: Surface<'a>,
    pub quad: &'a Quad,
    /// The texture coordinates of its corners.
    pub uvs: [Vec2; 4],
    pub unscale: f32,
}

/// Points at every pair of a column and a row, which are stored row by row.
#[derive(Clone, Copy)]
struct Lattice<'a> {
    /// The axis of the parameters in `columns`.
    axis: usize,
    columns: &'a [f32],
    rows: &'a [f32],
}

impl<'a> Painter<'a> {
    /// For the quad of a patch that is so many after its first.
    #[inline(always)]
    pub fn new(stages: &Stages<'a>, patch: &Patch, later: usize) -> Self {
        let (surface, before) = (stages.cages, Vec2::X * (2 * later) as f32);
        let quad = &surface.tables.quads[patch.quad() + later];
        // Displacement needs each vertex's place, and then puts the texture coordinates there itself.
        let uvs = match patch.is_displaced() {
            true => [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|corner| corner + before),
            false => quad.uvs.map(Vec2::from),
        };
        Self { surface, quad, uvs, unscale: stages.unscale }
    }

    /// Takes each leaf in turn, at the first row that is on it.
    #[inline(always)]
    fn lattice<S: Simd>(&self, simd: S, lattice: Lattice<'_>, out: &mut [Vertex]) {
        let (Lattice { axis, columns, rows }, mut row) = (lattice, 0);
        while row < rows.len() {
            let (mut column, mut next_row) = (0, rows.len());
            while column < columns.len() {
                let at = [columns[column], rows[row]];
                let found = self.surface.find(self.quad, [at[axis], at[1 - axis]]);
                let run = |list: &[f32], first: usize, axis: usize| match found.is_whole() {
                    true => first..list.len(),
                    false => {
                        let later = list[first + 1..].iter().take_while(|&&t| found.has(axis, t));
                        first..first + 1 + later.count()
                    }
                };
                let block = [run(columns, column, axis), run(rows, row, 1 - axis)];
                (column, next_row) = (block[0].end, next_row.min(block[1].end));
                if row > 0 && found.has(1 - axis, rows[row - 1]) {
                    continue;
                } else if block[0].len() > 4 && S::f32s::LEN >= 8 {
                    self.block::<S, f32x8<S>>(simd, &found, lattice, block, out);
                } else {
                    self.block::<S, f32x4<S>>(simd, &found, lattice, block, out);
                }
            }
            row = next_row;
        }
    }

    /// Each lane reduces the leaf to the curve of one column, then walks along it.
    #[inline(always)]
    fn block<S: Simd, V: Lanes<S>>(
        &self,
        simd: S,
        found: &Found<'_>,
        Lattice { axis, columns, rows }: Lattice<'_>,
        [own_columns, own_rows]: [Range<usize>; 2],
        out: &mut [Vertex],
    ) {
        let (net, anchor) = (self.surface.net(found.piece, found.leaf), self.anchor(found));
        let net: [[[f32; 4]; 3]; 4] =
            bytemuck::cast(if axis == 0 { net } else { net.transposed() });
        let ([start, rate], [row_start, row_rate]) = (found.map(axis), found.map(1 - axis));
        // The sign of the normal, and the lengths of the tangents, are those of the quad's parameters.
        let rates = [3.0 * rate * if axis == 0 { 1.0 } else { -1.0 }, 3.0 * row_rate];
        let [a, b, c, d] = [0, 1 + axis, 2 - axis, 3].map(|corner| self.uvs[corner]);
        let floor = noise_floor(anchor);
        for first in lanes::blocks(own_columns.len(), V::LEN) {
            let (first, count) = (own_columns.start + first, own_columns.len().min(V::LEN));
            let mut u = V::splat(simd, columns[first]);
            if count == V::LEN {
                u = V::from_slice(simd, &columns[first..][..V::LEN]);
            } else {
                let mut padded = [columns[first]; 8];
                for lane in 1..V::LEN {
                    padded[lane] = columns[first + lane.min(count - 1)];
                }
                u = if count > 1 { V::from_slice(simd, &padded[..V::LEN]) } else { u };
            }
            let at = lanes::parameters::<S, V, 4>(simd, (u - start) * rate);
            let (mut along, mut across) = ([[u; 3]; 4], [[u; 3]; 4]);
            for j in 0..4 {
                for k in 0..3 {
                    let p = net[j][k];
                    along[j][k] = combine(&at.basis, p);
                    let legs = [p[1] - p[0], p[2] - p[1], p[3] - p[2]];
                    across[j][k] = combine(&at.lower, legs) * rates[0];
                }
            }
            let near = [u.mul_add(b.x - a.x, a.x), u.mul_add(b.y - a.y, a.y)];
            let far = [u.mul_add(d.x - c.x, c.x) - near[0], u.mul_add(d.y - c.y, c.y) - near[1]];
            for row in own_rows.clone() {
                let (v, t) = (rows[row], (rows[row] - row_start) * row_rate);
                let (basis, s) = (super::rows::bernstein(t).to_array(), 1.0 - t);
                let lower = [s * s * rates[1], 2.0 * s * t * rates[1], t * t * rates[1]];
                let (mut points, mut by_u, mut by_v) = ([u; 3], [u; 3], [u; 3]);
                for k in 0..3 {
                    let p = [along[0][k], along[1][k], along[2][k], along[3][k]];
                    points[k] = combine(&p, basis);
                    by_u[k] =
                        combine(&[across[0][k], across[1][k], across[2][k], across[3][k]], basis);
                    by_v[k] = combine(&[p[1] - p[0], p[2] - p[1], p[3] - p[2]], lower);
                }
                let (normals, out) =
                    (lanes::cross(by_u, by_v), &mut out[row * columns.len() + first..]);
                store::in_order(
                    simd,
                    &mut out[..count],
                    lanes::placed(points, anchor, self.unscale),
                    lanes::directions_or(simd, normals, Vec3A::Z),
                    [far[0].mul_add(v, near[0]), far[1].mul_add(v, near[1])],
                );
                if v == 0.0 || v == 1.0 {
                    let unclear = unclear([by_u, by_v], normals, floor);
                    for lane in (0..count).filter(|lane| unclear >> lane & 1 == 1) {
                        let at = [columns[first + lane], v];
                        self.mend(Vec2::new(at[axis], at[1 - axis]), floor, &mut out[lane]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn anchor(&self, found: &Found<'_>) -> Vec3A {
        self.surface.anchor(found.piece).into()
    }

    /// Takes the normal again inside the quad, where the tangents on a side vanish or are parallel.
    #[cold]
    pub fn mend(&self, at: Vec2, floor: f32, vertex: &mut Vertex) {
        let clear = |inset: f32| {
            let [by_u, by_v] = self.surface.jet(self.quad, at + inset * (1.0 - 2.0 * at)).first;
            let (normal, size) = (by_u.cross(by_v), by_u.length().hypot(by_v.length()));
            let is_clear = normal.length() > 4.0 * (floor + 16.0 * ROUNDING * size) * size;
            (is_clear && normal.length_squared() > VANISHING).then(|| normal.normalize())
        };
        vertex.normal = INSETS.into_iter().find_map(clear).map_or(vertex.normal, Into::into);
    }
}

/// The rounding noise in the tangents near a point.
#[inline(always)]
pub(super) fn noise_floor(point: Vec3A) -> f32 {
    16.0 * ROUNDING * point.abs().max_element()
}

#[inline(always)]
fn combine<S: Simd, V: Lanes<S>, const N: usize>(lanes: &[V], shares: [f32; N]) -> V {
    let mut sum = lanes[0] * shares[0];
    for k in 1..N {
        sum = lanes[k].mul_add(shares[k], sum);
    }
    sum
}

/// What one thread keeps from patch to patch.
#[derive(Default)]
struct Scratch {
    columns: Vec<f32>,
    rows: Vec<f32>,
    applier: Applier,
}

impl Scratch {
    /// Fills `out` with the vertices at the parameters in `columns`, along a side of a patch.
    #[inline(always)]
    fn side<S: Simd>(
        &mut self,
        simd: S,
        (stages, patch, side): (&Stages<'_>, &Patch, usize),
        out: &mut [Vertex],
    ) {
        let (quad, mut done) = (stages.cages.quad_of(patch), 0);
        while done < out.len() {
            let (mut later, mut axis, mut end) = (0, side % 2, out.len());
            let mut level = f32::from(side == 1 || side == 2);
            if patch.role() == Role::Polygon {
                // Each half of an edge is on a side of its own quad.
                let half = |t: f32| (t.round(), t < t.round());
                let own = half(self.columns[done]);
                end = done + self.columns[done..].iter().take_while(|&&t| half(t) == own).count();
                later =
                    (0.5 * on_side(quad, Role::Polygon, 0, self.columns[done]).x + 0.25) as usize;
                (axis, level) = (usize::from(own.1), 0.0);
                self.columns[done..end].iter_mut().for_each(|t| *t = 2.0 * (*t - own.0).abs());
            } else if side >= 2 {
                self.columns.iter_mut().for_each(|t| *t = 1.0 - *t);
            }
            let lattice = Lattice { axis, columns: &self.columns[done..end], rows: &[level] };
            paint(simd, &Painter::new(stages, patch, later), lattice, &mut out[done..end]);
            done = end;
        }
    }

    #[inline(always)]
    fn patch<S: Simd>(&mut self, simd: S, stages: &Stages<'_>, index: usize, out: &mut [Vertex]) {
        let (tables, pattern) = (stages.counter.tables, &stages.layout.patterns[index]);
        let (patch, is_polygon) =
            (&tables.patches[index], tables.patches[index].role() == Role::Polygon);
        let done = self.applier.patch(simd, stages, index, out);
        for (number, place) in patch.borders().enumerate() {
            let (run, shared) = (stages.layout.runs[place], stages.shared(place));
            let out = &mut out[run.first as usize..][..run.segments as usize];
            if done == 0 {
                let start = if is_polygon { number as f32 } else { 0.0 };
                self.columns.clear();
                self.columns.extend((0..out.len()).map(|k| start + shared.fraction(k)));
                self.side(simd, (stages, patch, tables.borders[place].side()), out);
            }
            shared.copy_to(out);
        }
        let inner = &mut out[done.max(pattern.perimeter as usize)..];
        if inner.is_empty() {
            return;
        }
        let rows = pattern.rows(stages.counter.window);
        let ranges = [1..=pattern.segments[0] - 1, rows[0]..=rows[1]];
        for (axis, list) in [&mut self.columns, &mut self.rows].into_iter().enumerate() {
            let spacing = stages.spacing(index, axis);
            list.clear();
            // The only inner vertex of a polygon is its middle.
            list.extend(
                ranges[axis].clone().map(|k| if is_polygon { 1.0 } else { spacing.parameter(k) }),
            );
        }
        let lattice = Lattice { axis: 0, columns: &self.columns, rows: &self.rows };
        paint(simd, &Painter::new(stages, patch, 0), lattice, inner);
    }
}

/// The one place where the code of a lattice is compiled.
#[inline(never)]
fn paint<S: Simd>(simd: S, painter: &Painter<'_>, lattice: Lattice<'_>, out: &mut [Vertex]) {
    simd.vectorize(
        #[inline(always)]
        || painter.lattice(simd, lattice, out),
    );
}

pub(in crate::cpu) fn edge_group(stages: &Stages<'_>, range: Range<usize>, mut out: &mut [Vec4]) {
    let (tables, offsets) = (stages.counter.tables, &stages.layout.edge_offsets);
    let (mut scratch, mut vertices) = (Scratch::default(), Vec::new());
    dispatch!(stages.level, simd => for index in range {
        let count = (offsets[index + 1] - offsets[index]) as usize;
        let Some(own @ [_, ..]) = out.split_off_mut(..count) else { continue };
        if scratch.applier.edge(simd, stages, index, own) {
            continue;
        }
        let (edge, spacing) = (&tables.edges[index], stages.edge_spacing(index));
        own.iter_mut().zip(1..).for_each(|(shared, k)| shared.w = spacing.parameter(k));
        scratch.columns.clear();
        scratch.columns.extend(own.iter().map(|own| edge.start + own.w * (edge.end - edge.start)));
        vertices.resize(count, Vertex::default());
        let patch = &tables.patches[edge.side as usize / 4];
        scratch.side(simd, (stages, patch, edge.side as usize % 4), &mut vertices);
        for (shared, vertex) in own.iter_mut().zip(&vertices) {
            *shared = Vec3A::from(vertex.position).extend(shared.w);
        }
    });
}

pub(in crate::cpu) fn vertex_group(stages: &Stages<'_>, range: Range<usize>, out: &mut [Vertex]) {
    let (offsets, mut scratch) = (&stages.layout.offsets, Scratch::default());
    let base = offsets[range.start][0];
    dispatch!(stages.level, simd => for index in range {
        let [start, end] = [index, index + 1].map(|index| (offsets[index][0] - base) as usize);
        if start < end {
            scratch.patch(simd, stages, index, &mut out[start..end]);
        }
    });
}
