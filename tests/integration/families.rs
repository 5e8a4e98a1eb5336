//! Each family passes through what it is given, and is as smooth as it claims.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::DVec3;
use isoparm::{Curve, Direction, Ends, Knots, Surface};

use crate::support::assert_near;
use crate::support::reference::at;
use crate::support::shapes::random_curve;

fn points(random: &mut Rng, count: usize) -> Vec<[f64; 3]> {
    (0..count).map(|_| [0; 3].map(|_| 2.0 * random.f64() - 1.0)).collect()
}

fn rising(random: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|i| i as f64 - 2.0 + 0.7 * random.f64()).collect()
}

fn least_continuity(curve: &Curve) -> u8 {
    curve.joints().iter().map(|(_, joint)| joint.unwrap().parametric).min().unwrap()
}

#[test]
fn interpolating_splines_hit_their_points_and_are_one_order_less_smooth_than_their_degree() {
    let random = &mut Rng::with_seed(51);
    for (degree, count) in (1..=3).flat_map(|degree| (2..12).map(move |count| (degree, count))) {
        let slopes = [0, 1].map(|_| points(random, 1)[0]);
        let all = [Ends::Natural, Ends::Derivatives(slopes), Ends::Closed];
        for ends in all.into_iter().filter(|ends| match ends {
            Ends::Derivatives(_) => degree > 1,
            Ends::Closed => count > 2,
            _ => true,
        }) {
            let closed = usize::from(ends == Ends::Closed);
            let (parameters, points) = (rising(random, count + closed), points(random, count));
            let curve = Curve::interpolate(degree, &parameters, &points, ends).unwrap();
            for (&t, &point) in parameters.iter().zip(points.iter().cycle()) {
                assert_near(curve.point(t), point, 1e-12);
            }
            let [first, last] = curve.knots().domain().map(|t| curve.derivatives::<3>(t));
            match ends {
                Ends::Closed => (0..degree).for_each(|k| assert_near(first[k], last[k], 1e-10)),
                Ends::Derivatives([leaving, arriving]) => {
                    assert_near(first[1], leaving, 1e-11);
                    assert_near(last[1], arriving, 1e-11);
                }
                _ => [first, last].iter().for_each(|end| assert_near(end[2], [0.0; 3], 1e-10)),
            }
            if count > 2 {
                assert_eq!(usize::from(least_continuity(&curve)), degree - 1, "{count} {ends:?}");
            }
        }
    }
}

#[test]
fn lagrange_and_hermite_curves_have_their_points_and_tangents() {
    let random = &mut Rng::with_seed(52);
    for count in 3..10 {
        let (parameters, tangents) = (rising(random, count), points(random, count));
        let points = points(random, count);
        let lagrange = Curve::lagrange(&parameters, &points).unwrap();
        let hermite = Curve::hermite(&parameters, &points, &tangents).unwrap();
        for (i, &t) in parameters.iter().enumerate() {
            assert_near(lagrange.point(t), points[i], 1e-10);
            assert_near(hermite.point(t), points[i], 1e-12);
            assert_near(hermite.derivatives::<2>(t)[1], tangents[i], 1e-12);
        }
        assert_eq!((lagrange.knots().degree(), least_continuity(&hermite)), (count - 1, 1));
    }
}

#[test]
fn catmull_rom_splines_are_those_of_barry_and_goldmans_pyramid() {
    let random = &mut Rng::with_seed(53);
    for (alpha, closed) in [0.0, 0.5, 1.0].into_iter().flat_map(|a| [(a, false), (a, true)]) {
        let given = points(random, 7);
        let curve = Curve::catmull_rom(&given, alpha, closed).unwrap();
        let mut nodes: Vec<(f64, DVec3)> = vec![(0.0, given[0].into())];
        for &point in given.iter().cycle().skip(1).take(if closed { 9 } else { 6 }) {
            let (t, previous) = nodes[nodes.len() - 1];
            nodes.push((t + previous.distance(point.into()).powf(alpha), point.into()));
        }
        for four in nodes.windows(4) {
            let t = four[1].0 + random.f64() * (four[2].0 - four[1].0);
            let mix = |a: DVec3, b: DVec3, i: usize, j: usize| {
                a.lerp(b, (t - four[i].0) / (four[j].0 - four[i].0))
            };
            let [a, b, c] = [0, 1, 2].map(|i| mix(four[i].1, four[i + 1].1, i, i + 1));
            let wrapped = t % curve.knots().domain()[1];
            assert_near(curve.point(wrapped), mix(mix(a, b, 0, 2), mix(b, c, 1, 3), 1, 2), 1e-12);
        }
        nodes[..7].iter().for_each(|&(t, point)| assert_near(curve.point(t), point, 1e-12));
        assert_eq!(
            (least_continuity(&curve), curve.joints().len()),
            (1, if closed { 7 } else { 5 })
        );
    }
}

#[test]
fn tension_shortens_the_tangents_of_a_cardinal_spline() {
    let given = points(&mut Rng::with_seed(54), 5);
    for tension in [0.0, 0.3, 1.0] {
        let curve = Curve::cardinal(&given, tension, false).unwrap();
        let chord = DVec3::from(given[3]) - DVec3::from(given[1]);
        assert_near(curve.derivatives::<2>(2.0)[1], 0.5 * (1.0 - tension) * chord, 1e-12);
    }
}

#[test]
fn uniform_cubic_b_splines_are_c2_whether_open_clamped_or_closed() {
    let given = points(&mut Rng::with_seed(55), 6);
    let period = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    for (knots, joints) in
        [(Knots::uniform(3, 6), 2), (Knots::clamped(3, 6), 2), (Knots::periodic(3, &period), 6)]
    {
        let curve = Curve::new(knots.unwrap(), &given[..]).unwrap();
        assert_eq!((least_continuity(&curve), curve.joints().len()), (2, joints));
    }
}

#[test]
fn arcs_are_round_and_end_at_their_angles() {
    let random = &mut Rng::with_seed(56);
    for _ in 0..50 {
        let (center, start) = (DVec3::from(points(random, 1)[0]), 720.0 * random.f64() - 360.0);
        let degrees = [start, start + 720.0 * random.f64() - 360.0];
        let arc = Curve::arc(center.into(), [[0.0, 2.0, 0.0], [0.0, 0.0, 2.0]], degrees).unwrap();
        for (t, angle) in arc.knots().domain().into_iter().zip(degrees.map(f64::to_radians)) {
            assert_near(
                arc.point(t),
                center + 2.0 * DVec3::new(0.0, angle.cos(), angle.sin()),
                1e-12,
            );
        }
        let radius = center.distance(arc.point(at(arc.knots(), random.f64())).into());
        assert!((radius - 2.0).abs() < 1e-12, "{radius}");
    }
}

#[test]
fn a_fit_is_within_its_tolerance_everywhere() {
    let spiral = |t: f64| [t * t.cos(), t * t.sin(), (-t * t).exp()];
    let ripple = |u: f64, v: f64| [u, v, (3.0 * u * v).sin() / (1.0 + u * u)];
    let random = &mut Rng::with_seed(57);
    for tolerance in [1e-1, 1e-3, 1e-5] {
        let curve = Curve::fit(spiral, [-3.0, 30.0], tolerance).unwrap();
        let surface = Surface::fit(ripple, [[-2.0, 2.0], [0.0, 1.0]], tolerance).unwrap();
        for _ in 0..5000 {
            let (t, u, v) = (33.0 * random.f64() - 3.0, 4.0 * random.f64() - 2.0, random.f64());
            assert_near(curve.point(t), spiral(t), tolerance);
            assert_near(surface.point(u, v), ripple(u, v), tolerance);
        }
    }
}

#[test]
fn a_long_helix_is_fitted_at_every_tolerance() {
    let helix = |t: f64| [t.cos(), t.sin(), t];
    for tolerance in (4..28).map(|step| 0.1_f64.powf(f64::from(step) / 4.0)) {
        let curve = Curve::fit(helix, [0.0, 200.0], tolerance).unwrap();
        for t in (0..=1000).map(|step| f64::from(step) / 5.0) {
            assert_near(curve.point(t), helix(t), tolerance);
        }
    }
}

#[test]
fn a_fit_closes_smoothly_only_where_its_function_does() {
    let ellipse = Curve::fit(|t| [2.0 * t.cos(), t.sin(), 0.0], [0.0, TAU], 0.01).unwrap();
    assert_eq!((ellipse.knots().is_periodic(), least_continuity(&ellipse)), (true, 2));
    let drop = Curve::fit(|t| [(0.5 * t).sin(), t.sin(), 0.0], [0.0, TAU], 0.01).unwrap();
    assert_eq!((drop.knots().is_periodic(), least_continuity(&drop)), (false, 0));
    let cone = |u: f64, v: f64| [v * u.cos(), v * u.sin(), v];
    let fitted = Surface::fit(cone, [[1.0, 1.0 + TAU], [0.0, 1.0]], 1e-4).unwrap();
    assert_eq!(fitted.knots().each_ref().map(Knots::is_periodic), [true, false]);
    assert_near(fitted.point(7.2, 0.9), cone(7.2, 0.9), 1e-4);
}

#[test]
fn a_function_with_a_jump_or_no_value_is_refused() {
    assert!(Curve::fit(|t| [t, (t - 0.3).signum(), 0.0], [0.0, 1.0], 1e-3).is_err());
    assert!(Curve::fit(|t| [t, t.sqrt(), 0.0], [-1.0, 1.0], 1e-3).is_err());
    assert!(Curve::fit(|t| [t; 3], [0.0, 1.0], 0.0).is_err());
}

#[test]
fn grid_surfaces_hit_their_points_and_are_as_smooth_as_their_curves() {
    let random = &mut Rng::with_seed(58);
    let parameters = |k: usize| ((k % 5) as f64, (k / 5) as f64);
    for closed in [[false, false], [true, false], [false, true], [true, true]] {
        let grid = points(random, 20);
        for (surface, order) in [
            (Surface::catmull_rom(5, &grid, closed), 1),
            (Surface::interpolate(5, &grid, closed), 2),
        ] {
            let surface = surface.unwrap();
            for (k, &point) in grid.iter().enumerate() {
                assert_near(surface.point(parameters(k).0, parameters(k).1), point, 1e-12);
            }
            for (direction, closed) in [Direction::U, Direction::V].into_iter().zip(closed) {
                let curve = surface.isocurve(direction, 1.3);
                assert_eq!(least_continuity(&curve), order);
                assert_eq!(curve.continuity_into(&curve).is_some(), closed);
            }
        }
    }
    let [grid, by_u, by_v, twists] = [0; 4].map(|_| points(random, 20));
    let hermite = Surface::hermite(5, &grid, &by_u, &by_v, Some(&twists)).unwrap();
    for k in 0..20 {
        let found = hermite.derivatives::<2>(parameters(k).0, parameters(k).1);
        for (&found, given) in found.as_flattened().iter().zip([&grid, &by_v, &by_u, &twists]) {
            assert_near(found, given[k], 1e-12);
        }
    }
}

#[test]
fn a_triangular_patch_is_its_barycentric_bernstein_sum() {
    let random = &mut Rng::with_seed(59);
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    for degree in 1..=7 {
        let net = points(random, (degree + 1) * (degree + 2) / 2);
        let weights: Vec<f64> = net.iter().map(|_| 0.5 + random.f64()).collect();
        let surface = Surface::triangle(degree, &net, Some(&weights)).unwrap();
        let (u, v) = (random.f64(), random.f64());
        let term = |share: f64, power: usize| share.powi(power as i32) / factorial(power);
        let blends = (0..=degree).flat_map(|k| {
            (0..=degree - k).map(move |j| {
                term((1.0 - u) * (1.0 - v), degree - j - k) * term(u * (1.0 - v), j) * term(v, k)
            })
        });
        let sum: glam::DVec4 = blends
            .enumerate()
            .map(|(i, blend)| blend * weights[i] * DVec3::from(net[i]).extend(1.0))
            .sum();
        assert_near(surface.point(u, v), sum.truncate() / sum.w, 1e-12);
    }
}

#[test]
fn revolution_and_extrusion_carry_their_profile() {
    let random = &mut Rng::with_seed(60);
    for degree in (1..=5).cycle().take(30) {
        let profile = random_curve(random, degree, 3.0);
        let [origin, axis] = [0, 1].map(|_| DVec3::from(points(random, 1)[0]));
        let (degrees, t) = (720.0 * random.f64() - 360.0, at(profile.knots(), random.f64()));
        let point = DVec3::from(profile.point(t));
        let turned = Surface::revolve(&profile, origin.into(), axis.into(), degrees).unwrap();
        for fraction in [0.0, 0.5, 1.0] {
            let turn =
                glam::DQuat::from_axis_angle(axis.normalize(), (fraction * degrees).to_radians());
            assert_near(
                turned.point(fraction * degrees.abs(), t),
                origin + turn * (point - origin),
                1e-12,
            );
        }
        let wall = Surface::extrude(&profile, axis.into()).unwrap();
        assert_near(wall.point(t, 0.3), point + 0.3 * axis, 1e-12);
    }
}
