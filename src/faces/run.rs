//! One face, or one fill, in one place.

use glam::{DAffine3, DVec2, DVec3};

use super::{Faces, Instance};
use crate::mesh::frame::Frame;
use crate::tables::Label;
use crate::{Group, Vertex};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    pub source: usize,
    pub face: usize,
    pub object: usize,
    /// The shape, and the place in it.
    pub label: [usize; 2],
    pub placement: DAffine3,
}

impl Instance {
    pub(super) fn run(&self, face: usize) -> Run {
        let (owner, place) = if self.is_part { (0, face) } else { (face, 0) };
        let (object, label) = (self.objects[owner], [self.shapes[owner], place]);
        Run { source: self.source, face, object, label, placement: self.placement }
    }
}

impl Run {
    /// Whether triangles that are anticlockwise on the chart must be turned over once they are placed.
    pub fn is_turned(&self, flipped: bool) -> bool {
        flipped != (self.placement.matrix3.determinant() < 0.0)
    }

    pub fn vertex(&self, frame: Frame, position: DVec3, normal: DVec3, place: DVec2) -> Vertex {
        Vertex {
            position: (self.placement.transform_point3(position) - frame.origin).as_vec3().into(),
            normal: self
                .placement
                .transform_vector3(normal)
                .normalize_or(DVec3::Z)
                .as_vec3()
                .into(),
            uv: place.as_vec2().into(),
        }
    }

    pub fn label(&self, item: usize) -> Label {
        let [shape, face] = self.label.map(|number| number as u32);
        Label { item: item as u32, object: self.object as u32, shape, face }
    }
}

impl Faces {
    /// A run's group, with no triangles or lines yet.
    pub fn group(&self, run: &Run) -> Group {
        Group {
            object: run.object,
            color: self.sources[run.source].body().and_then(|body| body.faces[run.face].color),
            triangles: 0..0,
            lines: 0..0,
            face: self.is_labelled.then_some(run.label),
            instances: 0..0,
        }
    }
}
