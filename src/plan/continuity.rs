//! How smoothly patches meet.

use glam::{DMat3, DVec3};

use super::Plan;
use super::patches::Patches;
use crate::support::parallel::prelude::*;
use crate::tables::{Border, NONE, WHOLE_SIDE};
use crate::{Error, Model};

/// The sine of the widest angle between normals that counts as G1: 0.1 degrees.
const TANGENT: f64 = 0.001_75;
/// Curvatures that differ by less than this fraction count as G2.
const CURVED_ALIKE: f64 = 0.01;
/// Where along a seam its two sides are compared.
const PROBES: [f64; 3] = [0.13, 0.5, 0.87];

/// A stretch of a patch's side: a seam with another patch, or an open border.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seam {
    /// The surface that it is on, counted through the model's shapes in order.
    pub shape: usize,
    /// The (`u`, `v`) of its ends on that surface. It is straight between them.
    pub ends: [[f64; 2]; 2],
    /// 0 if the sides only meet, 1 if their normals agree to 0.1 degrees, 2 if their curvatures
    /// also agree to 1%. `None` for an open border.
    pub continuity: Option<u8>,
}

impl Plan {
    /// Every seam and open border between untrimmed patches, once each. Cages have none.
    ///
    /// `model` must have the degrees and knots that were planned; its points may have moved.
    ///
    /// # Errors
    /// [`Error::Argument`] if the model has another number of patches than the plan.
    pub fn seams(&self, model: &Model) -> Result<Vec<Seam>, Error> {
        let (tables, layout) = (&self.tables, &self.layout);
        let cells = Patches::new(model, layout.frame, None, layout.surfaces_are_faces).cells;
        let surfaces = &tables.patches[..tables.surface_patches()];
        if cells.len() != surfaces.partition_point(|patch| !patch.is_cage()) {
            return Err(Error::Argument("the model is not the one that was planned".into()));
        }
        // The parameters of a border at a fraction of its edge.
        let place = |border: &Border, along_edge: f64| {
            let s = if border.bits & Border::REVERSED == 0 { along_edge } else { 1.0 - along_edge };
            let (ahead, [start, end]) = (
                f64::from(border.skew) * s,
                [border.start, border.end].map(|end| f64::from(end) / f64::from(WHOLE_SIDE)),
            );
            let t = start + (end - start) * ahead / (ahead + 1.0 - s);
            let ([u, v], uv) = (
                [[t, 0.0], [1.0, t], [1.0 - t, 1.0], [0.0, 1.0 - t]][border.side()],
                tables.patches[border.patch()].uv,
            );
            let spans = cells[border.patch()].spans();
            [spans[0].at(if uv[0] > uv[2] { 1.0 - u } else { u }), spans[1].at(v)]
        };
        let bend = |border: &Border, along_edge: f64| -> Option<(DVec3, DMat3)> {
            let (cell, uv) = (cells[border.patch()], tables.patches[border.patch()].uv);
            let sign = if uv[0] > uv[2] { -1.0 } else { 1.0 };
            cell.surface
                .shape_operator(cell.spans(), place(border, along_edge))
                .map(|(normal, bend)| (sign * normal, sign * bend))
        };
        let flat = layout.frame.scale;
        let continuity = |a: &Border, b: &Border| {
            // Sides that run the same way are wound against each other, which only happens on a
            // one-sided shell or where more than two meet.
            let sign = if (a.bits ^ b.bits) & Border::REVERSED == 0 { -1.0 } else { 1.0 };
            let size = |matrix: DMat3| {
                matrix.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt()
            };
            let at = |along_edge: f64| {
                let ((normal, bend), (other_normal, other_bend)) =
                    (bend(a, along_edge)?, bend(b, along_edge)?);
                let is_tangent = normal.distance(sign * other_normal) <= TANGENT;
                let is_alike = size(bend - sign * other_bend)
                    <= CURVED_ALIKE * size(bend).max(size(other_bend)).max(0.1 * flat);
                Some(u8::from(is_tangent) + u8::from(is_tangent && is_alike))
            };
            PROBES.into_iter().filter_map(at).min().unwrap_or(0)
        };
        let edges = tables.edges.par_iter().filter(|edge| {
            let border = (edge.border != NONE).then(|| &tables.borders[edge.border as usize]);
            border.is_some_and(|own| own.bits & Border::COLLAPSED == 0 && own.patch() < cells.len())
        });
        let seam = |edge: &crate::tables::Edge| {
            let own = &tables.borders[edge.border as usize];
            Seam {
                shape: layout
                    .first_points
                    .partition_point(|&first| first <= tables.patches[own.patch()].base)
                    - 1,
                ends: [place(own, 0.0), place(own, 1.0)],
                continuity: tables
                    .sharers(edge.border)
                    .skip(1)
                    .map(|other| continuity(own, other))
                    .max(),
            }
        };
        Ok(edges.map(seam).collect())
    }
}
