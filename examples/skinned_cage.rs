//! Skins a cage to four bones in the host's own compute shader. Only the cage's points move, and each
//! frame tessellates its limit surface to half a pixel.

mod window;

use glam::camera::rh::{proj::directx::perspective, view::look_at_mat4};
use glam::{Mat4, Vec3};
use isoparm::wgpu::util::DeviceExt;
use isoparm::{Budget, Cage, Detail, Plan, Vertex, View, gpu, wgpu};
use window::{Result, Scene};

const BONES: usize = 4;
/// The rings of the cage, and the points in each.
const RINGS: u32 = 9;
const AROUND: u32 = 5;

/// A tentacle along z, with a flat foot and a tip that is a pentagon.
fn tentacle() -> Result<Cage> {
    let point = |index: u32| {
        let (ring, turn) =
            (f64::from(index / AROUND), f64::from(index % AROUND) / f64::from(AROUND));
        let (radius, angle) =
            (0.7 - 0.06 * ring + 0.1 * (ring % 2.0), std::f64::consts::TAU * turn);
        [radius * angle.cos(), radius * angle.sin(), 0.5 * ring]
    };
    let next = |index: u32| index / AROUND * AROUND + (index + 1) % AROUND;
    let last = (RINGS - 1) * AROUND;
    let sides = (0..last).map(|k| vec![k, next(k), next(k) + AROUND, k + AROUND]);
    let ends = [(0..AROUND).rev().collect(), (last..last + AROUND).collect()];
    let cage = Cage::new((0..RINGS * AROUND).map(point), sides.chain(ends))?;
    Ok(cage.with_creases((0..AROUND).map(|k| ([k, next(k)], 3.0)))?)
}

/// Each bone bends at its foot, and carries those above it.
fn pose(seconds: f32) -> [Mat4; BONES] {
    let mut chain = Mat4::IDENTITY;
    std::array::from_fn(|bone| {
        let (foot, phase) = (Vec3::Z * bone as f32, 1.5 * seconds - 0.9 * bone as f32);
        let bend = Mat4::from_rotation_y(0.25 * bone as f32 * phase.sin());
        chain *= Mat4::from_translation(foot) * bend * Mat4::from_translation(-foot);
        chain
    })
}

struct Tentacle {
    tessellation: gpu::Tessellation,
    skin: wgpu::ComputePipeline,
    bones: wgpu::Buffer,
    bindings: wgpu::BindGroup,
    pipeline: wgpu::RenderPipeline,
    camera: window::Camera,
}

impl Scene for Tentacle {
    const TITLE: &str = "A skinned cage";

    fn new(device: &wgpu::Device, format: wgpu::TextureFormat) -> Result<Self> {
        // The cage is near zero, so the plan's origin is zero and its points need no shift.
        let cage = tentacle()?;
        let rest: Vec<[f32; 4]> =
            cage.points().iter().map(|&[x, y, z]| [x as f32, y as f32, z as f32, 1.0]).collect();
        let (pipelines, plan) = (gpu::Pipelines::new(device)?, Plan::new(&cage.into())?);
        let tessellation = gpu::Tessellation::new(&pipelines, &plan, Budget::Triangles(200_000))?;

        let skin = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("skin"),
            layout: None,
            module: &device.create_shader_module(wgpu::include_wgsl!("shaders/bones.wgsl")),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let buffer = |contents: &[u8], usage| {
            let usage = wgpu::BufferUsages::COPY_DST | usage;
            device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: None,
                contents,
                usage,
            })
        };
        let bones = buffer(bytemuck::bytes_of(&pose(0.0)), wgpu::BufferUsages::UNIFORM);
        let rest = buffer(bytemuck::cast_slice(&rest), wgpu::BufferUsages::STORAGE);
        let buffers = [&bones, &rest, tessellation.chunks()[0].control_points()];
        let entries = [0, 1, 2].map(|binding| wgpu::BindGroupEntry {
            binding,
            resource: buffers[binding as usize].as_entire_binding(),
        });
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("skin"),
            layout: &skin.get_bind_group_layout(0),
            entries: &entries,
        });

        let (camera, source) = (window::Camera::new(device), include_str!("shaders/sheet.wgsl"));
        let pipeline = window::pipeline(device, format, source, Vertex::LAYOUT, &[&camera.layout]);
        Ok(Self { tessellation, skin, bones, bindings, pipeline, camera })
    }

    fn record(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        size: [u32; 2],
        seconds: f32,
    ) -> Result<()> {
        queue.write_buffer(&self.bones, 0, bytemuck::bytes_of(&pose(seconds)));
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.skin);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups((RINGS * AROUND).div_ceil(64), 1, 1);
        drop(pass);

        let camera = look_at_mat4(Vec3::new(-1.5, -7.0, 3.5), Vec3::Z * 1.9, Vec3::Z);
        let projection = perspective(0.7, size[0] as f32 / size[1] as f32, 0.1, 20.0);
        let view = View::new(camera.to_cols_array_2d(), projection.to_cols_array_2d(), size);
        self.camera.write(queue, view.clip_from_vertices(self.tessellation.origin()));
        Ok(self.tessellation.record(queue, encoder, &Detail::Pixels { error: 0.5, view })?)
    }

    fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.camera.group, &[]);
        self.tessellation.draw_triangles(pass, 1);
    }
}

fn main() -> Result<()> {
    window::run::<Tentacle>()
}
