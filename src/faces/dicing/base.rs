//! The base of one body or fill: its wedges, how they bend, and which of their sides are one.

use std::sync::Arc;

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bending::Bending;
use crate::faces::domain::node::{Key, PRIVATE};
use crate::faces::meshing::face_mesh::{BodyMesh, FaceMesh};
use crate::faces::meshing::side::on_cubic;
use crate::faces::meshing::wedge::Wedge;
use crate::faces::sizing::Sizing;
use crate::faces::topology::body::Body;
use crate::faces::topology::face::SewnFace;
use crate::faces::{Source, meshing};
use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::support::progress::Progress;

/// A face, and a side of it.
pub(super) type SidePlace = (usize, usize);

/// The ends of a side in order, with its face if only that has them.
type Ends = (Option<usize>, [Key; 2]);

#[derive(Debug)]
pub(crate) struct Base {
    /// For a fill, the body that it is meshed as.
    outline: Option<Body>,
    pub mesh: Arc<BodyMesh>,
    /// The error of the triangles as they are, in the body's own units.
    pub error: f64,
    /// Empty for plain triangles, which are wedges that are never cut.
    pub(super) faces: Vec<BaseFace>,
}

#[derive(Debug)]
pub(super) struct BaseFace {
    /// By vertex.
    pub normals: Vec<DVec3>,
    /// By wedge: how it bends, and how far its corners and edges are from the surface.
    pub wedges: Vec<(Bending, f64)>,
    /// By side.
    pub links: Vec<Link>,
}

/// How a side is tied to the others that are the same curve in space. They all get the segments
/// and the positions of one of them, their owner.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub owner: SidePlace,
    pub next: Option<SidePlace>,
    /// Whether the side runs against its owner.
    pub reversed: bool,
    /// Whether it may ever have more than one segment.
    pub is_cut: bool,
    /// For an owner that is a piece of an edge.
    pub bending: Bending,
}

impl Base {
    /// `None` if it would be too large, or is a fill that only a sweep can triangulate.
    pub(in crate::faces) fn new(source: &Source) -> Option<Self> {
        let outline = match source {
            Source::Body(_) => None,
            Source::Fill(flat) => Some(flat.as_body()),
            Source::Facets(facets) => {
                let mesh = facets.mesh.clone();
                return Some(Self { outline: None, mesh, error: 0.0, faces: Vec::new() });
            }
        };
        let body = outline.as_ref().or(source.body())?;
        let sizing = Sizing::for_base(body.bounds);
        let mut mesh = meshing::body::mesh(body, &sizing, &Progress::silent()).ok()?;
        if source.is_fill() && mesh.faces.iter().any(FaceMesh::is_too_crossed) {
            return None;
        }
        let least = 0.25 * sizing.rounding;
        let measure = |(index, (face, mesh))| BaseFace::new(index, face, mesh, least);
        let mut faces: Vec<BaseFace> =
            body.faces.par_iter().zip(&mesh.faces).enumerate().map(measure).collect();
        link(&mut faces, body, &mesh.faces);
        faces.par_iter_mut().zip(&mesh.faces).enumerate().for_each(|(index, (face, mesh))| {
            for ((link, side), place) in face.links.iter_mut().zip(&mesh.wedges.sides).zip(0..) {
                if let Some((edge, range)) = side.edge.filter(|_| link.owner == (index, place)) {
                    link.bending = Bending::of_edge(&body.edges[edge].path, range).above(least);
                    link.is_cut |= link.bending.cuts()[0];
                }
            }
        });
        share_cuts(&mut faces);
        if outline.is_some() {
            (mesh.samples, mesh.open) = Default::default();
        }
        Some(Self { error: mesh.error * sizing.coarsest(), mesh: mesh.into(), faces, outline })
    }

    pub(in crate::faces) fn body<'a>(&'a self, source: &'a Source) -> Option<&'a Body> {
        self.outline.as_ref().or(source.body())
    }

    pub fn wedge_count(&self) -> usize {
        match &self.faces[..] {
            [] => self.mesh.faces.iter().map(|face| face.triangles.len()).sum(),
            faces => faces.iter().map(|face| face.wedges.len()).sum(),
        }
    }
}

impl BaseFace {
    fn new(index: usize, face: &SewnFace, mesh: &FaceMesh, least: f64) -> Self {
        let (chart, sides) = (&face.chart, &mesh.wedges.sides);
        let gaps: Vec<f64> = mesh
            .vertices
            .iter()
            .map(|vertex| chart.point(vertex.place).distance(vertex.position))
            .collect();
        let measure = |wedge: &Wedge| {
            let place = |which: usize, share: f64| {
                let (side, reversed) = wedge.sides[which];
                on_cubic(sides[side].curve, if reversed { 1.0 - share } else { share })
            };
            let bending = match chart.flatness.is_some() || wedge.is_zipped {
                true => Bending { foot: 0.5, ..Bending::default() },
                false => Bending::of_wedge(
                    chart,
                    place,
                    wedge.sides.map(|side| sides[side.0].edge.is_none()),
                ),
            };
            let of_sides = wedge.sides.map(|side| sides[side.0].gap);
            let gap = wedge.corners.map(|corner| gaps[corner as usize]).into_iter().chain(of_sides);
            (bending.above(least), gap.fold(0.0, f64::max) + 2.0 * chart.flatness.unwrap_or(0.0))
        };
        let wedges: Vec<(Bending, f64)> =
            mesh.wedges.wedges.par_iter().with_min_len(64).map(measure).collect();
        let alone = |side: usize| Link {
            owner: (index, side),
            next: None,
            reversed: false,
            is_cut: false,
            bending: Bending::default(),
        };
        let mut links: Vec<Link> = (0..sides.len()).map(alone).collect();
        for (wedge, (bending, _)) in mesh.wedges.wedges.iter().zip(&wedges) {
            let [legs, rung] = bending.cuts();
            wedge
                .sides
                .iter()
                .zip([legs, legs, rung])
                .for_each(|(side, is_cut)| links[side.0].is_cut |= is_cut);
        }
        let normals =
            mesh.vertices.iter().map(|vertex| chart.normal(vertex.probe).unwrap_or(DVec3::Z));
        Self { normals: normals.collect(), wedges, links }
    }
}

/// Ties together the sides that have the same ends: across an edge, and across a face's own cuts,
/// creases and meridians, where its vertices are doubled.
fn link(faces: &mut [BaseFace], body: &Body, meshes: &[FaceMesh]) {
    let mut groups: FxHashMap<Ends, Vec<(SidePlace, bool)>> = FxHashMap::default();
    for (face, mesh) in meshes.iter().enumerate() {
        let mut uses = vec![0; mesh.wedges.sides.len()];
        mesh.wedges.wedges.iter().flat_map(|wedge| wedge.sides).for_each(|side| uses[side.0] += 1);
        let border: FxHashSet<[Key; 2]> =
            mesh.border.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
        for (index, side) in mesh
            .wedges
            .sides
            .iter()
            .enumerate()
            .filter(|&(k, side)| uses[k] != 2 || side.edge.is_some())
        {
            let [a, b] =
                side.ends.map(|end| mesh.vertices[end as usize].key.unwrap_or((PRIVATE - 1, end)));
            let ends = [a.min(b), a.max(b)];
            let is_private = ends.iter().any(|key| [PRIVATE, PRIVATE - 1].contains(&key.0));
            let is_shared = !is_private && (side.edge.is_some() || border.contains(&ends));
            groups
                .entry(((!is_shared).then_some(face), ends))
                .or_default()
                .push(((face, index), a > b));
        }
    }
    for mut group in groups.into_values() {
        // A curve in parameters must be evaluated on its own surface.
        group.order_by_key(|&((face, side), _)| {
            let path = meshes[face].wedges.sides[side].edge.map(|(edge, _)| &body.edges[edge].path);
            let is_foreign = |chart| !Arc::ptr_eq(chart, &body.faces[face].chart);
            (path.is_none(), path.is_some_and(|path| path.chart.as_ref().is_some_and(is_foreign)))
        });
        for (place, &((face, side), backwards)) in group.iter().enumerate() {
            let link = &mut faces[face].links[side];
            (link.owner, link.reversed) = (group[0].0, backwards != group[0].1);
            link.next = group.get(place + 1).map(|next| next.0);
        }
    }
}

/// Sides that are one are cut if any of them is.
fn share_cuts(faces: &mut [BaseFace]) {
    let places: Vec<SidePlace> = faces
        .iter()
        .enumerate()
        .flat_map(|(face, own)| (0..own.links.len()).map(move |side| (face, side)))
        .collect();
    for &(face, side) in &places {
        let Link { owner, is_cut, .. } = faces[face].links[side];
        faces[owner.0].links[owner.1].is_cut |= is_cut;
    }
    for &(face, side) in &places {
        let owner = faces[face].links[side].owner;
        faces[face].links[side].is_cut = faces[owner.0].links[owner.1].is_cut;
    }
}
