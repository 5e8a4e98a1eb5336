//! Each fault is put into a mesh that passes, and must be named.

use glam::DVec3;
use isoparm::render::Camera;
use isoparm::{Axis, Curve, Detail, Mesh, Model, Object, Plan, cpu, formats};

use super::tolerance::against_curves;
use super::{Subject, verify_polylines};
use crate::cli::bench::workloads::one_object_each;

const SURFACES: [&str; 4] = ["torus", "sphere", "vase", "teapot"];

fn model(name: &str) -> Model {
    one_object_each(formats::builtin(name).unwrap().model)
}

fn details(model: &Model) -> [Detail; 3] {
    let view = Camera::new(model.bounds(), Axis::Z, [400, 300]).view([400, 300]);
    let distance = 2e-3 * model.bounds().diagonal();
    [Detail::Segments(12), Detail::tolerance(distance), Detail::Pixels { error: 0.5, view }]
}

/// At every kind of detail the mesh passes as it is made, and fails with `words` once it is changed.
fn assert_caught(name: &str, words: &str, change: impl Fn(&mut Mesh)) {
    let model = model(name);
    let plan = Plan::new(&model).unwrap();
    for detail in details(&model) {
        let verdict = |mesh: &Mesh| {
            let subject =
                Subject { model: &model, mesh, topology: plan.topology(), detail: Some(detail) };
            subject.verify().map_err(|error| error.to_string())
        };
        let mut mesh = cpu::Tessellation::new(&plan).run(&detail).unwrap().clone();
        assert!(verdict(&mesh).is_ok(), "{name} {detail:?} {:?}", verdict(&mesh));
        change(&mut mesh);
        let found = verdict(&mesh);
        assert!(
            found.as_ref().is_err_and(|cause| cause.contains(words)),
            "{name} {detail:?} {found:?}"
        );
    }
}

fn negate(mesh: &mut Mesh, vertices: impl IntoIterator<Item = u32>) {
    for index in vertices {
        let normal = &mut mesh.vertices[index as usize].normal;
        *normal = normal.map(|part| -part);
    }
}

#[test]
fn flipped_normals_and_flipped_winding_are_caught() {
    let normals = |mesh: &mut Mesh| negate(mesh, 0..mesh.vertices.len() as u32);
    let winding = |mesh: &mut Mesh| mesh.triangles.iter_mut().for_each(|corners| corners.reverse());
    for name in ["torus", "sphere", "vase"] {
        assert_caught(name, "wrong side", normals);
        assert_caught(name, "wrong side", winding);
        assert_caught(name, "wrong side", |mesh| {
            normals(mesh);
            winding(mesh);
        });
    }
}

#[test]
fn the_flipped_normals_of_one_triangle_are_caught() {
    assert_caught("teapot", "wrong side", |mesh| {
        negate(mesh, mesh.triangles[mesh.groups[5].triangles.end - 1])
    });
}

#[test]
fn a_misplaced_vertex_is_caught() {
    assert_caught("torus", "from its place", |mesh| mesh.vertices[7].position[2] += 0.01);
}

#[test]
fn an_error_that_is_reported_too_low_is_caught() {
    for name in SURFACES.into_iter().chain(["curves"]) {
        assert_caught(name, "reported error", |mesh| mesh.error *= 0.02);
    }
}

#[test]
fn a_seam_that_is_one_bit_apart_is_caught() {
    for name in SURFACES {
        assert_caught(name, "crack", |mesh| {
            let twins = |a: usize| {
                mesh.vertices.iter().filter(|b| b.position == mesh.vertices[a].position).count()
            };
            let on_seam = (mesh.vertices.len() / 4..).find(|&index| twins(index) == 4).unwrap();
            let x = &mut mesh.vertices[on_seam].position[0];
            *x = x.next_up();
        });
    }
}

#[test]
fn a_missing_triangle_or_line_is_caught() {
    for name in ["torus", "flange"] {
        assert_caught(name, "crack", |mesh| {
            let middle = mesh.triangles.len() / 2;
            mesh.triangles[middle] = [mesh.triangles[middle][0]; 3];
        });
    }
    assert_caught("curves", "crack", |mesh| mesh.lines[3] = mesh.lines[2]);
}

#[test]
fn polylines_are_held_against_their_curves() {
    let curve =
        Curve::bezier([[0.0, 0.0, 0.0], [1.0, 3.0, 0.0], [2.0, -2.0, 0.0], [4.0, 1.0, 0.0]])
            .unwrap();
    let model: Model = Object::new("", [curve.clone()]).into();
    let mut tessellation = cpu::Tessellation::new(&Plan::new(&model).unwrap());
    let polylines = tessellation.flatten(&Detail::tolerance(0.01)).unwrap();
    let measured = verify_polylines(&model, polylines).unwrap().measured.unwrap();
    assert!(0.002 < measured && measured <= 0.01, "{measured}");

    let points = polylines.iter().flat_map(|line| line.points);
    let points: Vec<DVec3> = points.map(|point| point.map(f64::from).into()).collect();
    let cause = |points: Vec<DVec3>| {
        against_curves(&[(&curve, points)], 5.0, 0.01).unwrap_err().to_string()
    };
    assert!(cause(points.iter().copied().step_by(4).collect()).contains("from its polyline"));
    assert!(
        cause(points.iter().map(|point| point + 1e-3 * DVec3::Z).collect())
            .contains("from its curve")
    );
    let two: Model = Object::new("", [curve.clone(), curve.clone()]).into();
    assert!(
        verify_polylines(&two, polylines).is_err_and(|error| error.to_string().contains("missing"))
    );
}
