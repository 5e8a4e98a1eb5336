//! The classes of geometry, as shapes.

mod brep;
mod curve;
mod extrusion;
mod mesh;
mod net;
mod pace;
mod spline;
mod subd;
mod surface;
mod topology;

use super::class::{Class, Instance};
use super::object::Skipped;
use crate::Shape;
use crate::formats::error::Refusal;

/// What one object is made of.
#[derive(Default)]
pub(super) struct Geometry {
    pub shapes: Vec<Shape>,
    pub is_solid: bool,
    /// What is wrong with it. Each goes on from the object's name.
    pub faults: Vec<String>,
    pub skipped: Option<Skipped>,
}

impl Geometry {
    fn new(shape: impl Into<Shape>) -> Self {
        Self { shapes: vec![shape.into()], ..Self::default() }
    }
}

pub(super) fn read(instance: Instance<'_>) -> Result<Geometry, Refusal> {
    let archive = instance.data.archive;
    match instance.class {
        Class::Brep => instance.data.read(topology::Topology::read)?.into_part(archive),
        Class::Extrusion => instance.data.read(extrusion::Extrusion::read)?.into_part(),
        Class::Mesh => mesh::read(instance),
        Class::SubD => instance.data.read(subd::SubD::read)?.into_geometry(archive),
        Class::NurbsSurface | Class::Plane | Class::Revolution | Class::Sum => {
            Ok(Geometry::new(surface::read(instance)?.surface))
        }
        _ => Ok(Geometry::new(curve::read(instance)?.curve)),
    }
}
