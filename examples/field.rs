//! Ten thousand moving teapots and a STEP part, in one tessellation and the host's own pipeline.
//! Each frame is one write of the transforms; the GPU culls the instances and chooses their detail.

mod window;

use glam::camera::rh::{proj::directx::perspective, view::look_at_mat4};
use glam::{Mat4, Vec3};
use isoparm::{Budget, Detail, Plan, Vertex, View, World, formats, gpu, wgpu};
use window::{Result, Scene};

const SIDE: usize = 100;
const SPACING: f32 = 8.0;

/// Each teapot spins and bobs, and every seventh is a mirror image. The part turns above them.
fn transforms(seconds: f32) -> Vec<[[f32; 4]; 4]> {
    let teapot = |index: usize| {
        let [x, y] = [index % SIDE, index / SIDE].map(|k| SPACING * (k as f32 - 0.5 * SIDE as f32));
        let height = (0.05 * x + seconds).sin() * (0.04 * y).cos();
        let scale =
            Vec3::new(1.0, if index.is_multiple_of(7) { -1.0 } else { 1.0 }, 1.0 + 0.3 * height);
        Mat4::from_translation(Vec3::new(x, y, 3.0 * height))
            * Mat4::from_rotation_z(seconds + index as f32)
            * Mat4::from_scale(scale)
    };
    let part = Mat4::from_translation(14.0 * Vec3::Z)
        * Mat4::from_rotation_x(0.5 * seconds)
        * Mat4::from_scale(Vec3::splat(0.3));
    (0..SIDE * SIDE).map(teapot).chain([part]).map(|matrix| matrix.to_cols_array_2d()).collect()
}

struct Field {
    tessellation: gpu::Tessellation,
    pipeline: wgpu::RenderPipeline,
    camera: window::Camera,
}

impl Scene for Field {
    const TITLE: &str = "A field of instances";

    fn new(device: &wgpu::Device, format: wgpu::TextureFormat) -> Result<Self> {
        let (mut world, first) = (World::default(), transforms(0.0));
        let teapot = formats::builtin("teapot").ok_or("there is no teapot")?;
        let flange = formats::parse(include_bytes!("models/flange.step"), "flange")?;
        world.add(&Plan::new(&teapot.model)?, &first[..SIDE * SIDE])?;
        world.add(&Plan::new(&flange.model)?, &first[SIDE * SIDE..])?;
        let pipelines = gpu::Pipelines::new(device)?;
        let tessellation =
            gpu::Tessellation::instanced(&pipelines, &world, Budget::Triangles(1_000_000))?;

        let (camera, source) = (window::Camera::new(device), include_str!("shaders/field.wgsl"));
        let groups = [&camera.layout, &pipelines.instance_layout()?];
        let pipeline = window::pipeline(
            device,
            format,
            &(gpu::instance_shader(1) + source),
            Vertex::LAYOUT,
            &groups,
        );
        Ok(Self { tessellation, pipeline, camera })
    }

    fn record(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        size: [u32; 2],
        seconds: f32,
    ) -> Result<()> {
        let eye =
            Mat4::from_rotation_z(0.1 * seconds).transform_point3(Vec3::new(0.0, -48.0, 26.0));
        let camera_from_world = look_at_mat4(eye, 10.0 * Vec3::Z, Vec3::Z);
        let projection = perspective(0.8, size[0] as f32 / size[1] as f32, 1.0, 1000.0);
        let view =
            View::new(camera_from_world.to_cols_array_2d(), projection.to_cols_array_2d(), size);
        self.tessellation.write_transforms(queue, 0, &transforms(seconds))?;
        self.tessellation.record(queue, encoder, &Detail::Pixels { error: 0.5, view })?;

        self.camera.write(queue, view.clip_from_vertices(self.tessellation.origin()));
        Ok(())
    }

    fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.camera.group, &[]);
        self.tessellation.draw_triangles(pass, 1);
    }
}

fn main() -> Result<()> {
    window::run::<Field>()
}
