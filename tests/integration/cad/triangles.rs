//! Plain triangles, beside the shapes that are tessellated.

use glam::{DMat4, DVec3, Vec3};
use isoparm::formats::{Scene, parse, write_freeform_obj};
use isoparm::{Budget, Detail, Mesh, Model, Object, Plan, Shape, SplineError, Triangles};

use crate::support::measure::{assert_solid, corners};
use crate::support::{frames, meshes};

const POINTS: [[f64; 3]; 6] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [-1.0, 0.0, 0.0],
    [0.0, -1.0, 0.0],
    [0.0, 0.0, 1.0],
    [0.0, 0.0, -1.0],
];

/// Its volume is 4/3.
fn octahedron() -> Triangles {
    let around = (0..4).flat_map(|k| [[k, (k + 1) % 4, 4], [(k + 1) % 4, k, 5]]);
    Triangles::new(POINTS, Vec::from_iter(around)).unwrap()
}

/// Copies in place, in a mirror at twice the size, and stretched in a mirror: 1 + 8 + 3 volumes.
fn copies(triangles: Triangles) -> Model {
    let (shape, scales) = (Shape::from(triangles), [[1.0; 3], [-2.0, 2.0, 2.0], [1.0, -3.0, 1.0]]);
    let copy = |(scale, place): ([f64; 3], u8)| {
        let matrix = DMat4::from_translation(5.0 * f64::from(place) * DVec3::X)
            * DMat4::from_scale(scale.into());
        shape.transformed(&matrix.to_cols_array_2d()).unwrap()
    };
    Object::new("copies", scales.into_iter().zip(0..).map(copy)).into()
}

/// The least cosine between a triangle's normal and those of its corners.
fn least_agreement(mesh: &Mesh) -> f32 {
    let of = |&indices: &[u32; 3]| {
        let [a, b, c] = corners(mesh, indices);
        let flat = (b - a).cross(c - a).normalize().as_vec3();
        indices.map(|index| Vec3::from(mesh.vertices[index as usize].normal).dot(flat))
    };
    mesh.triangles.iter().flat_map(of).fold(1.0, f32::min)
}

#[test]
fn placed_triangles_stay_as_they_are_on_every_path() {
    let smooth = octahedron().with_normals(POINTS).unwrap();
    for (triangles, agreement) in [(octahedron(), 0.999..1.001), (smooth, 0.2..0.25)] {
        let (model, detail) = (copies(triangles), Detail::tolerance(1e-4));
        let plan = Plan::new(&model).unwrap();
        assert_eq!((plan.topology().triangles, plan.topology().closed_shells), (24, 3));
        let diced = frames(&plan.realtime(), detail, Budget::Triangles(1000)).map(|frame| frame.0);
        for mesh in meshes(&model, detail).iter().chain(&diced) {
            assert_eq!(mesh.triangles.len(), 24);
            assert_solid(mesh, 16.0);
            assert!(agreement.contains(&least_agreement(mesh)), "{}", least_agreement(mesh));
            assert!(mesh.error < 1e-4);
        }
    }
}

#[test]
fn a_scene_keeps_triangles_and_shares_them() {
    let model = copies(octahedron().with_normals(POINTS).unwrap());
    let scene = Scene::from(&model);
    assert_eq!(scene.parts.len(), 2);
    assert_eq!(parse(scene.to_json().as_bytes(), "copies").unwrap().model, model);
}

#[test]
fn obj_gets_placed_triangles_as_polygons() {
    let mut text = Vec::new();
    assert_eq!(write_freeform_obj(&copies(octahedron()), &mut text).unwrap().len(), 1);
    let text = String::from_utf8(text).unwrap();
    assert_eq!(text.lines().filter(|line| line.starts_with("f ")).count(), 24);
    assert!(text.contains("v 10 -3 0\n") && text.contains("f -6 -2 -5\n"), "{text}");
}

#[test]
fn a_solid_with_a_missing_triangle_is_reported() {
    let indices = [&octahedron().indices()[1..], &[[0, 0, 1]]].concat();
    let mut object = Object::new("gem", [Triangles::new(POINTS, indices).unwrap()]);
    object.solid = true;
    let plan = Plan::new(&object.into()).unwrap();
    assert_eq!(plan.topology().triangles, 7);
    assert!((plan.topology().open_borders[0] - 18.0_f64.sqrt()).abs() < 1e-12);
    let triangulation = plan.triangulate(&Detail::tolerance(0.01)).unwrap();
    assert!(triangulation.warnings()[0].starts_with("gem, the solid is not closed"));
}

#[test]
fn numbers_that_are_no_triangles_are_refused() {
    assert!(matches!(Triangles::new(POINTS, [[0, 1, 6]]), Err(SplineError::Invalid(_))));
    assert!(matches!(Triangles::new([[f64::NAN; 3]], []), Err(SplineError::NotFinite { .. })));
    assert!(matches!(octahedron().with_normals([[0.0; 3]]), Err(SplineError::Count { .. })));
}
