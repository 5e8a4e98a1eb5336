//! Rhino files that are damaged, or of versions that are not read.

use fastrand::Rng;
use isoparm::formats::{self, Document};

use super::rhino::bytes;
use super::rhino_mutation::{change_value, overwrite};
use crate::support::damage::read_and_mesh;

const RECORD: [u8; 4] = 0x2000_8070_u32.to_le_bytes();

fn places(bytes: &[u8], wanted: &[u8]) -> Vec<usize> {
    (0..bytes.len()).filter(|&at| bytes[at..].starts_with(wanted)).collect()
}

/// The names of the objects that have shapes, and all warnings as one text.
fn outcome(bytes: &[u8]) -> (Vec<String>, String) {
    let Document { model, warnings, .. } = formats::parse(bytes, "damaged").unwrap();
    let shaped = model.objects.into_iter().filter(|object| !object.shapes.is_empty());
    let said = warnings.iter().map(|warning| format!("{warning}\n")).collect();
    (shaped.map(|object| object.name).collect(), said)
}

#[test]
fn other_versions_are_refused_by_their_number() {
    for (version, words) in [
        ("       1", "version 1, and only 2 to 8"),
        ("      90", "version 9, and only 2 to 8"),
        ("      17", "version 17"),
        ("  ?     ", "does not state its version"),
    ] {
        let mut file = bytes("curves_8.3dm");
        file[24..32].copy_from_slice(version.as_bytes());
        let cause = formats::parse(&file, "other").unwrap_err().cause;
        assert!(cause.contains(words), "{cause}");
    }
}

#[test]
fn an_object_with_a_wrong_checksum_is_named_and_the_rest_are_read() {
    for name in ["curves_2.3dm", "curves_8.3dm"] {
        let mut file = bytes(name);
        let end_of_line =
            places(&file, &[3.0_f64.to_le_bytes(), 4.0_f64.to_le_bytes()].concat())[0];
        file[end_of_line] ^= 1;
        let (names, said) = outcome(&file);
        assert_eq!(names, ["arc", "polyline", "rational", "periodic", "nested"]);
        assert_eq!(said, "object 1 ('line') is left out: its checksum is wrong\n");
    }
}

#[test]
fn a_damaged_surface_costs_only_its_face() {
    let mut file = bytes("solids_8.3dm");
    let nurbs_surface = [0xde, 0xd4, 0xd7, 0x4e];
    let first = places(&file, &nurbs_surface)[0];
    file[first + 80] ^= 1;
    let (names, said) = outcome(&file);
    assert_eq!(names.len(), 5);
    assert_eq!(said, "object 1 ('box') has lost face 1: its checksum is wrong\n");
}

#[test]
fn a_face_whose_surface_flies_off_is_left_out() {
    let mut file = bytes("solids_2.3dm");
    // Version 2 has the ball as NURBS. This is a control point opposite its seam.
    let weight = 0.5_f64.sqrt();
    let is_near = |at: usize, value: f64| {
        file[at..].first_chunk().is_some_and(|&x| (f64::from_le_bytes(x) - value).abs() < 1e-9)
    };
    let is_point = |&at: &usize| is_near(at, 8.0 * weight) && is_near(at + 24, weight);
    let place = (0..file.len() - 24).find(is_point).unwrap();
    overwrite(&mut file, place, &1e9_f64.to_le_bytes());
    let (names, said) = outcome(&file);
    assert_eq!(names, ["box", "plate", "mitred", "cone"]);
    assert!(said.starts_with("object 2 ('ball')") && said.contains("a thousand times"), "{said}");
}

#[test]
fn reading_goes_on_after_a_wrong_length() {
    for length in [3_u32, 700, u32::MAX] {
        let mut file = bytes("solids_8.3dm");
        let second = places(&file, &RECORD)[1];
        file[second + 4..][..4].copy_from_slice(&length.to_le_bytes());
        let (names, said) = outcome(&file);
        assert_eq!(names, ["box", "ball", "plate", "mitred", "cone"]);
        assert!(said.contains("the table of objects is damaged"), "{said}");
    }
}

#[test]
fn a_file_that_is_cut_short_gives_what_it_has() {
    let file = bytes("solids_4.3dm");
    let (names, said) = outcome(&file[..places(&file, &RECORD)[2] + 100]);
    assert_eq!(names, ["box", "ball"]);
    assert!(said.contains("cut short") && said.contains("object 3 is left out"), "{said}");
    let cause = formats::parse(&file[..200], "stump").unwrap_err().cause;
    assert!(cause.contains("cut short"), "{cause}");
}

#[test]
fn compressed_data_is_checked_and_may_not_inflate_without_limit() {
    let file = bytes("meshes_8.3dm");
    let size = places(&file, &(17 * 17 * 12_u32).to_le_bytes())[0];
    for (place, new, words) in [
        (size, &u32::MAX.to_le_bytes(), "would inflate beyond the limit"),
        (size + 4, b"sum!", "the checksum of its compressed data is wrong"),
        (size + 9 + 12, b"zlib", "its compressed data is corrupt"),
    ] {
        let mut file = file.clone();
        overwrite(&mut file, place, new);
        let (names, said) = outcome(&file);
        assert_eq!(names, ["concave", "precise"]);
        assert!(said.starts_with("object 2 ('large')") && said.contains(words), "{said}");
    }
}

#[test]
fn a_block_that_holds_itself_or_is_missing_is_reported() {
    let file = bytes("structure_8.3dm");
    // After the class of a reference come its checksum, the header of its data and a version.
    let classes = places(&file, &[0x38, 0xb6, 0xcf, 0xf9]);
    let [inner, outer] = [0, classes.len() - 1].map(|k| classes[k] + 16 + 4 + 12 + 1);
    for (block, words) in
        [(&file[outer..][..16], "'pair' contains itself"), (&[7; 16], "is not in the file")]
    {
        let mut file = file.clone();
        overwrite(&mut file, inner, block);
        let (names, said) = outcome(&file);
        assert_eq!(names.iter().filter(|&name| name == "brick").count(), 2);
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn seeded_damage_is_refused_or_meshed() {
    let random = &mut Rng::with_seed(3);
    for name in
        ["solids_2", "solids_8", "surfaces_7", "curves_2", "meshes_5", "structure_8", "subd_6"]
    {
        let (file, mut changed) = (bytes(&format!("{name}.3dm")), 0);
        let whole = formats::parse(&file, name).unwrap().model;
        for _ in 0..40 {
            let mut file = file.clone();
            (0..random.u8(1..8)).for_each(|_| change_value(&mut file, random));
            let is_changed = formats::parse(&file, name).is_ok_and(|read| read.model != whole);
            changed += u32::from(is_changed && read_and_mesh(&file));
        }
        assert!(changed >= 3, "only {changed} changes to {name} reached the mesh");
    }
}
