//! Areas, volumes and centres of mass against closed forms.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use glam::{DMat4, DVec3};
use isoparm::{
    Cage, Curve, Face, Fill, FillRule, MassProperties, Model, Object, Part, Shape, Surface,
    Triangles, Trim,
};

use crate::support::assert_near;
use crate::support::shapes::{random_closed, random_surface};
use crate::trimmed::{along, can, lathe, line, meridian, plane, ring};

const BALL: f64 = 4.0 / 3.0 * PI;
const DIGITS: f64 = 1e-9;
const CUBE: [[u32; 4]; 6] =
    [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

fn total(model: impl Into<Model>) -> MassProperties {
    model.into().mass_properties().unwrap().into_iter().sum()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not {expected}");
}

#[track_caller]
fn assert_mass(found: MassProperties, area: f64, volume: f64, center: [f64; 3]) {
    assert_close(found.area, area, DIGITS);
    assert_close(found.volume.unwrap(), volume, DIGITS);
    assert_near(found.center.unwrap(), center, DIGITS * area.sqrt());
}

fn corners(low: [f64; 3], high: [f64; 3]) -> [[f64; 3]; 8] {
    std::array::from_fn(|k| [0, 1, 2].map(|axis| [low, high][k >> axis & 1][axis]))
}

fn sides(low: [f64; 3], high: [f64; 3]) -> [Surface; 6] {
    let net = |[a, b, c, d]: [u32; 4]| [a, b, d, c].map(|k| corners(low, high)[k as usize]);
    CUBE.map(|quad| Surface::bezier([1, 1], net(quad)).unwrap())
}

fn ball(center: [f64; 3], radius: f64) -> Surface {
    let matrix = DMat4::from_translation(center.into()) * DMat4::from_scale(DVec3::splat(radius));
    lathe(meridian(0.0, [-90.0, 90.0])).transformed(&matrix.to_cols_array_2d()).unwrap()
}

/// A block of 6 by 5 by 2, with a hole of radius 1 along the z axis.
fn drilled_block() -> Vec<Face> {
    let mut faces = sides([-2.0, -2.0, 0.0], [4.0, 3.0, 2.0]).map(Face::new).to_vec();
    faces[0].holes.push(vec![along(ring(1.0, 0.0))]);
    faces[1].holes.push(vec![along(ring(1.0, 2.0))]);
    faces.push(Face::new(lathe(line([1.0, 0.0, -1.0], [1.0, 0.0, 3.0]))));
    faces[6].loops = vec![vec![along(ring(1.0, 0.0))], vec![along(ring(1.0, 2.0))]];
    faces
}

const DRILLED: (f64, f64, [f64; 3]) =
    (104.0 + TAU, 60.0 - TAU, [60.0 / (60.0 - TAU), 30.0 / (60.0 - TAU), 1.0]);

#[test]
fn solids_have_their_closed_forms_as_surfaces_as_faces_and_as_parts() {
    let cone = [[0.0; 3], [3.0, 0.0, 0.0], [0.0, 0.0, 4.0]];
    let cone = lathe(Curve::piecewise_bezier(1, &cone).unwrap());
    let dome = [meridian(0.0, [0.0, 90.0]), line([0.0; 3], [1.0, 0.0, 0.0])].map(lathe);
    for (surfaces, area, volume, center) in [
        (sides([0.0; 3], [1.0, 2.0, 3.0]).to_vec(), 22.0, 6.0, [0.5, 1.0, 1.5]),
        (vec![ball([1.0, 2.0, 3.0], 2.0)], 16.0 * PI, 8.0 * BALL, [1.0, 2.0, 3.0]),
        (vec![lathe(meridian(3.0, [0.0, 360.0]))], 3.0 * TAU * TAU, 3.0 * TAU * PI, [0.0; 3]),
        (vec![cone], 24.0 * PI, 12.0 * PI, [0.0, 0.0, 1.0]),
        (dome.to_vec(), 3.0 * PI, 0.5 * BALL, [0.0, 0.0, 0.375]),
    ] {
        let faces: Vec<Face> = surfaces.iter().cloned().map(Face::new).collect();
        assert_mass(total(Object::new("", surfaces)), area, volume, center);
        assert_mass(total(Object::new("", faces.clone())), area, volume, center);
        assert_mass(total(Part::new(faces)), area, volume, center);
    }
}

#[test]
fn a_placed_part_is_measured_where_it_is() {
    let (part, (area, volume, center)) = (Part::new(drilled_block()), DRILLED);
    let turned = DMat4::from_axis_angle(DVec3::new(1.0, 2.0, 2.0) / 3.0, 0.7);
    for scale in [[1.0; 3], [-1.0, 1.0, 1.0], [-0.01; 3], [250.0; 3]].map(DVec3::from) {
        let matrix = DMat4::from_translation(1e5 * scale) * turned * DMat4::from_scale(scale);
        let (columns, by) = (matrix.to_cols_array_2d(), scale.y.abs());
        let moved = |face: Face| Shape::from(face).transformed(&columns).unwrap();
        let objects = [
            Object::new("placed", [part.transformed(&columns).unwrap()]),
            Object::new("rebuilt", drilled_block().into_iter().map(moved)),
        ];
        for found in Model::new(objects).mass_properties().unwrap() {
            let center = matrix.transform_point3(center.into()).into();
            assert_mass(found, area * by * by, volume * by.powi(3), center);
        }
    }
}

#[test]
fn a_cylinder_that_is_cut_aslant_has_its_true_edge() {
    let ellipse = Curve::arc([0.0, 0.0, 1.0], [[1.0, 0.0, 0.5], [0.0, 1.0, 0.0]], [33.0, 393.0]);
    let (ellipse, [wall, bottom, _]) = (along(ellipse.unwrap()), can(0.0));
    let shear =
        DMat4::from_cols_array(&[1., 0., 0.5, 0., 0., 1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1.]);
    let lid = Face::new(plane(1.0).transformed(&shear.to_cols_array_2d()).unwrap());
    let wall = wall.with_loop([along(ring(1.0, 0.0))]).with_loop([ellipse.clone()]);
    assert_close(wall.area().unwrap(), TAU, DIGITS);
    let found = total(Part::new([wall, bottom, lid.with_loop([ellipse])]));
    assert_mass(found, PI * (3.0 + 1.25_f64.sqrt()), PI, [0.125, 0.0, 0.53125]);
}

#[test]
fn a_cap_of_a_sphere_may_hold_a_pole_or_touch_it_or_cross_the_seam() {
    let (sin, cos) = 0.6_f64.sin_cos();
    for tilt in [0.0_f64, 0.3, 0.6, 1.0, 1.5, PI - 0.6] {
        for turn in [0.0_f64, 0.4, 2.0] {
            let axis = DVec3::new(tilt.sin() * turn.cos(), tilt.sin() * turn.sin(), tilt.cos());
            let rim = along(Curve::circle((cos * axis).into(), axis.into(), sin).unwrap());
            let cap = Face::new(ball([0.0; 3], 1.0)).with_loop([rim]);
            let error = cap.area().unwrap() / (TAU * (1.0 - cos)) - 1.0;
            assert!(error.abs() < 1e-8, "{tilt} {turn}: {error}");
        }
    }
}

#[test]
fn a_face_and_the_hole_that_it_leaves_add_up_to_their_surface() {
    let mut random = Rng::with_seed(3);
    for (degree, ratio) in [(1, 1.0), (2, 1.0), (3, 1.0), (3, 3.0), (5, 2.0)] {
        let surface = random_surface(&mut random, [degree, 3], ratio);
        let [[u0, u1], [v0, v1]] = surface.knots().each_ref().map(|knots| knots.domain());
        let axes = [[0.4 * (u1 - u0), 0.0, 0.0], [0.0, 0.3 * (v1 - v0), 0.0]];
        let oval = Curve::arc([u0.midpoint(u1), v0.midpoint(v1), 0.0], axes, [10.0, 370.0]);
        let (face, oval) = (Face::new(surface.clone()), [Trim::Parameters(oval.unwrap())]);
        let parts = [face.clone().with_loop(oval.clone()), face.with_hole(oval)];
        let sum: f64 = parts.iter().map(|face| face.area().unwrap()).sum();
        assert_close(sum, total(surface).area, 1e-7);
    }
    let lumpy = random_closed(&mut random, 3);
    let [patches, face] = [total(lumpy.clone()), total(Face::new(lumpy))];
    assert_close(patches.volume.unwrap(), face.volume.unwrap(), 1e-8);
}

#[test]
fn voids_are_taken_away_whichever_way_they_face() {
    let balls = [ball([0.0; 3], 2.0), ball([0.5, 0.0, 0.0], 1.0), ball([0.5, 0.0, 0.0], 0.5)];
    let faces = balls.clone().map(Face::new);
    let apart = Model::new(faces.iter().rev().map(|face| Object::new("", [face.clone()])));
    for model in [Object::new("", balls).into(), Part::new(faces).into(), apart.clone()] {
        assert_mass(total(model), 21.0 * PI, 7.125 * BALL, [-0.4375 / 7.125, 0.0, 0.0]);
    }
    let each = apart.mass_properties().unwrap();
    assert_eq!(each[1].volume, None);
    assert_close(each[2].volume.unwrap(), 7.0 * BALL, DIGITS);
}

#[test]
fn a_shell_of_several_objects_is_counted_with_the_first() {
    let faces = drilled_block().into_iter().map(|face| Object::new("", [face]));
    let surfaces = sides([0.0; 3], [1.0; 3]).map(|surface| Object::new("", [surface]));
    for (model, (area, volume, center)) in
        [(Model::new(faces), DRILLED), (Model::new(surfaces), (6.0, 1.0, [0.5; 3]))]
    {
        let each = model.mass_properties().unwrap();
        assert!(each[0].volume.is_some() && each[1..].iter().all(|own| own.volume.is_none()));
        assert_mass(each.into_iter().sum(), area, volume, center);
    }
}

#[test]
fn what_is_open_has_only_an_area_and_curves_have_nothing() {
    let [wall, bottom, _] = can(0.0);
    let cup = total(Part::new([wall, bottom]));
    assert_eq!(cup.volume, None);
    assert_close(cup.area, 5.0 * PI, DIGITS);
    assert_near(cup.center.unwrap(), [0.0, 0.0, 0.8], DIGITS);
    let point = Surface::bezier([1, 1], [[1.0; 3]; 4]).unwrap();
    for nothing in [Model::default(), ring(1.0, 0.0).into(), Face::new(point.clone()).into()] {
        assert_eq!(total(nothing), MassProperties::default());
    }
    assert_eq!((total(point.clone()).area, Face::new(point).area()), (0.0, Ok(0.0)));
}

#[test]
fn a_fill_has_the_area_that_its_rule_gives() {
    let discs = [0.0, 1.0].map(|x| Curve::circle([x, 0.0, 0.0], [0.0, 0.0, 1.0], 1.0).unwrap());
    let lens = TAU / 3.0 - 0.75_f64.sqrt();
    for (rule, area) in [(FillRule::NonZero, TAU - lens), (FillRule::EvenOdd, TAU - 2.0 * lens)] {
        let found = total(Fill::new(discs.clone(), rule));
        assert_close(found.area, area, 1e-8);
        assert_near(found.center.unwrap(), [0.5, 0.0, 0.0], 1e-8);
    }
}

#[test]
fn triangles_enclose_a_volume_and_those_wound_inward_within_it_are_a_void() {
    let mesh = |boxes: &[([f64; 3], [f64; 3])]| {
        let quads = boxes
            .iter()
            .flat_map(|&(low, high)| CUBE.map(|quad| quad.map(|k| corners(low, high)[k as usize])));
        let points: Vec<[f64; 3]> = quads.flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).collect();
        let indices = (0..points.len() as u32 / 3).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]);
        total(Shape::from(Triangles::new(points, Vec::from_iter(indices)).unwrap()))
    };
    // A box from its greatest corner to its least is inside out.
    assert_mass(mesh(&[([1.0; 3], [0.0; 3])]), 6.0, 1.0, [0.5; 3]);
    assert_mass(mesh(&[([0.0; 3], [3.0; 3]), ([2.0; 3], [1.0; 3])]), 60.0, 26.0, [1.5; 3]);
    assert_mass(mesh(&[([0.0; 3], [1.0; 3]), ([3.0; 3], [2.0; 3])]), 12.0, 2.0, [1.5; 3]);
    let beside = [([0.0; 3], [1.0; 3]), ([1.0, 0.0, 0.0], [2.0, 1.0, 1.0])];
    assert_mass(mesh(&beside), 12.0, 2.0, [1.0, 0.5, 0.5]);
}

#[test]
fn a_cage_is_measured_on_its_limit_surface() {
    // With only regular points the limit is a uniform bicubic B-spline.
    let torus = random_closed(&mut Rng::with_seed(1), 3);
    let [u, v] = [7, 5].map(|count| Vec::from_iter((0..=count).map(f64::from)));
    let [u, v] = [u, v].map(|period| isoparm::Knots::periodic(3, &period).unwrap());
    let exact = total(Surface::new(u, v, torus.points()).unwrap());
    let at = |i: u32, j: u32| j % 5 * 7 + i % 7;
    let quad = |(i, j)| [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
    let quads = (0..35).map(|k| quad((k % 7, k / 7)));
    let cage = Cage::new(torus.points().iter().copied(), quads).unwrap();
    let found = total(cage.clone());
    assert_close(found.area, exact.area, 1e-6);
    assert_close(found.volume.unwrap(), exact.volume.unwrap(), 1e-6);
    assert_near(found.center.unwrap(), exact.center.unwrap(), 1e-5);
    assert_eq!(total(cage.with_holes([3]).unwrap()).volume, None);
}

#[cfg(feature = "cli")]
#[test]
fn info_gives_each_object_and_the_total() {
    let folder = crate::support::folder::Folder::new();
    let (info, [text, _]) = (folder.json("info sphere --json"), folder.run("info sphere", 0));
    assert_close(info["volume"].as_f64().unwrap(), BALL, DIGITS);
    assert_eq!(info["mass_properties"][0]["area"], info["area"]);
    for row in ["area            12.56637", "volume          4.18879", "mass  (0, 0, 0)"] {
        assert!(text.contains(row), "{text}");
    }
    folder.write("blocks.3dm", include_bytes!("../data/rhino/structure_8.3dm"));
    let info = folder.json("info blocks.3dm --json");
    let objects = info["mass_properties"].as_array().unwrap();
    let roots = || objects.iter().filter(|object| object["parent"].is_null());
    let sum: f64 = roots().map(|object| object["area"].as_f64().unwrap()).sum();
    assert!(roots().count() < objects.len());
    assert_close(sum, info["area"].as_f64().unwrap(), 1e-12);
    assert!(folder.run("info blocks.3dm", 0)[0].contains("\nobject  "));
}
