//! Heights along the normals, and the longest edge.

use fastrand::Rng;
use glam::{DMat4, DVec2, DVec3, Vec3};
use isoparm::gpu::Tessellation;
use isoparm::render::Camera;
use isoparm::{Axis, Budget, Detail, Displacement, Error, Mesh, Model, Plan, Surface, World, cpu};

use crate::support::cages::{cube, edges, random_creased};
use crate::support::measure::{
    assert_solid, assert_sound, furthest, is_closed, open_edges, triangles, volume,
};
use crate::support::shapes::{random_closed, sphere};
use crate::support::{frame, frames, gpu};

const ROOM: Budget = Budget::Triangles(600_000);

fn square() -> Plan {
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    Plan::new(&Surface::bezier([1, 1], corners).unwrap().into()).unwrap()
}

fn texture(side: u32, height: impl Fn(DVec2) -> f64) -> Displacement {
    let at = |k: u32| DVec2::new(f64::from(k % side), f64::from(k / side)) / f64::from(side - 1);
    Displacement::texture([side; 2], (0..side * side).map(|k| height(at(k)) as f32), 1.0).unwrap()
}

fn longest(mesh: &Mesh) -> f64 {
    let each = triangles(mesh)
        .into_iter()
        .map(|[a, b, c]| a.distance(b).max(b.distance(c)).max(c.distance(a)));
    each.fold(0.0, f64::max)
}

#[test]
fn closed_shapes_stay_closed_under_random_heights_and_cameras() {
    for seed in 0..10 {
        let random = &mut Rng::with_seed(seed);
        let model: Model = match seed % 5 {
            0 => random_closed(random, 3).into(),
            1 => sphere().into(),
            _ => {
                let cage = random_creased(random, false, 5.0);
                let count: usize = cage.faces().map(<[u32]>::len).sum();
                cage.with_uvs((0..count).map(|_| [3.0 * random.f32() - 1.0, random.f32()]))
                    .unwrap()
                    .into()
            }
        };
        let noise =
            Displacement::texture([5, 4], (0..20).map(|_| random.f32() - 0.5), 0.1).unwrap();
        let plan = Plan::new(&model).unwrap().displaced(&noise).unwrap();
        let mut camera = Camera::new(model.bounds(), Axis::Z, [300, 300]);
        camera.orbit(360.0 * random.f64(), 80.0 * random.f64() - 40.0);
        camera.distance *= [0.5, 1.5, 6.0][seed as usize % 3];
        let view = camera.view([300, 300]);
        let detail = if random.bool() {
            Detail::Pixels { error: 1.0, view }
        } else {
            Detail::EdgeLength { length: 15.0, error: 2.0, view: Some(view) }
        };
        for (mesh, _) in frames(&plan, detail, Budget::Triangles(random.u64(1_000..200_000))) {
            assert_sound(&mesh);
            let is_seen = |point: &DVec3| {
                let clip = DMat4::from_cols_array_2d(&view.clip_from_model()) * point.extend(1.0);
                clip.x.abs().max(clip.y.abs()) < clip.w && (0.0..clip.w).contains(&clip.z)
            };
            let all = triangles(&mesh);
            assert!(
                !all.is_empty() && !open_edges(&all).as_flattened().iter().any(is_seen),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn an_even_height_offsets_a_sphere_and_keeps_a_cube_a_cube() {
    let lift = texture(2, |_| 0.25);
    let ball = Plan::new(&sphere().into()).unwrap();
    let radius = ball.bounds().max[2];
    for (mesh, _) in frames(&ball.displaced(&lift).unwrap(), Detail::tolerance(1e-3), ROOM) {
        assert!(is_closed(&triangles(&mesh)));
        for vertex in &mesh.vertices {
            let position = Vec3::from(vertex.position);
            assert!((f64::from(position.length()) - radius - 0.25).abs() < 1e-4, "{vertex:?}");
            assert!(position.normalize().distance(vertex.normal.into()) < 2e-3, "{vertex:?}");
        }
    }
    let sharp = cube().with_creases(edges(&cube()).into_iter().map(|edge| (edge, 10.0))).unwrap();
    for (mesh, _) in frames(
        &Plan::new(&sharp.into()).unwrap().displaced(&lift).unwrap(),
        Detail::Segments(3),
        ROOM,
    ) {
        assert_solid(&mesh, 2.5_f64.powi(3));
    }
}

#[test]
fn a_texture_is_cut_where_it_has_detail_and_is_met_within_the_reported_error() {
    let height = |at: DVec2| 0.05 * (-(at - 0.2).length_squared() / 0.004).exp();
    let plan = square().displaced(&texture(257, height)).unwrap();
    let places = (0..257 * 257).map(|k| DVec2::new(f64::from(k % 257), f64::from(k / 257)) / 256.0);
    let points: Vec<DVec3> = places.map(|at| at.extend(height(at))).collect();
    for (mesh, status) in frames(&plan, Detail::tolerance(5e-4), ROOM) {
        let measured = furthest(&points, &triangles(&mesh), 1e-3);
        assert!(
            measured <= status.error && status.error <= 5.001e-4 && measured > 1e-4,
            "{measured}"
        );
        let count = |is_near: bool| {
            mesh.vertices.iter().filter(|own| own.uv.iter().all(|&t| (t < 0.5) == is_near)).count()
        };
        assert!(count(true) > 20 * count(false), "{} and {}", count(true), count(false));
    }
}

#[test]
fn a_closure_and_its_wgsl_give_the_same_surface_with_its_own_normals() {
    let source = "fn isoparm_height(position: vec3f, normal: vec3f, uv: vec2f) -> f32 { return 0.1 * sin(6.0 * position.x) * uv.y * normal.z; }";
    let closure = |position: [f32; 3], normal: [f32; 3], uv: [f32; 2]| {
        0.1 * (6.0 * position[0]).sin() * uv[1] * normal[2]
    };
    let [for_cpu, for_gpu] = [Displacement::closure(closure, 0.1), Displacement::wgsl(source, 0.1)]
        .map(|own| square().displaced(&own.unwrap()).unwrap());
    let (detail, (context, _turn)) =
        (Detail::EdgeLength { length: 0.1, error: f64::INFINITY, view: None }, gpu());
    let mut gpu = Tessellation::new(&context.pipelines, &for_gpu, ROOM).unwrap();
    for mesh in [
        cpu::Tessellation::new(&for_cpu).run(&detail).unwrap().clone(),
        frame(context, &mut gpu, &detail).0,
    ] {
        assert!((200..1_000).contains(&mesh.triangles.len()), "{}", mesh.triangles.len());
        for vertex in &mesh.vertices {
            let [x, y, z] = vertex.position;
            let normal =
                Vec3::new(-0.6 * (6.0 * x).cos() * y, -0.1 * (6.0 * x).sin(), 1.0).normalize();
            assert!(
                (z - 0.1 * (6.0 * x).sin() * y).abs() < 1e-4
                    && normal.distance(vertex.normal.into()) < 0.01,
                "{vertex:?}"
            );
        }
    }
    assert!(matches!(cpu::Tessellation::new(&for_gpu).run(&detail), Err(Error::Argument(_))));
    assert!(matches!(
        Tessellation::new(&context.pipelines, &for_cpu, ROOM),
        Err(Error::Argument(_))
    ));
    let broken = square()
        .displaced(&Displacement::wgsl("fn isoparm_height() -> f32 { return tall; }", 1.0).unwrap())
        .unwrap();
    assert!(
        Tessellation::new(&context.pipelines, &broken, ROOM)
            .unwrap_err()
            .to_string()
            .contains("tall")
    );
}

#[test]
fn no_edge_is_longer_than_asked() {
    for model in [Model::from(sphere()), random_creased(&mut Rng::with_seed(2), false, 3.0).into()]
    {
        let detail = Detail::EdgeLength { length: 0.15, error: 1.0, view: None };
        for (mesh, _) in frames(&Plan::new(&model).unwrap(), detail, ROOM) {
            assert!(
                (0.1..=0.15).contains(&longest(&mesh)) && is_closed(&triangles(&mesh)),
                "{}",
                longest(&mesh)
            );
        }
    }
}

#[test]
fn culling_allows_for_the_height() {
    let raised = square().displaced(&texture(2, |_| 5.0)).unwrap();
    let mut camera = Camera::new(square().bounds(), Axis::Z, [200, 200]);
    (camera.target[2], camera.pitch) = (5.0, 10.0);
    let detail = Detail::Pixels { error: 1.0, view: camera.view([200, 200]) };
    for (plan, count) in [(square(), 0), (raised, 2)] {
        assert_eq!(frames(&plan, detail, ROOM).map(|(_, status)| status.triangles), [count; 2]);
    }
}

#[test]
fn a_world_displaces_only_the_plans_that_are_displaced() {
    let (plain, mut world) = (Plan::new(&cube().into()).unwrap(), World::default());
    let here = [DMat4::IDENTITY.to_cols_array_2d()];
    world.add(&plain, &here).unwrap();
    world.add(&plain.clone().displaced(&texture(2, |_| 0.2)).unwrap(), &here).unwrap();
    let (detail, (context, _turn)) = (Detail::tolerance(1e-3), gpu());
    let mut gpu = Tessellation::instanced(&context.pipelines, &world, ROOM).unwrap();
    for mesh in [
        cpu::Tessellation::instanced(&world).unwrap().run(&detail).unwrap().clone(),
        frame(context, &mut gpu, &detail).0,
    ] {
        let volumes = [0, 1].map(|k| volume(&triangles(&mesh)[mesh.groups[k].triangles.clone()]));
        assert!(
            (volumes[0] - 2.62).abs() < 0.02 && (volumes[1] - 4.92).abs() < 0.05,
            "{volumes:?}"
        );
    }
    world.add(&plain.displaced(&texture(2, |_| 0.3)).unwrap(), &here).unwrap();
    assert!(matches!(cpu::Tessellation::instanced(&world), Err(Error::Limit(_))));
}

#[test]
fn unusable_heights_and_lengths_are_refused() {
    assert!(Displacement::texture([2, 2], [0.0; 3], 1.0).is_err());
    assert!(Displacement::texture([0, 0], [], 1.0).is_err());
    assert!(Displacement::texture([1, 1], [f32::NAN], 1.0).is_err());
    assert!(Displacement::texture([1 << 20; 2], std::iter::repeat(0.0), 1.0).is_err());
    assert!(Displacement::wgsl("", -1.0).is_err());
    assert!(square().displaced(&texture(2, |_| 1e9)).is_err());
    for (length, error) in [(0.0, 1.0), (f64::NAN, 1.0), (1.0, f64::NAN), (1.0, -1.0)] {
        assert!(
            cpu::Tessellation::new(&square())
                .run(&Detail::EdgeLength { length, error, view: None })
                .is_err()
        );
    }
}
