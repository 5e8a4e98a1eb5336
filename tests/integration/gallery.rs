//! The built-in models.

use std::f64::consts::PI;

use isoparm::formats::{BUILTIN_NAMES, builtin};
use isoparm::{Detail, Model, Plan};

use crate::support::measure::{assert_solid, assert_sound, is_closed, triangles};
use crate::support::meshes;

fn model(name: &str) -> Model {
    builtin(name).unwrap_or_else(|| panic!("{name} does not open")).model
}

/// The place of the surface, and the continuity, of each seam.
fn seams(name: &str) -> Vec<(usize, u8)> {
    let model = model(name);
    let all = Plan::new(&model).unwrap().seams(&model).unwrap();
    all.iter().filter_map(|seam| Some((seam.shape, seam.continuity?))).collect()
}

#[test]
fn every_object_of_every_built_in_model_meshes_within_tolerance() {
    for name in BUILTIN_NAMES {
        let model = model(name);
        let tolerance = if *name == "gearbox" { 0.3 } else { 0.01 };
        for mesh in meshes(&model, Detail::tolerance(tolerance)) {
            assert_sound(&mesh);
            assert!(mesh.error <= 1.0001 * tolerance, "{name}: {}", mesh.error);
            let objects = model.objects.iter().enumerate();
            for (index, object) in objects.filter(|(_, object)| !object.shapes.is_empty()) {
                assert!(mesh.groups.iter().any(|group| group.object == index), "{}", object.name);
            }
        }
    }
}

#[test]
fn the_solids_are_closed() {
    for (name, volume) in [("sphere", 4.0 / 3.0 * PI), ("torus", 4.0 * (0.75 * PI).powi(2))] {
        for mesh in meshes(&model(name), Detail::tolerance(0.002)) {
            assert_solid(&mesh, volume);
        }
    }
    for name in ["vase", "knot", "mug"] {
        for mesh in meshes(&model(name), Detail::tolerance(0.01)) {
            assert!(is_closed(&triangles(&mesh)), "{name}");
        }
    }
}

#[test]
fn each_pair_of_the_continuity_model_meets_as_its_name_says() {
    let objects = model("continuity").objects;
    let mut found: Vec<(&str, u8)> = seams("continuity")
        .into_iter()
        .map(|(shape, order)| (objects[shape / 2].name.as_str(), order))
        .collect();
    found.sort_unstable();
    assert_eq!(found, [("G0", 0), ("G1", 1), ("G2", 2)]);
}

#[test]
fn the_smooth_solids_are_g2_across_every_seam() {
    for name in ["sphere", "torus", "vase", "knot"] {
        assert_eq!(seams(name).iter().map(|&(_, order)| order).min(), Some(2), "{name}");
    }
}
