//! How near the camera each window of a patch comes, if it is in view at all.

use glam::{Mat4, Vec4};

use super::Bound;
use super::net::greater;
use crate::cpu::bezier::{Isocurve, bernstein, project, row_beside, rows_beside, sample, xyz};
use crate::mesh::detail::Request;
use crate::plan::profile::{Values, WINDOWS};

/// For each direction, the share of the densities at `depth` that each window needs.
#[inline(never)]
pub(super) fn gains<const N: usize, const ROWS: usize, const RATIONAL: bool>(
    request: &Request,
    points: &[Vec4],
    bound: &Bound,
    depth: f32,
) -> [Values; 2] {
    let (anchor, step) = (xyz(points[0]), 1.0 / WINDOWS as f32);
    let rows = (ROWS > 1).then(|| rows_beside::<N, RATIONAL>(points, 0, anchor));
    // The values of the planes of the view at a row of nodes.
    let row_of_nodes = |j: usize| -> [[Vec4; 2]; WINDOWS + 1] {
        let curve = match &rows {
            Some(rows) => Isocurve::new(rows, j as f32 * step).along,
            None => row_beside::<N, RATIONAL>(points, 0, 0, anchor),
        };
        std::array::from_fn(|i| {
            let t = i as f32 * step;
            let node =
                (anchor + project::<RATIONAL>(sample(&curve, &bernstein(t), t).0)).extend(1.0);
            [request.sides * node, request.depths * node]
        })
    };
    let sag =
        (bound.bend[0] + bound.bend[1]) * step * step + bound.slack + request.slack + request.reach;
    let margins = [request.sides, request.depths]
        .map(|Mat4 { x_axis: x, y_axis: y, z_axis: z, .. }| sag * (x * x + y * y + z * z).sqrt());
    let (mut nearness, mut below) = ([[0.0; 8]; 2], row_of_nodes(0));
    for j in 0..if ROWS == 1 { 1 } else { WINDOWS } {
        let above = row_of_nodes(j + 1);
        for i in 0..WINDOWS {
            let furthest = |k: usize| {
                below[i][k].max(below[i + 1][k]).max(above[i][k]).max(above[i + 1][k]) + margins[k]
            };
            let (sides, depths) = (furthest(0), furthest(1));
            if sides.min_element() >= 0.0 && depths.x >= 0.0 && depths.y >= 0.0 {
                let here = depth / greater(-depths.z, depth);
                (nearness[0][i], nearness[1][j]) =
                    (greater(nearness[0][i], here), greater(nearness[1][j], here));
            }
        }
        below = above;
    }
    // A segment that starts in one window may end in the next.
    nearness.map(|windows| Values::from(windows).sqrt().widened())
}
