//! Shapes that curves bound: trimmed faces and flat fills. Plain triangles go the same way.
//!
//! Their parameter domains are triangulated on the CPU: for a file to its own detail, and for frames
//! once, as a base that the backends dice. Points on edges are copied, so that faces meet to the bit.

mod copies;
pub(crate) mod dicing;
mod domain;
mod facets;
mod fill;
mod geometry;
mod meshing;
pub(crate) mod nets;
pub(crate) mod outline;
mod run;
pub(crate) mod sheet;
mod sizing;
mod topology;
mod triangulation;

use std::sync::{Arc, OnceLock};

use glam::DAffine3;
use rustc_hash::FxHashMap;

use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::{Bounds, Face, Model, Shape, Topology};
pub(crate) use copies::Selection;
use dicing::base::Base;
use facets::Facets;
use fill::Flat;
pub(crate) use geometry::chart::{Chart, plane_through};
pub(crate) use geometry::path::Path;
pub(crate) use meshing::side::on_cubic;
use topology::body::Body;
pub use triangulation::{FaceEdge, Triangulation};

/// The most base triangles of a plan, counted in each of their places. Each takes about 400 bytes.
const MAX_WEDGES: usize = 1 << 23;

/// What is triangulated once, however often it is placed.
#[derive(Debug)]
enum Source {
    Body(Body),
    Fill(Flat),
    Facets(Facets),
}

impl Source {
    fn body(&self) -> Option<&Body> {
        if let Self::Body(body) = self { Some(body) } else { None }
    }

    fn is_fill(&self) -> bool {
        matches!(self, Self::Fill(_))
    }

    fn deviation(&self) -> f64 {
        if let Self::Fill(flat) = self { flat.deviation() } else { 0.0 }
    }
}

/// A source in one place.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub source: usize,
    pub placement: DAffine3,
    /// The object of each face. A part or a fill has one for all.
    pub objects: Vec<usize>,
    /// The same for shapes, counted through the model.
    pub shapes: Vec<usize>,
    /// A box that holds the source's surfaces, before it is placed.
    pub hull: Bounds,
    /// Whether this is a part or plain triangles, which glTF can write once and place many times.
    pub is_part: bool,
}

/// The faces and fills of a plan.
#[derive(Clone, Debug, Default)]
pub(crate) struct Faces {
    sources: Vec<Arc<Source>>,
    /// By source. Each is made when a frame first needs it, unless it would be too large.
    bases: Vec<Arc<OnceLock<Option<Arc<Base>>>>>,
    pub instances: Vec<Instance>,
    /// For each source: the name of an object that has it, and all its placements.
    placed: Vec<(String, Vec<DAffine3>)>,
    /// Whether meshes have a group for each face.
    pub is_labelled: bool,
}

/// Which gaps in and between faces are closed.
#[derive(Clone, Copy)]
pub(crate) struct Gaps {
    /// The widest, in the model's units.
    pub distance: f64,
    /// The widest as a fraction of a part's own size, which keeps the small parts of an assembly whole.
    pub share: f64,
    pub between_faces: bool,
}

impl Gaps {
    /// The widest in the units of faces that are placed at most at this scale. A part has a size.
    pub fn weld(self, scale: f64, size: Option<f64>) -> f64 {
        (self.distance / scale).min(size.map_or(f64::INFINITY, |size| self.share * size))
    }
}

enum Pending<'a> {
    /// With the size of their part.
    Faces(Vec<&'a Face>, Option<f64>),
    Fill(&'a crate::Fill),
    Triangles(&'a crate::Triangles),
}

/// Whether untrimmed surfaces must be meshed as faces, because a loose face may meet one.
pub(crate) fn surfaces_are_faces(model: &Model) -> bool {
    let of = |face: bool| {
        let wanted = model.shapes().filter(|shape| {
            if face { matches!(shape, Shape::Face(_)) } else { matches!(shape, Shape::Surface(_)) }
        });
        wanted.map(Shape::bounds).fold(Bounds::EMPTY, Bounds::union)
    };
    let faces = of(true);
    !faces.is_empty() && {
        let (surfaces, margin) = (of(false), 1e-3 * faces.diagonal());
        (0..3).all(|axis| {
            faces.min[axis] <= surfaces.max[axis] + margin
                && surfaces.min[axis] <= faces.max[axis] + margin
        })
    }
}

impl Faces {
    pub fn new(model: &Model, surfaces_are_faces: bool, sewing: Gaps) -> Self {
        let shapes = || {
            model
                .objects
                .iter()
                .enumerate()
                .flat_map(|(object, all)| all.shapes.iter().map(move |shape| (object, shape)))
                .enumerate()
                .map(|(index, (object, shape))| ([object, index], shape))
        };
        let whole = |shape: &Shape| {
            if let Shape::Surface(surface) = shape {
                Some(Face::new(surface.clone()))
            } else {
                None
            }
        };
        let promoted: Vec<([usize; 2], Face)> = shapes()
            .filter(|_| surfaces_are_faces)
            .filter_map(|(owner, shape)| Some((owner, whole(shape)?)))
            .collect();
        let mut loose: Vec<([usize; 2], &Face)> =
            promoted.iter().map(|(owner, face)| (*owner, face)).collect();
        let (mut pending, mut faces, mut known) =
            (Vec::<Pending<'_>>::new(), Self::default(), FxHashMap::<usize, usize>::default());
        let fixed = |source: usize, owners: &[[usize; 2]], hull: Bounds| Instance {
            source,
            placement: DAffine3::IDENTITY,
            objects: owners.iter().map(|&[object, _]| object).collect(),
            shapes: owners.iter().map(|&[_, shape]| shape).collect(),
            hull,
            is_part: false,
        };
        for (owner, shape) in shapes() {
            match shape {
                Shape::Face(face) => loose.push((owner, face)),
                Shape::Part(part) if !part.faces.is_empty() => {
                    let source = *known.entry(part.faces.as_ptr().addr()).or_insert_with(|| {
                        pending.push(Pending::Faces(
                            part.faces.iter().collect(),
                            Some(part.boxes[1].diagonal()),
                        ));
                        pending.len() - 1
                    });
                    faces.instances.push(Instance {
                        placement: part.placement,
                        is_part: true,
                        ..fixed(source, &[owner], part.boxes[0])
                    });
                }
                Shape::Triangles(triangles) if !triangles.indices().is_empty() => {
                    let source = *known.entry(triangles.address()).or_insert_with(|| {
                        pending.push(Pending::Triangles(triangles));
                        pending.len() - 1
                    });
                    faces.instances.push(Instance {
                        placement: triangles.placement,
                        is_part: true,
                        ..fixed(source, &[owner], triangles.own_bounds())
                    });
                }
                Shape::Fill(fill) => {
                    faces.instances.push(fixed(pending.len(), &[owner], shape.bounds()));
                    pending.push(Pending::Fill(fill));
                }
                _ => {}
            }
        }
        if !loose.is_empty() {
            loose.order_by_key(|&([object, _], _)| object);
            let owners: Vec<[usize; 2]> = loose.iter().map(|&(owner, _)| owner).collect();
            let boxes = loose.iter().map(|(_, face)| face.surface.bounds());
            faces.instances.push(fixed(
                pending.len(),
                &owners,
                boxes.fold(Bounds::EMPTY, Bounds::union),
            ));
            pending.push(Pending::Faces(loose.iter().map(|&(_, face)| face).collect(), None));
        }
        faces.prepare(model, &pending, sewing);
        faces.put_fills_last();
        faces
    }

    /// Sews and measures the sources that the instances name.
    fn prepare(&mut self, model: &Model, pending: &[Pending<'_>], sewing: Gaps) {
        self.placed = vec![Default::default(); pending.len()];
        for instance in &self.instances {
            self.placed[instance.source].0.clone_from(&model.objects[instance.objects[0]].name);
            self.placed[instance.source].1.push(instance.placement);
        }
        let prepare =
            |(pending, (_, placements)): (&Pending<'_>, &(String, Vec<DAffine3>))| match pending {
                Pending::Faces(all, size) => {
                    let weld = sewing.weld(scales(placements).fold(0.0, f64::max), *size);
                    Source::Body(Body::new(all, weld, sewing.between_faces))
                }
                Pending::Fill(fill) => Source::Fill(Flat::new(fill)),
                Pending::Triangles(triangles) => Source::Facets(Facets::new(triangles)),
            };
        let mut sources: Vec<Source> = pending.par_iter().zip(&self.placed).map(prepare).collect();
        for instance in self.instances.iter().filter(|instance| instance.is_part) {
            if let Source::Body(Body { is_solid, .. }) | Source::Facets(Facets { is_solid, .. }) =
                &mut sources[instance.source]
            {
                *is_solid |= model.objects[instance.objects[0]].solid;
            }
        }
        self.bases = sources.iter().map(|_| Arc::default()).collect();
        self.sources = sources.into_iter().map(Arc::new).collect();
    }

    /// Fills are drawn last, each over those before it.
    pub fn put_fills_last(&mut self) {
        self.instances.order_by_key(|instance| self.sources[instance.source].is_fill());
    }

    /// The base of each source, unless they are too large together once they are placed.
    pub fn bases(&self) -> Option<Vec<Arc<Base>>> {
        // Made outside the lock: a thread that waits for others takes on any work, and may come back here.
        let base = |(known, source): (&Arc<OnceLock<_>>, &Arc<Source>)| match known.get() {
            Some(known) => Option::clone(known),
            None => {
                let made = Base::new(source).map(Arc::new);
                known.get_or_init(|| made).clone()
            }
        };
        let bases: Vec<Arc<Base>> =
            self.bases.par_iter().zip(&self.sources).map(base).collect::<Option<_>>()?;
        let counts: Vec<usize> = bases.iter().map(|base| base.wedge_count()).collect();
        let each = self.instances.iter().map(|instance| counts[instance.source]);
        let placed = each.fold(0, usize::saturating_add);
        (placed <= MAX_WEDGES).then_some(bases)
    }

    pub fn is_fill(&self, instance: &Instance) -> bool {
        self.sources[instance.source].is_fill()
    }

    pub fn is_empty(&self) -> bool {
        self.instances.is_empty()
    }

    /// Adds the counts, and the open borders that sewing has left.
    pub fn describe_sewn(&self, topology: &mut Topology) {
        self.describe(|_, body, edge| body.edges[edge].uses == 1, topology);
    }

    /// `is_open` is given a source, its body and one of its edges.
    fn describe(&self, is_open: impl Fn(usize, &Body, usize) -> bool, topology: &mut Topology) {
        for (index, (source, (_, placements))) in self.sources.iter().zip(&self.placed).enumerate()
        {
            match &**source {
                Source::Body(body) => {
                    body.describe(|edge| is_open(index, body, edge), scales(placements), topology)
                }
                Source::Fill(_) => topology.fills += 1,
                Source::Facets(facets) => facets.describe(scales(placements), topology),
            }
        }
        topology.open_borders.order_by(|a, b| b.total_cmp(a));
    }

    /// The box of a source before it is placed.
    pub fn bounds(&self, source: usize) -> Bounds {
        match &*self.sources[source] {
            Source::Body(body) => body.bounds,
            Source::Fill(flat) => flat.bounds,
            Source::Facets(facets) => facets.bounds,
        }
    }
}

fn scales(placements: &[DAffine3]) -> impl Iterator<Item = f64> + '_ {
    placements.iter().map(|placement| placement.matrix3.x_axis.length())
}
