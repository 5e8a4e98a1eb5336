//! Faces that must close into solids, and surfaces that are hard to lay loops on or to bound.

use std::f64::consts::{PI, TAU};

use glam::{DMat4, DVec3};
use isoparm::{Curve, Detail, Face, Model, Object, Part, Plan, Surface, Trim};

use crate::support::measure::{
    area, assert_solid, dense_points, elements, furthest, is_closed, triangles, volume,
};
use crate::support::meshes;
use crate::trimmed::{along, can, lathe, line, meridian, model};

const DETAIL: Detail = Detail::Tolerance { distance: 2e-3, angle: 30.0 };
const BALL: f64 = 4.0 / 3.0 * PI;

fn ball(center: [f64; 3], radius: f64, reversed: bool) -> Face {
    let matrix = DMat4::from_translation(center.into()) * DMat4::from_scale(DVec3::splat(radius));
    let surface = lathe(meridian(0.0, [-90.0, 90.0])).transformed(&matrix.to_cols_array_2d());
    let mut face = Face::new(surface.unwrap());
    face.reversed = reversed;
    face
}

fn solid(faces: impl IntoIterator<Item = Face>) -> Model {
    let mut object = Object::new("block", [Part::new(Vec::from_iter(faces))]);
    object.solid = true;
    object.into()
}

#[test]
fn a_shell_is_a_void_if_an_odd_number_contain_it_whatever_its_flags_say() {
    for flags in 0..8 {
        let shells = [(2.0, 1), (1.0, 2), (0.5, 4)];
        let model = solid(shells.map(|(radius, bit)| ball([0.0; 3], radius, flags & bit != 0)));
        meshes(&model, DETAIL).iter().for_each(|mesh| assert_solid(mesh, 7.125 * BALL));
    }
}

#[test]
fn a_shell_that_is_only_in_the_box_of_another_or_overlaps_it_is_no_void() {
    let ring = || Face::new(lathe(meridian(3.0, [0.0, 360.0])));
    for center in [[0.0; 3], [2.1, 0.0, 0.0]] {
        let [mesh, _] = meshes(&solid([ring(), ball(center, 0.9, false)]), DETAIL);
        assert_solid(&mesh, 3.0 * TAU * PI + 0.729 * BALL);
    }
}

#[test]
fn a_void_behind_a_wall_that_is_thinner_than_the_tolerance_is_a_void() {
    let model = solid([ball([0.0; 3], 1.0, false), ball([0.3, 0.0, 0.0], 0.69, false)]);
    let [mesh, _] = meshes(&model, Detail::tolerance(0.05));
    assert!(volume(&triangles(&mesh)) < 0.75 * BALL);
}

#[test]
fn a_void_whose_flat_faces_are_level_with_edges_around_it_is_a_void() {
    let about_y = |profile: &[[f64; 2]]| {
        let points = Vec::from_iter(profile.iter().map(|&[x, y]| [x, y, 0.0]));
        let turned = |ends: &[[f64; 3]]| {
            Surface::revolve(&line(ends[0], ends[1]), [0.0; 3], [0.0, 1.0, 0.0], 360.0).unwrap()
        };
        Vec::from_iter(points.windows(2).map(turned).map(Face::new))
    };
    let drum = about_y(&[[0., 0.], [2., 0.], [2., 1.], [2., 2.], [2., 3.], [0., 3.]]);
    let void = about_y(&[[0., 1.], [1., 1.], [1., 2.], [0., 2.]]);
    let [mesh, _] = meshes(&solid([drum, void].concat()), DETAIL);
    assert_solid(&mesh, 11.0 * PI);
}

#[test]
fn mirrored_halves_that_touch_are_not_sewn_into_each_other() {
    // Half a wing: two caps at the root that meet along the chord, the skins, and two caps at the tip.
    let half = |span: f64, noise: f64, starts_at_tip: bool| {
        let section = |y: f64, z: f64| [[0.0, y, 0.0], [1.0, y, z], [2.0, y, 0.0]];
        let between =
            |a: [[f64; 3]; 3], b| Face::new(Surface::bezier([2, 1], [a, b].concat()).unwrap());
        let root_cap = |z: f64| between(section(noise * z, 0.0), section(0.0, z));
        let skin = |z: f64| match starts_at_tip {
            true => between(section(span, z), section(0.0, z)),
            false => between(section(0.0, z), section(span, z)),
        };
        let tip_cap = |z: f64| between(section(span, 0.0), section(span, z));
        [[-1.0, 1.0].map(root_cap), [-1.0, 1.0].map(skin), [-1.0, 1.0].map(tip_cap)].concat()
    };
    for (noise, at_tip) in [(1e-13, false), (-1e-13, false), (1e-13, true), (-1e-13, true)] {
        let [mesh, _] =
            meshes(&solid([half(3.0, 1e-13, at_tip), half(-3.0, noise, at_tip)].concat()), DETAIL);
        assert!(
            (volume(&triangles(&mesh)) / 8.0 - 1.0).abs() < 0.01,
            "{}",
            volume(&triangles(&mesh))
        );
    }
}

/// A prism of height 1 over a polygon, with edges that its faces share.
fn prism(corners: &[[f64; 2]]) -> Vec<Face> {
    let (count, at) = (corners.len(), |k: usize, z| {
        let [x, y] = corners[k % corners.len()];
        [x, y, z]
    });
    let edges = |ends: &dyn Fn(usize) -> Curve| (0..count).map(ends).map(Into::into).collect();
    let [low, high, upright]: [Vec<std::sync::Arc<Curve>>; 3] = [
        edges(&|k| line(at(k, 0.0), at(k + 1, 0.0))),
        edges(&|k| line(at(k, 1.0), at(k + 1, 1.0))),
        edges(&|k| line(at(k, 0.0), at(k, 1.0))),
    ];
    let trim = |edges: &[std::sync::Arc<Curve>], k: usize, reversed| Trim::Space {
        curve: edges[k % count].clone(),
        reversed,
    };
    let wall = |k: usize| {
        let net = [at(k, 0.0), at(k + 1, 0.0), at(k, 1.0), at(k + 1, 1.0)];
        let sides = [
            trim(&low, k, false),
            trim(&upright, k + 1, false),
            trim(&high, k, true),
            trim(&upright, k, true),
        ];
        Face::new(Surface::bezier([1, 1], net).unwrap()).with_loop(sides)
    };
    let lid = |(edges, z): (&[_], f64)| {
        let sides: Vec<Trim> = (0..count).map(|k| trim(edges, k, false)).collect();
        Face::new(crate::trimmed::plane(z)).with_loop(sides)
    };
    (0..count).map(wall).chain([(&low[..], 0.0), (&high[..], 1.0)].map(lid)).collect()
}

#[test]
fn the_neighbours_of_a_sliver_meet_however_thin_it_is() {
    for width in [1e-3, 1e-5, 1e-7, 1e-9, 1e-12] {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0 - width], [1.0 - width, 1.0], [0.0, 1.0]];
        for mesh in meshes(&solid(prism(&corners)), DETAIL) {
            let all = triangles(&mesh);
            assert!(is_closed(&all) && (volume(&all) - 1.0).abs() < 1e-5, "{width}");
        }
    }
}

#[test]
fn a_solid_that_is_not_closed_gets_a_warning_and_the_counts_agree() {
    let [wall, bottom, mut top] = can(0.0);
    let plan = Plan::new(&solid([wall.clone(), bottom.clone(), top.clone()])).unwrap();
    assert_eq!(plan.triangulate(&DETAIL).unwrap().warnings(), [""; 0]);
    // The lid's loop is whole, so sewing closes the shell, but it is on none of this surface.
    top.surface = Surface::bezier([1, 1], [[9.0, 9.0, 9.0]; 4]).unwrap();
    for faces in [vec![wall.clone(), bottom.clone()], vec![wall, bottom, top]] {
        let plan = Plan::new(&solid(faces)).unwrap();
        let triangulation = plan.triangulate(&DETAIL).unwrap();
        let (warnings, topology) =
            (triangulation.warnings(), plan.meshed_topology(&triangulation).unwrap());
        assert!(
            warnings.last().unwrap().contains("block, the solid is not closed"),
            "{warnings:?}"
        );
        assert!(topology.closed_shells == 0 && (topology.open_borders[0] - TAU).abs() < 0.01);
        assert_eq!(triangulation.edges().filter(|edge| edge.is_open).count(), 1);
    }
}

#[test]
fn a_loop_through_both_poles_bounds_the_hemisphere_on_its_left() {
    let circle = Curve::arc([0.0; 3], [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]], [0.0, 360.0]).unwrap();
    for (backwards, reversed, side) in
        [(false, false, -1.0), (true, false, 1.0), (false, true, 1.0)]
    {
        let trim = Trim::Space { curve: circle.clone().into(), reversed: backwards };
        let mut face = ball([0.0; 3], 1.0, reversed).with_loop([trim]);
        face.directed = true;
        let [mesh, _] = meshes(&model([face]), DETAIL);
        assert!((area(&mesh) / TAU - 1.0).abs() < 0.01, "{}", area(&mesh));
        assert!(triangles(&mesh).concat().iter().all(|corner| side * corner.y > -1e-6));
    }
}

/// The surface as a face that its four sides bound, as curves in space.
fn bounded(surface: &Surface) -> Face {
    use isoparm::Direction::{U, V};
    let [[u0, u1], [v0, v1]] = surface.knots().each_ref().map(|knots| knots.domain());
    let side = |(direction, at, reversed)| Trim::Space {
        curve: surface.isocurve(direction, at).into(),
        reversed,
    };
    let sides = [(U, v0, false), (V, u1, false), (U, v1, true), (V, u0, true)];
    Face::new(surface.clone()).with_loop(sides.map(side))
}

/// The reported error is above the measured one, and within the tolerance.
#[track_caller]
fn assert_whole(surface: Surface, face: Face, tolerance: f64) {
    let whole: Model = surface.into();
    let expected = area(&meshes(&whole, Detail::tolerance(0.2 * tolerance))[0]);
    for mesh in meshes(&model([face]), Detail::tolerance(tolerance)) {
        let error = furthest(&dense_points(&whole, 60), &elements(&mesh), 5.0 * tolerance);
        assert!(error <= mesh.error && mesh.error <= tolerance, "{error} {}", mesh.error);
        assert!((area(&mesh) / expected - 1.0).abs() < 0.02, "{} for {expected}", area(&mesh));
    }
}

#[test]
fn the_edge_of_a_spring_stays_on_its_own_coil() {
    let coil = |[u, v]: [f64; 2]| [(TAU * u).cos(), (TAU * u).sin(), 0.1 * u + 0.099 * v];
    let ribbon = Surface::fit(|u, v| coil([u, v]), [[0.0, 8.0], [0.0, 1.0]], 1e-5).unwrap();
    assert_whole(ribbon.clone(), bounded(&ribbon), 0.005);
}

#[test]
fn a_skin_whose_two_sides_meet_at_its_tip_is_whole() {
    // At the tip the upper and the lower side are one line, which the loop passes twice.
    let section = |y: f64, thickness: f64| {
        [[1.0, 0.1], [0.5, 1.0], [0.0, 0.0], [0.5, -1.0], [1.0, -0.1]]
            .map(|[x, z]| [x, y, thickness * z])
    };
    let net = [section(0.0, 0.2), section(1.0, 0.2), section(1.2, 0.0)].concat();
    let skin = Surface::bezier([4, 2], net).unwrap();
    assert_whole(skin.clone(), bounded(&skin), 0.002);
}

#[test]
fn a_face_of_degree_22_is_bounded_closely() {
    // The control points zigzag, and the surface hardly does.
    let point = |k: usize| {
        let (i, j) = ((k % 23) as f64, (k / 23) as f64);
        [i / 22.0, j / 3.0, 0.3 * (0.2 * i).sin() + 0.2 * (PI * i).cos() * (i * (22.0 - i) / 121.0)]
    };
    let surface = Surface::bezier([22, 3], Vec::from_iter((0..92).map(point))).unwrap();
    assert_whole(surface.clone(), bounded(&surface), 1e-3);
    assert!(meshes(&model([bounded(&surface)]), DETAIL)[0].triangles.len() < 2000);
}

#[test]
fn knots_that_nearly_coincide_do_not_inflate_the_error() {
    let knots = |inner: &[f64]| isoparm::Knots::new(2, [&[0.0; 3], inner, &[1.0; 3]].concat());
    let profile = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.5], [2.001, 0.5], [3.0, 1.5], [4.0, 1.0]];
    let curve =
        Curve::new(knots(&[0.5, 0.50001, 0.50002]).unwrap(), profile.map(|[x, z]| [x, 0.0, z]));
    let surface = Surface::extrude(&curve.unwrap(), [0.0, 3.0, 0.0]).unwrap();
    assert_whole(surface.clone(), bounded(&surface), 0.005);
}

#[test]
fn an_edge_that_is_off_its_surface_counts_in_the_error() {
    let rim = crate::trimmed::ring(1.0, 0.01);
    let [mesh, _] =
        meshes(&model([Face::new(crate::trimmed::plane(0.0)).with_loop([along(rim)])]), DETAIL);
    assert!((0.01..0.013).contains(&mesh.error), "{}", mesh.error);
}

#[test]
fn a_long_thin_tube_is_whole_from_its_seam_round_to_its_seam() {
    let coil = |u: f64, v: f64| {
        let radius = 1.0 + 0.1 * (TAU * u).cos();
        [radius * (TAU * v).cos(), radius * (TAU * v).sin(), 0.4 * v + 0.1 * (TAU * u).sin()]
    };
    let wire = Surface::fit(coil, [[0.0, 1.0], [0.0, 12.0]], 1e-4).unwrap();
    let mut face = bounded(&wire);
    let Trim::Space { curve, .. } = face.loops[0][1].clone() else { unreachable!() };
    face.loops[0][3] = Trim::Space { curve, reversed: true };
    assert_whole(wire, face, 0.01);
}

#[test]
fn a_skin_that_is_closed_flat_at_both_ends_is_whole() {
    // Each end is a line that is passed there and back, after standing still at the trailing edge.
    let section = |[y, thickness]: [f64; 2]| {
        [[1.0, 0.0], [1.0, 0.1], [0.0, 1.0], [0.0, -1.0], [1.0, -0.1], [1.0, 0.0]]
            .map(|[x, z]| [x, y, thickness * z])
    };
    let net = [[0.0, 0.0], [0.0, 0.1], [3.0, 0.1], [3.0, 0.0]].map(section).concat();
    let [u, v] = [6, 4].map(|count| isoparm::Knots::clamped(1, count).unwrap());
    let skin = Surface::new(u, v, net).unwrap();
    let chord = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 3.0, 0.0], [1.0, 3.0, 0.0]];
    let faces = [skin, Surface::bezier([1, 1], chord).unwrap()].map(Face::new);
    for mesh in meshes(&model(faces), DETAIL) {
        let expected = 3.88 + 6.0 * 0.09_f64.hypot(1.0);
        assert!(
            mesh.error <= 2e-3 && (area(&mesh) - expected).abs() < 1e-3,
            "{} {}",
            mesh.error,
            area(&mesh)
        );
    }
}
