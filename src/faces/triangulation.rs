//! The triangles of all of a plan's faces and fills at one detail, and what there is to say of them.

use std::sync::Arc;

use glam::DVec3;

use super::dicing::base::Base;
use super::meshing;
use super::meshing::face_mesh::{BodyMesh, FaceMesh, NO_AREA, SLIVER};
use super::sizing::Sizing;
use super::topology::body::Body;
use super::{Faces, Instance, Source, scales};
use crate::mesh::frame::Frame;
use crate::support::parallel::prelude::*;
use crate::support::progress::Progress;
use crate::{Bounds, Detail, Error, Topology};

/// An edge of a trimmed face, through the positions that the triangles on it have.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaceEdge {
    /// In the model's coordinates.
    pub points: Vec<[f64; 3]>,
    /// Whether the mesh is open along it.
    pub is_open: bool,
    /// A shape that has it, counted through the model.
    pub shape: usize,
}

/// The triangles of a plan's trimmed faces and fills at one detail, before a backend evaluates
/// them. [`Plan::triangulate`](crate::Plan::triangulate) makes it, on any thread.
#[derive(Clone, Debug)]
pub struct Triangulation {
    pub(crate) faces: Arc<Faces>,
    /// By source.
    pub(super) meshes: Arc<[Arc<BodyMesh>]>,
    pub(crate) error: f64,
    warnings: Vec<String>,
    warned_faces: Vec<[usize; 2]>,
}

impl Triangulation {
    pub(crate) fn new(
        faces: &Arc<Faces>,
        frame: Frame,
        detail: &Detail,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<Self, Error> {
        let bodies = faces.sources.iter().filter_map(|source| source.body());
        let progress = Progress::new(report, bodies.map(meshing::body::units).sum());
        let mesh = |(index, source): (usize, &Arc<Source>)| {
            let sizing = Sizing::new(
                &detail.by_error(),
                frame,
                faces.bounds(index),
                &faces.placed[index].1,
            )?;
            let mesh = match &**source {
                Source::Body(body) => meshing::body::mesh(body, &sizing, &progress)?,
                Source::Fill(flat) => {
                    let mesh = flat.mesh(&sizing);
                    BodyMesh { error: mesh.error, faces: vec![mesh], ..BodyMesh::default() }
                }
                Source::Facets(facets) => {
                    let error = sizing.unit * sizing.rounding / sizing.coarsest();
                    return Ok((error, facets.mesh.clone()));
                }
            };
            Ok((sizing.unit * mesh.error, Arc::new(mesh)))
        };
        let (errors, meshes) =
            faces.sources.par_iter().enumerate().map(mesh).collect::<Result<_, Error>>()?;
        Ok(Self::of_meshes(faces, meshes, errors))
    }

    /// The bases as they are, before a frame dices them.
    pub(crate) fn of_bases(faces: &Arc<Faces>, bases: &[Arc<Base>]) -> Self {
        let placed = |(base, (_, placements)): (&Arc<Base>, &(String, Vec<_>))| {
            (base.mesh.clone(), base.error * scales(placements).fold(0.0, f64::max))
        };
        let (meshes, errors) = bases.iter().zip(&faces.placed).map(placed).unzip();
        Self::of_meshes(faces, meshes, errors)
    }

    fn of_meshes(faces: &Arc<Faces>, meshes: Vec<Arc<BodyMesh>>, errors: Vec<f64>) -> Self {
        let (mut warnings, mut warned_faces) = (Vec::<String>::new(), Vec::<[usize; 2]>::new());
        // The warnings name the object that has the last copy.
        let mut copies: Vec<Option<&Instance>> = vec![None; faces.sources.len()];
        faces.instances.iter().for_each(|instance| copies[instance.source] = Some(instance));
        for (index, (source, mesh)) in faces.sources.iter().zip(&meshes).enumerate() {
            let ((object, placements), Some(copy)) = (&faces.placed[index], copies[index]) else {
                continue;
            };
            let scale = scales(placements).fold(0.0, f64::max);
            let own = match &**source {
                Source::Body(body) => body_warnings(body, mesh, scale),
                Source::Fill(_) => mesh
                    .faces
                    .iter()
                    .filter_map(|mesh| Some((0, mesh.warning("a fill")?)))
                    .collect(),
                Source::Facets(facets) => Vec::from_iter(
                    not_closed(mesh, scale).filter(|_| facets.is_solid).map(|text| (0, text)),
                ),
            };
            for (face, warning) in own {
                warnings.push(format!("{object}, {warning}"));
                warned_faces.push(copy.run(face).label);
            }
        }
        let error = errors.into_iter().fold(0.0, f64::max);
        Self { faces: faces.clone(), meshes: meshes.into(), error, warnings, warned_faces }
    }

    /// Adds the counts, and the open borders as the triangles have them.
    pub(crate) fn describe(&self, topology: &mut Topology) {
        self.faces.describe(|source, _, edge| self.meshes[source].open[edge], topology);
    }

    /// The faces that could not be meshed, or were repaired, each with its name and the cause,
    /// and the solids whose meshes are not closed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// For each of the [warnings](Self::warnings), a face that it is about, as in
    /// [`Group::face`](crate::Group::face).
    pub fn warned_faces(&self) -> &[[usize; 2]] {
        &self.warned_faces
    }

    /// The box of the triangles where they are placed.
    pub fn bounds(&self) -> Bounds {
        let of = |instance: &Instance| {
            let vertices =
                self.meshes[instance.source].faces.iter().flat_map(|mesh| &mesh.vertices);
            Bounds::around(
                vertices.map(|vertex| instance.placement.transform_point3(vertex.position)),
            )
        };
        self.faces.instances.par_iter().map(of).reduce_with(Bounds::union).unwrap_or(Bounds::EMPTY)
    }

    /// Each edge of the trimmed faces, once in each of its places.
    pub fn edges(&self) -> impl Iterator<Item = FaceEdge> + '_ {
        self.faces.instances.iter().flat_map(|instance| {
            let BodyMesh { samples, open, .. } = &*self.meshes[instance.source];
            let placed =
                |&(_, point): &(f64, DVec3)| instance.placement.transform_point3(point).into();
            let mut shapes = vec![instance.shapes[0]; samples.len()];
            let faces =
                self.faces.sources[instance.source].body().map_or(&[][..], |own| &own.faces);
            for (face, &shape) in faces.iter().zip(&instance.shapes) {
                face.coedges().for_each(|coedge| shapes[coedge.edge] = shape);
            }
            let used = samples.iter().zip(open).zip(shapes).filter(|own| !own.0.0.is_empty());
            used.map(move |((samples, &is_open), shape)| FaceEdge {
                points: samples.iter().map(placed).collect(),
                is_open,
                shape,
            })
        })
    }

    /// The vertices and triangles of all instances.
    pub(crate) fn counts(&self) -> [u64; 2] {
        let add = |a: [u64; 2], b: [u64; 2]| [a[0] + b[0], a[1] + b[1]];
        let size = |mesh: &FaceMesh| [mesh.vertices.len() as u64, mesh.triangles.len() as u64];
        let each: Vec<[u64; 2]> =
            self.meshes.iter().map(|mesh| mesh.faces.iter().map(size).fold([0; 2], add)).collect();
        self.faces.instances.iter().map(|instance| each[instance.source]).fold([0; 2], add)
    }
}

/// Each warning with its face. `scale` takes lengths to the model's units.
fn body_warnings(body: &Body, mesh: &BodyMesh, scale: f64) -> Vec<(usize, String)> {
    let (mut warnings, faces) = (body.warnings.clone(), || 0..mesh.faces.len());
    let of = |face: usize| Some((face, mesh.faces[face].warning(&body.faces[face].name)?));
    let is_common = |face: usize| [Some(NO_AREA), Some(SLIVER)].contains(&mesh.faces[face].trouble);
    warnings.extend(faces().filter(|&face| !is_common(face)).filter_map(of));
    for trouble in [NO_AREA, SLIVER] {
        let mut alike = faces().filter(|&face| mesh.faces[face].trouble == Some(trouble));
        if let Some((face, first)) = alike.next().and_then(of) {
            let text = match alike.count() {
                0 => first,
                more => format!("{first}; the same goes for {more} more of its faces"),
            };
            warnings.push((face, text));
        }
    }
    if let Some(text) = not_closed(mesh, scale).filter(|_| body.is_solid) {
        let is_open = |&face: &usize| body.faces[face].coedges().any(|own| mesh.open[own.edge]);
        warnings.push((faces().find(is_open).unwrap_or(0), text));
    }
    warnings
}

fn not_closed(mesh: &BodyMesh, scale: f64) -> Option<String> {
    let length = scale * mesh.open_length;
    (mesh.open_length > 0.0).then(|| {
        format!("the solid is not closed: its mesh has open borders of length {length:.3e}")
    })
}
