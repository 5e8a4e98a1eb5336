//! The vertices inside patches, and those of curves. The twin of `shaders/evaluate.wgsl`.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;
use glam::{Vec3A, Vec4};

use super::bezier::{ROUNDING, direction_or, project, row_beside, rows_beside, xyz};
use super::lanes::{self, Lanes};
use crate::Vertex;
use crate::plan::spacing::Spacing;
use crate::tables::Patch;

/// The registers of columns that are filled together, row by row. Memory takes a long run of writes
/// far faster than several short ones.
const PANEL: usize = 8;

/// The curve of one column in each lane, with what its two tangents need.
struct Columns<V, const N: usize> {
    first: usize,
    along: [[V; 4]; N],
    across: [[V; 4]; N],
    differences: [[V; 4]; N],
    texture_u: V,
}

/// Fills `out` with whole rows of the inner grid, from `first_row` on. Each lane reduces the net to
/// the curve of one column, then walks along it.
#[inline(always)]
pub(super) fn grid<S: Simd, V: Lanes<S>, const N: usize, const RATIONAL: bool>(
    simd: S,
    (patch, net): (&Patch, &[Vec4]),
    (spacings, width, first_row): (&[Spacing; 2], usize, u32),
    unscale: f32,
    out: &mut [Vertex],
) {
    let (anchor, [u0, v0, u1, v1]) = (xyz(net[0]), patch.uv);
    let rows = rows_beside::<N, RATIONAL>(net, 0, anchor);
    let (mut blocks, mut panel) = (lanes::blocks(width, V::LEN), ArrayVec::<_, PANEL>::new());
    while blocks.len() > 0 {
        panel.clear();
        for first in blocks.by_ref().take(PANEL) {
            let u = lanes::spaced::<S, V>(simd, &spacings[0], first + 1);
            let (at, texture_u) = (lanes::parameters::<S, V, N>(simd, u), u.mul_add(u1 - u0, u0));
            let [mut along, mut across, mut differences] = [[[u; 4]; N]; 3];
            for j in 0..N {
                [along[j], across[j]] = lanes::sample(&at, &rows[j]);
                for axis in (0..4).filter(|_| j > 0) {
                    differences[j - 1][axis] = along[j][axis] - along[j - 1][axis];
                }
            }
            panel.push(Columns { first, along, across, differences, texture_u });
        }
        let (mut rest, mut row) = (&mut *out, first_row as usize);
        while !rest.is_empty() {
            let v = lanes::spaced::<S, V>(simd, &spacings[1], row);
            let (at, texture_v) = (lanes::parameters::<S, V, N>(simd, v), v.mul_add(v1 - v0, v0));
            for lane in 0..V::LEN {
                let Some(out) = rest.split_off_mut(..width) else { break };
                for columns in &panel {
                    let jet = [
                        lanes::blend(&columns.along, &at.basis, lane),
                        lanes::blend(&columns.across, &at.basis, lane),
                        lanes::blend(&columns.differences[..N - 1], &at.lower, lane),
                    ];
                    let [points, by_u, by_v] = lanes::project(simd, jet, RATIONAL);
                    lanes::store(
                        simd,
                        &mut out[columns.first..],
                        lanes::placed(points, anchor, unscale),
                        lanes::directions_or(simd, lanes::cross(by_u, by_v), Vec3A::Z),
                        [columns.texture_u, V::splat(simd, texture_v[lane])],
                    );
                }
            }
            row += V::LEN;
        }
    }
}

/// Fills `out` with a curve span's vertices, which hold its unit tangent in place of a normal.
#[inline(always)]
pub(super) fn curve<S: Simd, V: Lanes<S>, const N: usize, const RATIONAL: bool>(
    simd: S,
    (patch, net): (&Patch, &[Vec4]),
    spacing: &Spacing,
    unscale: f32,
    out: &mut [Vertex],
) {
    let (start, end, segments) = (xyz(net[0]), xyz(net[N - 1]), out.len() - 1);
    let curve = row_beside::<N, RATIONAL>(net, 0, 0, start);
    let [t0, _, t1, _] = patch.uv;
    for k in lanes::blocks(out.len(), V::LEN) {
        let t = lanes::spaced::<S, V>(simd, spacing, k);
        let [points, tangents] =
            lanes::project(simd, lanes::sample(&lanes::parameters(simd, t), &curve), RATIONAL);
        let (positions, uv) =
            (lanes::placed(points, start, unscale), [t.mul_add(t1 - t0, t0), V::splat(simd, 0.0)]);
        lanes::store(
            simd,
            &mut out[k..],
            positions,
            lanes::directions_or(simd, tangents, Vec3A::X),
            uv,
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
