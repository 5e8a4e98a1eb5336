//! What the user points at, from what a pixel shows down to a point of the true shape.

use std::borrow::Cow;

use glam::{DMat4, DVec3};
use isoparm::render::Seen;
use isoparm::{Bounds, Face, Model, Shape};

use crate::common::text::printable;
use crate::picture::Place;

/// An object, one of its shapes, or a trimmed face of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub object: usize,
    pub shape: Option<usize>,
    pub face: Option<usize>,
}

impl Target {
    pub fn object(object: usize) -> Self {
        Self { object, shape: None, face: None }
    }

    pub fn shape((object, shape): Place) -> Self {
        Self { object, shape: Some(shape), face: None }
    }

    /// A face of a shape, or the shape if it has none.
    pub fn within(place: Place, shape: &Shape, face: usize) -> Self {
        let has_faces = matches!(shape, Shape::Part(_) | Shape::Face(_) | Shape::Surface(_));
        Self { face: has_faces.then_some(face), ..Self::shape(place) }
    }

    pub fn place(self) -> Option<Place> {
        Some((self.object, self.shape?))
    }

    pub fn own_shape(self, model: &Model) -> Option<&Shape> {
        model.objects.get(self.object)?.shapes.get(self.shape?)
    }

    /// The face, where it is in the model. An untrimmed surface is one too.
    pub fn placed_face(self, model: &Model) -> Option<Cow<'_, Face>> {
        match self.own_shape(model)? {
            Shape::Face(face) => Some(Cow::Borrowed(face)),
            Shape::Surface(surface) => Some(Cow::Owned(Face::new(surface.clone()))),
            Shape::Part(part) => {
                let own = Shape::from(part.faces().get(self.face?)?.clone());
                let Ok(Shape::Face(placed)) = own.transformed(&part.placement()) else {
                    return None;
                };
                Some(Cow::Owned(*placed))
            }
            _ => None,
        }
    }

    /// What its face or its shape is called.
    pub fn detail(self, model: &Model) -> Option<String> {
        let (name, kind, number) = match self.own_shape(model)? {
            Shape::Part(part) => (&part.faces().get(self.face?)?.name[..], "face", self.face?),
            Shape::Face(face) => (&face.name[..], "face", self.shape?),
            Shape::Curve(_) => ("", "curve", self.shape?),
            Shape::Surface(_) => ("", "surface", self.shape?),
            Shape::Cage(_) => ("", "cage", self.shape?),
            Shape::Fill(_) => ("", "fill", self.shape?),
            _ => ("", "mesh", self.shape?),
        };
        Some(if name.is_empty() { format!("{kind} {}", number + 1) } else { printable(name) })
    }

    /// The box of its face.
    pub fn face_extent(self, model: &Model) -> Option<Bounds> {
        Some(Model::from(self.placed_face(model)?.into_owned()).extent())
    }
}

/// What the picture shows at a pixel, or near it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sighting {
    pub place: Place,
    pub seen: Seen,
    /// On the mesh, where it is drawn.
    pub position: DVec3,
    /// How far an explosion has moved the shape.
    pub offset: DVec3,
    pub normal: DVec3,
    /// Where the user points.
    pub pixel: [f64; 2],
}

/// A point of a shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// A curve has only the first. What has none is known only by its mesh.
    pub parameters: Option<(f64, Option<f64>)>,
    pub position: DVec3,
    /// A surface's normal or a curve's tangent.
    pub direction: DVec3,
}

impl Sighting {
    /// `None` if the picture is of an older model.
    pub fn target(&self, model: &Model) -> Option<Target> {
        let shape = Target::shape(self.place).own_shape(model)?;
        Some(match self.seen {
            Seen::Face(face) => Target::within(self.place, shape, face),
            Seen::Surface => Target::within(self.place, shape, 0),
            _ => Target::shape(self.place),
        })
    }

    /// The point of the true shape that is nearest to the mesh's. A cap has none.
    pub fn hit(&self, model: &Model) -> Option<Hit> {
        let (target, near) = (self.target(model)?, self.position - self.offset);
        let (surface, placement) = match target.own_shape(model)? {
            _ if self.seen == Seen::Cap => return None,
            Shape::Curve(curve) => {
                let t = curve.closest(near.into());
                let [position, tangent] = curve.derivatives::<2>(t).map(DVec3::from);
                let direction = tangent.normalize_or_zero();
                return Some(Hit { parameters: Some((t, None)), position, direction });
            }
            Shape::Surface(surface) => (surface, DMat4::IDENTITY),
            Shape::Face(face) => (&face.surface, DMat4::IDENTITY),
            Shape::Part(part) => (
                &part.faces().get(target.face?)?.surface,
                DMat4::from_cols_array_2d(&part.placement()),
            ),
            _ => return Some(Hit { parameters: None, position: near, direction: self.normal }),
        };
        let [u, v] = surface.closest(placement.inverse().transform_point3(near).into());
        let turned = |normal: [f64; 3]| placement.transform_vector3(normal.into()).normalize();
        let normal = surface.normal(u, v).map_or(self.normal, turned);
        Some(Hit {
            parameters: Some((u, Some(v))),
            position: placement.transform_point3(surface.point(u, v).into()),
            direction: normal * normal.dot(self.normal).signum(),
        })
    }
}
