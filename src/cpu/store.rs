//! From a vertex in each lane to vertices in memory. It is inlined, as `lanes.rs` is.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use super::lanes::Lanes;
use crate::Vertex;

/// Writes the vertex of each lane, as far as there is room.
#[inline(always)]
pub(super) fn in_order<S: Simd, V: Lanes<S>>(
    simd: S,
    out: &mut [Vertex],
    positions: [V; 3],
    normals: [V; 3],
    uv: [V; 2],
) {
    let vertices = vertices(simd, positions, normals, uv);
    match out.get_mut(..V::LEN) {
        #[allow(clippy::manual_memcpy, reason = "the vertices are to stay in registers")]
        Some(out) => {
            for lane in 0..V::LEN {
                out[lane] = vertices[lane];
            }
        }
        None => {
            for lane in 0..V::LEN {
                let Some(out) = out.get_mut(lane) else { return };
                *out = vertices[lane];
            }
        }
    }
}

/// Writes the vertex of each lane to its own place, up to the first that is beyond the end.
#[inline(always)]
pub(super) fn scatter<S: Simd, V: Lanes<S>>(
    simd: S,
    (out, places): (&mut [Vertex], &[u16; 8]),
    positions: [V; 3],
    normals: [V; 3],
    uv: [V; 2],
) {
    let vertices = vertices(simd, positions, normals, uv);
    for lane in 0..V::LEN {
        let Some(out) = out.get_mut(usize::from(places[lane])) else { return };
        *out = vertices[lane];
    }
}

/// That of each of four or eight lanes.
#[inline(always)]
fn vertices<S: Simd, V: Lanes<S>>(
    simd: S,
    [x, y, z]: [V; 3],
    normals: [V; 3],
    [u, v]: [V; 2],
) -> [Vertex; 8] {
    #[cfg(target_arch = "x86_64")]
    if let (8, Some(avx2)) = (V::LEN, simd.level().as_avx2()) {
        let (fields, mut rows) =
            ([x, y, z, normals[0], normals[1], normals[2], u, v], [[0.0; 8]; 8]);
        for row in 0..8 {
            rows[row].copy_from_slice(fields[row].as_slice());
        }
        return bytemuck::cast(transposed_eights(avx2, rows));
    }
    let mut halves = [[[0.0; 4]; 2]; 8];
    for first in (0..V::LEN).step_by(4) {
        let lows = transposed(simd, [x, y, z, normals[0]], first);
        let highs = transposed(simd, [normals[1], normals[2], u, v], first);
        for lane in 0..4 {
            halves[first + lane] = [lows[lane].into(), highs[lane].into()];
        }
    }
    bytemuck::cast(halves)
}

/// The four numbers in each of the four lanes from `first` on.
#[inline(always)]
pub(super) fn transposed<S: Simd, V: Lanes<S>>(
    simd: S,
    fields: [V; 4],
    first: usize,
) -> [f32x4<S>; 4] {
    let mut rows = [f32x4::splat(simd, 0.0); 4];
    for row in 0..4 {
        rows[row] = f32x4::from_slice(simd, &fields[row].as_slice()[first..][..4]);
    }
    let (even, odd) = (rows[0].interleave(rows[2]), rows[1].interleave(rows[3]));
    let (early, late) = (even.0.interleave(odd.0), even.1.interleave(odd.1));
    [early.0, early.1, late.0, late.1]
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    /// It shuffles within each half of a register, which portable code cannot say.
    #[inline(always)]
    fn transposed_eights(avx2: Avx2, rows: [[f32; 8]; 8]) -> [[f32; 8]; 8] {
        use std::arch::x86_64::*;
        let mut rows: [__m256; 8] = bytemuck::cast(rows);
        for four in rows.as_chunks_mut().0 {
            let [a, b, c, d] = *four;
            let early = [_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d)];
            let late = [_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d)];
            *four = [
                _mm256_shuffle_ps::<0x44>(early[0], early[1]),
                _mm256_shuffle_ps::<0xee>(early[0], early[1]),
                _mm256_shuffle_ps::<0x44>(late[0], late[1]),
                _mm256_shuffle_ps::<0xee>(late[0], late[1]),
            ];
        }
        for k in 0..4 {
            let (low, high) = (rows[k], rows[k + 4]);
            rows[k] = _mm256_permute2f128_ps::<0x20>(low, high);
            rows[k + 4] = _mm256_permute2f128_ps::<0x31>(low, high);
        }
        bytemuck::cast(rows)
    }
);
