//! The scene file: JSON that a person can write, with every family in its own terms.

mod build;
mod color;
mod describe;
mod expression;
mod fits;
mod form;
mod json;
mod splines;

use glam::{DMat4, DVec3};
use serde::{Deserialize, Serialize};

pub use form::{Form, KnotList, Spacing, TransformStep, TrimForm};
pub(super) use json::{fault, late_start, read};

use super::Fault;
use super::error::{Refusal, quoted};
use crate::{Axis, Model, Object, Shape};
use build::Builder;

/// A model as its author describes it.
///
/// ```
/// use isoparm::formats::{Form, Scene, SceneObject};
///
/// let ring = Form::Circle { center: [0.0; 3], normal: [0.0, 0.0, 1.0], radius: 2.0 };
/// let mut scene = Scene::default();
/// scene.objects.push(SceneObject::new("ring", [ring]));
/// let read = isoparm::formats::parse(scene.to_json().as_bytes(), "rings")?;
/// assert_eq!(read.scene, Some(scene));
/// # Ok::<(), isoparm::formats::Fault>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// The axis that points up.
    pub up: Option<Axis>,
    /// The metres in one unit.
    pub unit: Option<f64>,
    /// What [`Form::Part`] places: each is a list of faces, or of one [`Form::Mesh`].
    pub parts: Vec<Vec<Form>>,
    /// The objects, in order.
    pub objects: Vec<SceneObject>,
}

/// Forms that share a name, a colour and a transform.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SceneObject {
    /// Any text.
    pub name: String,
    /// sRGB with an opacity.
    #[serde(alias = "colour", with = "color")]
    pub color: Option<[f32; 4]>,
    /// The place of the earlier object that is this one's assembly. Its transform is not inherited.
    pub parent: Option<usize>,
    /// As [`Object::hidden`].
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub hidden: bool,
    /// As [`Object::solid`].
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub solid: bool,
    /// The [`deviation`](crate::Fill::deviation) of its fills.
    #[serde(skip_serializing_if = "form::is_default")]
    pub deviation: f64,
    /// Steps that are applied to the shapes in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub transform: Vec<TransformStep>,
    /// The shapes.
    pub shapes: Vec<Form>,
}

impl SceneObject {
    /// An object with no colour or transform.
    pub fn new(name: impl Into<String>, shapes: impl IntoIterator<Item = Form>) -> Self {
        Self { name: name.into(), shapes: shapes.into_iter().collect(), ..Self::default() }
    }

    /// The whole transform, column by column.
    pub fn matrix(&self) -> [[f64; 4]; 4] {
        let of_step = |step: &TransformStep| match *step {
            TransformStep::Translate(by) => DMat4::from_translation(by.into()),
            TransformStep::Rotate { axis, angle } => DMat4::from_axis_angle(
                DVec3::from(axis) / DVec3::from(axis).length(),
                angle.to_radians(),
            ),
            TransformStep::Scale(by) => DMat4::from_diagonal(DVec3::from(by).extend(1.0)),
            TransformStep::Matrix(columns) => DMat4::from_cols_array_2d(&columns),
        };
        self.transform
            .iter()
            .map(of_step)
            .fold(DMat4::IDENTITY, |so_far, step| step * so_far)
            .to_cols_array_2d()
    }

    /// One of the object's shapes, transformed. A part needs its [`Scene`].
    ///
    /// # Errors
    /// If there is no such shape, or its numbers do not describe one.
    pub fn shape(&self, index: usize) -> Result<Shape, Fault> {
        self.build(index, &mut Builder::default()).map_err(|refusal| Fault::new(refusal.0))
    }

    fn build(&self, index: usize, builder: &mut Builder) -> Result<Shape, Refusal> {
        let mut shape = builder.shape(
            self.shapes.get(index).ok_or_else(|| Refusal("there is no such shape".into()))?,
        )?;
        if !(0.0..f64::INFINITY).contains(&self.deviation) {
            return Err(Refusal("the object's deviation must be a number from 0 up".into()));
        }
        if let Shape::Fill(fill) = &mut shape {
            fill.deviation = self.deviation;
        }
        Ok(if self.transform.is_empty() { shape } else { shape.transformed(&self.matrix())? })
    }
}

impl Scene {
    /// Turns every form into NURBS. Objects and shapes keep their places.
    ///
    /// # Errors
    /// If a form does not describe a shape, a part or a parent is missing, or a limit is passed.
    pub fn model(&self) -> Result<Model, Fault> {
        fits::foresee(self).map_err(|refusal| Fault::new(refusal.0))?;
        let (mut builder, mut objects) = (Builder::default(), Vec::<Object>::new());
        for (index, forms) in self.parts.iter().enumerate() {
            builder
                .add_part(forms)
                .map_err(|refusal| Fault::new(format!("parts[{index}]: {}", refusal.0)))?;
        }
        for (place, object) in self.objects.iter().enumerate() {
            let name = || match object.name.as_str() {
                "" => format!("objects[{place}]"),
                name => format!("object {}", quoted(name)),
            };
            if object.parent.is_some_and(|parent| parent >= place) {
                return Err(Fault::new(format!(
                    "{}: its parent must be an earlier object, counted from 0",
                    name()
                )));
            }
            let mut shapes: Vec<Shape> = Vec::new();
            for index in 0..object.shapes.len() {
                let placed = |refusal: Refusal| {
                    Fault::new(format!("{}, shapes[{index}]: {}", name(), refusal.0))
                };
                shapes.push(object.build(index, &mut builder).map_err(placed)?);
            }
            objects.push(Object {
                name: object.name.clone(),
                color: object.color,
                parent: object.parent,
                hidden: object.hidden || object.parent.is_some_and(|parent| objects[parent].hidden),
                solid: object.solid,
                shapes,
            });
        }
        Ok(Model { objects, up: self.up, unit: self.unit })
    }
}
