//! Which object, shape and face or patch each piece of a mesh is of.

use std::sync::Arc;

use super::{Layout, Plan};
use crate::faces::Faces;
use crate::tables::Label;

impl Plan {
    /// The same plan, whose meshes have a [`Group`](crate::Group) for each face, patch and span,
    /// with its [`face`](crate::Group::face), and the edges of trimmed faces as lines. A glTF file of
    /// it keeps both.
    #[must_use]
    pub fn keep_faces(self) -> Self {
        let mut faces = Faces::clone(&self.layout.faces);
        faces.is_labelled = true;
        let layout =
            Layout { is_labelled: true, faces: faces.into(), ..Layout::clone(&self.layout) };
        Self { layout: Arc::new(layout), ..self }
    }

    /// A label for each patch and span.
    pub(crate) fn labels(&self) -> Vec<Label> {
        let shapes = &self.layout.first_points[..self.layout.rational.len()];
        let runs = self.tables.patches.chunk_by(|a, b| (a.base, a.object) == (b.base, b.object));
        let mut labels: Vec<Label> = Vec::with_capacity(self.tables.patches.len());
        for run in runs {
            // Shapes without control points start where the next one does.
            let shape = shapes.partition_point(|&first| first <= run[0].base) as u32 - 1;
            let (first, object) = (labels.len() as u32, run[0].object);
            labels.extend(run.iter().zip(0..).map(|(patch, place)| {
                let face = if patch.is_cage() { patch.count[0] } else { place };
                Label { item: first + place, object, shape, face }
            }));
        }
        labels
    }
}
