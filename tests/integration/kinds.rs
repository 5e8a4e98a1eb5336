//! Lines, circles and analytic surfaces are recognised, and the edges of faces are true.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DMat4, DVec3};
use isoparm::{Curve, CurveKind, Direction, Face, Surface, SurfaceKind, Trim};

use crate::support::assert_near;
use crate::support::shapes::{mapped, random_curve, random_surface};
use crate::trimmed::{along, lathe, line, meridian, plane, ring};

/// Turns, some with a mirror, and moves far from zero.
fn placements() -> impl Iterator<Item = DMat4> {
    let mut random = Rng::with_seed(5);
    (0..12).map(move |k| {
        let mut vector = || DVec3::from([(); 3].map(|()| random.f64() - 0.5));
        let mirror = DVec3::new(if k % 3 == 0 { -1.0 } else { 1.0 }, 1.0, 1.0);
        DMat4::from_translation(1e3 * vector())
            * DMat4::from_axis_angle(vector().normalize(), f64::from(k))
            * DMat4::from_scale(mirror)
    })
}

fn radius_of(curve: &Curve) -> f64 {
    let CurveKind::Circle { radius, .. } = curve.kind() else { panic!("{:?}", curve.kind()) };
    radius
}

#[test]
fn lines_and_arcs_are_recognised_at_any_degree() {
    for matrix in placements() {
        let placed = |curve: Curve| curve.transformed(&matrix.to_cols_array_2d()).unwrap();
        let uneven = Curve::bezier([0.0, 0.1, 2.0, 3.0].map(|t| [t, 2.0 * t, 1.0])).unwrap();
        assert_eq!(placed(uneven).kind(), CurveKind::Line);
        for sweep in [5.0, 90.0, -200.0, 360.0] {
            let arc = placed(meridian(3.0, [20.0, 20.0 + sweep]).elevated().unwrap());
            let CurveKind::Circle { center, axis, radius } = arc.kind() else { panic!("{sweep}") };
            assert_near(center, matrix.transform_point3(3.0 * DVec3::X), 1e-9);
            let turning = -sweep.signum() * matrix.determinant();
            assert_near(axis, turning * matrix.transform_vector3(DVec3::Y), 1e-9);
            assert!((radius - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn analytic_surfaces_are_recognised_from_any_piece() {
    for (matrix, degrees) in placements().zip([360.0, 90.0, -15.0, 200.0].into_iter().cycle()) {
        let kind = |profile: Curve| {
            let surface = Surface::revolve(&profile, [0.0; 3], [0.0, 0.0, 1.0], degrees).unwrap();
            surface.transformed(&matrix.to_cols_array_2d()).unwrap().kind()
        };
        let (zero, up) = (matrix.transform_point3(DVec3::ZERO), matrix.transform_vector3(DVec3::Z));
        let off_axis = |vector: [f64; 3]| DVec3::from(vector).cross(up).length();
        let assert_small = |errors: &[f64]| {
            assert!(errors.iter().all(|error| error.abs() < 1e-9), "{degrees}: {errors:?}");
        };
        match kind(line([0.0; 3], [2.0, 0.0, 0.0])) {
            SurfaceKind::Plane { normal, .. } => assert_small(&[off_axis(normal)]),
            other => panic!("{other:?}"),
        }
        for height in [0.01, 50.0] {
            match kind(line([2.0, 0.0, 0.0], [2.0, 0.0, height])) {
                SurfaceKind::Cylinder { origin, axis, radius } => {
                    let origin = (DVec3::from(origin) - zero).into();
                    assert_small(&[off_axis(origin), off_axis(axis), radius - 2.0]);
                }
                other => panic!("{other:?}"),
            }
        }
        for start in [0.0, 2.0] {
            match kind(line([start, 0.0, -start], [3.0, 0.0, -3.0])) {
                SurfaceKind::Cone { apex, axis, half_angle } => {
                    let (apex, axis) =
                        (zero.distance(apex.into()), up.distance(-DVec3::from(axis)));
                    assert_small(&[apex, axis, half_angle - 45.0]);
                }
                other => panic!("{other:?}"),
            }
        }
        for range in [[-90.0, 90.0], [10.0, 30.0]] {
            match kind(meridian(0.0, range)) {
                SurfaceKind::Sphere { center, radius } => {
                    assert_small(&[zero.distance(center.into()), radius - 1.0]);
                }
                other => panic!("{other:?}"),
            }
        }
        for (major, range) in [(3.0, [0.0, 360.0]), (9.0, [180.0, 270.0]), (0.5, [-60.0, 60.0])] {
            match kind(meridian(major, range)) {
                SurfaceKind::Torus { center, axis, major_radius, minor_radius } => {
                    let center = zero.distance(center.into());
                    assert_small(&[
                        center,
                        off_axis(axis),
                        major_radius - major,
                        minor_radius - 1.0,
                    ]);
                }
                other => panic!("{other:?}"),
            }
        }
    }
    assert!(matches!(plane(1.0).kind(), SurfaceKind::Plane { normal: [0.0, 0.0, 1.0], .. }));
}

#[test]
fn a_near_miss_is_freeform() {
    let oval = Curve::arc([0.0; 3], [[1.0, 0.0, 0.0], [0.0, 1.00001, 0.0]], [0.0, 360.0]);
    let cubic =
        Curve::bezier([[1.0, 0.0, 0.0], [1.0, 0.5523, 0.0], [0.5523, 1.0, 0.0], [0.0, 1.0, 0.0]]);
    let mut random = Rng::with_seed(1);
    for curve in [oval.unwrap(), cubic.unwrap(), random_curve(&mut random, 3, 2.0)] {
        assert_eq!(curve.kind(), CurveKind::Freeform);
        assert_eq!(
            Surface::extrude(&curve, [0.0, 0.0, 1.0]).unwrap().kind(),
            SurfaceKind::Freeform
        );
    }
    assert_eq!(line([1.0; 3], [1.0; 3]).kind(), CurveKind::Freeform);
    // One small patch is dented, between the points that the kind is fitted to.
    let refine = |surface: Surface, k: u32| surface.with_knot(Direction::V, f64::from(k)).unwrap();
    let (fine, mut count) = ((1..80).fold(lathe(meridian(3.0, [0.0, 360.0])), refine), 0);
    let dented = mapped(&fine, |[x, y, z]| {
        count += 1;
        [x, y, z + if count == 9 * 37 + 2 { 1e-4 } else { 0.0 }]
    });
    assert!(matches!(fine.kind(), SurfaceKind::Torus { .. }));
    let point = Surface::bezier([1, 1], [[1.0; 3]; 4]).unwrap();
    for surface in [dented, point, random_surface(&mut random, [3, 2], 2.0)] {
        assert_eq!(surface.kind(), SurfaceKind::Freeform);
    }
}

#[test]
fn an_untrimmed_face_has_its_borders_but_no_seam_or_pole() {
    let edges = |surface: Surface| Face::new(surface).edges();
    assert_eq!(Vec::from_iter(edges(plane(0.0)).iter().map(Curve::kind)), [CurveKind::Line; 4]);
    assert_eq!(edges(lathe(meridian(0.0, [-90.0, 90.0]))), []);
    let rim = edges(lathe(line([0.0; 3], [3.0, 0.0, 4.0])));
    assert!(rim.len() == 1 && (radius_of(&rim[0]) - 3.0).abs() < 1e-12);
    let disc = Face::new(plane(0.0)).with_loop([along(ring(1.0, 0.0))]);
    assert_eq!(disc.edges(), [ring(1.0, 0.0)]);
}

#[test]
fn edges_in_parameters_are_on_the_surface_and_keep_their_kinds() {
    let circle = Curve::circle([0.5, 0.5, 0.0], [0.0, 0.0, 1.0], 0.25).unwrap();
    let cubic_plane = plane(0.0).elevated(Direction::U).unwrap();
    for surface in [plane(0.0), cubic_plane] {
        let edges = Face::new(surface).with_loop([Trim::Parameters(circle.clone())]).edges();
        assert!((radius_of(&edges[0]) - 1.0).abs() < 1e-9);
    }
    // A quarter of a cone from its tip, and one that runs past the seam.
    let cone = lathe(line([0.0; 3], [2.0, 0.0, 2.0]));
    for start in [90.0, -45.0] {
        let corners = [[start, 0.0], [start + 90.0, 0.0], [start + 90.0, 1.0], [start, 1.0]];
        let corner = |k: usize| [corners[k % 4][0], corners[k % 4][1], 0.0];
        let sides = [0, 1, 2, 3].map(|k| Trim::Parameters(line(corner(k), corner(k + 1))));
        let edges = Face::new(cone.clone()).with_loop(sides).edges();
        assert_eq!((edges.len(), edges[0].kind()), (3, CurveKind::Line));
        assert!((radius_of(&edges[1]) - 2.0).abs() < 2e-9);
        assert!((edges[1].arc_length().total() - 0.5 * TAU).abs() < 1e-8);
    }
    let saddle = mapped(&plane(0.0), |[x, y, _]| [x, y, x * y]);
    let edge = Face::new(saddle).with_loop([Trim::Parameters(circle)]).edges().remove(0);
    assert_eq!(edge.kind(), CurveKind::Freeform);
    for [x, y, z] in (0..360).map(|t| edge.point(f64::from(t))) {
        assert!((x.hypot(y) - 1.0).abs().max((z - x * y).abs()) < 1e-8);
    }
}
