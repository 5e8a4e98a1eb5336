//! Fills whose contours cross, against areas that are summed exactly.

use std::f64::consts::PI;

use glam::DVec2;
use isoparm::{Curve, Detail, Error, Fill, FillRule, Knots, Model, Plan, cpu};

use crate::support::measure::area;

const RULES: [FillRule; 2] = [FillRule::EvenOdd, FillRule::NonZero];

fn fill(polygons: &[Vec<DVec2>], rule: FillRule) -> Model {
    let contour = |corners: &Vec<DVec2>| {
        let points =
            Vec::from_iter(corners.iter().chain(&corners[..1]).map(|at| [at.x, at.y, 0.0]));
        Curve::new(Knots::clamped(1, points.len()).unwrap(), points).unwrap()
    };
    Fill::new(Vec::from_iter(polygons.iter().map(contour)), rule).into()
}

/// Between two neighbouring corners or crossings, the filled height changes linearly.
fn exact_area(corners: &[DVec2], rule: FillRule) -> f64 {
    let sides = Vec::from_iter(corners.iter().zip(corners.iter().cycle().skip(1)));
    let mut stops = Vec::from_iter(corners.iter().map(|at| at.x));
    for (k, &(&a, &b)) in sides.iter().enumerate() {
        let shares =
            sides[..k].iter().map(|&(&c, &d)| (c - a).perp_dot(d - c) / (b - a).perp_dot(d - c));
        stops.extend(shares.filter(|share| (0.0..1.0).contains(share)).map(|t| a.lerp(b, t).x));
    }
    stops.sort_by(f64::total_cmp);
    let height = |x: f64| {
        let met = sides.iter().filter(|(a, b)| (a.x < x) != (b.x < x));
        let mut met =
            Vec::from_iter(met.map(|&(&a, &b)| {
                (a.lerp(b, (x - a.x) / (b.x - a.x)).y, if a.x < x { 1 } else { -1 })
            }));
        met.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut winding, mut height) = (0, 0.0);
        for pair in met.windows(2) {
            winding += pair[0].1;
            let is_filled = if rule == FillRule::NonZero { winding != 0 } else { winding % 2 != 0 };
            height += if is_filled { pair[1].0 - pair[0].0 } else { 0.0 };
        }
        height
    };
    stops.windows(2).map(|pair| (pair[1] - pair[0]) * height(pair[0].midpoint(pair[1]))).sum()
}

/// For a file, and as in a frame.
#[track_caller]
fn assert_meshed_area(model: &Model, expected: f64) {
    let (plan, detail) = (Plan::new(model).unwrap(), Detail::tolerance(1e-3));
    assert_eq!(plan.triangulate(&detail).unwrap().warnings(), [""; 0]);
    for (plan, way) in [(plan.clone(), "once"), (plan.realtime(), "in a frame")] {
        let found = area(cpu::Tessellation::new(&plan).run(&detail).unwrap());
        assert!((found - expected).abs() < 1e-4, "{found} for {expected}, {way}");
    }
}

#[track_caller]
fn assert_area(model: &Model, expected: f64) {
    assert_meshed_area(model, expected);
    let found = model.mass_properties().unwrap()[0].area;
    assert!((found - expected).abs() < 1e-5, "{found} for {expected}, measured");
}

/// So many bars each way across the unit square, each a quarter as wide as they are apart.
fn lattice(bars: u32) -> Model {
    let bar = |k: u32| {
        let [low, high] = [0.25, 0.5].map(|share| (f64::from(k) + share) / f64::from(bars));
        let corners = [[0.0, low], [1.0, low], [1.0, high], [0.0, high]];
        [corners.map(DVec2::from).into(), corners.map(|[x, y]| DVec2::new(1.0 - y, x)).into()]
    };
    fill(&Vec::from_iter((0..bars).flat_map(bar)), FillRule::NonZero)
}

#[test]
fn a_side_may_cross_hundreds_of_others() {
    assert_area(&lattice(140), 7.0 / 16.0);
}

#[test]
fn a_fill_with_too_many_crossings_for_a_base_is_still_meshed_but_not_measured() {
    let model = lattice(364);
    assert_meshed_area(&model, 7.0 / 16.0);
    let refusal = model.mass_properties().unwrap_err();
    assert!(matches!(&refusal, Error::Limit(why) if why.contains("cross too often")), "{refusal}");
}

#[test]
fn a_side_that_passes_thousands_of_corners_is_filled() {
    let zigzag = |k: u32| DVec2::new(f64::from(k) / 8000.0, 0.01 * f64::from(1 + k % 2));
    let teeth = Vec::from_iter((0..=8000).map(zigzag).chain([DVec2::ONE, DVec2::Y]));
    let mirrored = Vec::from_iter(teeth.iter().map(|at| at * DVec2::new(1.0, -1.0)));
    let between = [[0.0, 0.0], [1.0, -0.005], [1.0, 0.005]].map(DVec2::from).into();
    assert_meshed_area(&fill(&[teeth, mirrored, between], FillRule::EvenOdd), 1.975);
}

#[test]
fn sides_may_all_cross_at_one_point_or_nearly() {
    let random = &mut fastrand::Rng::with_seed(1);
    for (spokes, rule) in [8, 36, 100].into_iter().flat_map(|count| RULES.map(|rule| (count, rule)))
    {
        for noise in [0.0, 1e-12, 1e-9, 1e-7, 1e-6, 1e-4] {
            let mut diameter = |k: u32| {
                let end = DVec2::from_angle(PI * (f64::from(k) / f64::from(spokes) + f64::from(k)));
                [end, -end].map(|end| 0.5 * end + DVec2::X * noise * random.f64())
            };
            let corners = Vec::from_iter((0..spokes).flat_map(&mut diameter));
            assert_area(&fill(std::slice::from_ref(&corners), rule), exact_area(&corners, rule));
        }
    }
}

#[test]
fn corners_may_lie_on_a_coarse_grid() {
    let random = &mut fastrand::Rng::with_seed(2);
    for case in 0..400 {
        let (cells, rule) = ([2, 4, 8, 20][case % 4], RULES[case / 4 % 2]);
        let turn = DVec2::from_angle([0.0, 1e-7, 0.5][case % 3]);
        let count = random.usize(5..80);
        let mut place = || f64::from(random.u32(..=cells)) / f64::from(cells);
        let corners = Vec::from_iter((0..count).map(|_| turn.rotate(DVec2::new(place(), place()))));
        assert_area(&fill(std::slice::from_ref(&corners), rule), exact_area(&corners, rule));
    }
}
