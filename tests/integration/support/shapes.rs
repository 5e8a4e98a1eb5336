use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use isoparm::{Curve, Face, Knots, Model, Object, Part, Shape, Surface};

/// Clamped, unclamped, periodic, with repeated knots, or cut to a part of its domain.
pub fn random_knots(random: &mut Rng, degree: usize, spans: usize) -> Knots {
    let rising = |random: &mut Rng, count: usize| -> Vec<f64> {
        (0..count).map(|i| 3.0 + i as f64 + 0.6 * random.f64()).collect()
    };
    match random.usize(..5) {
        0 => Knots::periodic(degree, &rising(random, spans + 3)).unwrap(),
        1 => Knots::new(degree, rising(random, spans + 2 * degree + 1)).unwrap(),
        kind => {
            let repeats = |i: usize, random: &mut Rng| match i {
                _ if i == 0 || i == spans => degree + 1,
                _ if kind == 2 => random.usize(1..=degree),
                _ => 1,
            };
            let breaks = rising(random, spans + 1);
            let values: Vec<f64> = breaks
                .iter()
                .enumerate()
                .flat_map(|(i, &knot)| vec![knot; repeats(i, random)])
                .collect();
            let knots = Knots::new(degree, values).unwrap();
            if kind == 3 {
                knots.restricted(breaks[0] + 0.1, breaks[spans] - 0.1).unwrap()
            } else {
                knots
            }
        }
    }
}

fn random_weights(random: &mut Rng, count: usize, ratio: f64) -> Vec<f64> {
    (0..count).map(|_| ratio.powf(random.f64())).collect()
}

/// Rational if the weights may be in a ratio above 1.
pub fn random_curve(random: &mut Rng, degree: usize, weight_ratio: f64) -> Curve {
    let knots = random_knots(random, degree, 3);
    let count = knots.point_count();
    let curve =
        Curve::new(knots, (0..count).map(|_| [0; 3].map(|_| random.f64())).collect::<Vec<_>>())
            .unwrap();
    if weight_ratio > 1.0 {
        curve.with_weights(random_weights(random, count, weight_ratio)).unwrap()
    } else {
        curve
    }
}

/// A rough sheet over the unit square.
pub fn random_surface(random: &mut Rng, degrees: [usize; 2], weight_ratio: f64) -> Surface {
    let [u, v] = degrees.map(|degree| random_knots(random, degree, 2));
    let (columns, rows) = (u.point_count(), v.point_count());
    let point = |i: usize| {
        let [x, y, z] = [0; 3].map(|_| random.f64());
        [
            ((i % columns) as f64 + 0.4 * x) / columns as f64,
            ((i / columns) as f64 + 0.4 * y) / rows as f64,
            0.4 * z,
        ]
    };
    let surface = Surface::new(u, v, (0..columns * rows).map(point).collect::<Vec<_>>()).unwrap();
    if weight_ratio > 1.0 {
        surface.with_weights(random_weights(random, columns * rows, weight_ratio)).unwrap()
    } else {
        surface
    }
}

/// A bumpy rational torus.
pub fn random_closed(random: &mut Rng, degree: usize) -> Surface {
    let (columns, rows) = (7, 5);
    let point = |i: usize| {
        let (a, b) =
            (TAU * (i % columns) as f64 / columns as f64, TAU * (i / columns) as f64 / rows as f64);
        let tube = 0.6 + 0.5 * random.f64();
        [(2.5 + tube * b.cos()) * a.cos(), (2.5 + tube * b.cos()) * a.sin(), tube * b.sin()]
    };
    let points: Vec<_> = (0..columns * rows).map(point).collect();
    let [u, v] = [columns, rows].map(|count| {
        Knots::periodic(
            degree,
            &(0..=count).map(|i| i as f64 + 0.5 * random.f64()).collect::<Vec<_>>(),
        )
        .unwrap()
    });
    Surface::new(u, v, points)
        .unwrap()
        .with_weights(random_weights(random, columns * rows, 3.0))
        .unwrap()
}

/// An arc of the unit circle in the xy plane, in so many rational quadratic pieces.
pub fn arc(start: f64, sweep: f64, pieces: usize) -> Curve {
    let half = 0.5 * sweep / pieces as f64;
    let weights: Vec<f64> =
        (0..=2 * pieces).map(|i| if i % 2 == 0 { 1.0 } else { half.cos() }).collect();
    let point = |(i, w): (usize, &f64)| {
        [(start + half * i as f64).cos() / w, (start + half * i as f64).sin() / w, 0.0]
    };
    let knots: Vec<f64> =
        (0..2 * pieces + 4).map(|i| (i.saturating_sub(1) / 2).min(pieces) as f64).collect();
    Curve::new(
        Knots::new(2, knots).unwrap(),
        weights.iter().enumerate().map(point).collect::<Vec<_>>(),
    )
    .unwrap()
    .with_weights(weights)
    .unwrap()
}

/// A profile, whose x is the radius and whose y is the height, swept around a circle.
pub fn lathe(circle: &Curve, profile: &Curve) -> Surface {
    let points = profile
        .points()
        .iter()
        .flat_map(|p| circle.points().iter().map(move |c| [p[0] * c[0], p[0] * c[1], p[1]]));
    let weight = |j: usize| profile.weights().map_or(1.0, |weights| weights[j]);
    let weights = (0..profile.points().len())
        .flat_map(|j| circle.weights().unwrap().iter().map(move |w| w * weight(j)));
    let surface =
        Surface::new(circle.knots().clone(), profile.knots().clone(), points.collect::<Vec<_>>());
    surface.unwrap().with_weights(weights.collect::<Vec<_>>()).unwrap()
}

pub fn segment(start: [f64; 2], end: [f64; 2]) -> Curve {
    Curve::bezier([start, end].map(|[x, y]| [x, y, 0.0])).unwrap()
}

pub fn sphere() -> Surface {
    lathe(&arc(0.0, TAU, 4), &arc(-0.5 * PI, PI, 2))
}

/// The same surface with every control point moved.
pub fn mapped(surface: &Surface, map: impl FnMut([f64; 3]) -> [f64; 3]) -> Surface {
    let [u, v] = surface.knots().clone();
    let moved =
        Surface::new(u, v, surface.points().iter().copied().map(map).collect::<Vec<_>>()).unwrap();
    surface.weights().into_iter().fold(moved, |moved, weights| moved.with_weights(weights).unwrap())
}

pub fn model(surfaces: impl IntoIterator<Item = Surface>) -> Model {
    Model::new(surfaces.into_iter().map(|surface| Object::new("part", [surface])))
}

pub fn teapot() -> Model {
    let numbers: Vec<f64> = include_str!("../../../examples/models/teapot.bpt")
        .lines()
        .skip(2)
        .flat_map(str::split_whitespace)
        .map(|word| word.parse().unwrap())
        .collect();
    model(
        numbers
            .chunks(50)
            .map(|patch| Surface::bezier([3, 3], patch[2..].as_chunks::<3>().0).unwrap()),
    )
}

/// A solid box of six faces.
pub fn block(low: [f64; 3], high: [f64; 3]) -> Part {
    const SIDES: [[usize; 4]; 6] =
        [[0, 2, 1, 3], [4, 5, 6, 7], [0, 1, 4, 5], [2, 6, 3, 7], [0, 4, 2, 6], [1, 3, 5, 7]];
    let corner = |k: usize| [0, 1, 2].map(|axis| [low, high][k >> axis & 1][axis]);
    Part::new(SIDES.map(|side| Face::new(Surface::bezier([1, 1], side.map(corner)).unwrap())))
}

/// A solid tube that stands on the origin. Its faces are the bottom, the outside, the top and the bore.
pub fn tube([inner, outer]: [f64; 2], height: f64) -> Part {
    let corners = [[inner, 0.0], [outer, 0.0], [outer, height], [inner, height]];
    let face =
        |k: usize| Face::new(lathe(&arc(0.0, TAU, 4), &segment(corners[k], corners[(k + 1) % 4])));
    Part::new([0, 1, 2, 3].map(face))
}

pub fn colored(name: &str, color: [f32; 4], shape: impl Into<Shape>) -> Object {
    let mut object = Object::new(name, [shape]);
    object.color = Some(color);
    object
}
