//! What there is to say of a face, an edge or a solid, from its true geometry and in the model's unit.

use anyhow::Result;
use glam::DVec3;
use isoparm::{Curve, CurveKind, Face, MassProperties, Model, Object, Shape, SurfaceKind};

use super::Document;
use super::hit::Target;
use crate::common::text::{self, MEASURE_DIGITS as DIGITS, significant};

/// Each a name and its value.
pub type Facts = Vec<(&'static str, String)>;

/// Writes measures in a model's unit.
#[derive(Clone)]
pub struct Unit(Option<&'static str>);

impl Unit {
    pub fn of(model: &Model) -> Self {
        Self(model.unit.and_then(text::unit_symbol))
    }

    fn with(&self, value: String, power: &str) -> String {
        self.0.map_or(value.clone(), |name| format!("{value} {name}{power}"))
    }

    pub fn length(&self, value: f64) -> String {
        self.with(significant(value, DIGITS), "")
    }

    fn area(&self, value: f64) -> String {
        self.with(significant(value, DIGITS), "²")
    }

    fn volume(&self, value: f64) -> String {
        self.with(significant(value, DIGITS), "³")
    }

    /// `size` is a length beside which rounding is to show as zero.
    pub fn point(&self, point: impl Into<DVec3>, size: f64) -> String {
        self.with(coordinates(point.into(), size), "")
    }
}

pub fn coordinates(point: DVec3, size: f64) -> String {
    let least = 1e-9 * point.length().max(size);
    let each = |value: f64| significant(if value.abs() < least { 0.0 } else { value }, DIGITS - 1);
    point.to_array().map(each).join(", ")
}

pub fn degrees(value: f64) -> String {
    format!("{}°", significant(value, DIGITS - 1))
}

fn round(radius: f64, unit: &Unit) -> Facts {
    vec![("Radius", unit.length(radius)), ("Diameter", unit.length(2.0 * radius))]
}

pub fn of_edge(curve: &Curve, unit: &Unit) -> Facts {
    let length = curve.arc_length().total();
    let (kind, more) = match curve.kind() {
        CurveKind::Line => ("line", Vec::new()),
        CurveKind::Circle { center, radius, .. } => {
            let is_whole = length > (1.0 - 1e-6) * std::f64::consts::TAU * radius;
            let more = [round(radius, unit), vec![("Centre", unit.point(center, radius))]].concat();
            (if is_whole { "circle" } else { "arc" }, more)
        }
        _ => ("free-form", Vec::new()),
    };
    [vec![("Edge", kind.into()), ("Length", unit.length(length))], more].concat()
}

pub fn of_face(face: &Face, unit: &Unit) -> Result<Facts> {
    let (kind, more) = match face.surface.kind() {
        SurfaceKind::Plane { .. } => ("plane", Vec::new()),
        SurfaceKind::Cylinder { radius, .. } => ("cylinder", round(radius, unit)),
        SurfaceKind::Cone { half_angle, .. } => ("cone", vec![("Half angle", degrees(half_angle))]),
        SurfaceKind::Sphere { radius, .. } => ("sphere", round(radius, unit)),
        SurfaceKind::Torus { major_radius, minor_radius, .. } => {
            let radii = [("Major radius", major_radius), ("Minor radius", minor_radius)];
            ("torus", radii.map(|(name, radius)| (name, unit.length(radius))).into())
        }
        _ => ("free-form", Vec::new()),
    };
    Ok([vec![("Face", kind.into())], more, vec![("Area", unit.area(face.area()?))]].concat())
}

/// What is weighed along with a target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Body {
    /// An object with all that is in it, or one shape.
    Own(Target),
    /// Loose faces and surfaces close a solid only together.
    Sewn,
}

impl Body {
    pub fn of(target: Target, model: &Model) -> Self {
        match target.own_shape(model) {
            Some(Shape::Face(_) | Shape::Surface(_)) => Self::Sewn,
            _ => Self::Own(Target { face: None, ..target }),
        }
    }

    /// Its shapes alone.
    pub fn model(self, document: &Document) -> Model {
        let model = document.model();
        let shapes: Vec<&Shape> = match self {
            Self::Sewn => model
                .shapes()
                .filter(|own| matches!(own, Shape::Face(_) | Shape::Surface(_)))
                .collect(),
            Self::Own(target @ Target { shape: Some(_), .. }) => {
                Vec::from_iter(target.own_shape(model))
            }
            Self::Own(Target { object, .. }) => document
                .tree
                .within(object)
                .flat_map(|inner| &model.objects[inner].shapes)
                .collect(),
        };
        let mut alone = Model::from(Object::new("", shapes.into_iter().cloned()));
        alone.unit = model.unit;
        alone
    }
}

pub fn of_body(model: &Model) -> Result<Facts> {
    let (mass, unit): (MassProperties, Unit) =
        (model.mass_properties()?.into_iter().sum(), Unit::of(model));
    let center = |center: [f64; 3]| ("Centre of mass", unit.point(center, mass.area.sqrt()));
    let volume = ("Volume", mass.volume.map_or("not closed".into(), |volume| unit.volume(volume)));
    let facts =
        [volume, ("Surface area", unit.area(mass.area))].into_iter().chain(mass.center.map(center));
    Ok(facts.filter(|_| mass.area > 0.0).collect())
}

/// As one line of text.
pub fn line(facts: &Facts) -> String {
    Vec::from_iter(facts.iter().map(|(name, value)| format!("{name}: {value}"))).join("; ")
}
