//! Makes the vertices of a patch, or the points of an edge, from limit stencils.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use std::borrow::Cow;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::{Vec2, Vec3A, Vec4};

use super::{Choice, Eight, LANES, LimitStencils, stencil};
use crate::Vertex;
use crate::cpu::borders::unclear;
use crate::cpu::cages::Surface;
use crate::cpu::cages::vertices::{Painter, noise_floor};
use crate::cpu::jobs::Stages;
use crate::cpu::lanes;
use crate::cpu::store;
use crate::tables::cages::{Piece, Quad};

/// What one thread keeps from item to item.
#[derive(Default)]
pub(in crate::cpu::cages) struct Applier {
    /// The points of a ring after its first, less that one.
    offsets: Vec<[f32; 4]>,
}

impl LimitStencils {
    #[inline(always)]
    fn of_piece<'a>(
        &'a self,
        surface: &Surface<'_>,
        (quad, quarter): (&Quad, usize),
        choice: &Choice,
        sets: usize,
    ) -> Cow<'a, [Eight]> {
        if let Some(kept) = self.store.stencils.get(choice.stencils[quarter] as usize) {
            return kept.into();
        }
        stencil(surface, (quad, quarter), &self.store.samples[choice.samples as usize], sets).into()
    }
}

impl Applier {
    /// Returns the ring's first point.
    #[inline(always)]
    fn gather(&mut self, surface: &Surface<'_>, piece: &Piece) -> Vec3A {
        let ring = surface.ring(piece);
        let first = surface.refined[ring[0] as usize];
        self.offsets.resize(ring.len() - 1, [0.0; 4]);
        for (offset, &point) in self.offsets.iter_mut().zip(&ring[1..]) {
            *offset = (surface.refined[point as usize] - first).into();
        }
        Vec3A::from_vec4(first)
    }

    /// Applies each set of one register's weights.
    #[inline(always)]
    fn sums<S: Simd, const SETS: usize>(
        &self,
        simd: S,
        stencil: &[Eight],
        register: usize,
    ) -> [[f32x8<S>; 3]; SETS] {
        let weights = &stencil.as_chunks::<SETS>().0[register * self.offsets.len()..];
        let mut sums = [[f32x8::splat(simd, 0.0); 3]; SETS];
        for (weights, offset) in weights.iter().zip(&self.offsets) {
            for set in 0..SETS {
                let shares = f32x8::from_slice(simd, &weights[set].0);
                for axis in 0..3 {
                    sums[set][axis] = shares.mul_add(offset[axis], sums[set][axis]);
                }
            }
        }
        sums
    }

    /// Makes a patch's perimeter, which still needs its shared positions, and its grid if the stencils
    /// have that too. Returns how many vertices those are.
    #[inline(always)]
    pub fn patch<S: Simd>(
        &mut self,
        simd: S,
        stages: &Stages<'_>,
        index: usize,
        out: &mut [Vertex],
    ) -> usize {
        let Some(choice) = stages.stencils.patches.get(index) else { return 0 };
        let samples = &stages.stencils.store.samples[choice.samples as usize];
        let painter = Painter::new(stages, &stages.counter.tables.patches[index], 0);
        let Painter { surface, quad, uvs: [a, b, c, d], unscale } = painter;
        for (quarter, piece) in surface.pieces(quad).iter().enumerate() {
            let first = self.gather(&surface, piece);
            let stencil = stages.stencils.of_piece(&surface, (quad, quarter), choice, 3);
            for (number, register) in samples.registers[quarter].iter().enumerate() {
                let [points, by_u, by_v] = self.sums(simd, &stencil, number);
                let u = f32x8::from_slice(simd, &register.u.0);
                let (v, mut uv) = (f32x8::from_slice(simd, &register.v.0), [u; 2]);
                for k in 0..2 {
                    let near = u.mul_add(b[k] - a[k], a[k]);
                    uv[k] = (u.mul_add(d[k] - c[k], c[k]) - near).mul_add(v, near);
                }
                let (normals, mut pending) = (lanes::cross(by_u, by_v), register.on_sides);
                if pending != 0 {
                    pending &= unclear([by_u, by_v], normals, noise_floor(first)) as u8;
                }
                let (positions, normals) = (
                    lanes::placed(points, first, unscale),
                    lanes::directions_or(simd, normals, Vec3A::Z),
                );
                store::scatter(simd, (&mut *out, &register.vertices), positions, normals, uv);
                while pending != 0 {
                    let lane = pending.trailing_zeros() as usize;
                    let at = Vec2::new(register.u.0[lane], register.v.0[lane]);
                    painter.mend(
                        at,
                        noise_floor(first),
                        &mut out[usize::from(register.vertices[lane])],
                    );
                    pending &= pending - 1;
                }
            }
        }
        samples.count
    }

    /// Returns whether the edge has stencils, and so has been made.
    #[inline(always)]
    pub fn edge<S: Simd>(
        &mut self,
        simd: S,
        stages: &Stages<'_>,
        index: usize,
        out: &mut [Vec4],
    ) -> bool {
        let Some(choice) = stages.stencils.edges.get(index) else { return false };
        let samples = &stages.stencils.store.samples[choice.samples as usize];
        let (surface, tables) = (&stages.cages, stages.counter.tables);
        let quad = surface.quad_of(&tables.patches[tables.edges[index].side as usize / 4]);
        let step = ((out.len() + 1) as f32).recip();
        for (quarter, piece) in surface.pieces(quad).iter().enumerate() {
            if samples.registers[quarter].is_empty() {
                continue;
            }
            let first = self.gather(surface, piece);
            let stencil = stages.stencils.of_piece(surface, (quad, quarter), choice, 1);
            for (number, register) in samples.registers[quarter].iter().enumerate() {
                let [points] = self.sums(simd, &stencil, number);
                let [x, y, z] = lanes::placed(points, first, stages.unscale);
                for lane in 0..LANES {
                    let vertex = register.vertices[lane];
                    let Some(out) = out.get_mut(usize::from(vertex)) else { break };
                    *out = Vec4::new(x[lane], y[lane], z[lane], f32::from(vertex + 1) * step);
                }
            }
        }
        true
    }
}
