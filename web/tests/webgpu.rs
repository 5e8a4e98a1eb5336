//! Runs the GPU stages on a browser's WebGPU, and compares their meshes with the CPU's.
//! `webgpu.test.js` loads it into Chromium.
#![cfg(target_family = "wasm")]

use std::collections::BTreeMap;

use anyhow::{Context as _, Result, bail, ensure};
use glam::{DMat4, DVec3, Vec3};
use isoparm::formats::{self, Export, MeshFormat};
use isoparm::gpu::{self, Context};
use isoparm::render::Camera;
use isoparm::{Axis, Backend, Budget, Detail, Displacement, Mesh, Plan, Stream, World, cpu};
use wasm_bindgen::prelude::*;

/// The edges that have only one triangle, by their positions.
fn open_edges(mesh: &Mesh) -> usize {
    let mut balance: BTreeMap<[[u32; 3]; 2], i32> = BTreeMap::new();
    for corners in &mesh.triangles {
        let at =
            corners.map(|own| mesh.vertices[own as usize].position.map(|x| (x + 0.0).to_bits()));
        for [a, b] in [[at[0], at[1]], [at[1], at[2]], [at[2], at[0]]] {
            *balance.entry([a.min(b), a.max(b)]).or_default() += a.cmp(&b) as i32;
        }
    }
    balance.values().filter(|&&own| own != 0).count()
}

/// How far a vertex of the first mesh is from the nearest of the second that faces its way.
fn furthest(from: &Mesh, to: &Mesh) -> f32 {
    let nearest = |vertex: &isoparm::Vertex| {
        let (position, normal) = (Vec3::from(vertex.position), Vec3::from(vertex.normal));
        let alike = to.vertices.iter().filter(|own| normal.dot(own.normal.into()) > 0.99);
        alike.map(|own| position.distance(own.position.into())).fold(f32::INFINITY, f32::min)
    };
    from.vertices.iter().step_by(from.vertices.len().div_ceil(500)).map(nearest).fold(0.0, f32::max)
}

/// With even segments the vertices are the same. Otherwise rounding may give a patch one segment more.
fn compare(ours: &Mesh, theirs: &Mesh, detail: &Detail, size: f64) -> Result<usize> {
    let count = |mesh: &Mesh| mesh.triangles.len() + mesh.lines.len();
    let (found, expected) = (count(ours), count(theirs));
    let is_even = matches!(detail, Detail::Segments(_));
    let slack = if is_even { 0 } else { expected / 100 };
    ensure!(expected > 0 && found.abs_diff(expected) <= slack, "{found} elements, not {expected}");
    ensure!(ours.instances.len() == theirs.instances.len(), "other instances");
    let is_unit =
        |vertex: &isoparm::Vertex| (Vec3::from(vertex.normal).length() - 1.0).abs() < 1e-3;
    ensure!(ours.vertices.iter().all(is_unit), "a normal is not of unit length");
    let open = [ours, theirs].map(open_edges);
    ensure!(open[0].abs_diff(open[1]) <= open[1].min(slack), "open edges: {open:?}");
    if found == expected {
        let apart = f64::from(furthest(ours, theirs).max(furthest(theirs, ours))) / size;
        ensure!(apart < if is_even { 1e-5 } else { 2e-3 }, "{apart} of the size apart");
    }
    Ok(found)
}

async fn frame(context: &Context, mut own: gpu::Tessellation, detail: &Detail) -> Result<Mesh> {
    let mut encoder = context.device.create_command_encoder(&Default::default());
    own.record(&context.queue, &mut encoder, detail)?;
    context.queue.submit([encoder.finish()]);
    let refusal = own.read(&context.queue).err().context("a browser was waited for")?;
    ensure!(refusal.to_string().contains("async"), "{refusal}");
    Ok(own.read_async(&context.queue).await?)
}

async fn run(context: &Context, name: &str, way: &str) -> Result<usize> {
    let model = formats::builtin(name).context("there is no such model")?.model;
    let (mut plan, size) = (Plan::new(&model)?, model.extent().diagonal());
    let camera = Camera::new(model.extent(), Axis::Z, [400, 300]);
    let budget = Budget::Triangles(1 << 18);
    let detail = match way {
        "segments" | "displaced" => Detail::Segments(5),
        "pixels" | "instances" => Detail::Pixels { error: 0.5, view: camera.view([400, 300]) },
        _ => Detail::tolerance(0.002 * size),
    };
    if way == "displaced" {
        let heights = Vec::from_iter((0..64).map(|texel| (texel * 37 % 64) as f32 / 64.0));
        plan = plan.displaced(&Displacement::texture([8, 8], heights, 0.002 * size)?)?;
    }
    let stream = async |backend| Stream::new_async(&plan, &detail, backend).await;
    let (ours, theirs) = match way {
        "stream" => {
            let export = Export::new(MeshFormat::Glb);
            let written =
                export.write_async(stream(Backend::Gpu(context)).await?, Vec::new()).await?;
            let mesh = stream(Backend::Gpu(context)).await?.into_mesh_async().await?;
            ensure!(written.triangles == mesh.triangles.len() as u64, "the file has another mesh");
            (mesh, stream(Backend::Cpu).await?.into_mesh()?)
        }
        "instances" => {
            let mut world = World::default();
            let step = |k: u32| DMat4::from_translation(DVec3::NEG_ONE * size * f64::from(k * k));
            world.add(&plan, &[0, 1, 2, 3, 4].map(|k| step(k).to_cols_array_2d()))?;
            let own = gpu::Tessellation::instanced(&context.pipelines, &world, budget)?;
            let theirs = cpu::Tessellation::instanced(&world)?.run(&detail)?.clone();
            (frame(context, own, &detail).await?, theirs)
        }
        "segments" | "tolerance" | "pixels" | "displaced" => {
            plan = plan.realtime();
            let own = gpu::Tessellation::new(&context.pipelines, &plan, budget)?;
            (
                frame(context, own, &detail).await?,
                cpu::Tessellation::new(&plan).run(&detail)?.clone(),
            )
        }
        _ => bail!("there is no such way"),
    };
    compare(&ours, &theirs, &detail, size)
}

#[wasm_bindgen]
pub struct Bench(Context);

#[wasm_bindgen]
impl Bench {
    pub async fn open() -> Result<Self, JsError> {
        Ok(Self(Context::new_async().await?))
    }

    /// Meshes a built-in model on both backends, and returns how many triangles and lines it has.
    pub async fn compare(&self, model: &str, way: &str) -> Result<usize, JsError> {
        run(&self.0, model, way).await.map_err(|error| JsError::new(&format!("{error:#}")))
    }
}
