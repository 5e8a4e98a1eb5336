//! What `bicubic` is measured against: only storing its bytes, and the obvious kernel.

use std::time::Instant;

use anyhow::{Result, ensure};
use glam::{DVec3, Vec3};
use isoparm::wgpu::util::DeviceExt;
use isoparm::{Surface, Vertex, wgpu};
use rayon::prelude::*;

use super::timing::{Measurement, Times, time};
use super::verify::{Accuracy, PRECISION};
use crate::common::device::Device;

const SIDE: usize = 32;
const PER_PATCH: usize = SIDE * SIDE;

pub fn store_on_cpu(surface: &Surface, runs: Option<u32>) -> Result<Measurement> {
    let start = Instant::now();
    let mut vertices: Vec<[f32; 8]> = vec![[0.0; 8]; surface.points().len() * PER_PATCH];
    let level = fearless_simd::Level::new();
    let times = time(start, runs, |_| {
        let patches = std::hint::black_box(&mut vertices).par_chunks_mut(PER_PATCH).enumerate();
        patches.for_each(
            |(patch, out)| fearless_simd::dispatch!(level, _simd => out.fill([patch as f32; 8])),
        );
        Ok(())
    })?;
    stored(bytemuck::cast_slice(&vertices), times)
}

fn stored(vertices: &[Vertex], times: Times) -> Result<Measurement> {
    let right = |(index, vertex): (usize, &Vertex)| {
        bytemuck::cast::<Vertex, [f32; 8]>(*vertex) == [(index / PER_PATCH) as f32; 8]
    };
    ensure!(vertices.iter().enumerate().all(right), "not every vertex was stored");
    Ok(Measurement { vertices: vertices.len(), times, ..Measurement::default() })
}

/// The Bézier points of each patch of a periodic uniform cubic surface.
fn bezier_nets(surface: &Surface) -> Vec<[f32; 4]> {
    const BLENDS: [[f64; 4]; 4] =
        [[1.0, 4.0, 1.0, 0.0], [0.0, 4.0, 2.0, 0.0], [0.0, 2.0, 4.0, 0.0], [0.0, 1.0, 4.0, 1.0]];
    let [columns, rows] = [0, 1].map(|axis| surface.knots()[axis].point_count());
    let point = |index: usize| {
        let (patch, k) = (index / 16, index % 16);
        let source = |m: usize| {
            DVec3::from(
                surface.points()
                    [(patch / columns + m / 4) % rows * columns + (patch + m % 4) % columns],
            )
        };
        let sum: DVec3 =
            (0..16).map(|m| BLENDS[k % 4][m % 4] * BLENDS[k / 4][m / 4] / 36.0 * source(m)).sum();
        sum.as_vec3().extend(1.0).to_array()
    };
    (0..16 * columns * rows).map(point).collect()
}

/// `kernel` is "store" or "plain".
pub fn on_gpu(
    kernel: &str,
    surface: &Surface,
    device: &Device,
    runs: Option<u32>,
) -> Result<Measurement> {
    let start = Instant::now();
    let (raw, patches) = (&device.context.device, surface.points().len());
    let size = (patches * PER_PATCH * size_of::<Vertex>()) as u64;
    ensure!(
        size <= raw.limits().max_storage_buffer_binding_size,
        "this kernel has one buffer, which cannot hold that scale"
    );
    let module = raw
        .create_shader_module(wgpu::include_wgsl!("../../../../../shaders/bench/yardsticks.wgsl"));
    let pipeline = raw.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some(kernel),
        layout: None,
        module: &module,
        entry_point: Some(kernel),
        compilation_options: wgpu::PipelineCompilationOptions::default(),
        cache: None,
    });
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
    let nets = raw.create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: None,
        contents: bytemuck::cast_slice(&bezier_nets(surface)),
        usage,
    });
    let out = raw.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size,
        usage,
        mapped_at_creation: false,
    });
    let entries = [(0, &nets), (1, &out)].map(|(binding, buffer)| wgpu::BindGroupEntry {
        binding,
        resource: buffer.as_entire_binding(),
    });
    let (entries, groups) = if kernel == "store" {
        (&entries[1..], [(patches * SIDE).div_ceil(64), 1])
    } else {
        (&entries[..], [SIDE / 2, patches])
    };
    let group = raw.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries,
    });
    let times = time(start, runs, |_| {
        let mut encoder = device.encoder();
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(groups[0] as u32, groups[1] as u32, 1);
        drop(pass);
        device.context.queue.submit([encoder.finish()]);
        device.wait()
    })?;
    let vertices: Vec<Vertex> = device.download(&out)?;
    if kernel == "store" {
        return stored(&vertices, times);
    }
    let columns = surface.knots()[0].point_count();
    let error = |index: usize| {
        let (patch, vertex) = (index / PER_PATCH, &vertices[index]);
        let point = surface.point(
            (patch % columns) as f64 + f64::from(vertex.uv[0]),
            (patch / columns) as f64 + f64::from(vertex.uv[1]),
        );
        Vec3::from(vertex.position).as_dvec3().distance(point.into())
    };
    let precision = (0..vertices.len()).step_by(101).map(error).fold(0.0, f64::max)
        / surface.bounds().diagonal();
    ensure!(precision <= PRECISION, "a vertex is {precision:.1e} of the diagonal from its place");
    let accuracy = Accuracy { precision, ..Accuracy::default() };
    Ok(Measurement { vertices: vertices.len(), times, accuracy, ..Measurement::default() })
}
