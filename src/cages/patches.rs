//! Gives the faces of a cage their patches, borders and edges. Seams come from its topology alone.
//!
//! A face that is no quad has a patch for the whole of it, and then one for each corner. Those
//! have half of each edge beside them, so that a quad beyond it keeps a plain side.

use std::sync::Arc;

use super::Cages;
use super::level::Level;
use crate::tables::cages::Role;
use crate::tables::{Batch, Border, CUBIC_IDENTITY, Edge, Kind, NONE, Patch, Tables, WHOLE_SIDE};

struct Builder<'a> {
    level: &'a Level,
    tables: &'a mut Tables,
    /// What all the cage's patches have in common.
    blank: Patch,
    /// The record of each of the level's edges and vertices, or `NONE` until a patch has it.
    edges: Vec<u32>,
    vertices: Vec<u32>,
}

/// `quads` has the first of each face. `owner` is the first control point, the object and the gap.
pub(super) fn add(
    level: &Level,
    faces: &[u32],
    quads: &[u32],
    (base, object, gap): (u32, u32, f32),
    tables: &mut Tables,
) {
    let (uv, matrix) = ([0.0, 0.0, 1.0, 1.0], [CUBIC_IDENTITY; 2]);
    let mut builder = Builder {
        level,
        tables,
        blank: Patch { uv, matrix, base, gap, object, ..bytemuck::Zeroable::zeroed() },
        edges: vec![NONE; level.edges.len()],
        vertices: vec![NONE; level.sharpness.len()],
    };
    for (&face, &quad) in faces.iter().zip(quads) {
        builder.whole(face, quad);
        if level.corners_of(face).len() != 4 {
            builder.corners(face, quad);
        }
    }
}

impl Builder<'_> {
    fn patch(&mut self, face: u32, quad: u32, role: Role, borders: u32) {
        self.tables.patches.push(Patch {
            first: [quad, role as u32],
            count: [face, self.level.corners_of(face).len() as u32],
            first_border: self.tables.borders.len() as u32,
            bits: borders << Patch::BORDERS_SHIFT,
            ..self.blank
        });
    }

    /// A new edge or corner, on a side of the last patch.
    fn record(&mut self, side: u32, [start, end]: [f32; 2]) -> u32 {
        let side = 4 * (self.tables.patches.len() as u32 - 1) + side;
        self.tables.edges.push(Edge { side, start, end, border: NONE });
        self.tables.edges.len() as u32 - 1
    }

    /// Adds a border to the last patch, and to the cycle of its edge.
    fn border(&mut self, bits: u32, edge: u32, corner: u32) {
        let Tables { patches, borders, edges, .. } = &mut *self.tables;
        let own = borders.len() as u32;
        let next = match std::mem::replace(&mut edges[edge as usize].border, own) {
            NONE => own,
            other => std::mem::replace(&mut borders[other as usize].next, own),
        };
        let bits = bits | (patches.len() as u32 - 1) << Border::PATCH_SHIFT;
        let (start, end) = (0, WHOLE_SIDE);
        borders.push(Border { bits, edge, corner, next, start, end, skew: 1.0, stretch: 1.0 });
    }

    /// The record of a half-edge's edge, and the flag of a border that runs along the half-edge.
    fn edge(&self, corner: u32) -> (u32, u32) {
        let first = self.level.edge(corner).corner;
        let is_reversed = self.level.ends(first) != self.level.ends(corner);
        let record = self.edges[self.level.edge_numbers[corner as usize] as usize];
        (record, Border::REVERSED * u32::from(is_reversed))
    }

    /// The parameter of a polygon runs round it, by 1 for each edge. A triangle gets a fourth side
    /// of no length, and so needs no vertex in its middle.
    fn whole(&mut self, face: u32, quad: u32) {
        let corners = self.level.corners_of(face);
        let count = corners.len() as u32;
        self.patch(face, quad, if count == 4 { Role::Face } else { Role::Polygon }, count.max(4));
        for (corner, k) in corners.clone().zip(0..) {
            let (side, start) = if count == 4 { (k, 0.0) } else { (0, k as f32) };
            let vertex = self.level.vertices[corner as usize] as usize;
            if self.vertices[vertex] == NONE {
                self.vertices[vertex] = self.record(side, [start; 2]);
            }
            let (mut edge, reversed) = self.edge(corner);
            if edge == NONE {
                let ends = if reversed == 0 { [start, start + 1.0] } else { [start + 1.0, start] };
                edge = self.record(side, ends);
                self.edges[self.level.edge_numbers[corner as usize] as usize] = edge;
            }
            self.border((4 * k / count.max(4)) | reversed, edge, self.vertices[vertex]);
        }
        if count == 3 {
            let (edge, first) = (self.record(0, [0.0; 2]), self.level.ends(corners.start)[0]);
            self.border(3, edge, self.vertices[first as usize]);
        }
    }

    /// The first patch has the face's middle, and the spoke that the last one shares.
    fn corners(&mut self, face: u32, quad: u32) {
        let corners = self.level.corners_of(face);
        let (mut middle, mut behind, mut last) = (NONE, NONE, NONE);
        for (corner, k) in corners.clone().zip(0..) {
            self.patch(face, quad + k, Role::Corner, 4);
            if k == 0 {
                (middle, last) = (self.record(2, [0.0; 2]), self.record(2, [1.0, 0.0]));
                behind = last;
            }
            let ahead = if corner + 1 == corners.end { last } else { self.record(1, [0.0, 1.0]) };
            let (leaving, arriving) = (self.edge(corner), self.edge(self.level.previous(corner)));
            let vertex = self.vertices[self.level.vertices[corner as usize] as usize];
            self.border(Border::HALF | leaving.1, leaving.0, vertex);
            self.border(1, ahead, leaving.0);
            self.border(2 | Border::REVERSED, behind, middle);
            self.border(3 | Border::HALF | Border::LATE | arriving.1, arriving.0, arriving.0);
            behind = ahead;
        }
    }
}

impl Cages {
    /// Makes them a batch of a plan's tables, after its other surfaces.
    pub fn join(self, all: &mut Tables) {
        let (Tables { patches, borders, edges, .. }, first) = (self.tables, all.surface_patches());
        if patches.is_empty() {
            return;
        }
        let [patch, border, edge] = [first, all.borders.len(), all.edges.len()].map(|n| n as u32);
        let place = all.batches.partition_point(|batch| !batch.kind.curve);
        for batch in &mut all.batches[place..] {
            batch.patches = batch.patches.start + patches.len()..batch.patches.end + patches.len();
        }
        let own = first..first + patches.len();
        all.batches.insert(place, Batch { kind: Kind::CAGE, patches: own, edges: 0..0 });
        let moved = |own: Patch| Patch { first_border: own.first_border + border, ..own };
        all.patches.splice(first..first, patches.into_iter().map(moved));
        all.borders.extend(borders.into_iter().map(|own| Border {
            bits: own.bits + (patch << Border::PATCH_SHIFT),
            edge: own.edge + edge,
            corner: own.corner + edge,
            next: own.next + border,
            ..own
        }));
        all.edges.extend(edges.into_iter().map(|own| Edge {
            side: own.side + 4 * patch,
            border: if own.border == NONE { NONE } else { own.border + border },
            ..own
        }));
        all.assign_edges();
        all.cages = Arc::new(self.cages);
    }
}
