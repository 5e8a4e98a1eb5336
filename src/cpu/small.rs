//! Patches of a few even segments, which are too small to fill a register side by side and row by
//! row. Those that are cut alike share a template, and all their vertices are evaluated together.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use std::sync::OnceLock;

use bytemuck::Zeroable;
use fearless_simd::prelude::*;
use glam::{Vec3A, Vec4};

use super::bezier::{ROUNDING, lift, xyz};
use super::edges::Shared;
use super::lanes::{self, Lanes};
use super::store;
use super::triangulate::{self, Outline};
use crate::Vertex;
use crate::plan::pattern::{Pattern, Run, Window};
use crate::plan::spacing::Spacing;
use crate::tables::{Border, Patch};

/// The most segments on a side, or across the grid.
const MOST: u32 = 4;
/// Room for the vertices in whole registers.
const PLACES: usize = 32;

/// The segments of the grid and of the four sides, in two bits each, and a bit that is always set.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Key(u16);

pub(super) struct Template {
    /// The u and the v of each vertex. The rest repeat the last.
    parameters: [[f32; PLACES]; 2],
    /// Counted from the patch's first vertex.
    pub indices: Vec<u32>,
}

impl Key {
    /// For a patch whose four borders are whole sides, and which is even throughout.
    #[inline(always)]
    pub fn new(pattern: &Pattern, runs: &[Run]) -> Self {
        let ([u, v], &[a, b, c, d]) = (pattern.segments, runs) else { return Self(0) };
        let counts = [u, v, a.segments, b.segments, c.segments, d.segments].map(|count| count - 1);
        match counts.iter().fold(0, |all, count| all | count) < MOST {
            true => Self(counts.iter().rfold(1, |key, &count| key << 2 | count as u16)),
            false => Self(0),
        }
    }

    #[inline(always)]
    pub fn template(self) -> Option<&'static Template> {
        static MADE: [OnceLock<Box<Template>>; 1 << 12] = [const { OnceLock::new() }; _];
        (self.0 != 0)
            .then(|| &**MADE[usize::from(self.0) % MADE.len()].get_or_init(|| self.make().into()))
    }

    #[cold]
    fn make(self) -> Template {
        let [u, v, sides @ ..]: [u32; 6] =
            std::array::from_fn(|k| u32::from(self.0 >> (2 * k) & 3) + 1);
        let outline = Square {
            segments: [u, v],
            borders: [0, 1, 2, 3].map(|bits| Border { bits, stretch: 1.0, ..Border::zeroed() }),
            runs: [0, 1, 2, 3]
                .map(|side| Run { segments: sides[side], first: sides[..side].iter().sum() }),
        };
        let pattern = Pattern { segments: [u, v], perimeter: sides.iter().sum() };
        let mut triangles = vec![[0; 3]; pattern.size(&Window::ALL)[1] as usize / 3];
        triangulate::patch(&pattern, &outline, &Window::ALL, 0, &mut triangles);

        let share = |k: u32, count: u32| k as f32 / count as f32;
        let on_side = |side: usize| {
            (0..sides[side]).map(move |k| {
                let t = share(k, sides[side]);
                [[t, 0.0], [1.0, t], [1.0 - t, 1.0], [0.0, 1.0 - t]][side]
            })
        };
        let inner = (1..v).flat_map(|j| (1..u).map(move |i| [share(i, u), share(j, v)]));
        let places: Vec<[f32; 2]> = (0..4).flat_map(on_side).chain(inner).collect();
        let parameters =
            [0, 1].map(|axis| std::array::from_fn(|k| places[k.min(places.len() - 1)][axis]));
        Template { parameters, indices: triangles.into_flattened() }
    }
}

/// The outline of a template.
struct Square {
    segments: [u32; 2],
    borders: [Border; 4],
    runs: [Run; 4],
}

impl Outline for Square {
    fn borders(&self) -> (&[Border], &[Run]) {
        (&self.borders, &self.runs)
    }

    fn shared(&self, border: usize) -> Shared<'_> {
        Shared {
            corner: Vec4::ZERO,
            edge: &[],
            is_reversed: false,
            step: (self.runs[border].segments as f32).recip(),
        }
    }

    fn grid_spacing(&self, side: usize) -> Spacing {
        Spacing::Even(self.segments[side % 2] as f32)
    }

    fn opposite_spacing(&self, border: usize) -> Spacing {
        Spacing::Even(self.runs[border].segments as f32)
    }
}

/// The cubic Bernstein polynomials, and their derivatives over 3.
#[inline(always)]
fn cubic<S: Simd, V: Lanes<S>>(simd: S, t: V) -> [[V; 4]; 2] {
    let at = lanes::parameters::<S, V, 4>(simd, t);
    let [a, b, c, _] = at.lower;
    [at.basis, [-a, a - b, b - c, c]]
}

/// Fills `out` with a bicubic patch's vertices, whose perimeter still needs its shared positions.
/// Returns whether every normal is well clear of the rounding noise.
#[inline(always)]
pub(super) fn evaluate_small<S: Simd, V: Lanes<S>, const RATIONAL: bool>(
    simd: S,
    (patch, net): (&Patch, &[Vec4]),
    template: &Template,
    unscale: f32,
    out: &mut [Vertex],
) -> bool {
    let (anchor, [u0, v0, u1, v1]) = (xyz(net[0]), patch.uv);
    let (mut points, mut extent) = ([Vec4::ZERO; 16], Vec4::ZERO);
    for (lifted, &point) in points.iter_mut().zip(&net[..16]) {
        *lifted = lift::<RATIONAL>(point, anchor);
        extent = extent.max((point - net[0]).abs());
    }
    let noise =
        64.0 * ROUNDING * (anchor.abs() + 4.0 * xyz(extent)).max_element() + 4.0 * patch.gap;
    let (zero, mut unclear) = (V::splat(simd, 0.0), 0);
    for first in (0..out.len()).step_by(V::LEN) {
        let u = V::from_slice(simd, &template.parameters[0][first..][..V::LEN]);
        let v = V::from_slice(simd, &template.parameters[1][first..][..V::LEN]);
        let (along, across) = (cubic(simd, u), cubic(simd, v));
        let mut jet = [[zero; 4]; 3];
        for axis in 0..if RATIONAL { 4 } else { 3 } {
            for j in 0..4 {
                let (mut point, mut slope) =
                    (along[0][0] * points[4 * j][axis], along[1][0] * points[4 * j][axis]);
                for i in 1..4 {
                    point = along[0][i].mul_add(points[4 * j + i][axis], point);
                    slope = along[1][i].mul_add(points[4 * j + i][axis], slope);
                }
                jet[0][axis] = across[0][j].mul_add(point, jet[0][axis]);
                jet[1][axis] = across[0][j].mul_add(slope, jet[1][axis]);
                jet[2][axis] = across[1][j].mul_add(point, jet[2][axis]);
            }
        }
        let [places, by_u, by_v] = lanes::project(simd, jet, RATIONAL);
        let normals = lanes::cross(by_u, by_v);
        let size = lanes::length_squared(by_u) + lanes::length_squared(by_v);
        unclear |= lanes::length_squared(normals)
            .simd_le(size * size.mul_add(1e-10, noise * noise))
            .to_bitmask();
        let uv = [u.mul_add(u1 - u0, u0), v.mul_add(v1 - v0, v0)];
        let normals = lanes::directions_or(simd, normals, Vec3A::Z);
        store::in_order(
            simd,
            &mut out[first..],
            lanes::placed(places, anchor, unscale),
            normals,
            uv,
        );
    }
    unclear == 0
}
