//! Named shapes: what a file holds and what gets tessellated.

mod cage;
mod face;
mod triangles;

pub use cage::{BoundaryRule, Cage};
pub use face::{Face, Fill, FillRule, Part, Trim};
pub use triangles::Triangles;

use crate::spline::{Bounds, Curve, SplineError, Surface, affine};
use crate::support::parallel::prelude::*;

/// Something to tessellate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// Becomes lines.
    Curve(Curve),
    /// Becomes triangles.
    Surface(Surface),
    /// A trimmed face. It is sewn to the model's other loose faces and surfaces.
    Face(Box<Face>),
    /// Trimmed faces that belong together.
    Part(Box<Part>),
    /// A flat region.
    Fill(Fill),
    /// A polygon mesh, which stays as it is.
    Triangles(Box<Triangles>),
    /// A Catmull-Clark surface. It is joined to no other shape.
    Cage(Box<Cage>),
}

impl Shape {
    /// The control points that can move after planning: those of a curve, an untrimmed surface or a cage.
    pub fn points(&self) -> &[[f64; 3]] {
        match self {
            Self::Curve(curve) => curve.points(),
            Self::Surface(surface) => surface.points(),
            Self::Cage(cage) => cage.points(),
            _ => &[],
        }
    }

    /// The weights of those points, if the shape is rational.
    pub fn weights(&self) -> Option<&[f64]> {
        match self {
            Self::Curve(curve) => curve.weights(),
            Self::Surface(surface) => surface.weights(),
            _ => None,
        }
    }

    /// A box that holds the control points, and so the shape.
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Curve(_) | Self::Surface(_) | Self::Cage(_) => {
                Bounds::around(self.points().iter().copied())
            }
            Self::Face(face) => face.surface.bounds(),
            Self::Part(part) => part.placed(0),
            Self::Triangles(triangles) => triangles.own_bounds().placed(triangles.placement),
            Self::Fill(fill) => {
                fill.contours.iter().map(Curve::bounds).fold(Bounds::EMPTY, Bounds::union)
            }
        }
    }

    /// The shape under an affine matrix, which is listed column by column.
    ///
    /// # Errors
    /// If the matrix is not affine, or it or the result is not finite.
    pub fn transformed(&self, matrix: &[[f64; 4]; 4]) -> Result<Self, SplineError> {
        Ok(match self {
            Self::Curve(curve) => curve.transformed(matrix)?.into(),
            Self::Surface(surface) => surface.transformed(matrix)?.into(),
            Self::Face(face) => {
                face::transform_faces(std::slice::from_ref(face), matrix)?.remove(0).into()
            }
            Self::Part(part) => part.transformed(matrix)?.into(),
            Self::Cage(cage) => cage.transformed(matrix)?.into(),
            Self::Triangles(triangles) => triangles.transformed(matrix)?.into(),
            Self::Fill(fill) => {
                let contours = fill.contours.iter().map(|contour| contour.transformed(matrix));
                let contours = contours.collect::<Result<Vec<Curve>, _>>()?;
                let deviation = fill.deviation * greatest_stretch(affine(matrix)?.matrix3);
                Fill { deviation, ..Fill::new(contours, fill.rule) }.into()
            }
        })
    }

    fn extent(&self) -> Bounds {
        match self {
            Self::Curve(curve) => Bounds::around(curve.samples()),
            Self::Surface(surface) => surface.extent(),
            Self::Face(face) => face.extent(),
            Self::Cage(cage) => {
                Bounds::around(cage.indices.iter().map(|&k| cage.points()[k as usize]))
            }
            Self::Part(part) => part.placed(1),
            Self::Triangles(_) => self.bounds(),
            Self::Fill(fill) => Bounds::around(fill.contours.iter().flat_map(Curve::samples)),
        }
    }
}

impl From<Face> for Shape {
    fn from(face: Face) -> Self {
        Self::Face(face.into())
    }
}

impl From<Part> for Shape {
    fn from(part: Part) -> Self {
        Self::Part(part.into())
    }
}

impl From<Triangles> for Shape {
    fn from(triangles: Triangles) -> Self {
        Self::Triangles(triangles.into())
    }
}

impl From<Cage> for Shape {
    fn from(cage: Cage) -> Self {
        Self::Cage(cage.into())
    }
}

impl From<Fill> for Shape {
    fn from(fill: Fill) -> Self {
        Self::Fill(fill)
    }
}

impl From<Curve> for Shape {
    fn from(curve: Curve) -> Self {
        Self::Curve(curve)
    }
}

impl From<Surface> for Shape {
    fn from(surface: Surface) -> Self {
        Self::Surface(surface)
    }
}

/// Shapes that share a name and a colour.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// Any text; it need not be unique.
    pub name: String,
    /// Red, green, blue and opacity, in sRGB from 0 to 1.
    pub color: Option<[f32; 4]>,
    /// The shapes, each in the model's coordinates.
    pub shapes: Vec<Shape>,
    /// The place of the assembly that this belongs to, which is an earlier object.
    pub parent: Option<usize>,
    /// Whether the source hides it, or an assembly that it is in. It is meshed all the same.
    pub hidden: bool,
    /// Whether the source calls its parts solids. One whose mesh is not closed gets a warning.
    pub solid: bool,
}

impl Object {
    /// An object with no colour of its own.
    pub fn new(
        name: impl Into<String>,
        shapes: impl IntoIterator<Item = impl Into<Shape>>,
    ) -> Self {
        let shapes = shapes.into_iter().map(Into::into).collect();
        Self { name: name.into(), shapes, ..Self::default() }
    }
}

/// One of the three axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    /// The first coordinate.
    X,
    /// The second coordinate.
    Y,
    /// The third coordinate.
    Z,
}

/// Everything that is tessellated together. Seams are found between all of its surfaces.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The objects, in the order of the file.
    pub objects: Vec<Object>,
    /// The axis that points up, where the source says or its format has a custom.
    pub up: Option<Axis>,
    /// The metres in one unit, where the source says.
    pub unit: Option<f64>,
}

impl Model {
    /// A model of the given objects.
    pub fn new(objects: impl IntoIterator<Item = Object>) -> Self {
        Self { objects: objects.into_iter().collect(), up: None, unit: None }
    }

    /// The shapes of all objects, in order.
    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.objects.iter().flat_map(|object| &object.shapes)
    }

    /// The box of all control points, which holds the model.
    pub fn bounds(&self) -> Bounds {
        // A box is quick to find, so a small model is not worth waking a thread for.
        const GRAIN: usize = 4096;
        let of =
            |shapes: &[Shape]| shapes.iter().map(Shape::bounds).fold(Bounds::EMPTY, Bounds::union);
        let of_object = |object: &Object| match object.shapes.len() {
            ..=GRAIN => of(&object.shapes),
            _ => object
                .shapes
                .par_chunks(GRAIN)
                .map(of)
                .reduce_with(Bounds::union)
                .unwrap_or(Bounds::EMPTY),
        };
        self.objects.iter().map(of_object).fold(Bounds::EMPTY, Bounds::union)
    }

    /// The box of points sampled on every span, and on the loops of trimmed faces: nearly the
    /// model's own box, where [`Self::bounds`] may be far larger. A surface that would take seconds
    /// to sample counts with the box of its control points, and so does a cage.
    pub fn extent(&self) -> Bounds {
        let shapes = self.objects.par_iter().flat_map(|object| &object.shapes);
        shapes.map(Shape::extent).reduce_with(Bounds::union).unwrap_or(Bounds::EMPTY)
    }

    /// The tolerance that the program takes when it is given none: 0.001 of the diagonal of
    /// [`Self::extent`], or of 1 if that is no size.
    pub fn default_tolerance(&self) -> f64 {
        let diagonal = self.extent().diagonal();
        0.001 * if diagonal > 0.0 && diagonal.is_finite() { diagonal } else { 1.0 }
    }
}

impl From<Object> for Model {
    fn from(object: Object) -> Self {
        Self::new([object])
    }
}

impl From<Shape> for Model {
    fn from(shape: Shape) -> Self {
        Object::new("shape", [shape]).into()
    }
}

impl From<Face> for Model {
    fn from(face: Face) -> Self {
        Object::new("face", [face]).into()
    }
}

impl From<Part> for Model {
    fn from(part: Part) -> Self {
        Object::new("part", [part]).into()
    }
}

impl From<Cage> for Model {
    fn from(cage: Cage) -> Self {
        Object::new("cage", [cage]).into()
    }
}

impl From<Triangles> for Model {
    fn from(triangles: Triangles) -> Self {
        Object::new("triangles", [triangles]).into()
    }
}

impl From<Fill> for Model {
    fn from(fill: Fill) -> Self {
        Object::new("fill", [fill]).into()
    }
}

impl From<Curve> for Model {
    fn from(curve: Curve) -> Self {
        Object::new("curve", [curve]).into()
    }
}

impl From<Surface> for Model {
    fn from(surface: Surface) -> Self {
        Object::new("surface", [surface]).into()
    }
}

/// A bound on how much a matrix lengthens any vector, which is exact if it scales evenly.
fn greatest_stretch(matrix: glam::DMat3) -> f64 {
    let squares = matrix.transpose() * matrix;
    (0..3).map(|k| squares.col(k).abs().element_sum()).fold(0.0, f64::max).sqrt()
}
