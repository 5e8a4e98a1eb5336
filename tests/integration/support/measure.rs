use std::collections::HashMap;

use glam::{DVec3, Vec3};
use isoparm::{Mesh, Model, Shape};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::reference::at;

pub fn corners<const N: usize>(mesh: &Mesh, indices: [u32; N]) -> [DVec3; N] {
    indices.map(|index| mesh.position(&mesh.vertices[index as usize]).into())
}

fn on_segment(point: DVec3, a: DVec3, b: DVec3) -> DVec3 {
    a.lerp(b, ((point - a).dot(b - a) / (b - a).length_squared().max(1e-300)).clamp(0.0, 1.0))
}

fn to_triangle(point: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
    let (normal, sides) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    if sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0) {
        return (point - a).dot(normal).abs() / normal.length();
    }
    sides
        .iter()
        .map(|&(from, to)| point.distance(on_segment(point, from, to)))
        .fold(f64::INFINITY, f64::min)
}

/// The triangles and lines of a mesh, with the lines as flat triangles.
pub fn elements(mesh: &Mesh) -> Vec<[DVec3; 3]> {
    let lines = mesh.lines.iter().map(|&[a, b]| [a, b, b]);
    mesh.triangles.iter().copied().chain(lines).map(|indices| corners(mesh, indices)).collect()
}

/// The furthest that any point is from the triangles; infinite if that is beyond `reach`.
pub fn furthest(points: &[DVec3], triangles: &[[DVec3; 3]], reach: f64) -> f64 {
    // A huge mesh is indexed by runs of triangles, which lie together.
    let boxed = |run| {
        let corners = <[[DVec3; 3]]>::as_flattened(run).iter();
        let (low, high) = corners
            .fold((DVec3::MAX, DVec3::MIN), |(low, high), &own| (low.min(own), high.max(own)));
        GeomWithData::new(Rectangle::from_corners(low.to_array(), high.to_array()), run)
    };
    let tree =
        RTree::bulk_load(triangles.chunks(1 + triangles.len() / 200_000).map(boxed).collect());
    let distances = |point: DVec3, reach: f64| {
        let (low, high) = (point - reach, point + reach);
        let is_near = move |&&[a, b, c]: &&[DVec3; 3]| {
            a.min(b).min(c).cmple(high).all() && a.max(b).max(c).cmpge(low).all()
        };
        let runs = tree
            .locate_in_envelope_intersecting(AABB::from_corners(low.to_array(), high.to_array()));
        runs.flat_map(|run| run.data).filter(is_near).map(move |&own| to_triangle(point, own))
    };
    // Most points are nearer than the furthest so far, which one triangle shows.
    points.iter().fold(0.0, |worst: f64, &point| {
        match worst.is_infinite() || distances(point, worst.min(reach)).any(|own| own <= worst) {
            true => worst,
            false => distances(point, reach).fold(f64::INFINITY, f64::min).max(worst),
        }
    })
}

/// Points on every shape, borders included, that line up with no mesh.
pub fn dense_points(model: &Model, side: usize) -> Vec<DVec3> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut fraction = || (1.04 * random.f64() - 0.02).clamp(0.0, 1.0);
    let mut point = |shape: &Shape| match shape {
        Shape::Curve(curve) => curve.point(at(curve.knots(), fraction())),
        Shape::Surface(surface) => {
            surface.point(at(&surface.knots()[0], fraction()), at(&surface.knots()[1], fraction()))
        }
        _ => unreachable!(),
    };
    model
        .shapes()
        .flat_map(|shape| std::iter::repeat_n(shape, side * side))
        .map(|shape| point(shape).into())
        .collect()
}

/// The measured distance from the model to its mesh.
pub fn error(model: &Model, mesh: &Mesh, side: usize) -> f64 {
    furthest(&dense_points(model, side), &elements(mesh), 2.0 * mesh.error)
}

/// How often each directed edge is used, between positions that are equal to the bit.
fn edge_uses(triangles: &[[DVec3; 3]]) -> HashMap<[[u64; 3]; 2], i32> {
    let mut uses = HashMap::new();
    for [a, b, c] in triangles
        .iter()
        .map(|corners| corners.map(|corner| (corner + 0.0).to_array().map(f64::to_bits)))
    {
        for edge in [[a, b], [b, c], [c, a]].into_iter().filter(|_| a != b && b != c && c != a) {
            *uses.entry(edge).or_default() += 1;
        }
    }
    uses
}

pub fn triangles(mesh: &Mesh) -> Vec<[DVec3; 3]> {
    mesh.triangles.iter().map(|&indices| corners(mesh, indices)).collect()
}

/// The edges that are used more often in one direction than in the other.
pub fn open_edges(triangles: &[[DVec3; 3]]) -> Vec<[DVec3; 2]> {
    let uses = edge_uses(triangles);
    let open =
        uses.iter().filter(|&(&[a, b], &count)| count > uses.get(&[b, a]).copied().unwrap_or(0));
    open.map(|(edge, _)| edge.map(|end| end.map(f64::from_bits).into())).collect()
}

pub fn open_length(mesh: &Mesh) -> f64 {
    open_edges(&triangles(mesh)).iter().map(|[a, b]| a.distance(*b)).sum()
}

/// Whether every edge is used exactly once in each direction.
pub fn is_closed(triangles: &[[DVec3; 3]]) -> bool {
    let uses = edge_uses(triangles);
    !uses.is_empty()
        && uses.iter().all(|(&[a, b], &count)| count == 1 && uses.get(&[b, a]) == Some(&1))
}

pub fn volume(triangles: &[[DVec3; 3]]) -> f64 {
    let apex = triangles[0][0];
    triangles.iter().map(|&[a, b, c]| (a - apex).dot((b - a).cross(c - a)) / 6.0).sum()
}

pub fn area(mesh: &Mesh) -> f64 {
    triangles(mesh).iter().map(|&[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum()
}

#[track_caller]
pub fn assert_sound(mesh: &Mesh) {
    for vertex in &mesh.vertices {
        assert!(
            Vec3::from(vertex.position).is_finite()
                && (Vec3::from(vertex.normal).length() - 1.0).abs() < 1e-4,
            "{vertex:?}"
        );
    }
}

/// A closed solid of about this volume, whose normals point the way its triangles wind.
#[track_caller]
pub fn assert_solid(mesh: &Mesh, expected: f64) {
    let all = triangles(mesh);
    assert_sound(mesh);
    assert!(is_closed(&all), "open by {}", open_length(mesh));
    assert!(
        (volume(&all) - expected).abs() <= area(mesh) * mesh.error + 1e-9 * expected,
        "{} for {expected}",
        volume(&all)
    );
    for (indices, [a, b, c]) in mesh.triangles.iter().zip(all) {
        let normal: Vec3 =
            indices.iter().map(|&index| Vec3::from(mesh.vertices[index as usize].normal)).sum();
        assert!(normal.as_dvec3().dot((b - a).cross(c - a)) >= 0.0, "{a} {b} {c} {normal}");
    }
}
