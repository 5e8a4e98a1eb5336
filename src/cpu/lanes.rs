//! Evaluation of many points at once, one in each lane of a register of type `V`.
//!
//! Everything here is inlined into the function that `dispatch!` compiles for each instruction
//! set. That is why it has loops where closures would read better.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use fearless_simd::prelude::*;
use glam::{Vec3A, Vec4};

use super::bezier::{VANISHING, binomials};
use crate::plan::profile::WINDOWS;
use crate::plan::spacing::Spacing;

/// Calls a function with eight lanes, or with four where registers hold no more. Sixteen would seldom
/// be full, and memory is the limit where they are.
macro_rules! widest {
    ($function:ident::<$($constant:ident),*>($($argument:expr),* $(,)?)) => {
        if const { S::f32s::LEN >= 8 } {
            $function::<S, fearless_simd::f32x8<S>, $($constant),*>($($argument),*)
        } else {
            $function::<S, fearless_simd::f32x4<S>, $($constant),*>($($argument),*)
        }
    };
}
pub(super) use widest;

pub(super) trait Lanes<S: Simd>: SimdFloat<S, Element = f32> {}
impl<S: Simd, V: SimdFloat<S, Element = f32>> Lanes<S> for V {}

/// Where each register's worth of `count` points starts. The last overlaps the one before it.
#[inline(always)]
pub(super) fn blocks(count: usize, width: usize) -> impl Iterator<Item = usize> {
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
            let (starts, slopes, mut passed) = (starts.lanes(), slopes.lanes(), [numbers; WINDOWS]);
            for window in 0..WINDOWS {
                passed[window] = ((numbers - starts[window]) * slopes[window]).max(0.0).min(1.0);
            }
            let [a, b, c, d, e, f, g] = passed;
            ((a + b) + (c + d) + ((e + f) + g)) * (1.0 / WINDOWS as f32)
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
