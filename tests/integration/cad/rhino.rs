//! Rhino files, which `tests/rhino_files.py` has written in several versions.

use std::f64::consts::{PI, SQRT_2, TAU};

use isoparm::formats::{self, Document, Format, Scene, write_freeform_obj};
use isoparm::{Budget, Detail, Mesh, Model, Object, Plan, Shape, Trim};

use super::{BLUE, GREEN, RED};
use crate::support::measure::{area, assert_solid, assert_sound, triangles, volume};
use crate::support::{assert_near, frames, meshes};

pub fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/rhino/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn document(name: &str, version: u32) -> Document {
    let document = formats::parse(&bytes(&format!("{name}_{version}.3dm")), name).unwrap();
    assert_eq!((document.format, document.model.unit), (Format::Rhino, Some(0.001)));
    document
}

/// A file that must read without a warning.
#[track_caller]
pub fn model(name: &str, version: u32) -> Model {
    let document = document(name, version);
    assert_eq!(document.warnings, []);
    document.model
}

#[track_caller]
pub fn object<'a>(model: &'a Model, name: &str) -> &'a Object {
    model.objects.iter().find(|object| object.name == name).expect(name)
}

pub fn alone(model: &Model, name: &str) -> Model {
    let mut object = object(model, name).clone();
    object.parent = None;
    object.into()
}

/// Of both backends, for a tolerance and as a frame dices them.
fn all_meshes(model: &Model) -> Vec<Mesh> {
    let (plan, detail) = (Plan::new(model).unwrap().realtime(), Detail::tolerance(1e-3));
    let diced = frames(&plan, detail, Budget::Triangles(200_000)).map(|frame| frame.0);
    meshes(model, detail).into_iter().chain(diced).collect()
}

#[test]
fn solids_are_closed_and_have_their_volumes() {
    let volumes = [
        ("box", 6.0),
        ("ball", 32.0 * PI / 3.0),
        ("plate", 3.0 * (4.0 + 0.75 * PI)),
        // The top falls by 3/4 along x, from 5 at one side.
        ("mitred", 4.0 * (5.0 - 0.75)),
        ("cone", 4.0 * PI),
    ];
    for version in [2, 4, 5, 8] {
        let model = model("solids", version);
        for (name, expected) in volumes {
            assert!(object(&model, name).solid, "{name} in version {version}");
            let model = alone(&model, name);
            for mesh in meshes(&model, Detail::tolerance(1e-3)) {
                assert_solid(&mesh, expected);
                assert!(mesh.error <= 1e-3, "{name} in version {version}: {}", mesh.error);
            }
        }
        for mesh in all_meshes(&model) {
            assert_solid(&mesh, volumes.iter().map(|(_, volume)| volume).sum());
        }
    }
}

const AREAS: [(&str, f64); 7] = [
    ("window", 6.0),
    ("sum", TAU),
    ("revolved", 3.0),
    ("plane", 6.0),
    ("nurbs", 4.0 * PI),
    ("disc", PI),
    ("wall", 6.0),
];

#[test]
fn each_kind_of_surface_has_its_area() {
    for version in [3, 7] {
        let model = model("surfaces", version);
        for (name, expected) in AREAS {
            for mesh in all_meshes(&alone(&model, name)) {
                assert_sound(&mesh);
                assert!((area(&mesh) / expected - 1.0).abs() < 2e-3, "{name}: {}", area(&mesh));
            }
        }
    }
}

#[test]
fn parameter_curves_in_angles_are_carried_onto_the_nurbs() {
    let model = model("surfaces", 7);
    let [Shape::Part(part)] = &object(&model, "window").shapes[..] else { panic!("no part") };
    let face = &part.faces()[0];
    assert_eq!(face.loops[0].len(), 3);
    for trim in &face.loops[0] {
        let Trim::Coedge { curve, parameters, .. } = trim else { panic!("{trim:?}") };
        let [start, end] = parameters.knots().domain();
        for step in 0..=20 {
            let [u, v, _] = parameters.point(start + (end - start) * f64::from(step) / 20.0);
            let point = face.surface.point(u, v);
            // One edge is a polyline, whose sag this is.
            assert_near(point, curve.point(curve.closest(point)), 3e-4);
        }
    }
}

#[test]
fn each_kind_of_curve_has_its_length_in_millimetres() {
    let parabola = 1.0 + 1.0_f64.asinh() / SQRT_2;
    let lengths = [
        ("line", 5.0),
        ("arc", 4.0),
        ("polyline", 6.0),
        ("rational", TAU),
        ("periodic", 4.0 * parabola),
        ("nested", 4.0 + TAU + 3.0),
    ];
    for version in [2, 8] {
        let model = model("curves", version);
        for (name, inches) in lengths {
            let [Shape::Curve(curve)] = &object(&model, name).shapes[..] else { panic!("{name}") };
            let length = curve.arc_length().total();
            assert!((length / 25.4 - inches).abs() < 1e-6, "{name}: {length}");
        }
    }
}

#[test]
fn the_oldest_solids_and_curves_on_surfaces_are_read() {
    let document = formats::parse(&bytes("oldest.3dm"), "oldest").unwrap();
    assert_eq!(document.warnings, []);
    let Some(Shape::Curve(helix)) = document.model.shapes().last() else { panic!("no curve") };
    assert!((helix.arc_length().total() - TAU.hypot(2.0)).abs() < 1e-4);
    for mesh in meshes(&document.model, Detail::tolerance(1e-3)) {
        assert!((area(&mesh) - 3.0).abs() < 1e-5);
    }
}

#[test]
fn polygon_meshes_become_triangles() {
    for version in [2, 5, 8] {
        let model = model("meshes", version);
        // The shorter diagonal of the concave one is outside it.
        for (name, count, expected) in [("concave", 2, 3.0), ("large", 512, 256.0)] {
            for mesh in all_meshes(&alone(&model, name)) {
                assert_eq!((mesh.triangles.len(), area(&mesh)), (count, expected), "{name}");
                assert!(mesh.vertices.iter().all(|vertex| vertex.normal == [0.0, 0.0, 1.0]));
            }
        }
        let least = alone(&model, "precise").bounds().min[0];
        assert_eq!(least, if version >= 5 { 1000.000001 } else { 1000.0 });
    }
}

#[test]
fn layers_give_colours_and_hide_what_is_on_them() {
    const YELLOW: super::Color = Some([1.0, 1.0, 0.0, 0.75]);
    for version in [4, 5, 8] {
        let model = document("structure", version).model;
        for (name, layer, color, hidden) in [
            ("by layer", "Größe", RED, false),
            ("by object", "Größe", GREEN, false),
            ("by material", "Größe", YELLOW, false),
            ("hidden", "Größe", RED, true),
            ("under a hidden layer", "in", GREEN, true),
        ] {
            let object = object(&model, name);
            assert_eq!((object.color, object.hidden), (color, hidden), "{name} in {version}");
            // Version 4 needs layers to have unique names, and its writer adds to them.
            assert!(model.objects[object.parent.unwrap()].name.starts_with(layer));
        }
        let inner = &model.objects[object(&model, "under a hidden layer").parent.unwrap()];
        assert!(model.objects[inner.parent.unwrap()].name.starts_with("off"));
        let colors = |name: &str| -> Vec<super::Color> {
            let named = model.objects.iter().filter(|object| object.name == name);
            named.filter(|object| !object.shapes.is_empty()).map(|object| object.color).collect()
        };
        assert_eq!(colors("brick"), [BLUE, BLUE, RED, RED]);
        let of_materials = colors("by the parent's material");
        assert!(of_materials[..2].iter().all(|color| color.is_some_and(|color| color[3] == 1.0)));
        assert_eq!(of_materials[2..], [YELLOW; 2]);
    }
}

#[test]
fn nested_blocks_are_placed_and_share_their_faces() {
    for version in [4, 5, 8] {
        let model = document("structure", version).model;
        let parts: Vec<_> = (model.shapes())
            .filter_map(|shape| if let Shape::Part(part) = shape { Some(part) } else { None })
            .collect();
        assert_eq!(parts.len(), 4);
        assert!(std::ptr::eq(parts[0].faces(), parts[1].faces()));
        assert_near(model.extent().min, [-20.0, 0.0, 0.0], 1e-9);
        assert_near(model.extent().max, [110.0, 20.0, 60.0], 1e-9);
        for mesh in meshes(&model, Detail::tolerance(0.1)) {
            assert!((volume(&triangles(&mesh)) - 36_000.0).abs() < 0.1);
        }
    }
}

#[test]
fn what_is_no_shape_is_counted_in_one_warning() {
    for version in [4, 5, 8] {
        let warnings = document("structure", version).warnings;
        assert_eq!(warnings.len(), 1);
        assert_eq!(warnings[0].cause, "skipped 1 annotation, 1 point");
    }
}

#[test]
fn faces_convert_to_a_scene_and_to_obj() {
    for (name, version) in [("solids", 8), ("surfaces", 7)] {
        let model = model(name, version);
        let scene = formats::parse(Scene::from(&model).to_json().as_bytes(), name).unwrap();
        assert!(scene.model == model);
        let mut text = Vec::new();
        write_freeform_obj(&model, &mut text).unwrap();
        let areas = [model, formats::parse(&text, name).unwrap().model]
            .map(|model| area(&meshes(&model, Detail::tolerance(1e-3))[0]));
        assert!((areas[1] / areas[0] - 1.0).abs() < 1e-3, "{areas:?}");
    }
}
