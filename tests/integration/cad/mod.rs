//! STEP and IGES, from small files that are written here, and Rhino.

pub mod iges;
mod iges_file;
mod iges_parameters;
mod iges_structure;
mod large_files;
mod random_solids;
mod repair;
mod rhino;
mod rhino_damage;
mod rhino_mutation;
mod rhino_subd;
pub mod step;
mod step_documents;
mod step_file;
mod step_parameters;
mod step_products;
mod step_tessellated;
mod triangles;

use glam::DVec3;
use isoparm::{Detail, Mesh, Model, Shape};

use crate::reading::parse;
use crate::support::measure::{area, assert_sound, triangles};
use crate::support::meshes;

type Color = Option<[f32; 4]>;

const RED: Color = Some([1.0, 0.0, 0.0, 1.0]);
const GREEN: Color = Some([0.0, 1.0, 0.0, 1.0]);
const BLUE: Color = Some([0.0, 0.0, 1.0, 1.0]);

/// A file that must read without a warning.
#[track_caller]
fn model(text: &str) -> Model {
    let document = parse(text);
    assert_eq!(document.warnings, []);
    document.model
}

#[track_caller]
fn both_meshes(text: &str) -> [Mesh; 2] {
    let model = model(text);
    meshes(&model, Detail::tolerance(1e-4 * model.extent().diagonal()))
}

#[track_caller]
fn assert_area(text: &str, expected: f64) {
    for mesh in both_meshes(text) {
        assert_sound(&mesh);
        assert!((area(&mesh) / expected - 1.0).abs() < 2e-3, "{} for {expected}", area(&mesh));
    }
}

/// The sum of the triangles' areas times their normals.
#[track_caller]
fn facing(text: &str) -> DVec3 {
    let [mesh, _] = both_meshes(text);
    triangles(&mesh).iter().map(|&[a, b, c]| 0.5 * (b - a).cross(c - a)).sum()
}

/// The colour that each face of a part, and each other shape, is shown in.
fn colors(model: &Model) -> Vec<Color> {
    let mut all: Vec<Color> = Vec::new();
    for object in &model.objects {
        for shape in &object.shapes {
            match shape {
                Shape::Part(part) => {
                    all.extend(part.faces().iter().map(|face| face.color.or(object.color)))
                }
                _ => all.push(object.color),
            }
        }
    }
    all
}

/// Whether each object that has shapes is hidden.
fn hidden(model: &Model) -> Vec<bool> {
    model
        .objects
        .iter()
        .filter(|object| !object.shapes.is_empty())
        .map(|object| object.hidden)
        .collect()
}

/// The file has one curve, of this length and with this end.
#[track_caller]
fn assert_curve(text: &str, length: f64, end: [f64; 3]) {
    let model = model(text);
    let [Shape::Curve(curve)] = model.shapes().collect::<Vec<_>>()[..] else { panic!("{model:?}") };
    let found = curve.arc_length().total();
    assert!((found / length - 1.0).abs() < 1e-5, "{found} for {length} in {text}");
    crate::support::assert_near(curve.point(curve.knots().domain()[1]), end, 1e-5 * length);
}

/// The length of y = x² from 0 to 1.
fn parabola_length() -> f64 {
    0.5 * 5.0_f64.sqrt() + 0.25 * 2.0_f64.asinh()
}
