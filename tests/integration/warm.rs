//! What a frame asks of the device, as wgpu's log of calls tells it.

use std::cell::RefCell;

use isoparm::gpu::Tessellation;
use isoparm::render::{Camera, Canvas, Renderer, Style};
use isoparm::{Axis, Budget, Detail, Object, Plan, wgpu};

use crate::support::gpu;
use crate::support::shapes::{arc, teapot};

thread_local! {
    static CREATED: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

struct Listener;

impl log::Log for Listener {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target().starts_with("wgpu_core::device")
    }

    fn log(&self, record: &log::Record<'_>) {
        if self.enabled(record.metadata()) {
            let call = record.args().to_string();
            if call.starts_with("Device::create_") && !call.contains("command_encoder") {
                CREATED.with_borrow_mut(|calls| calls.push(call));
            }
        }
    }

    fn flush(&self) {}
}

#[test]
fn a_warm_frame_creates_nothing_and_pipelines_can_be_built_on_another_thread() {
    let mut model = teapot();
    model.objects.push(Object::new("arc", [arc(0.0, 2.0, 2)]));
    model.objects.push(Object::new("can", [isoparm::Part::new(crate::trimmed::can(0.0))]));
    let (plan, first) = (Plan::new(&model).unwrap(), model.shapes().next().unwrap());
    let (context, _turn) = gpu();
    let (device, queue) = (&context.device, &context.queue);
    log::set_logger(&Listener).unwrap();
    log::set_max_level(log::LevelFilter::Trace);

    let pipelines = isoparm::gpu::Pipelines::new(device).unwrap();
    let mut world = isoparm::World::default();
    world.add(&plan, &[glam::Mat4::IDENTITY.to_cols_array_2d()]).unwrap();
    let prepare = || {
        pipelines.prepare(&plan);
        pipelines.prepare_instanced(&world);
        CREATED.take()
    };
    let ahead = std::thread::scope(|scope| scope.spawn(prepare).join().unwrap());
    Tessellation::instanced(&pipelines, &world, Budget::Triangles(1000)).unwrap();
    let mut tessellation = Tessellation::new(&pipelines, &plan, Budget::Triangles(40_000)).unwrap();
    let canvas = Canvas::new(context, Canvas::FORMAT, [64, 64]).unwrap();
    let output = device
        .create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: 64, height: 64, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: Canvas::FORMAT,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
        })
        .create_view(&Default::default());
    let mut renderer = Renderer::new(device, canvas.target());
    let sibling = renderer.sibling();
    std::thread::spawn(move || sibling.build_pipelines()).join().unwrap();
    let mut camera = Camera::new(model.bounds(), Axis::Z, [64, 64]);
    let mut frame = |error: f64| {
        camera.orbit(20.0, 0.0);
        let view = camera.view([64, 64]);
        let mut encoder = device.create_command_encoder(&Default::default());
        tessellation.write_points(queue, 0, first.points(), None).unwrap();
        tessellation.record(queue, &mut encoder, &Detail::Pixels { error, view }).unwrap();
        tessellation.record_vertices(&mut encoder);
        renderer.prepare(queue, &tessellation, &view, &Style::default());
        renderer.draw(&mut canvas.begin(&mut encoder, &output, [0.0; 4]));
        queue.submit([encoder.finish()]);
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        (CREATED.take(), tessellation.status().unwrap().coarsened)
    };
    let (cold, _) = frame(0.5);
    let warm = [0.5, 1e-4, 2.0].map(frame);
    log::set_max_level(log::LevelFilter::Off);
    let has_pipeline = |calls: &[String]| calls.iter().any(|call| call.contains("_pipeline "));
    assert!(has_pipeline(&ahead) && !has_pipeline(&cold), "{ahead:?} and then {cold:?}");
    for kind in ["create_buffer", "create_bind_group"] {
        assert!(cold.iter().any(|call| call.contains(kind)), "{kind} is not logged: {cold:?}");
    }
    assert_eq!(warm, [false, true, false].map(|coarsened| (Vec::<String>::new(), coarsened)));
}

#[test]
fn plans_and_streams_can_cross_threads_and_caught_panics() {
    fn shared<T: Send + Sync>() {}
    fn unwinds<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>(own: T) -> T {
        own
    }
    shared::<(Plan, isoparm::Stream, isoparm::gpu::Tessellation, isoparm::cpu::Tessellation)>();
    let plan = unwinds(Plan::new(&crate::support::shapes::sphere().into()).unwrap());
    assert!(unwinds(isoparm::cpu::Tessellation::new(&plan)).run(&Detail::Segments(2)).is_ok());
}
