//! The vertices on a patch's borders: the shared position, with the patch's own normal and uv.
//! The twin of `shaders/borders.wgsl`.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use fearless_simd::prelude::*;
use glam::{Vec2, Vec3A, Vec4};

use super::bezier::{Isocurve, ROUNDING, beside, row_beside, rows_beside, xyz};
use super::edges::Shared;
use super::lanes::{self, Lanes};
use super::store;
use crate::Vertex;
use crate::tables::{Border, Patch, WHOLE_SIDE};

/// Where the tangents vanish or are parallel, the normal is taken again this far inside the patch,
/// until it stands clear of the rounding noise.
pub(super) const INSETS: [f32; 4] = [0.000_25, 0.002, 0.012, 0.06];

/// The parameters along its side of a border's vertices from `first` on.
#[inline(always)]
fn parameters<S: Simd, V: Lanes<S>>(
    simd: S,
    border: &Border,
    shared: &Shared<'_>,
    first: usize,
) -> V {
    let mut t = lanes::count_from::<S, V>(simd, first) * shared.step;
    if shared.step == 0.0 {
        let mut fractions = [0.0; 8];
        for (lane, fraction) in fractions[..V::LEN].iter_mut().enumerate() {
            *fraction = shared.fraction(first + lane);
        }
        t = V::from_slice(simd, &fractions[..V::LEN]);
    }
    if border.stretch == 1.0 {
        return t;
    }
    let [start, length] =
        [border.start, border.end - border.start].map(|own| own as f32 / WHOLE_SIDE as f32);
    let ahead = t * border.skew;
    (ahead / (ahead + (V::splat(simd, 1.0) - t))).mul_add(length, start)
}

/// Fills `out` with the vertices of a border, all but its last. They still need their shared positions.
#[inline(always)]
pub(super) fn evaluate_border<S: Simd, V: Lanes<S>, const N: usize, const RATIONAL: bool>(
    simd: S,
    (patch, net): (&Patch, &[Vec4]),
    (border, shared): (&Border, &Shared<'_>),
    out: &mut [Vertex],
) {
    let (side, segments) = (border.side(), out.len());
    let anchor = xyz(net[beside::<N>(side, 0, 0)]);
    let along = row_beside::<N, RATIONAL>(net, side, 0, anchor);
    let mut across = row_beside::<N, RATIONAL>(net, side, 1, anchor);
    for i in 0..N {
        across[i] -= along[i];
    }
    let floor = 16.0 * ROUNDING * anchor.abs().max_element() + 2.0 * patch.gap;
    let [u0, v0, u1, v1] = patch.uv;
    let corners = [Vec2::new(u0, v0), Vec2::new(u1, v0), Vec2::new(u1, v1), Vec2::new(u0, v1)];
    let (from, towards) = (corners[side], corners[(side + 1) % 4] - corners[side]);
    for first in lanes::blocks(segments, V::LEN) {
        let t = parameters::<S, V>(simd, border, shared, first);
        let at = lanes::parameters(simd, t);
        let [point, slope] = lanes::sample(&at, &along);
        let [_, along, across] =
            lanes::project(simd, [point, slope, lanes::sample(&at, &across)[0]], RATIONAL);
        let normals = lanes::cross(along, across);
        let uv = [t.mul_add(towards.x, from.x), t.mul_add(towards.y, from.y)];
        let units = lanes::directions_or(simd, normals, Vec3A::Z);
        store::in_order(simd, &mut out[first..], [units[0]; 3], units, uv);
        let unclear = unclear([along, across], normals, floor) & ((1 << V::LEN.min(segments)) - 1);
        if unclear != 0 {
            mend::<N, RATIONAL>(net, side, floor, t.as_slice(), unclear, &mut out[first..]);
        }
    }
}

/// A bit for each lane whose normal does not stand clear of the rounding noise.
#[inline(always)]
pub(super) fn unclear<S: Simd, V: Lanes<S>>(
    [a, b]: [[V; 3]; 2],
    normals: [V; 3],
    floor: f32,
) -> u64 {
    const NOISE: f32 = 16.0 * ROUNDING;
    let (length, size) =
        (lanes::length_squared(normals), lanes::length_squared(a) + lanes::length_squared(b));
    // Twice the sum of two squares is at least the square of the sum, and needs no root.
    if !length.simd_le(size.mul_add(2.0 * NOISE * NOISE, 2.0 * floor * floor) * size).any_true() {
        return 0;
    }
    let noise = size.sqrt().mul_add(NOISE, floor) * size.sqrt();
    length.simd_le(noise * noise).to_bitmask()
}

/// Replaces the normals of the vertices whose bits are set in `unclear`.
#[cold]
fn mend<const N: usize, const RATIONAL: bool>(
    net: &[Vec4],
    side: usize,
    floor: f32,
    ts: &[f32],
    mut unclear: u64,
    out: &mut [Vertex],
) {
    let rows = rows_beside::<N, RATIONAL>(net, side, xyz(net[beside::<N>(side, 0, 0)]));
    for inset in INSETS {
        let curve = Isocurve::new(&rows, inset);
        for (lane, (vertex, &t)) in out.iter_mut().zip(ts).enumerate() {
            if unclear & 1 << lane == 0 {
                continue;
            }
            let [along, across] = curve.tangents::<RATIONAL>(t + inset * (1.0 - 2.0 * t));
            let (normal, size) =
                (along.cross(across), (along.length_squared() + across.length_squared()).sqrt());
            if normal.length() > 4.0 * (floor + 16.0 * ROUNDING * size) * size {
                vertex.normal = super::bezier::direction_or(normal, Vec3A::Z).to_array();
                unclear &= !(1 << lane);
            }
        }
        if unclear == 0 {
            return;
        }
    }
}
