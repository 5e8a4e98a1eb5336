//! Models and meshes that do not fit one binding.

use fastrand::Rng;
use isoparm::gpu::{Context, Pipelines, Tessellation};
use isoparm::{Backend, Budget, Detail, Knots, Model, Object, Plan, Stream, Surface, wgpu};

use crate::support::measure::{area, is_closed, triangles};
use crate::support::shapes::{mapped, model, random_closed, random_curve, sphere};
use crate::support::{frame, gpu};

/// A device whose bindings hold 64 KiB, so that small models need many chunks.
fn cramped(usual: &Context) -> Context {
    let required_limits =
        wgpu::Limits { max_storage_buffer_binding_size: 1 << 16, ..usual.device.limits() };
    let mut context = Context::new().unwrap();
    let adapter = pollster::block_on(
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env())
            .request_adapter(&Default::default()),
    )
    .unwrap();
    (context.device, context.queue) = pollster::block_on(
        adapter.request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() }),
    )
    .unwrap();
    context.pipelines = Pipelines::new(&context.device).unwrap();
    context
}

#[test]
fn chunks_make_the_same_closed_mesh_as_one_buffer() {
    let (random, (usual, _turn)) = (&mut Rng::with_seed(11), gpu());
    let mut model: Model =
        model((0..12).map(|i| {
            mapped(&random_closed(random, 3), |[x, y, z]| [x, y, z + 3.0 * f64::from(i)])
        }));
    model.objects.push(Object::new("curves", (0..20).map(|_| random_curve(random, 3, 2.0))));
    let (plan, detail, small) =
        (Plan::new(&model).unwrap(), Detail::tolerance(0.05), cramped(usual));
    let mut whole = Tessellation::new(&usual.pipelines, &plan, Budget::Triangles(150_000)).unwrap();
    let mut parts = Tessellation::new(&small.pipelines, &plan, Budget::Triangles(150_000)).unwrap();
    assert!(whole.chunks().len() == 1 && parts.chunks().len() > 20);
    let moved = mapped(&random_closed(random, 3), |[x, y, z]| [x, y, z + 15.0]);
    whole.write_points(&usual.queue, 5, moved.points(), moved.weights()).unwrap();
    parts.write_points(&small.queue, 5, moved.points(), moved.weights()).unwrap();
    let ((one, _), (many, status)) =
        (frame(usual, &mut whole, &detail), frame(&small, &mut parts, &detail));
    assert!(!status.coarsened && one == many && is_closed(&triangles(&many)), "{status:?}");

    // All chunks coarsen by one scale.
    let (coarse, status) = frame(&small, &mut parts, &Detail::tolerance(1e-4));
    assert!(status.coarsened && is_closed(&triangles(&coarse)));

    // A stream also cuts single patches, here into about a dozen bands each.
    let banded = Stream::new(
        &Plan::new(&sphere().into()).unwrap(),
        &Detail::Segments(70),
        Backend::Gpu(&small),
    )
    .unwrap();
    let mesh = banded.into_mesh().unwrap();
    assert!(mesh.triangles.len() == 8 * 70 * 139 && is_closed(&triangles(&mesh)));
}

#[cfg(feature = "formats")]
#[test]
fn a_file_shares_the_vertices_between_the_bands_of_a_patch() {
    use isoparm::formats::{Export, MeshFormat};

    let (usual, _turn) = gpu();
    let plan = Plan::new(&sphere().into()).unwrap();
    let stream = Stream::new(&plan, &Detail::Segments(70), Backend::Gpu(&cramped(usual))).unwrap();
    let mut file = Vec::new();
    Export::new(MeshFormat::Obj).write(stream, &mut file).unwrap();
    let (positions, faces) = crate::export::read_obj(&file);
    // Euler's formula, for a sphere.
    assert_eq!((positions.len(), faces.len()), (4 * 70 * 139 + 2, 8 * 70 * 139));
}

#[test]
fn every_width_of_grid_is_covered_once() {
    let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    let plan = Plan::new(&Surface::bezier([1, 1], corners).unwrap().into()).unwrap();
    let (context, _turn) = gpu();
    let mut tessellation =
        Tessellation::new(&context.pipelines, &plan, Budget::Segments(70)).unwrap();
    for segments in 1..=70 {
        let (mesh, _) = frame(context, &mut tessellation, &Detail::Segments(segments));
        let size = f64::from(segments);
        let cell = |[a, b, c]: [glam::DVec3; 3]| {
            assert!(((b - a).cross(c - a).z * size * size - 1.0).abs() < 1e-3, "{segments}");
            ((a + b + c) * size).round().as_uvec3().to_array()
        };
        let cells: std::collections::HashSet<_> = triangles(&mesh).into_iter().map(cell).collect();
        assert_eq!([cells.len(), mesh.triangles.len()], [2 * segments.pow(2) as usize; 2]);
    }
}

#[test]
fn one_patch_at_2048_segments_is_right_under_default_limits() {
    let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    let plan = Plan::new(
        &Surface::new(Knots::bezier(1).unwrap(), Knots::bezier(1).unwrap(), corners)
            .unwrap()
            .into(),
    )
    .unwrap();
    let (context, _turn) = gpu();
    for backend in [Backend::Cpu, Backend::Gpu(context)] {
        // Each cell of the grid must be covered by exactly two triangles.
        let (mut covered, mut total) = (vec![0_u8; 2048 * 2048], 0.0);
        for piece in
            Stream::new(&plan, &Detail::Segments(2048), backend).unwrap().map(Result::unwrap)
        {
            total += area(&piece);
            for [a, b, c] in triangles(&piece) {
                assert!((b - a).cross(c - a).z > 0.0);
                let cell = ((a + b + c) * (2048.0 / 3.0)).as_uvec3();
                covered[(cell.y * 2048 + cell.x) as usize] += 1;
            }
        }
        assert!(covered.iter().all(|&count| count == 2) && (total - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_displaced_cage_stays_closed_across_chunks_and_bands() {
    let (random, (usual, _turn)) = (&mut Rng::with_seed(6), gpu());
    let cage = crate::support::cages::random_creased(random, false, 2.0);
    let heights = isoparm::Displacement::texture([2, 2], [0.0, 1.0, 0.5, 0.2], 0.02).unwrap();
    let model = Object::new("both", [isoparm::Shape::from(sphere()), cage.into()]).into();
    let (plan, small) = (Plan::new(&model).unwrap().displaced(&heights).unwrap(), cramped(usual));
    let [(count, one), (chunks, many)] = [usual, &small].map(|context| {
        let mut own =
            Tessellation::new(&context.pipelines, &plan, Budget::Triangles(60_000)).unwrap();
        (own.chunks().len(), frame(context, &mut own, &Detail::tolerance(0.05)).0)
    });
    assert!(count == 1 && chunks > 10 && one == many && is_closed(&triangles(&many)));
    let banded = Stream::new(&plan, &Detail::Segments(44), Backend::Gpu(&small)).unwrap();
    assert!(is_closed(&triangles(&banded.into_mesh().unwrap())));
}
