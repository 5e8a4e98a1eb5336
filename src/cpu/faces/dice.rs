//! The vertices, triangles and lines of diced faces. The twin of `shaders/faces/dice.wgsl` and
//! `stitch.wgsl`. Each side works out its owner's positions for itself, which Rust does alike every time.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::FaceStages;
use crate::cpu::GRAIN;
use crate::faces::dicing::records::{Item, Side};
use crate::faces::dicing::tables::PlacedFace;
use crate::faces::on_cubic;
use crate::support::parallel;
use crate::{Mesh, Vertex};

impl FaceStages {
    /// Adds what was counted to a mesh, with the lines of the edges if they are wanted. Returns
    /// `None` if there is no memory for it.
    pub fn fill(&self, mesh: &mut Mesh, has_lines: bool) -> Option<()> {
        let (tables, base, before) = (&self.tables, mesh.vertices.len(), mesh.triangles.len());
        let lines = tables.starts[tables.faces.len()] as usize..tables.items.len();
        let [vertices, indices] = self.offsets[lines.start].map(|total| total as usize);
        mesh.vertices.try_reserve(vertices).and(mesh.triangles.try_reserve(indices / 3)).ok()?;
        mesh.vertices.resize(base + vertices, Vertex::default());
        mesh.triangles.resize(before + indices / 3, [0; 3]);
        self.write(
            0..lines.start,
            base as u32,
            &mut mesh.vertices[base..],
            &mut mesh.triangles[before..],
        );
        for index in lines.filter(|&index| has_lines && self.cuts[index].0[3] > 0) {
            let (item, segments) = (&tables.items[index], self.cuts[index].0[0]);
            let vertex = |point: u32| base as u32 + self.on_side(item, 0, [0, 1], segments, point);
            mesh.lines.extend((0..segments).map(|k| [vertex(k), vertex(k + 1)]));
        }
        let range = |&start: &u32| {
            let [vertices, all] = self.offsets[start as usize];
            [vertices, if has_lines { all } else { all.min(indices as u32) }, 0, 0]
        };
        let ranges: Vec<[u32; 4]> = tables.starts.iter().map(range).collect();
        mesh.push_faces(tables.faces.iter().map(|face| &face.group), &ranges);
        Some(())
    }

    fn write(
        &self,
        items: Range<usize>,
        base: u32,
        vertices: &mut [Vertex],
        triangles: &mut [[u32; 3]],
    ) {
        let start = self.offsets[items.start];
        let place = |item: usize| {
            [self.offsets[item][0] - start[0], (self.offsets[item][1] - start[1]) / 3]
                .map(|at| at as usize)
        };
        if items.len() > 1 && vertices.len() + triangles.len() > GRAIN {
            let middle = items.start.midpoint(items.end);
            let (vertices, triangles) =
                (vertices.split_at_mut(place(middle)[0]), triangles.split_at_mut(place(middle)[1]));
            parallel::join(
                || self.write(items.start..middle, base, vertices.0, triangles.0),
                || self.write(middle..items.end, base, vertices.1, triangles.1),
            );
            return;
        }
        for index in items {
            let (item, from, to) = (&self.tables.items[index], place(index), place(index + 1));
            let vertices = &mut vertices[from[0]..to[0]];
            match item.kind {
                _ if from == to => {}
                Item::CORNERS => vertices.copy_from_slice(
                    &self.tables.corners[item.corners[1] as usize..][..vertices.len()],
                ),
                Item::SIDE => self.write_side(item, vertices),
                _ => {
                    self.write_rungs(index, vertices);
                    self.stitch(index, base, &mut triangles[from[1]..to[1]]);
                }
            }
        }
    }

    fn face(&self, item: &Item) -> &PlacedFace {
        &self.tables.faces[self.tables.items[item.face as usize].record as usize]
    }

    fn place(&self, side: &Item, share: f64) -> DVec2 {
        on_cubic(self.tables.sides[side.record as usize].curve.map(|point| point.as_dvec2()), share)
    }

    /// `position` is that of a point which the item does not evaluate for itself.
    fn vertex(&self, item: &Item, place: DVec2, position: Option<DVec3>) -> Vertex {
        let face @ PlacedFace { run, flipped, .. } = self.face(item);
        let [point, du, dv] = face.tangents(place);
        let normal =
            du.cross(dv).try_normalize().map(|normal| if *flipped { -normal } else { normal });
        let mut vertex = run.vertex(
            self.tables.frame,
            position.unwrap_or(point),
            normal.unwrap_or(DVec3::Z),
            place,
        );
        if normal.is_none() {
            let corner = self.tables.items[item.face as usize].corners[1] + item.corners[0];
            vertex.normal = self.tables.corners[corner as usize].normal;
        }
        vertex
    }

    fn write_side(&self, item: &Item, vertices: &mut [Vertex]) {
        let (owner, segments) = (&self.tables.items[item.owners[0] as usize], vertices.len() + 1);
        let is_reversed = self.tables.sides[item.record as usize].bits & Side::REVERSED != 0;
        for (vertex, point) in vertices.iter_mut().zip(1..) {
            let share = if is_reversed { segments - point } else { point } as f64 / segments as f64;
            let position = match &self.tables.paths[owner.record as usize] {
                Some((path, [start, end])) => path.point(start + share * (end - start)),
                None => self.face(owner).point(self.place(owner, share)),
            };
            *vertex =
                self.vertex(item, self.place(item, point as f64 / segments as f64), Some(position));
        }
    }

    fn write_rungs(&self, index: usize, vertices: &mut [Vertex]) {
        let (item, cuts) = (&self.tables.items[index], self.cuts[index]);
        let on_leg = |leg: usize, point: u32| {
            let (side, share) = (item.sides[leg], f64::from(point) / f64::from(cuts.0[leg]));
            self.place(
                &self.tables.items[side as usize >> 1],
                if side & 1 == 1 { 1.0 - share } else { share },
            )
        };
        let places = (1..cuts.strips()).filter(|&rung| cuts.pieces(rung) > 1).flat_map(|rung| {
            let ([from, to], pieces) =
                ([0, 1].map(|leg| on_leg(leg, cuts.ends(rung)[leg])), cuts.pieces(rung));
            (1..pieces).map(move |point| from.lerp(to, f64::from(point) / f64::from(pieces)))
        });
        vertices
            .iter_mut()
            .zip(places)
            .for_each(|(vertex, place)| *vertex = self.vertex(item, place, None));
    }

    /// The vertex at a point of one of an item's sides, which runs between two of its corners.
    fn on_side(
        &self,
        item: &Item,
        side: usize,
        ends: [usize; 2],
        segments: u32,
        point: u32,
    ) -> u32 {
        let side = item.sides[side] as usize;
        match point {
            _ if point == 0 || point == segments => {
                self.offsets[item.face as usize][0] + item.corners[ends[usize::from(point > 0)]]
            }
            _ if side & 1 == 1 => self.offsets[side >> 1][0] + segments - point - 1,
            _ => self.offsets[side >> 1][0] + point - 1,
        }
    }

    fn stitch(&self, index: usize, base: u32, triangles: &mut [[u32; 3]]) {
        let (item, cuts) = (&self.tables.items[index], self.cuts[index]);
        let vertex = |[rung, point]: [u32; 2]| match point {
            _ if rung == cuts.strips() => self.on_side(item, 2, [1, 2], cuts.0[2], point),
            0 => self.on_side(item, 0, [0, 1], cuts.0[0], cuts.ends(rung)[0]),
            _ if point == cuts.pieces(rung) => {
                self.on_side(item, 1, [0, 2], cuts.0[1], cuts.ends(rung)[1])
            }
            _ => self.offsets[index][0] + cuts.inner_points(rung - 1) + point - 1,
        };
        let mut free = triangles.iter_mut();
        for rung in 0..cuts.strips() {
            cuts.stitch(rung, item.record, |corners| {
                free.next()
                    .into_iter()
                    .for_each(|triangle| *triangle = corners.map(|corner| base + vertex(corner)));
            });
        }
    }
}
