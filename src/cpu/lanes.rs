//! Evaluation of many points at once, one in each lane of a register of type `V`.
//!
//! Everything here is inlined into the function that `dispatch!` compiles for each instruction
//! set. That is why it has loops where closures would read better.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use fearless_simd::f32x4;
use fearless_simd::prelude::*;
use glam::{Vec3A, Vec4};

use super::bezier::{VANISHING, binomials};
use crate::Vertex;
use crate::plan::profile::WINDOWS;
use crate::plan::spacing::Spacing;

/// Calls a function with the widest register that the processor has and `count` points mostly fill.
macro_rules! widest {
    ($count:expr, $function:ident $arguments:tt) => {
        match $count {
            16.. if S::f32s::LEN >= 16 && N <= 8 => $function::<S, fearless_simd::f32x16<S>, N, RATIONAL> $arguments,
            5.. if S::f32s::LEN >= 8 => $function::<S, fearless_simd::f32x8<S>, N, RATIONAL> $arguments,
            _ => $function::<S, fearless_simd::f32x4<S>, N, RATIONAL> $arguments,
        }
    };
}
pub(super) use widest;

pub(super) trait Lanes<S: Simd>: SimdFloat<S, Element = f32> {}
impl<S: Simd, V: SimdFloat<S, Element = f32>> Lanes<S> for V {}

/// Where each register's worth of `count` points starts. The last overlaps the one before it.
#[inline(always)]
pub(super) fn blocks(count: usize, width: usize) -> impl ExactSizeIterator<Item = usize> {
    (0..count.div_ceil(width)).map(move |block| (block * width).min(count.saturating_sub(width)))
}

/// The numbers from `first` on.
#[inline(always)]
pub(super) fn count_from<S: Simd, V: Lanes<S>>(simd: S, first: usize) -> V {
    const NUMBERS: [f32; 16] =
        [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.];
    V::from_slice(simd, &NUMBERS[..V::LEN]) + first as u32 as f32
}

/// The parameters of the points from `first` on.
#[inline(always)]
pub(super) fn spaced<S: Simd, V: Lanes<S>>(simd: S, spacing: &Spacing, first: usize) -> V {
    let numbers = count_from::<S, V>(simd, first);
    match spacing {
        Spacing::Even(segments) => numbers * segments.recip(),
        Spacing::Uneven { starts, slopes } => {
            let (starts, slopes, mut passed) =
                (starts.lanes(), slopes.lanes(), V::splat(simd, 0.0));
            for window in 0..WINDOWS {
                passed += ((numbers - starts[window]) * slopes[window]).max(0.0).min(1.0);
            }
            passed * (1.0 / WINDOWS as f32)
        }
    }
}

/// The Bernstein polynomials of a parameter in each lane: of the curve's degree, and of one less.
pub(super) struct Parameters<V, const N: usize> {
    pub basis: [V; N],
    pub lower: [V; N],
}

#[inline(always)]
pub(super) fn parameters<S: Simd, V: Lanes<S>, const N: usize>(simd: S, t: V) -> Parameters<V, N> {
    let one = V::splat(simd, 1.0);
    let (mut lower, mut rising, mut falling) = ([one; N], one, one);
    for i in 0..N - 1 {
        lower[i] *= rising * const { binomials::<N>() }[i];
        lower[N - 2 - i] *= falling;
        (rising, falling) = (rising * t, falling * (one - t));
    }
    let mut basis = [lower[0] * (one - t); N];
    for i in 1..N - 1 {
        basis[i] = lower[i].mul_add(one - t, lower[i - 1] * t);
    }
    basis[N - 1] = lower[N - 2] * t;
    Parameters { basis, lower }
}

/// A homogeneous point in each lane of one curve, and its derivative divided by the degree.
#[inline(always)]
pub(super) fn sample<S: Simd, V: Lanes<S>, const N: usize>(
    at: &Parameters<V, N>,
    curve: &[Vec4; N],
) -> [[V; 4]; 2] {
    let (mut point, mut slope) = ([at.basis[0]; 4], [at.lower[0]; 4]);
    for axis in 0..4 {
        point[axis] *= curve[0][axis];
        slope[axis] *= (curve[1] - curve[0])[axis];
        for i in 1..N {
            point[axis] = at.basis[i].mul_add(curve[i][axis], point[axis]);
        }
        for i in 1..N - 1 {
            slope[axis] = at.lower[i].mul_add((curve[i + 1] - curve[i])[axis], slope[axis]);
        }
    }
    [point, slope]
}

/// The same blend of a different curve in each lane. Its shares are one lane of `shares`.
#[inline(always)]
pub(super) fn blend<S: Simd, V: Lanes<S>>(curves: &[[V; 4]], shares: &[V], lane: usize) -> [V; 4] {
    let mut sum = curves[0];
    for axis in 0..4 {
        sum[axis] *= shares[0][lane];
        for i in 1..curves.len() {
            sum[axis] = curves[i][axis].mul_add(shares[i][lane], sum[axis]);
        }
    }
    sum
}

/// Projects a homogeneous point, which comes first, and its derivatives.
#[inline(always)]
pub(super) fn project<S: Simd, V: Lanes<S>, const COUNT: usize>(
    simd: S,
    jet: [[V; 4]; COUNT],
    rational: bool,
) -> [[V; 3]; COUNT] {
    let inverse = V::splat(simd, 1.0) / jet[0][3];
    let mut projected = [[inverse; 3]; COUNT];
    for k in 0..COUNT {
        for axis in 0..3 {
            projected[k][axis] = match (rational, k) {
                (false, _) => jet[k][axis],
                (true, 0) => jet[0][axis] * inverse,
                (true, _) => projected[0][axis].mul_add(-jet[k][3], jet[k][axis]) * inverse,
            };
        }
    }
    projected
}

#[inline(always)]
pub(super) fn cross<S: Simd, V: Lanes<S>>(a: [V; 3], b: [V; 3]) -> [V; 3] {
    [
        a[1].mul_sub(b[2], a[2] * b[1]),
        a[2].mul_sub(b[0], a[0] * b[2]),
        a[0].mul_sub(b[1], a[1] * b[0]),
    ]
}

#[inline(always)]
pub(super) fn length_squared<S: Simd, V: Lanes<S>>(a: [V; 3]) -> V {
    a[0].mul_add(a[0], a[1].mul_add(a[1], a[2] * a[2]))
}

#[inline(always)]
pub(super) fn directions_or<S: Simd, V: Lanes<S>>(
    simd: S,
    mut vectors: [V; 3],
    fallback: Vec3A,
) -> [V; 3] {
    let squared = length_squared(vectors);
    let (inverse, sound) = (V::splat(simd, 1.0) / squared.sqrt(), squared.simd_gt(VANISHING));
    for axis in 0..3 {
        vectors[axis] = sound.select(vectors[axis] * inverse, V::splat(simd, fallback[axis]));
    }
    vectors
}

/// Takes points that are measured from an anchor in kernel units to positions.
#[inline(always)]
pub(super) fn placed<S: Simd, V: Lanes<S>>(
    mut points: [V; 3],
    anchor: Vec3A,
    unscale: f32,
) -> [V; 3] {
    for axis in 0..3 {
        points[axis] = points[axis].mul_add(unscale, anchor[axis] * unscale);
    }
    points
}

/// Writes the vertex of each lane, as far as there is room.
#[inline(always)]
pub(super) fn store<S: Simd, V: Lanes<S>>(
    simd: S,
    out: &mut [Vertex],
    positions: [V; 3],
    normals: [V; 3],
    uv: [V; 2],
) {
    const IN_ORDER: [u16; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    scatter(simd, (out, &IN_ORDER), positions, normals, uv);
}

/// Writes the vertex of each lane to its own place, up to the first that is beyond the end.
#[inline(always)]
pub(super) fn scatter<S: Simd, V: Lanes<S>>(
    simd: S,
    (out, places): (&mut [Vertex], &[u16]),
    [x, y, z]: [V; 3],
    normals: [V; 3],
    [u, v]: [V; 2],
) {
    #[cfg(target_arch = "x86_64")]
    if let (8.., Some(avx2)) = (V::LEN, simd.level().as_avx2()) {
        let fields = [x, y, z, normals[0], normals[1], normals[2], u, v];
        for first in (0..V::LEN).step_by(8) {
            let mut rows = [[0.0; 8]; 8];
            for row in 0..8 {
                rows[row].copy_from_slice(&fields[row].as_slice()[first..][..8]);
            }
            let vertices: [Vertex; 8] = bytemuck::cast(transposed_eights(avx2, rows));
            for lane in 0..8 {
                let Some(out) = out.get_mut(usize::from(places[first + lane])) else { return };
                *out = vertices[lane];
            }
        }
        return;
    }
    let out: &mut [[[f32; 4]; 2]] = bytemuck::cast_slice_mut(out);
    for first in (0..V::LEN).step_by(4) {
        let lows = transposed(simd, [x, y, z, normals[0]], first);
        let highs = transposed(simd, [normals[1], normals[2], u, v], first);
        for lane in 0..4 {
            let Some([low, high]) = out.get_mut(usize::from(places[first + lane])) else { return };
            lows[lane].store_slice(low);
            highs[lane].store_slice(high);
        }
    }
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
