//! From the lists of a boundary representation to faces that share their edges.

use std::sync::Arc;

use super::Geometry;
use super::spline::Spline;
use super::surface::BasisSurface;
use super::topology::{CurvePart, EdgeRecord, FaceRecord, Topology, TrimRecord};
use crate::formats::cad::{ending_on, ends_of, turned_over};
use crate::formats::error::Refusal;
use crate::formats::rhino::chunk::{Archive, ensure};
use crate::support::parallel::prelude::*;
use crate::{Bounds, Curve, Direction, Face, Part, Trim};

/// The work of a trim beside that of its curves, in control points.
const TRIM: usize = 32;
/// No real face is this many times as large as all the edges of its solid. A tolerance that suits
/// those would take minutes on it.
const MAX_REACH: f64 = 1000.0;

fn at<'a, T>(list: &'a [T], index: usize, what: &str) -> Result<&'a T, Refusal> {
    list.get(index).ok_or_else(|| Refusal(format!("it refers to {what} that is not there")))
}

fn sound<'a, T>(
    list: &'a [Result<T, Refusal>],
    index: usize,
    what: &str,
) -> Result<&'a T, Refusal> {
    at(list, index, what)?.as_ref().map_err(Refusal::clone)
}

impl CurvePart {
    fn of(self, curves: &[Result<Spline, Refusal>], archive: &Archive) -> Result<Curve, Refusal> {
        sound(curves, self.curve, "a curve")?.part(self.range, self.reversed, archive)
    }
}

/// The size of the part of a face's surface that its parameter curves span.
fn reach(face: &Face) -> Option<f64> {
    let boxes = face.loops.iter().flatten().filter_map(|trim| match trim {
        Trim::Parameters(curve) => Some(curve.bounds()),
        Trim::Coedge { parameters, .. } => Some(parameters.bounds()),
        Trim::Space { .. } => None,
    });
    let Bounds { min, max, .. } = boxes.reduce(Bounds::union)?;
    let strip = face.surface.between(Direction::U, min[0], max[0]).ok()?;
    Some(strip.between(Direction::V, min[1], max[1]).ok()?.bounds().diagonal())
}

struct Builder<'a> {
    topology: &'a Topology,
    edges: Vec<Result<Arc<Curve>, Refusal>>,
    /// The diagonal of the box of the edges.
    size: f64,
    archive: &'a Archive,
}

/// A face, and why one of its trims has only one of its two curves, if any has.
type BuiltFace = (Face, Option<Refusal>);

impl Topology {
    pub fn into_part(self, archive: &Archive) -> Result<Geometry, Refusal> {
        let edges: Vec<_> = self.edges.par_iter().map(|edge| self.edge(edge, archive)).collect();
        let boxes = edges.iter().flatten().map(|edge| edge.bounds());
        let size = boxes.fold(Bounds::EMPTY, Bounds::union).diagonal();
        let builder = Builder { topology: &self, edges, size, archive };
        let built: Vec<Result<BuiltFace, Refusal>> =
            self.faces.par_iter().map(|face| builder.face(face)).collect();
        let (mut faces, mut lost, mut mended) = (Vec::new(), Vec::new(), Vec::new());
        for (result, number) in built.into_iter().zip(1..) {
            match result {
                Ok((face, flaw)) => {
                    faces.push(Face { name: format!("face {number}"), ..face });
                    mended.extend(flaw.map(|flaw| (number, flaw)));
                }
                Err(refusal) => lost.push((number, refusal)),
            }
        }
        if faces.is_empty() {
            return Err(lost.pop().map_or(Refusal("it has no faces".into()), |(_, cause)| cause));
        }
        let fault = |what: &str, all: &[(usize, Refusal)]| {
            let ((number, Refusal(cause)), others) = all.split_first()?;
            let others =
                if others.is_empty() { "".into() } else { format!(" and {} more", others.len()) };
            Some(format!("{what} face {number}{others}: {cause}"))
        };
        let faults = [
            fault("has lost", &lost),
            fault("has a trim with only one of its two curves in", &mended),
        ];
        Ok(Geometry {
            is_solid: self.is_closed(),
            faults: faults.into_iter().flatten().collect(),
            ..Geometry::new(Part::new(faces))
        })
    }

    /// An edge ends on its vertices, so that all that meet at one have the same position there.
    fn edge(&self, edge: &EdgeRecord, archive: &Archive) -> Result<Arc<Curve>, Refusal> {
        let curve = edge.part.of(&self.curves, archive)?;
        let (own, size) = (ends_of(&curve), curve.bounds().diagonal());
        // Some writers leave vertices unset, or behind when they move a solid.
        let vertex = |end: usize| {
            let stored = self.vertices.get(edge.vertices[end]).copied();
            stored.filter(|vertex| vertex.distance(own[end]) <= size).unwrap_or(own[end])
        };
        Ok(ending_on(curve, [vertex(0), vertex(1)])?.into())
    }

    /// Whether each edge has two trims, or none.
    fn is_closed(&self) -> bool {
        let mut uses = vec![0_usize; self.edges.len()];
        for edge in self.trims.iter().filter_map(|trim| trim.edge) {
            uses.get_mut(edge).into_iter().for_each(|count| *count += 1);
        }
        uses.contains(&2) && uses.iter().all(|count| [0, 2].contains(count))
    }
}

impl Builder<'_> {
    /// Rhino's loops have their face on the left in its parameters, whichever way it faces.
    fn face(&self, record: &FaceRecord) -> Result<BuiltFace, Refusal> {
        let Topology { surfaces, loops, trims, .. } = self.topology;
        let basis = sound(surfaces, record.surface, "a surface")?;
        self.archive.spend(basis.surface.points().len())?;
        let mut face =
            Face { directed: true, color: record.color, ..Face::new(basis.surface.clone()) };
        let mut flaw: Option<Refusal> = None;
        for &index in &record.loops {
            let boundary = at(loops, index, "a loop")?;
            if boundary.is_boundary {
                ensure(!boundary.trims.is_empty(), "a loop has no trims")?;
                let trim =
                    |&index: &usize| self.trim(at(trims, index, "a trim")?, basis, &mut flaw);
                face.loops.push(boundary.trims.iter().map(trim).collect::<Result<_, _>>()?);
            }
        }
        let is_vast = |size: f64| self.size > 0.0 && size > MAX_REACH * self.size;
        let is_sound =
            !(is_vast(face.surface.bounds().diagonal()) && reach(&face).is_some_and(is_vast));
        ensure(is_sound, "its surface reaches a thousand times further than the edges do")?;
        let own = face.surface.bounds();
        let is_near = |trim: &Trim| match trim {
            Trim::Space { curve, .. } | Trim::Coedge { curve, .. } => {
                own.union(curve.bounds()).diagonal() <= MAX_REACH * MAX_REACH * own.diagonal()
            }
            Trim::Parameters(_) => true,
        };
        ensure(face.loops.iter().flatten().all(is_near), "an edge is nowhere near its surface")?;
        Ok((if record.reversed { turned_over(face) } else { face }, flaw))
    }

    fn trim(
        &self,
        record: &TrimRecord,
        basis: &BasisSurface,
        flaw: &mut Option<Refusal>,
    ) -> Result<Trim, Refusal> {
        self.archive.spend(TRIM)?;
        let parameters = (record.part.of(&self.topology.parameter_curves, self.archive))
            .and_then(|curve| basis.parameter_curve(curve, self.archive));
        let Some(edge) = record.edge else { return parameters.map(Trim::Parameters) };
        let reversed = record.is_against_edge;
        match (sound(&self.edges, edge, "an edge").cloned(), parameters) {
            (Ok(curve), Ok(parameters)) => {
                Ok(Trim::Coedge { curve, reversed, parameters: parameters.into() })
            }
            (Ok(curve), Err(refusal)) => {
                *flaw = Some(refusal);
                Ok(Trim::Space { curve, reversed })
            }
            (Err(refusal), parameters) => {
                *flaw = Some(refusal);
                parameters.map(Trim::Parameters)
            }
        }
    }
}
