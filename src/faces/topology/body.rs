//! The topology of faces that are meshed together: their shared edges and vertices.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::{Coedge, Edge};
use super::face::{SewnFace, UnsewnFace};
use super::sew::Sewing;
use crate::faces::geometry::path::Path;
use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::support::sets::Sets;
use crate::{Bounds, Curve, Face, Trim};

#[derive(Debug)]
pub(crate) struct Body {
    pub faces: Vec<SewnFace>,
    pub edges: Vec<Edge>,
    pub vertices: Vec<DVec3>,
    /// The ends of the edges that have the same two ends as another.
    pub lenses: FxHashSet<[u32; 2]>,
    pub bounds: Bounds,
    /// The widest gap that is closed.
    pub weld: f64,
    /// Whether it is meant to be closed.
    pub is_solid: bool,
    /// Each with its face.
    pub warnings: Vec<(usize, String)>,
}

impl Body {
    /// `weld` is the widest gap that is closed; with `sew`, gaps between faces are closed too.
    pub fn new(faces: &[&Face], weld: f64, sew: bool) -> Self {
        let trims = || faces.iter().flat_map(|face| face.loops.iter().chain(&face.holes).flatten());
        let curves =
            trims().filter_map(Trim::edge).map(|(curve, _)| (Arc::as_ptr(curve) as usize, curve));
        let curves: Vec<(usize, &Arc<Curve>)> =
            curves.collect::<FxHashMap<_, _>>().into_iter().collect();
        let paths: FxHashMap<usize, Arc<Path>> = curves
            .par_iter()
            .map(|&(key, curve)| (key, Path::new(curve.clone(), None).into()))
            .collect();
        let path_of = |curve: &Arc<Curve>| paths[&(Arc::as_ptr(curve) as usize)].clone();
        let unsewn = |(index, face): (usize, &&Face)| {
            let name = match face.name.as_str() {
                "" => format!("face {}", index + 1),
                name => name.into(),
            };
            UnsewnFace::new(face, name, path_of, weld)
        };
        let mut unsewn: Vec<UnsewnFace> = faces.par_iter().enumerate().map(unsewn).collect();
        let bounds = unsewn.iter().map(UnsewnFace::bounds).fold(Bounds::EMPTY, Bounds::union);
        let warning = |(index, face): (usize, &mut UnsewnFace)| Some((index, face.warning.take()?));
        let warnings = unsewn.iter_mut().enumerate().filter_map(warning).collect();

        let mut sewing = Sewing::new(bounds.resolution().max(1e-9 * bounds.diagonal()));
        let loops: Vec<Vec<Vec<Coedge>>> = unsewn
            .iter()
            .map(|face| face.chains.iter().map(|chain| sewing.add_loop(chain, &face.own)).collect())
            .collect();
        // A face on its own has only its seam to close, and a narrow one must not be sewn shut.
        let reach = if faces.len() == 1 { 0.1 * weld } else { weld };
        sewing.sew(if sew { reach } else { 0.0 });
        let sewn = |(UnsewnFace { mut face, .. }, loops): (UnsewnFace, Vec<Vec<Coedge>>)| {
            face.loops = loops.iter().map(|coedges| sewing.resolve(coedges)).collect();
            face.first_hole -=
                face.loops[..face.first_hole].iter().filter(|all| all.is_empty()).count();
            face.loops.retain(|coedges| !coedges.is_empty());
            face
        };
        let mut faces: Vec<SewnFace> = Vec::with_capacity(faces.len());
        faces.extend(unsewn.into_iter().zip(loops).map(sewn));
        let (edges, vertices) = sewing.finish();
        let mut pairs: Vec<[u32; 2]> = (edges.iter().filter(|edge| edge.uses > 0))
            .map(|&Edge { ends: [a, b], .. }| [a.min(b), a.max(b)])
            .collect();
        pairs.order();
        let repeated = pairs.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        let lenses = repeated.flat_map(|[a, b]| [[a, b], [b, a]]).collect();
        let mut body =
            Self { faces, edges, vertices, lenses, bounds, weld, is_solid: false, warnings };
        body.stop_at_poles(weld);
        body
    }

    /// Adds this body's counts and open borders to a plan's, once for each of its scales.
    pub fn describe(
        &self,
        is_open: impl Fn(usize) -> bool,
        scales: impl Iterator<Item = f64>,
        topology: &mut crate::Topology,
    ) {
        let (mut runs, mut shells) = (Sets::new(self.vertices.len()), Sets::new(self.faces.len()));
        let mut first_faces: Vec<Option<u32>> = vec![None; self.edges.len()];
        for (face, index) in self.faces.iter().zip(0..) {
            for coedge in face.coedges() {
                shells.join(index, *first_faces[coedge.edge].get_or_insert(index));
            }
        }
        let with_face = |(edge, face): (usize, Option<u32>)| Some((edge, face?));
        let open_edges: Vec<(usize, u32)> = (first_faces.into_iter().enumerate())
            .filter_map(with_face)
            .filter(|&(edge, _)| is_open(edge))
            .collect();
        let open = || open_edges.iter().map(|&(edge, _)| &self.edges[edge]);
        open().for_each(|edge| _ = runs.join(edge.ends[0], edge.ends[1]));
        let mut lengths: BTreeMap<u32, f64> = BTreeMap::new();
        for edge in open() {
            *lengths.entry(runs.root(edge.ends[0])).or_default() += edge.path.measure(edge.range).1;
        }
        let open_shells: FxHashSet<u32> =
            open_edges.iter().map(|&(_, face)| shells.root(face)).collect();
        let is_root =
            |&face: &u32| shells.root(face) == face && !self.faces[face as usize].has_vanished();
        let all_shells = (0..self.faces.len() as u32).filter(is_root).count();
        let shared = self.edges.iter().filter(|edge| edge.uses > 1).count();
        let gap =
            self.edges.iter().filter(|edge| edge.uses > 0).map(|edge| edge.gap).fold(0.0, f64::max);
        for scale in scales {
            topology.faces += self.faces.len();
            topology.shared_edges += shared;
            topology.shells += all_shells;
            topology.closed_shells += all_shells.saturating_sub(open_shells.len());
            topology.open_borders.extend(lengths.values().map(|length| scale * length));
            topology.largest_gap = topology.largest_gap.max(scale * gap);
        }
    }

    fn stop_at_poles(&mut self, weld: f64) {
        for face in &self.faces {
            for pole in face.chart.poles.iter().flatten().flatten() {
                for coedge in face.loops.iter().flatten() {
                    let edge = &mut self.edges[coedge.edge];
                    let ((t, distance), near) =
                        (edge.path.closest(edge.range, *pole), weld.min(1e-4 * face.chart.size));
                    if distance <= near
                        && edge
                            .ends
                            .iter()
                            .all(|&end| self.vertices[end as usize].distance(*pole) > 10.0 * near)
                    {
                        edge.forced.push(t);
                    }
                }
            }
        }
    }
}
