//! Trimmed faces that are made through the API.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use glam::{DVec2, DVec3};
use isoparm::render::Camera;
use isoparm::{Axis, Curve, Detail, Error, Face, Model, Object, Part, Plan, Surface, Trim};

use crate::support::measure::{area, assert_solid, assert_sound, elements, furthest, open_length};
use crate::support::meshes;
use crate::support::reference::at;
use crate::support::shapes::random_surface;

const UP: [f64; 3] = [0.0, 0.0, 1.0];
const FINE: Detail = Detail::Tolerance { distance: 1e-4, angle: 30.0 };

pub fn model(faces: impl IntoIterator<Item = Face>) -> Model {
    Object::new("faces", faces).into()
}

pub fn along(curve: Curve) -> Trim {
    Trim::Space { curve: curve.into(), reversed: false }
}

pub fn line(from: [f64; 3], to: [f64; 3]) -> Curve {
    Curve::bezier([from, to]).unwrap()
}

pub fn ring(radius: f64, height: f64) -> Curve {
    Curve::circle([0.0, 0.0, height], UP, radius).unwrap()
}

pub fn lathe(profile: Curve) -> Surface {
    Surface::revolve(&profile, [0.0; 3], UP, 360.0).unwrap()
}

fn cylinder() -> Surface {
    lathe(line([1.0, 0.0, 0.0], [1.0, 0.0, 2.0]))
}

pub fn meridian(center: f64, degrees: [f64; 2]) -> Curve {
    Curve::arc([center, 0.0, 0.0], [[1.0, 0.0, 0.0], UP], degrees).unwrap()
}

pub fn plane(height: f64) -> Surface {
    Surface::bezier(
        [1, 1],
        [[-2.0, -2.0], [2.0, -2.0], [-2.0, 2.0], [2.0, 2.0]].map(|[x, y]| [x, y, height]),
    )
    .unwrap()
}

/// A cylinder and two discs, which are this much too wide and know nothing of it.
pub fn can(gap: f64) -> [Face; 3] {
    let lid = |height| Face::new(plane(height)).with_loop([along(ring(1.0 + gap, height))]);
    [Face::new(cylinder()), lid(0.0), lid(2.0)]
}

#[track_caller]
pub fn assert_area(face: Face, expected: f64, border: f64) {
    for mesh in meshes(&model([face]), FINE) {
        assert_sound(&mesh);
        assert!((area(&mesh) / expected - 1.0).abs() < 3e-4, "{} for {expected}", area(&mesh));
        assert!(
            (open_length(&mesh) - border).abs() <= 3e-4 * border,
            "{} for {border}",
            open_length(&mesh)
        );
    }
}

#[test]
fn a_hole_may_cross_the_seam_of_a_cylinder() {
    let [x, y] = DVec2::from_angle(0.25).to_array();
    let arc = |height, radians: f64| {
        Curve::arc(
            [0.0, 0.0, height],
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
            [-radians, radians].map(f64::to_degrees),
        )
        .unwrap()
    };
    let in_space = [
        arc(0.75, 0.25),
        line([x, y, 0.75], [x, y, 1.25]),
        arc(1.25, -0.25),
        line([x, -y, 1.25], [x, -y, 0.75]),
    ]
    .map(along);
    let [u, _] = cylinder().closest([x, y, 1.0]);
    let corners =
        [[-u, 0.375, 0.0], [u, 0.375, 0.0], [u, 0.625, 0.0], [-u, 0.625, 0.0], [-u, 0.375, 0.0]];
    let in_parameters = Trim::Parameters(Curve::piecewise_bezier(1, &corners).unwrap());
    for hole in [in_space.to_vec(), vec![in_parameters]] {
        let face = Face::new(cylinder()).with_hole(hole);
        assert_eq!(Plan::new(&model([face.clone()])).unwrap().topology().open_borders.len(), 3);
        assert_area(face, 4.0 * PI - 0.25, 2.0 * TAU + 2.0);
    }
}

#[test]
fn loops_may_come_in_any_order_and_direction() {
    for radii in [[1.5, 1.0, 0.5], [0.5, 1.5, 1.0], [1.0, 0.5, 1.5]] {
        let mut face = Face::new(plane(0.0));
        face.loops = radii
            .iter()
            .zip([true, false, true])
            .map(|(&radius, reversed)| {
                vec![Trim::Space { curve: ring(radius, 0.0).into(), reversed }]
            })
            .collect();
        assert_area(face, 1.5 * PI, 3.0 * TAU);
    }
}

#[test]
fn loops_may_wind_around_a_cylinder_a_pole_or_a_torus() {
    let band = |surface, [a, b]: [Curve; 2]| {
        Face::new(surface).with_loop([along(a)]).with_loop([along(b)])
    };
    assert_area(band(cylinder(), [ring(1.0, 0.5), ring(1.0, 1.0)]), PI, 2.0 * TAU);
    let sphere = lathe(meridian(0.0, [-90.0, 90.0]));
    let mut cap = Face::new(sphere.clone()).with_loop([along(ring(0.8, -0.6))]);
    assert_area(cap.clone(), 0.4 * TAU, 0.8 * TAU);
    cap.directed = true;
    assert_area(cap, 1.6 * TAU, 0.8 * TAU);
    let mut outside = band(
        lathe(meridian(3.0, [0.0, 360.0])),
        [ring(3.0, -1.0), ring(3.0, 1.0).reversed().unwrap()],
    );
    outside.directed = true;
    assert_area(outside, TAU * (3.0 * PI + 2.0), 6.0 * TAU);
    for mesh in meshes(&model([Face::new(sphere)]), FINE) {
        assert_solid(&mesh, 4.0 / 3.0 * PI);
    }
}

#[test]
fn a_loop_may_pass_through_both_poles() {
    let half =
        |x: f64, y: f64, degrees| along(Curve::arc([0.0; 3], [[x, y, 0.0], UP], degrees).unwrap());
    let lune = [half(0.6, 0.8, [-90.0, 90.0]), half(0.8, -0.6, [90.0, -90.0])];
    assert_area(Face::new(lathe(meridian(0.0, [-90.0, 90.0]))).with_loop(lune), PI, TAU);
}

#[test]
fn loose_faces_are_sewn_across_small_gaps_and_wound_outward() {
    for (gap, detail) in [(0.0, FINE), (0.0, Detail::Segments(3)), (3e-4, Detail::tolerance(0.002))]
    {
        let model = model(can(gap));
        let topology = Plan::new(&model).unwrap().topology().clone();
        assert!(
            topology.closed_shells == 1 && (topology.largest_gap - gap).abs() < 1e-5,
            "{topology:?}"
        );
        meshes(&model, detail).iter().for_each(|mesh| assert_solid(mesh, TAU));
    }
    assert_eq!(Plan::new(&model(can(0.05))).unwrap().topology().open_borders.len(), 4);
}

#[test]
fn a_small_part_of_a_large_assembly_is_not_sewn_shut() {
    let sliver = Surface::bezier(
        [1, 1],
        [[0.0, 0.0, 9.0], [0.1, 0.0, 9.0], [0.0, 0.001, 9.0], [0.1, 0.001, 9.0]],
    )
    .unwrap();
    let model = Object::new("parts", [Part::new(can(0.0)), Part::new([Face::new(sliver)])]).into();
    assert!((open_length(&meshes(&model, FINE)[0]) - 0.202).abs() < 1e-5);
}

#[test]
fn a_mirrored_or_stretched_part_still_faces_outward() {
    for scale in [[-1.0, 1.0, 1.0], [2.0, 2.0, 2.0], [1.0, -3.0, 0.5]].map(DVec3::from) {
        let part = Part::new(can(0.0))
            .transformed(&glam::DMat4::from_scale(scale).to_cols_array_2d())
            .unwrap();
        for mesh in meshes(&Object::new("can", [part]).into(), Detail::tolerance(0.002)) {
            assert_solid(&mesh, TAU * scale.element_product().abs());
        }
    }
}

#[test]
fn random_trimmed_surfaces_are_within_the_tolerance() {
    let random = &mut Rng::with_seed(31);
    for case in 0..12 {
        let degrees = [0, 1].map(|_| random.usize(2..=4));
        let surface = random_surface(random, degrees, [1.0, 3.0][case % 2]);
        let parameters = |share: DVec2| {
            [at(&surface.knots()[0], share.x), at(&surface.knots()[1], share.y), 0.0]
        };
        let (center, radius) =
            (DVec2::new(random.f64(), random.f64()) * 0.3 + 0.35, 0.05 + 0.2 * random.f64());
        let axes = DVec2::AXES.map(|axis| {
            (DVec3::from(parameters(center + radius * axis)) - DVec3::from(parameters(center)))
                .to_array()
        });
        let hole = Trim::Parameters(Curve::arc(parameters(center), axes, [0.0, 360.0]).unwrap());
        let shares = (0..4000)
            .map(|_| DVec2::new(random.f64(), random.f64()))
            .filter(|share| share.distance(center) > radius);
        let points: Vec<DVec3> =
            shares.map(parameters).map(|[u, v, _]| surface.point(u, v).into()).collect();
        let tolerance = 2e-3 * surface.bounds().diagonal();
        for mesh in meshes(
            &model([Face::new(surface.clone()).with_hole([hole])]),
            Detail::tolerance(tolerance),
        ) {
            let error = furthest(&points, &elements(&mesh), 2.0 * tolerance);
            assert!(
                error <= mesh.error && mesh.error <= tolerance,
                "{case}: {error} {} {tolerance}",
                mesh.error
            );
            assert_sound(&mesh);
        }
    }
}

#[test]
fn faces_get_finer_and_stay_closed_as_the_camera_comes_near() {
    let (model, size) = (model(can(0.0)), [400, 300]);
    let mut camera = Camera::new(model.extent(), Axis::Z, size);
    let mut shortest = || {
        let [mesh, _] = meshes(&model, Detail::Pixels { error: 0.5, view: camera.view(size) });
        assert!(open_length(&mesh) == 0.0 && mesh.error <= 0.5, "{}", mesh.error);
        camera.zoom_towards([1.0, 0.0, 2.0], 0.01);
        elements(&mesh).iter().map(|[a, b, _]| a.distance(*b)).fold(f64::INFINITY, f64::min)
    };
    assert!(shortest() > 4.0 * shortest());
}

#[test]
fn a_face_that_cannot_be_meshed_is_named_and_the_rest_is_delivered() {
    let [a, b] = [[0.0, 0.0, 9.0], [1.0, 0.0, 9.0]];
    let mut flat = Face::new(plane(9.0)).with_loop([along(line(a, b)), along(line(b, a))]);
    flat.name = "the crack".into();
    let model = model(can(0.0).into_iter().chain([flat]));
    let triangulation = Plan::new(&model).unwrap().triangulate(&FINE).unwrap();
    assert!(
        matches!(triangulation.warnings(), [one] if one.contains("the crack is left out")),
        "{:?}",
        triangulation.warnings()
    );
    assert_solid(&meshes(&model, FINE)[0], TAU);
}

#[test]
fn a_face_whose_loop_is_far_outside_its_parameters_is_left_out() {
    let corners = [[0.2, 0.2, 0.0], [4e9, 0.5, 0.0], [0.2, 0.8, 0.0]];
    let sides = [0, 1, 2].map(|k| Trim::Parameters(line(corners[k], corners[(k + 1) % 3])));
    let plan = Plan::new(&Face::new(cylinder()).with_loop(sides).into()).unwrap();
    let warnings = plan.triangulate(&Detail::tolerance(0.01)).unwrap().warnings().join("\n");
    assert!(warnings.contains("far outside") && warnings.contains("left out"), "{warnings}");
}

#[test]
fn too_fine_a_tolerance_is_refused_before_any_work() {
    let plan = Plan::new(&model([Face::new(lathe(meridian(3.0, [0.0, 360.0])))])).unwrap();
    assert!(matches!(plan.triangulate(&Detail::tolerance(1e-9)), Err(Error::Limit(_))));
}

#[test]
fn the_edges_of_faces_are_listed_once_and_say_whether_they_are_open() {
    let [wall, bottom, _] = can(0.0);
    let edges: Vec<_> =
        Plan::new(&model([wall, bottom])).unwrap().triangulate(&FINE).unwrap().edges().collect();
    for (is_open, height) in [(false, 0.0), (true, 2.0)] {
        let steps = edges
            .iter()
            .filter(|edge| edge.is_open == is_open)
            .flat_map(|edge| edge.points.windows(2));
        let length: f64 = steps
            .inspect(|pair| assert!((pair[0][2] - height).abs() < 1e-12))
            .map(|pair| DVec3::from(pair[0]).distance(pair[1].into()))
            .sum();
        assert!((length - TAU).abs() < 1e-3, "{length}");
    }
}

#[test]
fn a_face_that_cannot_be_satisfied_stops_splitting_its_edges_and_says_so() {
    let spike = [[50_000.0, 0.0, 2.0], [0.0; 3], [1.0, 1.0, 0.0], [1.0, 1.0, 2.0]];
    let astray = [[20.0, 0.0], [1.0, 0.0], [-1.0, 2.0], [0.0, 1.0], [20.0, 0.0]];
    let outline = Curve::piecewise_bezier(1, &astray.map(|[u, v]| [u, v, 0.0])).unwrap();
    let face =
        Face::new(Surface::bezier([1, 1], spike).unwrap()).with_loop([Trim::Parameters(outline)]);
    let plan = Plan::new(&model([face])).unwrap();
    let stream =
        isoparm::Stream::new(&plan, &Detail::tolerance(0.0017), isoparm::Backend::Cpu).unwrap();
    assert!((1..20_000).contains(&stream.size().triangles), "{:?}", stream.size());
    assert!(stream.warnings().iter().any(|warning| warning.contains("not assured")));
}

#[test]
fn an_edge_beyond_single_precision_is_refused_wherever_its_surface_is() {
    let wild = Curve::bezier([[1.0, 0.0, 0.0], [0.0, 1.0, 1e100], [-1.0, 0.0, 0.0]]).unwrap();
    let back = line([-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]);
    let face = Face::new(plane(0.0)).with_loop([along(wild), along(back)]);
    assert!(matches!(Plan::new(&model([face])), Err(Error::Limit(_))));
}
