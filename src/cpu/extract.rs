//! Control points times per-span matrices give Bézier points. The twin of `shaders/extract.wgsl`.

use glam::Vec4;

use super::bezier::{lift, project, xyz};
use crate::plan::Plan;
use crate::tables::{CUBIC_IDENTITY, Patch};

/// What extraction reads.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub points: &'a [[f32; 4]],
    matrices: &'a [f32],
    pub scale: f32,
}

/// A blend taken relative to one of its own points, so that equal points give exactly that point.
#[inline(always)]
fn blend<const N: usize, const RATIONAL: bool>(
    row: &[f32],
    points: &[Vec4; N],
    anchor: usize,
) -> Vec4 {
    let (own, anchor, mut sum) = (anchor, xyz(points[anchor]), Vec4::ZERO);
    for (i, (&share, &point)) in row[..N].iter().zip(points).enumerate() {
        if RATIONAL || i != own {
            sum += share * lift::<RATIONAL>(point, anchor);
        }
    }
    (anchor + project::<RATIONAL>(sum)).extend(if RATIONAL { sum.w } else { 1.0 })
}

/// The columns, or rows, that a span reads; the last is repeated up to the order.
#[inline(always)]
fn wrapped<const N: usize>(first: u32, degree: usize, count: u32) -> [u32; N] {
    std::array::from_fn(|step| match first + step.min(degree) as u32 {
        index if index < count => index,
        index => index % count,
    })
}

impl<'a> Sources<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        Self {
            points: &plan.points,
            matrices: &plan.tables.matrices,
            scale: plan.layout.frame.scale as f32,
        }
    }

    #[inline(always)]
    fn row<const N: usize>(&self, start: u32, columns: &[u32; N]) -> [Vec4; N] {
        let scale = Vec4::splat(self.scale).with_w(1.0);
        std::array::from_fn(|i| {
            scale * Vec4::from_array(self.points[(start + columns[i]) as usize])
        })
    }

    #[inline(always)]
    fn convert<const N: usize, const RATIONAL: bool>(
        &self,
        matrix: u32,
        points: [Vec4; N],
        flipped: bool,
    ) -> [Vec4; N] {
        if matrix == CUBIC_IDENTITY {
            return points;
        }
        let matrix = &self.matrices[matrix as usize..][..N * N];
        let mut converted = points;
        for (k, row) in (0..N).map(|k| (k, if flipped { N - 1 - k } else { k })) {
            converted[row] = blend::<N, RATIONAL>(&matrix[row * N..], &points, k);
        }
        converted
    }

    #[inline]
    pub fn patch<const N: usize, const RATIONAL: bool>(&self, patch: &Patch, net: &mut [Vec4]) {
        let rows = wrapped::<N>(patch.first[1], patch.degrees()[1], patch.count[1]);
        // A flipped patch has its matrix's rows, and its texture coordinates, in reverse.
        let flipped = patch.uv[0] > patch.uv[2];
        for (row, out) in rows.iter().zip(net.chunks_exact_mut(N)) {
            let points = self.span(patch, row * patch.count[0], patch.first[0]);
            out.copy_from_slice(&self.convert::<N, RATIONAL>(patch.matrix[0], points, flipped));
        }
        for i in (0..N).filter(|_| patch.matrix[1] != CUBIC_IDENTITY) {
            let column = self.convert::<N, RATIONAL>(
                patch.matrix[1],
                std::array::from_fn(|j| net[j * N + i]),
                false,
            );
            column.into_iter().enumerate().for_each(|(j, point)| net[j * N + i] = point);
        }
    }

    /// The points of a span of the row that starts there. They are nearly always in one piece.
    #[inline(always)]
    fn span<const N: usize>(&self, patch: &Patch, row: u32, first: u32) -> [Vec4; N] {
        let (degree, count) = (patch.degrees()[0], patch.count[0]);
        match self.points[(patch.base + row + first.min(count)) as usize..].first_chunk::<N>() {
            Some(points) if degree == N - 1 && first + N as u32 <= count => {
                std::array::from_fn(|i| Vec4::splat(self.scale).with_w(1.0) * Vec4::from(points[i]))
            }
            _ => self.row(patch.base + row, &wrapped(first, degree, count)),
        }
    }

    /// The last point of a span is worked out exactly as the first point of the next span is.
    #[inline]
    pub fn curve<const N: usize, const RATIONAL: bool>(&self, patch: &Patch, net: &mut [Vec4]) {
        let points = self.span(patch, 0, patch.first[0]);
        net.copy_from_slice(&self.convert::<N, RATIONAL>(patch.matrix[0], points, false));
        if patch.bits & Patch::JOINED != 0 {
            net[N - 1] = match (patch.matrix[1], self.span::<N>(patch, 0, patch.first[1])) {
                (CUBIC_IDENTITY, next) => next[0],
                (matrix, next) => blend::<N, RATIONAL>(&self.matrices[matrix as usize..], &next, 0),
            };
        }
    }
}
