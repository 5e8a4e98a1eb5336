//! A model that is planned, and what a picture of it needs to know. Nothing here needs a GPU.

use anyhow::Result;
use isoparm::render::{Shading, Style};
use isoparm::{Bounds, Detail, FaceEdge, Model, Plan, Shape, Triangulation};

use super::{DEFAULT_LINE_WIDTH, Place, curvature, framing};
use crate::common::options::{DARK, LIGHT, LookArgs};
use crate::common::reading;

/// For trimmed faces that have no colour. Highlights stand out against it.
const STEEL: [f32; 4] = [0.74, 0.77, 0.81, 1.0];

/// A placed part, or placed triangles: what a world can move by itself.
pub struct Placed {
    pub place: Place,
    pub placement: [[f64; 4]; 4],
    pub extent: Bounds,
}

pub struct Subject {
    pub model: Model,
    pub plan: Plan,
    pub extent: Bounds,
    pub open_edges: Vec<FaceEdge>,
    /// Each with a shape and a face of it.
    pub warnings: Vec<(String, [usize; 2])>,
    /// In the order of a world's instances.
    pub parts: Vec<Placed>,
    /// Points that a camera must have in view, each with its shape, unless there are too many shapes.
    pub samples: Option<Vec<(usize, [f64; 3])>>,
    /// For each object, how many shapes come before its own.
    first_shapes: Vec<usize>,
    /// Curvatures that few points exceed: Gaussian, then mean.
    curvatures: [f64; 2],
}

pub fn warnings_of(faces: &Triangulation) -> impl Iterator<Item = (String, [usize; 2])> {
    faces.warnings().iter().cloned().zip(faces.warned_faces().iter().copied())
}

/// Whether a colour needs light ink on it.
pub fn is_dark([red, green, blue, _]: [f32; 4]) -> bool {
    0.3 * red + 0.6 * green + 0.1 * blue < 0.3
}

fn parts(model: &Model) -> Vec<Placed> {
    let mut parts: Vec<Placed> = Vec::new();
    for (object, own) in model.objects.iter().enumerate() {
        for (index, shape) in own.shapes.iter().enumerate() {
            let placement = match shape {
                Shape::Part(part) if !part.faces().is_empty() => part.placement(),
                Shape::Triangles(mesh) if !mesh.indices().is_empty() => mesh.placement(),
                _ => continue,
            };
            let extent = Model::from(shape.clone()).extent();
            parts.push(Placed { place: (object, index), placement, extent });
        }
    }
    parts
}

impl Subject {
    pub fn new(model: Model, plan: Plan) -> Result<Self> {
        // The open edges are those that `mesh` and `info` find.
        let distance = model.default_tolerance();
        let faces = plan.triangulate(&Detail::Tolerance { distance, angle: 180.0 })?;
        let extent = reading::extent(&model, &plan, &faces);
        let count = |next: &mut usize, object: &isoparm::Object| {
            Some(std::mem::replace(next, *next + object.shapes.len()))
        };
        Ok(Self {
            extent,
            open_edges: faces.edges().filter(|edge| edge.is_open).collect(),
            warnings: warnings_of(&faces).collect(),
            parts: parts(&model),
            samples: framing::samples(&model, &faces),
            first_shapes: model.objects.iter().scan(0, count).collect(),
            curvatures: curvature::typical(&model, extent.diagonal()),
            model,
            plan,
        })
    }

    /// The place of a shape that is counted through the model.
    pub fn place_of(&self, shape: usize) -> Place {
        let object = self.first_shapes.partition_point(|&first| first <= shape).saturating_sub(1);
        (object, shape - self.first_shapes.get(object).unwrap_or(&0))
    }

    pub fn number_of(&self, (object, shape): Place) -> Option<usize> {
        Some(self.first_shapes.get(object)? + shape)
    }

    pub fn part_at(&self, place: Place) -> Option<&Placed> {
        Some(&self.parts[self.parts.binary_search_by_key(&place, |part| part.place).ok()?])
    }

    /// Whether it has trimmed faces, as models from CAD do.
    pub fn has_faces(&self) -> bool {
        self.plan.topology().faces > 0
    }

    /// Whether this is curves and fills in a plane of constant z.
    pub fn is_drawing(&self) -> bool {
        let topology = self.plan.topology();
        topology.patches + topology.faces + topology.triangles == 0
            && self.extent.max[2] - self.extent.min[2] <= 1e-9 * self.extent.diagonal()
    }

    pub fn background(&self, look: &LookArgs) -> [f32; 4] {
        // A drawing in dark colours was made for paper.
        let is_on_paper = self.is_drawing()
            && self.model.objects.iter().any(|object| object.color.is_some_and(is_dark));
        look.background.unwrap_or(if is_on_paper { LIGHT } else { DARK })
    }

    /// `scale` is the screen's pixels in one of the look's.
    pub fn style(&self, look: &LookArgs, scale: f32) -> Style {
        let mut style = Style::default();
        style.shading = look.shading.into();
        style.line_width = scale * look.line_width.unwrap_or(DEFAULT_LINE_WIDTH) as f32;
        (style.wireframe, style.patch_borders) = (look.wireframe, look.borders);
        style.isolines = if look.isolines { 4 } else { 0 };
        style.normal_length = if look.normals { 0.012 * self.extent.diagonal() } else { 0.0 };
        style.curvature_range = self.curvatures[usize::from(style.shading == Shading::Mean)];
        if self.has_faces() {
            (style.edges, style.surface_color) = (!look.no_edges, STEEL);
        }
        if !is_dark(self.background(look)) {
            style.curve_color = [0.1, 0.1, 0.12, 1.0];
        }
        style
    }
}
