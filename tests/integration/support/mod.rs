pub mod cages;
#[cfg(feature = "formats")]
pub mod damage;
#[cfg(feature = "cli")]
pub mod folder;
pub mod measure;
pub mod reference;
pub mod shapes;

use std::sync::OnceLock;

use glam::DVec3;
use isoparm::gpu::{Context, Tessellation};
use isoparm::{Backend, Budget, Detail, Mesh, Model, Plan, Status, Stream, wgpu};

/// One device for all tests. Without an adapter they fail; they never skip.
pub fn context() -> &'static Context {
    static CONTEXT: OnceLock<Context> = OnceLock::new();
    CONTEXT.get_or_init(|| {
        Context::new().expect("the tests need an adapter, and a software one will do")
    })
}

/// wgpu's GL backend gives up on its one context if another thread holds it for long.
pub fn gpu() -> (&'static Context, std::sync::MutexGuard<'static, ()>) {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    (context(), turn)
}

/// The CPU's mesh and the GPU's, without degenerate triangles.
pub fn meshes(model: &Model, detail: Detail) -> [Mesh; 2] {
    let plan = Plan::new(model).unwrap();
    let (context, _turn) = gpu();
    [Backend::Cpu, Backend::Gpu(context)]
        .map(|backend| Stream::new(&plan, &detail, backend).unwrap().into_mesh().unwrap())
}

/// Runs one frame, and reads back what is in the buffers.
pub fn frame(
    context: &Context,
    tessellation: &mut Tessellation,
    detail: &Detail,
) -> (Mesh, Status) {
    let mut encoder = context.device.create_command_encoder(&Default::default());
    tessellation.record(&context.queue, &mut encoder, detail).unwrap();
    context.queue.submit([encoder.finish()]);
    context.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    (tessellation.read(&context.queue).unwrap(), tessellation.status().unwrap())
}

/// The CPU's frame and the GPU's, within a budget.
pub fn frames(plan: &Plan, detail: Detail, budget: Budget) -> [(Mesh, Status); 2] {
    let mut cpu = isoparm::cpu::Tessellation::new(plan);
    cpu.set_budget(budget).unwrap();
    let on_cpu = (cpu.run(&detail).unwrap().clone(), cpu.status().unwrap());
    let (context, _turn) = gpu();
    [
        on_cpu,
        frame(context, &mut Tessellation::new(&context.pipelines, plan, budget).unwrap(), &detail),
    ]
}

#[track_caller]
pub fn assert_near(found: impl Into<DVec3>, expected: impl Into<DVec3>, distance: f64) {
    let (found, expected) = (found.into(), expected.into());
    assert!(found.distance(expected) <= distance, "{found} is not within {distance} of {expected}");
}
