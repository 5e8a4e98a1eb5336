//! The bases of placed bodies and fills, as the tables that both backends read.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, Vec2, Vec3};

use super::base::{Base, SidePlace};
use super::bending::Bending;
use super::records::{Hull, Item, Side};
use crate::faces::facets::Facets;
use crate::faces::geometry::chart::Chart;
use crate::faces::geometry::path::Path;
use crate::faces::meshing::face_mesh::FaceMesh;
use crate::faces::run::Run;
use crate::faces::topology::body::Body;
use crate::faces::{Faces, Instance, Source};
use crate::mesh::frame::Frame;
use crate::tables::NONE;
use crate::{Bounds, Group, Vertex};

/// What single precision may cost, as a share of a position's size and of its body's.
const ROUNDING: f64 = 4e-7;

#[derive(Debug)]
pub(crate) struct FaceTables {
    pub frame: Frame,
    pub items: Vec<Item>,
    pub sides: Vec<Side>,
    pub hulls: Vec<Hull>,
    /// The vertices of the bases.
    pub corners: Vec<Vertex>,
    pub faces: Vec<PlacedFace>,
    /// By side: the piece of an edge that an owner follows.
    pub paths: Vec<Option<(Arc<Path>, [f64; 2])>>,
    /// The first item of each face, then that of each face's lines, then the number of items.
    pub starts: Vec<u32>,
    lines: Vec<Item>,
    line_starts: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct PlacedFace {
    pub run: Run,
    /// Plain triangles have none.
    pub chart: Option<Arc<Chart>>,
    /// Whether it is turned against its surface's normal.
    pub flipped: bool,
    /// Whether its shell is closed.
    pub is_closed: bool,
    /// With no triangles or lines.
    pub group: Group,
}

impl PlacedFace {
    /// The point and the two derivatives. Plain triangles are never cut, and so are never asked.
    pub fn tangents(&self, place: DVec2) -> [DVec3; 3] {
        self.chart.as_ref().map_or([DVec3::ZERO; 3], |chart| chart.tangents(place))
    }

    pub fn point(&self, place: DVec2) -> DVec3 {
        self.chart.as_ref().map_or(DVec3::ZERO, |chart| chart.point(place))
    }
}

/// One body in one place, while it is added.
struct Placing<'a> {
    base: &'a Base,
    body: &'a Body,
    /// The item of each side of each face, or `NONE`.
    numbers: Vec<Vec<u32>>,
    /// Takes the body's lengths to kernel units.
    scale: f64,
    /// In the body's units: what is added to every error.
    slack: f64,
}

impl Placing<'_> {
    fn item(&self, (face, side): SidePlace) -> u32 {
        self.numbers[face][side]
    }

    fn owner(&self, (face, side): SidePlace) -> u32 {
        self.item(self.base.faces[face].links[side].owner)
    }
}

impl FaceTables {
    /// `bases` are by source.
    pub fn new(faces: &Faces, bases: &[Arc<Base>], instances: &[Instance], frame: Frame) -> Self {
        let (items, sides, hulls, corners, placed, paths, starts, lines, line_starts) =
            Default::default();
        let mut tables = Self {
            frame,
            items,
            sides,
            hulls,
            corners,
            faces: placed,
            paths,
            starts,
            lines,
            line_starts,
        };
        instances.iter().for_each(|instance| tables.add(faces, &bases[instance.source], instance));
        let first_line = tables.items.len() as u32;
        tables.items.append(&mut tables.lines);
        tables.starts.extend(tables.line_starts.drain(..).map(|start| first_line + start));
        tables.starts.push(tables.items.len() as u32);
        tables
    }

    /// The vertices and indices of the bases as they are.
    pub fn least(&self) -> [u64; 2] {
        let indices = self.items.iter().map(|item| [0, 0, 3, 2][item.kind as usize]);
        [self.corners.len() as u64, indices.sum()]
    }

    fn add(&mut self, faces: &Faces, base: &Base, instance: &Instance) {
        let source = &faces.sources[instance.source];
        if let Source::Facets(facets) = &**source {
            return self.add_facets(faces, facets, instance.run(0));
        }
        let Some(body) = base.body(source) else { return };
        let (mut next, mut numbers) = (self.items.len() as u32, Vec::new());
        for face in &base.faces {
            next += u32::from(!face.wedges.is_empty());
            let number = |is_cut: bool| {
                next += u32::from(is_cut);
                if is_cut { next - 1 } else { NONE }
            };
            numbers.push(face.links.iter().map(|link| link.is_cut).map(number).collect());
            next += face.wedges.len() as u32;
        }
        let size = instance.placement.matrix3.x_axis.length();
        let slack = source.deviation() + self.rounding(instance.placement, body.bounds);
        let placing = Placing { base, body, numbers, scale: size * self.frame.scale, slack };
        for face in (0..base.faces.len()).filter(|&face| !base.faces[face].wedges.is_empty()) {
            let (run, flipped) = (instance.run(face), base.mesh.faces[face].flipped);
            let (chart, group) = (Some(body.faces[face].chart.clone()), faces.group(&run));
            let face_item =
                self.add_corners(&run, &base.mesh.faces[face], &base.faces[face].normals);
            self.add_sides(&placing, &run, face_item, source.body().is_some());
            self.add_wedges(&placing, &run, face_item, flipped);
            let is_closed = base.mesh.faces[face].shell.is_some();
            self.faces.push(PlacedFace { run, chart, flipped, is_closed, group });
        }
    }

    /// What single precision may cost a placed body, in its own units.
    fn rounding(&self, placement: DAffine3, bounds: Bounds) -> f64 {
        let place = placement.transform_point3(bounds.center().into()) - self.frame.origin;
        ROUNDING * (place.length() / placement.matrix3.x_axis.length() + bounds.diagonal())
    }

    fn in_kernel_units(&self, run: &Run, position: DVec3) -> Vec3 {
        ((run.placement.transform_point3(position) - self.frame.origin) * self.frame.scale)
            .as_vec3()
    }

    /// Each triangle is a wedge that does not bend, and whose sides are never cut.
    fn add_facets(&mut self, faces: &Faces, facets: &Facets, run: Run) {
        let mesh = &facets.mesh.faces[0];
        if mesh.triangles.is_empty() {
            return;
        }
        let face = self.add_corners(&run, mesh, &facets.normals);
        let scale = run.placement.matrix3.x_axis.length() * self.frame.scale;
        let slack = (scale * self.rounding(run.placement, facets.bounds)) as f32;
        for &[a, b, c] in &mesh.triangles {
            let corners = if run.is_turned(false) { [a, c, b] } else { [a, b, c] };
            let [apex, left, right] =
                mesh.corners(&corners).map(|at| self.in_kernel_units(&run, at));
            self.hulls.push(Hull {
                apex,
                left,
                right,
                slack,
                reach: slack,
                item: self.items.len() as u32,
                object: run.object as u32,
                ..bytemuck::Zeroable::zeroed()
            });
            let (sides, record) = ([NONE << 1; 3], Bending::default().metric(false));
            self.items.push(Item { kind: Item::WEDGE, corners, sides, record, ..face });
        }
        let (is_closed, group) = (facets.mesh.open.is_empty(), faces.group(&run));
        self.faces.push(PlacedFace { run, chart: None, flipped: false, is_closed, group });
    }

    fn add_corners(&mut self, run: &Run, mesh: &FaceMesh, normals: &[DVec3]) -> Item {
        let (vertices, face) = (&mesh.vertices, self.items.len() as u32);
        let item = Item {
            owners: [NONE; 3],
            kind: Item::CORNERS,
            corners: [vertices.len() as u32, self.corners.len() as u32, 0],
            face,
            sides: [0; 3],
            record: self.faces.len() as u32,
        };
        for (vertex, &normal) in vertices.iter().zip(normals) {
            let normal = if mesh.flipped { -normal } else { normal };
            self.corners.push(run.vertex(self.frame, vertex.position, normal, vertex.place));
        }
        self.starts.push(face);
        self.line_starts.push(self.lines.len() as u32);
        self.items.push(item);
        item
    }

    fn add_sides(&mut self, placing: &Placing<'_>, run: &Run, face: Item, has_lines: bool) {
        let (mesh, chart) =
            (&placing.base.mesh.faces[run.face], &placing.body.faces[run.face].chart);
        for (index, (side, link)) in
            mesh.wedges.sides.iter().zip(&placing.base.faces[run.face].links).enumerate()
        {
            let (place, [from, to]) = ((run.face, index), side.ends);
            let item = Item {
                owners: [placing.owner(place), NONE, NONE],
                kind: Item::SIDE,
                corners: [from, to, to],
                sides: [placing.item(place) << 1, 0, 0],
                record: self.sides.len() as u32,
                ..face
            };
            let piece = side.edge.filter(|_| link.owner == place);
            self.lines
                .extend(piece.filter(|_| has_lines).map(|_| Item { kind: Item::LINE, ..item }));
            if !link.is_cut {
                continue;
            }
            let edge = piece.map(|(edge, range)| (&placing.body.edges[edge], range));
            if let Some((edge, _)) = edge {
                self.add_hull(placing, run, item.corners, link.bending, [edge.gap, 0.0]);
            }
            let is_own =
                |path: &Path| path.chart.as_ref().is_none_or(|own| Arc::ptr_eq(own, chart));
            let path = edge
                .filter(|(edge, _)| is_own(&edge.path))
                .map(|(edge, range)| (edge.path.clone(), range));
            let flags = [
                (link.reversed, Side::REVERSED),
                (path.as_ref().is_some_and(|(path, _)| path.chart.is_none()), Side::IN_SPACE),
                (chart.flatness.is_some(), Side::FLAT),
            ];
            self.sides.push(Side {
                curve: side.curve.map(|place| place.as_vec2()),
                range: Vec2::ZERO,
                path: NONE,
                next: link.next.map_or(NONE, |next| placing.item(next)),
                bits: flags.iter().filter(|flag| flag.0).map(|flag| flag.1).sum(),
                padding: [0; 3],
            });
            self.paths.push(path);
            self.items.push(item);
        }
    }

    fn add_wedges(&mut self, placing: &Placing<'_>, run: &Run, face: Item, flipped: bool) {
        let (base, is_turned) = (placing.base, run.is_turned(flipped));
        let wedges =
            base.mesh.faces[run.face].wedges.wedges.iter().zip(&base.faces[run.face].wedges);
        for (wedge, &(bending, gap)) in wedges {
            let (mut corners, mut sides) = (wedge.corners, wedge.sides);
            if is_turned {
                corners.swap(1, 2);
                sides = [sides[1], sides[0], (sides[2].0, !sides[2].1)];
            }
            let sag = |&(side, _): &(usize, bool)| {
                let (face, side) = base.faces[run.face].links[side].owner;
                base.faces[face].links[side].bending.whole
            };
            self.add_hull(
                placing,
                run,
                corners,
                bending,
                [gap, sides.iter().map(sag).fold(0.0, f64::max)],
            );
            self.items.push(Item {
                owners: sides.map(|(side, _)| placing.owner((run.face, side))),
                kind: Item::WEDGE,
                corners,
                sides: sides.map(|(side, reversed)| {
                    placing.item((run.face, side)) << 1 | u32::from(reversed)
                }),
                record: bending.metric(is_turned),
                ..face
            });
        }
    }

    /// For the next item. `sag` is how far the edges among its sides are from their chords.
    fn add_hull(
        &mut self,
        placing: &Placing<'_>,
        run: &Run,
        corners: [u32; 3],
        bending: Bending,
        [gap, sag]: [f64; 2],
    ) {
        let [apex, left, right] = corners.map(|corner| {
            let position = placing.base.mesh.faces[run.face].vertices[corner as usize].position;
            self.in_kernel_units(run, position)
        });
        let (length, slack) = (|own: f64| (own * placing.scale) as f32, gap + placing.slack);
        self.hulls.push(Hull {
            apex,
            whole: length(bending.whole),
            left,
            slack: length(slack),
            right,
            reach: length(bending.whole.max(sag) + slack),
            bends: (DVec3::new(bending.legs, bending.twist, bending.rung) * placing.scale)
                .as_vec3(),
            item: self.items.len() as u32,
            turns: bending.turns.map(|turn| turn as f32).into(),
            object: run.object as u32,
            padding: 0,
        });
    }
}
