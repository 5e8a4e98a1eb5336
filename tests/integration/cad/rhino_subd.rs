//! Rhino's SubD, against the points of openNURBS's own limit surface.

use std::collections::BTreeMap;

use glam::DVec3;
use isoparm::{Detail, Shape, formats};

use super::rhino::{alone, bytes, model, object};
use crate::support::measure::{assert_sound, furthest, is_closed, triangles};
use crate::support::meshes;

const TOLERANCE: f64 = 0.003;

#[test]
fn meshes_are_within_their_error_of_the_limit_surface_of_rhino() {
    let limits: BTreeMap<String, Vec<[f64; 3]>> =
        serde_json::from_slice(&bytes("subd_limits.json")).unwrap();
    let model = model("subd", 8);
    assert_eq!(limits.len(), model.shapes().count());
    for (name, points) in limits {
        let points: Vec<DVec3> = points.into_iter().map(DVec3::from).collect();
        for mesh in meshes(&alone(&model, &name), Detail::tolerance(TOLERANCE)) {
            let distance = furthest(&points, &triangles(&mesh), 2.0 * TOLERANCE);
            assert!(distance <= mesh.error, "{name}: {distance} for {}", mesh.error);
            assert!(mesh.error <= 1.001 * TOLERANCE, "{name}: {}", mesh.error);
            assert_eq!(is_closed(&triangles(&mesh)), !["border", "corner"].contains(&&*name));
            assert_sound(&mesh);
        }
    }
}

#[test]
fn a_net_is_subdivided_only_where_the_rules_differ() {
    let model = model("subd", 8);
    for (name, differs) in [("smooth", false), ("even", false), ("darts", true), ("corner", true)] {
        let [Shape::Cage(cage)] = &object(&model, name).shapes[..] else { panic!("{name}") };
        assert_eq!((cage.faces().len() > 6, cage.deviation() > 0.0), (differs, differs), "{name}");
    }
}

#[test]
fn every_version_gives_the_same_cages() {
    let newest = model("subd", 8);
    for version in [5, 6, 7] {
        let older = model("subd", version);
        assert_eq!(older.shapes().count(), 4);
        assert!(older.shapes().zip(newest.shapes()).all(|(a, b)| a == b), "version {version}");
    }
}

#[test]
fn a_mesh_that_was_changed_no_longer_stands_for_its_subd() {
    let mut file = bytes("subd_5.3dm");
    // The tag and the point of a smooth vertex. Moving it has the effect of moving the mesh's.
    let vertex = [&[1][..], &[1.0, 1.0, 1.3].map(f64::to_le_bytes).concat()].concat();
    let place = (0..file.len()).find(|&at| file[at..].starts_with(&vertex)).unwrap();
    super::rhino_mutation::overwrite(&mut file, place + 1, &5.0_f64.to_le_bytes());
    let document = formats::parse(&file, "changed").unwrap();
    assert!(matches!(object(&document.model, "smooth").shapes[..], [Shape::Triangles(_)]));
    assert!(matches!(object(&document.model, "darts").shapes[..], [Shape::Cage(_)]));
}
