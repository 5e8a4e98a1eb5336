//! Times one workload on one backend.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use isoparm::{Backend, Budget, Detail, Mesh, Model, Plan, Shape, Stream, Surface, cpu, gpu, wgpu};

use super::verify::{Accuracy, Subject, verify_polylines};
use super::workloads::{Task, Workload};
use crate::cli::console;
use crate::common::device::Device;

/// The runs between the first and the timed ones, which let caches and clocks settle.
const WARM_UP: usize = 2;
/// The runs with timestamps, apart from the timed ones because separate passes cost a little.
const STAGE_RUNS: usize = 3;

#[derive(Default)]
pub struct Times {
    /// The seconds from the model to the first output: the plan, the memory, any pipelines that
    /// were not built yet, and one whole run.
    pub first: f64,
    /// The part of that which planning took, if it is known.
    pub planning: Option<f64>,
    /// The seconds of each warm run, sorted.
    pub warm: Vec<f64>,
}

impl Times {
    /// The number that the last run was given.
    fn last_run(&self) -> usize {
        WARM_UP + self.warm.len()
    }
}

#[derive(Default)]
pub struct Measurement {
    pub vertices: usize,
    pub triangles: usize,
    pub lines: usize,
    pub times: Times,
    /// The seconds of each stage, where timestamps work.
    pub stages: Vec<(&'static str, f64)>,
    pub accuracy: Accuracy,
}

/// The timed runs of a workload, and what the last of them left.
struct Outcome {
    plan: Plan,
    mesh: Mesh,
    times: Times,
    stages: Vec<(&'static str, f64)>,
}

/// Times `run`, which is given its number from 0. Its set-up began at `start`. Without a count, runs
/// fill about a second.
pub fn time(
    start: Instant,
    count: Option<u32>,
    mut run: impl FnMut(usize) -> Result<()>,
) -> Result<Times> {
    run(0)?;
    let first = start.elapsed().as_secs_f64();
    (1..=WARM_UP).try_for_each(&mut run)?;
    let (begun, mut warm) = (Instant::now(), Vec::new());
    let wanted = |done: usize| match count {
        Some(count) => done < count as usize,
        None => done < 7 || done < 101 && begun.elapsed().as_secs() < 1,
    };
    while wanted(warm.len()) {
        let start = Instant::now();
        run(1 + WARM_UP + warm.len())?;
        warm.push(start.elapsed().as_secs_f64());
    }
    warm.sort_by(f64::total_cmp);
    Ok(Times { first, planning: None, warm })
}

/// Times a workload on a device or else on the CPU, and checks what the last timed run made.
pub fn measure(
    workload: &Workload,
    device: Option<&Device>,
    runs: Option<u32>,
) -> Result<Measurement> {
    let outcome = |workload: &Workload, runs: Option<u32>| match (&workload.task, device) {
        (Task::Once(_), _) => once(workload, device, runs),
        (_, Some(device)) => on_gpu(workload, device, runs),
        (_, None) => on_cpu(workload, runs),
    };
    let measurement = if matches!(workload.task, Task::Flatten(_)) {
        flattening(workload, runs)?
    } else {
        let timed = outcome(workload, runs)?;
        // The same triangles in a group for each shape say which shape to check each against.
        let accuracy = match workload.with_one_object_each() {
            Some(split) => {
                let twin = outcome(&split, Some(1))?;
                let [a, b] = [&twin.mesh, &timed.mesh]
                    .map(|mesh| (&mesh.vertices, &mesh.triangles, &mesh.lines, mesh.error));
                ensure!(a == b, "the mesh changes when each shape is an object of its own");
                verify(&split, &twin)?
            }
            None => verify(workload, &timed)?,
        };
        let Outcome { mesh, times, stages, .. } = timed;
        let (vertices, triangles, lines) =
            (mesh.vertices.len(), mesh.triangles.len(), mesh.lines.len());
        Measurement { vertices, triangles, lines, times, stages, accuracy }
    };
    match shortfall(&workload.detail(0), &measurement.accuracy) {
        // A file's own gaps may be wider than the tolerance, and the library then says so.
        Some(shortfall) if workload.is_file => console::warn(shortfall),
        Some(shortfall) => anyhow::bail!(shortfall),
        None => {}
    }
    Ok(measurement)
}

fn shortfall(detail: &Detail, accuracy: &Accuracy) -> Option<String> {
    let (Detail::Tolerance { distance: asked, .. } | Detail::Pixels { error: asked, .. }) = *detail
    else {
        return None;
    };
    // The bound is worked out in single precision.
    let reported = accuracy.reported.filter(|&reported| reported > asked * (1.0 + 1e-5))?;
    Some(format!("an error of {asked:.3e} was asked for, and {reported:.3e} is reported"))
}

fn verify(workload: &Workload, Outcome { plan, mesh, times, .. }: &Outcome) -> Result<Accuracy> {
    let detail = workload.detail(times.last_run());
    let topology = match workload.task {
        Task::Once(_) => plan.meshed_topology(&plan.triangulate(&detail)?)?,
        _ => plan.topology().clone(),
    };
    let subject =
        Subject { model: &workload.model, mesh, topology: &topology, detail: Some(detail) };
    match (&workload.task, workload.model.shapes().next()) {
        (Task::Animate(_, nets), Some(Shape::Surface(first))) => {
            let [u, v] = first.knots().clone();
            let model = &Model::from(Surface::new(u, v, &nets[times.last_run() % 2][..])?);
            Subject { model, detail: None, ..subject }.verify()
        }
        _ => subject.verify(),
    }
}

fn on_cpu(workload: &Workload, runs: Option<u32>) -> Result<Outcome> {
    let start = Instant::now();
    let (plan, planning) = (workload.plan()?, Some(start.elapsed().as_secs_f64()));
    let mut tessellation = match workload.world(&plan)? {
        Some(world) => cpu::Tessellation::instanced(&world)?,
        None => cpu::Tessellation::new(&plan),
    };
    let times = time(start, runs, |run| {
        if let Task::Instances(_, transforms) = &workload.task {
            tessellation.write_transforms(0, transforms)?;
        }
        if let Some(points) = workload.written(run) {
            tessellation.write_points(0, points, None)?;
        }
        std::hint::black_box(match workload.task {
            Task::Vertices(_) | Task::Animate(..) if run > 0 => tessellation.run_vertices(),
            _ => tessellation.run(&workload.detail(run))?,
        });
        Ok(())
    })?;
    Ok(Outcome {
        plan,
        mesh: tessellation.into_mesh(),
        times: Times { planning, ..times },
        stages: Vec::new(),
    })
}

/// Times planning and meshing together, with nothing kept from run to run but a device's pipelines.
fn once(workload: &Workload, device: Option<&Device>, runs: Option<u32>) -> Result<Outcome> {
    let backend = device.map_or(Backend::Cpu, |device| Backend::Gpu(&device.context));
    let mut mesh = Mesh::default();
    let times = time(Instant::now(), runs, |run| {
        mesh = Stream::new(&workload.plan()?, &workload.detail(run), backend)?.into_mesh()?;
        device.map_or(Ok(()), Device::check)
    })?;
    Ok(Outcome { plan: workload.plan()?, mesh, times, stages: Vec::new() })
}

/// Times planning the curves and flattening them to bare points.
fn flattening(workload: &Workload, runs: Option<u32>) -> Result<Measurement> {
    let (mut tessellation, detail) =
        (cpu::Tessellation::new(&Plan::new(&Model::default())?), workload.detail(0));
    let times = time(Instant::now(), runs, |_| {
        tessellation = cpu::Tessellation::new(&workload.plan()?);
        std::hint::black_box(tessellation.flatten(&detail)?);
        Ok(())
    })?;
    let polylines = tessellation.flatten(&detail)?;
    let vertices: usize = polylines.iter().map(|polyline| polyline.points.len()).sum();
    let (lines, accuracy) =
        (vertices - polylines.iter().count(), verify_polylines(&workload.model, polylines)?);
    Ok(Measurement { vertices, lines, times, accuracy, ..Measurement::default() })
}

/// Records run number `run`, and waits for it. The first has every stage.
fn frame(
    workload: &Workload,
    device: &Device,
    tessellation: &mut gpu::Tessellation,
    run: usize,
) -> Result<()> {
    frame_after(device.encoder(), workload, device, tessellation, run)
}

/// The same, after what an encoder already has.
fn frame_after(
    mut encoder: wgpu::CommandEncoder,
    workload: &Workload,
    device: &Device,
    tessellation: &mut gpu::Tessellation,
    run: usize,
) -> Result<()> {
    let queue = &device.context.queue;
    if let Some(points) = workload.written(run) {
        tessellation.write_points(queue, 0, points, None)?;
    }
    if let Task::Instances(_, transforms) = &workload.task {
        tessellation.write_transforms(queue, 0, transforms)?;
    }
    match workload.task {
        Task::Vertices(_) | Task::Animate(..) if run > 0 => {
            tessellation.record_vertices(&mut encoder)
        }
        _ => tessellation.record(queue, &mut encoder, &workload.detail(run))?,
    }
    queue.submit([encoder.finish()]);
    device.wait()
}

fn on_gpu(workload: &Workload, device: &Device, runs: Option<u32>) -> Result<Outcome> {
    let start = Instant::now();
    let (pipelines, plan) = (&device.context.pipelines, workload.plan()?);
    let world = workload.world(&plan)?;
    let with_room = |budget: Budget| match &world {
        Some(world) => gpu::Tessellation::instanced(pipelines, world, budget),
        None => gpu::Tessellation::new(pipelines, &plan, budget),
    };
    let budget = if let Task::Vertices(segments) = workload.task {
        Budget::Segments(segments)
    } else {
        // A coarse run finds the room that the mesh needs; a moving camera gets some more.
        let mut coarse = with_room(Budget::Segments(1))?;
        frame(workload, device, &mut coarse, 0)?;
        let needed = coarse.status().map_or(0, |status| status.needed);
        let moves = matches!(workload.task, Task::Orbit(_) | Task::Instances(..));
        Budget::Triangles(needed + if moves { needed } else { needed / 4 })
    };
    let mut tessellation = with_room(budget)?;
    let times = time(start, runs, |run| {
        frame(workload, device, &mut tessellation, run)?;
        let fits = tessellation.status().is_some_and(|status| !status.coarsened);
        ensure!(fits, "the mesh does not fit the device's buffers");
        Ok(())
    })?;
    let mesh = tessellation.read(&device.context.queue)?;
    let stages = stage_times(device, |timestamps, encoder| {
        tessellation.set_timestamps(Some(timestamps.clone()))?;
        frame_after(encoder, workload, device, &mut tessellation, 1)
    })?;
    Ok(Outcome { plan, mesh, times, stages })
}

/// How much longer the first frame of bicubic patches takes with new pipelines than with built ones.
/// Drivers put off some of their compiling until a pipeline is first used.
pub fn building_pipelines(device: &Device) -> Result<f64> {
    let workload = Workload::generated("teapot", 1.0, None)?.context("the teapot is missing")?;
    let (plan, start) = (workload.plan()?, Instant::now());
    let pipelines = gpu::Pipelines::new(&device.context.device)?;
    let first_frame = |start: Instant| -> Result<f64> {
        let mut tessellation = gpu::Tessellation::new(&pipelines, &plan, Budget::Segments(4))?;
        frame(&workload, device, &mut tessellation, 0)?;
        Ok(start.elapsed().as_secs_f64())
    };
    Ok((first_frame(start)? - first_frame(Instant::now())?).max(0.0))
}

/// The median seconds of each stage. Some drivers have no timestamps, and some give zeros.
///
/// A stage counts from the end of the pass before it. llvmpipe may stamp the start of a pass only after
/// its first dispatch has run.
fn stage_times(
    device: &Device,
    mut run: impl FnMut(&wgpu::QuerySet, wgpu::CommandEncoder) -> Result<()>,
) -> Result<Vec<(&'static str, f64)>> {
    let (gpu::Context { device: raw, queue, .. }, stages) =
        (&device.context, gpu::Tessellation::STAGES);
    if !raw.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
        return Ok(Vec::new());
    }
    // The last two are those of an empty pass before the first stage.
    let count = 2 * (stages.len() as u32 + 1);
    let timestamps = raw.create_query_set(&wgpu::QuerySetDescriptor {
        label: None,
        ty: wgpu::QueryType::Timestamp,
        count,
    });
    let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
    let resolved = raw.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: 8 * u64::from(count),
        usage,
        mapped_at_creation: false,
    });
    let mut samples: Vec<Vec<u64>> = vec![Vec::new(); stages.len()];
    for _ in 0..STAGE_RUNS {
        let mut encoder = device.encoder();
        let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
            query_set: &timestamps,
            beginning_of_pass_write_index: Some(count - 2),
            end_of_pass_write_index: Some(count - 1),
        });
        encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        run(&timestamps, encoder)?;
        let mut encoder = device.encoder();
        encoder.resolve_query_set(&timestamps, 0..count, &resolved, 0);
        queue.submit([encoder.finish()]);
        let mut ticks: Vec<[u64; 2]> = device.download(&resolved)?;
        ticks.rotate_right(1);
        for (samples, passes) in samples.iter_mut().zip(ticks.windows(2)) {
            samples.push(passes[1][1].saturating_sub(passes[0][1]));
        }
    }
    let median = |samples: &mut Vec<u64>| {
        *samples.select_nth_unstable(STAGE_RUNS / 2).1 as f64
            * f64::from(queue.get_timestamp_period())
            * 1e-9
    };
    let times: Vec<(&str, f64)> =
        stages.iter().copied().zip(samples.iter_mut().map(median)).collect();
    Ok(if times.iter().any(|&(_, seconds)| seconds > 0.0) { times } else { Vec::new() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reported_error_above_the_asked_one_is_a_shortfall() {
        let with = |reported: f64| Accuracy { reported: Some(reported), ..Accuracy::default() };
        assert!(shortfall(&Detail::tolerance(0.1), &with(0.11)).is_some());
        assert!(shortfall(&Detail::tolerance(0.1), &with(0.1)).is_none());
        assert!(shortfall(&Detail::Segments(1), &with(9.0)).is_none());
    }
}
