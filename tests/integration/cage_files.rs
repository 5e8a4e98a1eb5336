//! Cages and displacement in files and on the command line.

use isoparm::formats::{self, Options, Scene};
use isoparm::{BoundaryRule, Cage, Model, Object, Shape};

use crate::support::cages::{cube, random_creased};

const PYRAMID: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0.5 0.5 1\nvt 0 0\nvt 1 0\nvt 0 1\n\
    f 4/1 3/2 2/3 1/1\nf 1/1 2/2 5/3\nf 2/1 3/2 5/3\nf 3/1 4/2 5/3\nf -2/1 -5/2 -1/3\n";

fn read(text: &str) -> Result<formats::Document, formats::Fault> {
    let mut options = Options::default();
    options.subdivision = true;
    options.parse(text.as_bytes())
}

fn cages(model: &Model) -> Vec<&Cage> {
    model
        .shapes()
        .filter_map(|shape| if let Shape::Cage(cage) = shape { Some(&**cage) } else { None })
        .collect()
}

#[test]
fn polygons_and_tags_make_a_cage() {
    let tags = "t crease 4/2/0 0 1 1 2 2.5 99\nt corner 1/1/0 4 1\nt hole 1/0/0 0\nt interpolateboundary 1/0/0 2\n";
    let document = read(&format!("{PYRAMID}{tags}")).unwrap();
    let cage = cages(&document.model)[0];
    assert_eq!(Vec::from_iter(cage.creases()), [([0, 1], 2.5), ([1, 2], Cage::SHARP)]);
    assert_eq!(
        (Vec::from_iter(cage.corners()), Vec::from_iter(cage.holes())),
        (vec![(4, 1.0)], vec![0])
    );
    assert_eq!(
        (cage.boundary(), cage.uvs().unwrap()[2], document.warnings.len()),
        (BoundaryRule::Edges, [0.0, 1.0], 0)
    );
    assert!(
        formats::parse(PYRAMID.as_bytes(), "").unwrap_err().to_string().contains("--subdivision")
    );
}

#[test]
fn objects_are_cages_of_their_own_unless_they_share_points() {
    let apart = "o lid\nv 0 0 2\nv 1 0 2\nv 0 1 2\nf 6 7 8\nt crease 2/1/0 5 6 3\n";
    let model = read(&format!("o body\n{}{apart}", PYRAMID.replace("f 2/1", "o side\nf 2/1")))
        .unwrap()
        .model;
    assert_eq!(Vec::from_iter(model.objects.iter().map(|own| &own.name[..])), ["body", "lid"]);
    assert_eq!(Vec::from_iter(cages(&model).iter().map(|own| own.faces().len())), [5, 1]);
    assert_eq!(Vec::from_iter(cages(&model)[1].creases()), [([0, 1], 3.0)]);
}

#[test]
fn what_is_wrong_or_left_out_is_named_with_its_line() {
    for (line, cause) in [
        ("f 1 2 6", "no vertex 6"),
        ("f 1/4 2/1 3/1", "no texture vertex 4"),
        ("t crease 2/1/0 0 2 1", "between vertices 0 and 2"),
        ("t crease 2/1/0 0 5 1", "no vertex 5"),
        ("t crease 2/1/0 0 1", "as many values"),
        ("t crease 1/1/0 0 1", "two vertices"),
        ("t corner 1/1/0 -1 1", "not an index"),
        ("t hole 1/0/0 5", "no face 5"),
        ("t interpolateboundary 1/0/0 3", "0, 1 or 2"),
    ] {
        let message = read(&format!("{PYRAMID}{line}\n")).unwrap_err().to_string();
        assert!(message.contains("line 14") && message.contains(cause), "{message}");
    }
    for (line, cause) in [
        ("f 1 2", "left out"),
        ("f 1 2 2 3", "sharp corner"),
        ("t creasemethod 0/0/1 chaikin", "evenly"),
        ("t edit 0/0/0", "skipped"),
    ] {
        let message = read(&format!("{PYRAMID}{line}\n")).unwrap().warnings[0].to_string();
        assert!(message.contains("line 14") && message.contains(cause), "{message}");
    }
}

#[test]
fn cages_come_back_whole_from_a_scene_and_from_obj() {
    let creased =
        random_creased(&mut fastrand::Rng::with_seed(4), false, 5.0).with_holes([2]).unwrap();
    let textured = cube()
        .with_uvs((0..24).map(|k| [0.1 * k as f32, 0.5]))
        .unwrap()
        .with_boundary(creased.boundary());
    let model = Model::new([Object::new("a", [textured]), Object::new("b", [creased])]);
    let (json, mut obj) = (Scene::from(&model).to_json().into_bytes(), Vec::new());
    formats::write_freeform_obj(&model, &mut obj).unwrap();
    for text in [json, obj] {
        assert_eq!(cages(&read(&String::from_utf8(text).unwrap()).unwrap().model), cages(&model));
    }
}

#[test]
#[cfg(feature = "cli")]
fn the_program_subdivides_and_displaces() {
    let folder = crate::support::folder::Folder::new();
    let mut picture = Vec::new();
    let mut encoder = png::Encoder::new(&mut picture, 2, 2);
    encoder.set_depth(png::BitDepth::Sixteen);
    // Only the top left is white.
    encoder.write_header().unwrap().write_image_data(&[255, 255, 0, 0, 0, 0, 0, 0]).unwrap();
    folder.write("h.png", picture);
    folder.write("flat.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n");
    folder
        .run("mesh flat.obj --subdivision --displace h.png --height -0.5 --edge 0.2 -o out.obj", 0);
    let text = String::from_utf8(folder.read("out.obj")).unwrap();
    let points = text.lines().filter_map(|line| line.strip_prefix("v "));
    let points = Vec::from_iter(
        points.map(|line| Vec::from_iter(line.split(' ').map(|x| x.parse::<f64>().unwrap()))),
    );
    assert!(
        points.len() > 50 && points.iter().all(|p| (p[2] + 0.5 * (1.0 - p[0]) * p[1]).abs() < 1e-5)
    );
    assert_eq!(folder.json("info flat.obj --subdivision --json")["cages"], 1);
    folder.write("one.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.3 0.125\nf 1/1 2/1 3/1\n");
    folder.run("mesh one.obj --subdivision --uv -o out.glb", 0);
    let upside_down = [0.3_f32, 0.875].map(f32::to_le_bytes).concat();
    assert!(folder.read("out.glb").windows(8).any(|bytes| bytes == upside_down));
    folder.assert_fails("mesh flat.obj -o out.obj", 1, &["--subdivision"]);
    folder.assert_fails("mesh mug --displace flat.obj -o out.obj", 1, &["flat.obj", "PNG"]);
    folder.assert_fails("mesh flange --displace h.png -o out.obj", 1, &["untrimmed"]);
    folder.assert_fails("mesh mug --height 1 -o out.obj", 2, &["--displace"]);
}
