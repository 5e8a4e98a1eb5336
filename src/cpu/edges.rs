//! Evaluates each corner and each point of an edge once. The twin of `shaders/edges.wgsl`.
#![allow(clippy::needless_range_loop, reason = "closures might not be inlined")]

use fearless_simd::prelude::*;
use glam::Vec4;

use super::bezier::{beside, row_beside, xyz};
use super::lanes::{self, Lanes};
use super::store;
use crate::Vertex;
use crate::plan::spacing::Spacing;
use crate::tables::Edge;

/// Fills `out` with the points between the edge's ends, each with how far along the edge it is.
#[inline(always)]
pub(super) fn evaluate_edge<S: Simd, V: Lanes<S>, const N: usize, const RATIONAL: bool>(
    simd: S,
    (edge, net): (&Edge, &[Vec4]),
    spacing: &Spacing,
    unscale: f32,
    out: &mut [Vec4],
) {
    let side = edge.side as usize % 4;
    let anchor = xyz(net[beside::<N>(side, 0, 0)]);
    if edge.start == 0.0 && edge.end == 0.0 {
        return out.fill((anchor * unscale).extend(0.0));
    }
    let curve = row_beside::<N, RATIONAL>(net, side, 0, anchor);
    for first in lanes::blocks(out.len(), V::LEN) {
        let fractions = match spacing {
            // A quotient puts the middle exactly there.
            &Spacing::Even(segments) => lanes::count_from::<S, V>(simd, first + 1) / segments,
            uneven => lanes::spaced(simd, uneven, first + 1),
        };
        let at = lanes::parameters(simd, fractions.mul_add(edge.end - edge.start, edge.start));
        let [points] = lanes::project(simd, [lanes::sample(&at, &curve)[0]], RATIONAL);
        let [x, y, z] = lanes::placed(points, anchor, unscale);
        for four in (0..V::LEN).step_by(4) {
            let points = store::transposed(simd, [x, y, z, fractions], four);
            for lane in 0..4 {
                let Some(out) = out.get_mut(first + four + lane) else { return };
                points[lane].store_slice(out.as_mut());
            }
        }
    }
}

/// The shared positions of one border.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub corner: Vec4,
    /// In the edge's direction.
    pub edge: &'a [Vec4],
    pub is_reversed: bool,
    /// The fraction of each segment if they are even, and otherwise 0.
    pub step: f32,
}

impl Shared<'_> {
    /// Gives the border's vertices, all but its last, their positions.
    #[inline(always)]
    pub fn copy_to(&self, out: &mut [Vertex]) {
        let Some((first, inner)) = out.split_first_mut() else { return };
        let copy =
            |(vertex, shared): (&mut Vertex, &Vec4)| vertex.position = shared.truncate().into();
        copy((first, &self.corner));
        match self.is_reversed {
            true => inner.iter_mut().zip(self.edge.iter().rev()).for_each(copy),
            false => inner.iter_mut().zip(self.edge).for_each(copy),
        }
    }

    /// How far along the border its point `k` is.
    #[inline(always)]
    pub fn fraction(&self, k: usize) -> f32 {
        if self.step > 0.0 {
            return k as i32 as f32 * self.step;
        }
        let place =
            if self.is_reversed { self.edge.len().wrapping_sub(k) } else { k.wrapping_sub(1) };
        match self.edge.get(place) {
            Some(point) if self.is_reversed => 1.0 - point.w,
            Some(point) => point.w,
            None => f32::from(k > 0),
        }
    }
}
