//! Flies over a flat sheet that a WGSL function displaces. Triangles keep one size on the screen, and
//! what is out of view gets none.

mod window;

use glam::Vec3;
use glam::camera::rh::{proj::directx::perspective, view::look_at_mat4};
use isoparm::{Budget, Detail, Displacement, Knots, Plan, Surface, Vertex, View, gpu, wgpu};
use window::{Result, Scene};

/// The control points along each side, and the distance between them.
const SIDE: usize = 41;
const STEP: f64 = 2.0;
/// No hill is higher, and no valley deeper.
const AMPLITUDE: f64 = 1.2;

struct Terrain {
    tessellation: gpu::Tessellation,
    pipeline: wgpu::RenderPipeline,
    camera: window::Camera,
}

impl Scene for Terrain {
    const TITLE: &str = "Displaced terrain";

    fn new(device: &wgpu::Device, format: wgpu::TextureFormat) -> Result<Self> {
        let across = |index: usize| STEP * (index as f64 - (SIDE / 2) as f64);
        let net: Vec<[f64; 3]> =
            (0..SIDE * SIDE).map(|k| [across(k % SIDE), across(k / SIDE), 0.0]).collect();
        let sheet = Surface::new(Knots::uniform(1, SIDE)?, Knots::uniform(1, SIDE)?, net)?;
        let hills = Displacement::wgsl(include_str!("shaders/hills.wgsl"), AMPLITUDE)?;
        let plan = Plan::new(&sheet.into())?.displaced(&hills)?;
        let tessellation = gpu::Tessellation::new(
            &gpu::Pipelines::new(device)?,
            &plan,
            Budget::Triangles(600_000),
        )?;

        let (camera, source) = (window::Camera::new(device), include_str!("shaders/terrain.wgsl"));
        let pipeline = window::pipeline(device, format, source, Vertex::LAYOUT, &[&camera.layout]);
        Ok(Self { tessellation, pipeline, camera })
    }

    fn record(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        size: [u32; 2],
        seconds: f32,
    ) -> Result<()> {
        let on_circle = |angle: f32| 9.0 * Vec3::new(angle.cos(), angle.sin(), 0.0);
        let (eye, ahead) = (on_circle(0.15 * seconds), on_circle(0.15 * seconds + 0.9));
        let camera = look_at_mat4(eye + 4.0 * Vec3::Z, ahead, Vec3::Z);
        let projection = perspective(0.8, size[0] as f32 / size[1] as f32, 1.0, 30.0);
        let view = View::new(camera.to_cols_array_2d(), projection.to_cols_array_2d(), size);
        self.camera.write(queue, view.clip_from_vertices(self.tessellation.origin()));
        let detail = Detail::EdgeLength { length: 16.0, error: 0.5, view: Some(view) };
        Ok(self.tessellation.record(queue, encoder, &detail)?)
    }

    fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.camera.group, &[]);
        self.tessellation.draw_triangles(pass, 1);
    }
}

fn main() -> Result<()> {
    window::run::<Terrain>()
}
