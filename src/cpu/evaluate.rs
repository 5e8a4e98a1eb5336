//! The vertices inside patches, and those of curves. The twin of `shaders/evaluate.wgsl`.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use fearless_simd::prelude::*;
use glam::{Vec3A, Vec4};

use super::bezier::{ROUNDING, direction_or, project, row_beside, rows_beside, xyz};
use super::lanes::{self, Lanes};
use super::store;
use crate::Vertex;
use crate::plan::spacing::Spacing;
use crate::tables::Patch;

/// The registers of columns that are filled together, row by row. Memory takes a long run of writes
/// far faster than several short ones.
const PANEL: usize = 8;

/// The curve of one column in each lane, with what its two tangents need.
#[derive(Clone, Copy)]
struct Columns<V, const N: usize> {
    along: [[V; 4]; N],
    across: [[V; 4]; N],
    differences: [[V; 4]; N],
    texture_u: V,
}

/// Some rows of an inner grid.
#[derive(Clone, Copy)]
pub(super) struct Band<'a> {
    pub spacings: &'a [Spacing; 2],
    pub width: usize,
    pub first_row: usize,
}

/// Fills `out` with a band. Each lane reduces the net to the curve of one column, then walks along it.
#[inline(always)]
pub(super) fn grid<S: Simd, V: Lanes<S>, const N: usize, const RATIONAL: bool>(
    simd: S,
    (patch, net): (&Patch, &[Vec4]),
    band: Band<'_>,
    unscale: f32,
    out: &mut [Vertex],
) {
    let rows = rows_beside::<N, RATIONAL>(net, 0, xyz(net[0]));
    // With one register across, nothing need go to memory and back.
    if band.width <= V::LEN {
        let only = [columns::<S, V, N>(simd, (patch, &rows), &band.spacings[0], 0)];
        return walk::<S, V, N, RATIONAL>(simd, (patch, net), band, (0, &only), unscale, out);
    }
    let mut panel = Vec::with_capacity(PANEL);
    for start in (0..band.width).step_by(PANEL * V::LEN) {
        panel.clear();
        for first in (start..band.width).step_by(V::LEN).take(PANEL) {
            panel.push(columns::<S, V, N>(simd, (patch, &rows), &band.spacings[0], first));
        }
        walk::<S, V, N, RATIONAL>(simd, (patch, net), band, (start, &panel), unscale, out);
    }
}

#[inline(always)]
fn columns<S: Simd, V: Lanes<S>, const N: usize>(
    simd: S,
    (patch, rows): (&Patch, &[[Vec4; N]; N]),
    spacing: &Spacing,
    first: usize,
) -> Columns<V, N> {
    let (u, [u0, _, u1, _]) = (lanes::spaced::<S, V>(simd, spacing, first + 1), patch.uv);
    let at = lanes::parameters::<S, V, N>(simd, u);
    let [mut along, mut across, mut differences] = [[[u; 4]; N]; 3];
    for j in 0..N {
        [along[j], across[j]] = lanes::sample(&at, &rows[j]);
        for axis in (0..4).filter(|_| j > 0) {
            differences[j - 1][axis] = along[j][axis] - along[j - 1][axis];
        }
    }
    Columns { along, across, differences, texture_u: u.mul_add(u1 - u0, u0) }
}

/// Fills a panel's part of each row. It starts at this column.
#[inline(always)]
fn walk<S: Simd, V: Lanes<S>, const N: usize, const RATIONAL: bool>(
    simd: S,
    (patch, net): (&Patch, &[Vec4]),
    Band { spacings, width, first_row }: Band<'_>,
    (column, panel): (usize, &[Columns<V, N>]),
    unscale: f32,
    out: &mut [Vertex],
) {
    let (anchor, [_, v0, _, v1], mut start) = (xyz(net[0]), patch.uv, 0);
    // What a row has no room for may run on into the next, unless an earlier panel has filled that.
    let room = if column == 0 { out.len() } else { width };
    for first in (first_row..).step_by(V::LEN) {
        let v = lanes::spaced::<S, V>(simd, &spacings[1], first);
        let (at, texture_v) = (lanes::parameters::<S, V, N>(simd, v), v.mul_add(v1 - v0, v0));
        for lane in 0..V::LEN {
            let end = out.len().min(start + room);
            for (columns, first) in panel.iter().zip((start + column..).step_by(V::LEN)) {
                let jet = [
                    lanes::blend(&columns.along, &at.basis, lane),
                    lanes::blend(&columns.across, &at.basis, lane),
                    lanes::blend(&columns.differences[..N - 1], &at.lower, lane),
                ];
                let [points, by_u, by_v] = lanes::project(simd, jet, RATIONAL);
                store::in_order(
                    simd,
                    &mut out[first..end],
                    lanes::placed(points, anchor, unscale),
                    lanes::directions_or(simd, lanes::cross(by_u, by_v), Vec3A::Z),
                    [columns.texture_u, V::splat(simd, texture_v[lane])],
                );
            }
            start += width;
            if start >= out.len() {
                return;
            }
        }
    }
}

/// Fills the start of `out` with a curve span's vertices, which hold its unit tangent in place of a
/// normal. A register that the span does not fill runs on into the rest.
#[inline(always)]
pub(super) fn curve<S: Simd, V: Lanes<S>, const N: usize, const RATIONAL: bool>(
    simd: S,
    (patch, net): (&Patch, &[Vec4]),
    (segments, spacing): (usize, &Spacing),
    unscale: f32,
    out: &mut [Vertex],
) {
    let (start, end) = (xyz(net[0]), xyz(net[N - 1]));
    let curve = row_beside::<N, RATIONAL>(net, 0, 0, start);
    let [t0, _, t1, _] = patch.uv;
    for k in (0..segments + 1).step_by(V::LEN) {
        let t = lanes::spaced::<S, V>(simd, spacing, k);
        let [points, tangents] =
            lanes::project(simd, lanes::sample(&lanes::parameters(simd, t), &curve), RATIONAL);
        store::in_order(
            simd,
            &mut out[k..],
            lanes::placed(points, start, unscale),
            lanes::directions_or(simd, tangents, Vec3A::X),
            [t.mul_add(t1 - t0, t0), V::splat(simd, 0.0)],
        );
    }
    (out[0].position, out[segments].position, out[segments].uv[0]) =
        ((start * unscale).into(), (end * unscale).into(), t1);

    // At an end the tangent points to the nearest control point that is somewhere else.
    let noise = 4.0 * ROUNDING * start.abs().max(end.abs()).max_element();
    let clear = |offset: &Vec3A| offset.abs().cmpgt(Vec3A::splat(noise)).any();
    let place = |i: usize| project::<RATIONAL>(curve[i]);
    if !clear(&place(1)) || !clear(&(place(N - 1) - place(N - 2))) {
        let (leaving, arriving) = (
            (1..N).map(place).find(clear),
            (0..N - 1).rev().map(|i| place(N - 1) - place(i)).find(clear),
        );
        [out[0].normal, out[segments].normal] = [leaving, arriving]
            .map(|tangent| direction_or(tangent.unwrap_or(Vec3A::X), Vec3A::X).into());
    }
}
