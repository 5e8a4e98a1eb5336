//! Catmull-Clark surfaces.

use std::collections::HashMap;

use fastrand::Rng;
use glam::{DMat4, DVec3, Vec2, Vec3};
use isoparm::gpu::Tessellation;
use isoparm::render::Camera;
use isoparm::{
    Axis, BoundaryRule, Budget, Cage, Detail, Mesh, Model, Object, Plan, Shape, World, cpu,
};

use crate::support::cages::{cube, edges, limit_points, random_creased, random_smooth};
use crate::support::measure::{
    area, assert_solid, assert_sound, corners, furthest, is_closed, triangles, volume,
};
use crate::support::shapes::{random_curve, sphere};
use crate::support::{frame, frames, gpu, meshes};

fn within(distance: f64) -> Detail {
    Detail::Tolerance { distance, angle: 180.0 }
}

fn on_cpu(cage: &Cage, detail: Detail) -> Mesh {
    cpu::Tessellation::new(&Plan::new(&cage.clone().into()).unwrap()).run(&detail).unwrap().clone()
}

#[test]
fn random_creased_cages_are_within_the_reported_error_of_a_plain_subdivision() {
    let mut tightest = 0.0_f64;
    for seed in 0..24 {
        let random = &mut Rng::with_seed(seed);
        let (is_open, most) = (seed % 3 == 2, if seed % 4 == 0 { 0.0 } else { 4.0 });
        let cage = random_creased(random, is_open, most);
        let (points, tolerance) = (limit_points(&cage, 4), 0.1 * 0.01_f64.powf(random.f64()));
        for mesh in meshes(&cage.into(), within(tolerance)) {
            let measured = furthest(&points, &triangles(&mesh), 2.0 * tolerance);
            assert!(
                measured <= mesh.error && mesh.error <= tolerance * 1.000_01,
                "seed {seed}: {measured} {}",
                mesh.error
            );
            assert_eq!(is_closed(&triangles(&mesh)), !is_open, "seed {seed}");
            assert_sound(&mesh);
            tightest = tightest.max(measured / tolerance);
        }
    }
    assert!(tightest > 0.5, "{tightest}");
}

#[test]
fn even_segments_give_the_limit_points_of_a_plain_subdivision() {
    for seed in 0..12 {
        let cage = random_creased(&mut Rng::with_seed(100 + seed), seed % 2 == 0, 4.0);
        let points = limit_points(&cage, 4);
        for mesh in meshes(&cage.into(), Detail::Segments(16)) {
            let vertices: Vec<_> =
                mesh.vertices.iter().map(|own| [DVec3::from(mesh.position(own)); 3]).collect();
            assert!(furthest(&points, &vertices, 1e-4) < 3e-6, "seed {seed}");
        }
    }
}

#[test]
fn normals_agree_across_smooth_seams_and_at_extraordinary_vertices() {
    for seed in 0..6 {
        let cage = random_smooth(&mut Rng::with_seed(seed), seed % 2 == 0);
        for mesh in meshes(&cage.into(), Detail::Segments(32)) {
            let mut normals = HashMap::new();
            for vertex in &mesh.vertices {
                let first: Vec3 = *normals
                    .entry(vertex.position.map(f32::to_bits))
                    .or_insert(vertex.normal.into());
                assert!(
                    first.distance(vertex.normal.into()) < 2e-3,
                    "seed {seed}: {vertex:?} and {first}"
                );
            }
            let is_backward = |&&indices: &&[u32; 3]| {
                let ([a, b, c], vertex) =
                    (corners(&mesh, indices), mesh.vertices[indices[0] as usize]);
                (b - a).cross(c - a).normalize().dot(Vec3::from(vertex.normal).as_dvec3()) < 0.5
            };
            assert!(
                mesh.triangles.iter().filter(is_backward).count() <= mesh.triangles.len() / 2000,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_cube_that_is_creased_for_ever_is_a_cube_and_one_inside_out_is_turned() {
    let sharp = cube().with_creases(edges(&cube()).into_iter().map(|edge| (edge, 10.0))).unwrap();
    for mesh in meshes(&sharp.into(), Detail::tolerance(1e-4)) {
        assert_eq!(mesh.triangles.len(), 12);
        assert_solid(&mesh, 8.0);
    }
    let reversed =
        cube().faces().map(|face| Vec::from_iter(face.iter().rev().copied())).collect::<Vec<_>>();
    let inside_out = Cage::new(cube().points().to_vec(), reversed).unwrap();
    assert_eq!(Plan::new(&inside_out.clone().into()).unwrap().topology().flipped_patches, 6);
    assert_solid(&on_cpu(&inside_out, within(1e-3)), 2.620_42);
}

#[test]
fn a_far_cage_costs_about_its_own_triangles_however_creased() {
    for seed in 0..6 {
        let cage = random_creased(&mut Rng::with_seed(seed), false, 9.0);
        let own: usize = cage.faces().map(|face| face.len() - 2).sum();
        for mesh in meshes(&cage.into(), within(10.0)) {
            assert!(mesh.triangles.len() <= own + 2 && is_closed(&triangles(&mesh)), "seed {seed}");
        }
    }
}

#[test]
fn holes_and_the_three_boundary_rules_leave_what_they_should() {
    let points = (0..25).map(|k| [k % 5, k / 5, 0].map(f64::from));
    let faces = (0..16).map(|k| k / 4 * 5 + k % 4).map(|k| [k, k + 1, k + 6, k + 5]);
    let grid = Cage::new(points, faces).unwrap();
    let area_of = |cage: Cage| area(&on_cpu(&cage, within(1e-4)));
    assert!((area_of(grid.clone()) - 16.0).abs() < 1e-4);
    assert!((area_of(grid.clone().with_holes([5]).unwrap()) - 15.0).abs() < 1e-4);
    assert!((area_of(grid.clone().with_boundary(BoundaryRule::None)) - 4.0).abs() < 1e-4);
    // A cubic B-spline cuts a twelfth of a square off each corner.
    assert!(
        (area_of(grid.with_boundary(BoundaryRule::Edges)) - (16.0 - 4.0 * 0.091_67)).abs() < 0.05
    );
}

#[test]
fn any_faces_on_any_points_give_a_sound_mesh_that_both_backends_agree_on() {
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let points: Vec<[f64; 3]> =
            (0..9).map(|_| [0; 3].map(|_| f64::from(random.u8(0..4)))).collect();
        let face = |_| Vec::from_iter((0..3 + seed % 3).map(|_| random.u32(0..9)));
        let cage = Cage::new(points, (0..14).map(face)).unwrap();
        let [a, b] = meshes(&cage.into(), Detail::Segments(4));
        [&a, &b].into_iter().for_each(assert_sound);
        assert!((area(&a) - area(&b)).abs() < 0.01 * area(&a), "seed {seed}");
    }
}

#[test]
fn a_face_that_turns_back_along_an_edge_stays_in_its_plane() {
    let points = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 1.0], [-1.0, -1.0, 1.0]];
    let faces = [vec![0, 1, 0, 2], vec![1, 0, 4], vec![0, 1, 3], vec![0, 2, 3], vec![2, 0, 4]];
    let cage = Cage::new(points, faces).unwrap().with_holes(1..5).unwrap();
    for mesh in meshes(&cage.into(), within(1e-3)) {
        assert!(mesh.vertices.iter().all(|vertex| vertex.position[2].abs() < 1e-6));
        // It covers the area under √x + √y = 1 twice.
        assert!((area(&mesh) - 2.0 / 6.0).abs() < 0.01, "{}", area(&mesh));
    }
}

#[test]
fn texture_coordinates_keep_their_seams() {
    // Each face has its own square, in a row of six.
    let square = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
    let uvs = (0..24).map(|k| (0.9 * square[k % 4] + Vec2::X * (k / 4) as f32).into());
    let plan = Plan::new(&cube().with_uvs(uvs).unwrap().into()).unwrap().keep_faces();
    for (mesh, _) in frames(&plan, within(0.01), Budget::Triangles(10_000)) {
        assert_eq!(mesh.groups.len(), 6);
        for group in &mesh.groups {
            let start = Vec2::X * group.face.unwrap()[1] as f32;
            let uv = |index: u32| Vec2::from(mesh.vertices[index as usize].uv) - start;
            let each = || mesh.triangles[group.triangles.clone()].iter().map(|own| own.map(uv));
            assert!(each().flatten().all(|uv| (uv - 0.45).abs().max_element() < 0.450_01));
            assert!(
                (each().map(|[a, b, c]| 0.5 * (b - a).perp_dot(c - a)).sum::<f32>() - 0.81).abs()
                    < 1e-4
            );
        }
    }
}

#[test]
fn written_points_give_the_mesh_of_a_new_plan() {
    let random = &mut Rng::with_seed(3);
    let cage = random_creased(random, false, 3.0);
    let moved: Vec<[f64; 3]> =
        cage.points().iter().map(|&[x, y, z]| [x + 0.1 * z * z, y, z]).collect();
    let with = |cage: Cage| {
        let curve = random_curve(&mut Rng::with_seed(1), 3, 1.0);
        Plan::new(&Object::new("all", [Shape::from(curve), cage.into(), sphere().into()]).into())
            .unwrap()
    };
    let (plan, detail, budget) = (with(cage.clone()), within(0.003), Budget::Triangles(200_000));
    let [(on_cpu, _), (on_gpu, _)] =
        frames(&with(cage.clone().with_points(moved.clone()).unwrap()), detail, budget);
    let mut cpu = cpu::Tessellation::new(&plan);
    cpu.run(&detail).unwrap();
    cpu.write_points(1, &moved, None).unwrap();
    assert!(*cpu.run(&detail).unwrap() == on_cpu && is_closed(&triangles(&on_cpu)));
    let (context, _turn) = gpu();
    let mut gpu = Tessellation::new(&context.pipelines, &plan, budget).unwrap();
    frame(context, &mut gpu, &detail);
    gpu.write_points(&context.queue, 1, &moved, None).unwrap();
    assert!(frame(context, &mut gpu, &detail).0 == on_gpu);
}

#[test]
fn a_cage_is_culled_and_stays_closed_over_budget() {
    let cage = random_creased(&mut Rng::with_seed(5), false, 4.0);
    let (points, model) = (limit_points(&cage, 4), Model::from(cage));
    let plan = Plan::new(&model).unwrap();
    for budget in [0, 3_000] {
        for (mesh, status) in frames(&plan, within(1e-4), Budget::Triangles(budget)) {
            assert!(status.coarsened && is_closed(&triangles(&mesh)));
            assert!(furthest(&points, &triangles(&mesh), status.error) <= status.error);
        }
    }
    let mut camera = Camera::new(model.extent(), Axis::Z, [400, 300]);
    camera.target[2] += 50.0;
    for (_, status) in frames(
        &plan,
        Detail::Pixels { error: 0.5, view: camera.view([400, 300]) },
        Budget::Triangles(1_000),
    ) {
        assert_eq!(status.triangles, 0);
    }
}

#[test]
fn instances_of_cages_get_their_own_levels() {
    let plans = [cube(), random_creased(&mut Rng::with_seed(8), false, 2.0)]
        .map(|cage| Plan::new(&cage.into()).unwrap());
    let (mut world, detail) = (World::default(), within(0.01));
    let sizes = [1.0, -8.0].map(|size| DMat4::from_scale(DVec3::splat(size)).to_cols_array_2d());
    plans.iter().for_each(|plan| _ = world.add(plan, &sizes).unwrap());
    let volumes = plans
        .map(|plan| volume(&triangles(cpu::Tessellation::new(&plan).run(&within(1e-3)).unwrap())));
    let (context, _turn) = gpu();
    let mut gpu =
        Tessellation::instanced(&context.pipelines, &world, Budget::Triangles(400_000)).unwrap();
    for mesh in [
        cpu::Tessellation::instanced(&world).unwrap().run(&detail).unwrap().clone(),
        frame(context, &mut gpu, &detail).0,
    ] {
        let all = triangles(&mesh);
        assert_eq!(mesh.groups.len(), 4);
        for group in &mesh.groups {
            let (own, index) =
                (&all[group.triangles.clone()], mesh.instances[group.instances.start].index);
            let expected = volumes[index / 2] * if index % 2 == 1 { -1.0 } else { 1.0 };
            assert!(
                is_closed(own) && (volume(own) / expected - 1.0).abs() < [0.04, 0.005][index % 2]
            );
        }
    }
}

#[test]
fn a_vertex_of_very_high_valence_is_closed_and_within_tolerance() {
    let around = 200_u32;
    let point = |k: u32| DVec3::from((glam::DVec2::from_angle(0.031_415_9 * f64::from(k)), 0.0));
    let points = (0..around).map(point).chain([DVec3::Z, -DVec3::Z]);
    let faces = (0..around)
        .flat_map(|k| [[k, (k + 1) % around, around], [(k + 1) % around, k, around + 1]]);
    let cage = Cage::new(points, faces).unwrap();
    let points = limit_points(&cage, 3);
    for mesh in meshes(&cage.into(), within(0.002)) {
        assert!(
            furthest(&points, &triangles(&mesh), 0.004) <= 0.002 && is_closed(&triangles(&mesh))
        );
        assert!(mesh.triangles.len() < 300_000, "{}", mesh.triangles.len());
    }
}

#[test]
fn bad_indices_are_named() {
    let (points, message) = (
        || cube().points().to_vec(),
        |result: Result<Cage, _>| {
            format!("{}", result.map(drop).map_err(isoparm::Error::Spline).unwrap_err())
        },
    );
    assert!(message(Cage::new(points(), [[0, 1, 8]])).contains("face 0 has point 8"));
    assert!(message(Cage::new(points(), [[0, 1]])).contains("face 0 has 2 points"));
    assert!(message(cube().with_creases([([0, 7], 1.0)])).contains("between points 0 and 7"));
    assert!(message(cube().with_creases([([0, 1], f64::NAN)])).contains("zero or more"));
    assert!(message(cube().with_corners([(8, 1.0)])).contains("no point 8"));
    assert!(message(cube().with_holes([6])).contains("no face 6"));
    assert!(message(cube().with_uvs([[0.0; 2]])).contains("expected 24"));
}

#[test]
fn coarse_vertices_have_the_normals_and_coordinates_of_fine_ones() {
    for seed in 0..6 {
        let cage = random_creased(&mut Rng::with_seed(200 + seed), seed % 2 == 0, 4.0);
        let plan = Plan::new(&cage.into()).unwrap().keep_faces();
        let mesh = |segments| {
            cpu::Tessellation::new(&plan).run(&Detail::Segments(segments)).unwrap().clone()
        };
        let of_face = |mesh: &Mesh, face: usize| {
            let mut used = mesh.triangles[mesh.groups[face].triangles.clone()].concat();
            used.sort_unstable();
            used.dedup();
            Vec::from_iter(used.into_iter().map(|index| mesh.vertices[index as usize]))
        };
        for (coarse, fine) in [(2, 32), (6, 24), (16, 32)].map(|(a, b)| (mesh(a), mesh(b))) {
            for face in 0..coarse.groups.len() {
                let others = of_face(&fine, face);
                for own in of_face(&coarse, face) {
                    let is_same = |other: &isoparm::Vertex| {
                        Vec2::from(own.uv).distance(other.uv.into()) < 1e-5
                            && Vec3::from(own.position).distance(other.position.into()) < 3e-6
                            && Vec3::from(own.normal).distance(other.normal.into()) < 2e-3
                    };
                    assert!(others.iter().any(is_same), "seed {seed}: {own:?}");
                }
            }
        }
    }
}

#[test]
fn moved_vertices_have_the_bits_of_a_new_plan_whatever_was_run_before() {
    let cage = random_creased(&mut Rng::with_seed(4), true, 4.0);
    let moved = Vec::from_iter(cage.points().iter().map(|&[x, y, z]| [x + 0.1 * z * z, y, z]));
    let mut cpu = cpu::Tessellation::new(&Plan::new(&cage.clone().into()).unwrap());
    for detail in [3, 12, 1, 40, 8, 3].map(Detail::Segments) {
        cpu.write_points(0, cage.points(), None).unwrap();
        cpu.run(&within(0.02)).unwrap();
        cpu.run(&detail).unwrap();
        cpu.write_points(0, &moved, None).unwrap();
        let expected = on_cpu(&cage.clone().with_points(moved.clone()).unwrap(), detail);
        assert!(cpu.run_vertices().vertices == expected.vertices, "{detail:?}");
    }
}

/// Each of its 5,184 pieces needs stencils of its own, and they take about twice the 64 MiB that are kept.
#[test]
fn a_cage_with_more_limit_stencils_than_are_kept_gets_the_same_mesh() {
    let (random, side) = (&mut Rng::with_seed(1), 37);
    let point = |k: u32| [f64::from(k % side), f64::from(k / side), random.f64()];
    let points = Vec::from_iter((0..side * side).map(point));
    let firsts = (0..side * (side - 1)).filter(|k| k % side + 1 < side);
    let sheet = Cage::new(points, firsts.map(|k| [k, k + 1, k + side + 1, k + side])).unwrap();
    let creases = Vec::from_iter(edges(&sheet).into_iter().map(|edge| (edge, 1.0 + random.f64())));
    let model = sheet.with_creases(creases).unwrap().into();
    let places = meshes(&model, Detail::Segments(16)).map(|mesh| {
        let mut tiles = Vec::from_iter(mesh.vertices.chunks(17 * 17).map(<[_]>::to_vec));
        let place = |own: &isoparm::Vertex| own.uv.map(|t| (16.0 * t).round() as u32);
        tiles.iter_mut().for_each(|tile| tile.sort_by_key(place));
        tiles.concat()
    });
    assert_eq!(places.each_ref().map(Vec::len), [36 * 36 * 17 * 17; 2]);
    for (one, other) in places[0].iter().zip(&places[1]) {
        assert!(Vec3::from(one.position).distance(other.position.into()) < 2e-5);
    }
}

#[test]
fn a_saddle_needs_half_the_cells_of_a_bowl() {
    let cells = |sign: f64| {
        let points = (0..16).map(|k| [k % 4, k / 4].map(|own| f64::from(own) - 1.5));
        let points = points.map(|[x, y]| [x, y, 0.01 * (x * x + sign * y * y)]);
        let faces = (0..9).map(|k| k / 3 * 4 + k % 3).map(|k| [k, k + 1, k + 5, k + 4]);
        let cage = Cage::new(points, faces).unwrap().with_boundary(BoundaryRule::None);
        // One axis leaves 0.02 / 8n², which is just within this for 10 segments.
        meshes(&cage.into(), within(2.7e-5)).map(|mesh| mesh.triangles.len() / 2)
    };
    assert_eq!([cells(-1.0), cells(1.0)], [[10 * 10; 2], [14 * 14; 2]]);
}
