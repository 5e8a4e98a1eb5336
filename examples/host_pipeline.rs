//! Draws a waving B-spline sheet straight from isoparm's buffers, with the host's own device and
//! render pipeline. Each frame is tessellated to half a pixel.

mod window;

use glam::Vec3;
use glam::camera::rh::{proj::directx::perspective, view::look_at_mat4};
use isoparm::{Budget, Detail, Knots, Plan, Surface, Vertex, View, gpu, wgpu};
use window::{Result, Scene};

/// The control points along each side of the net.
const SIDE: usize = 12;

fn net(seconds: f64) -> Vec<[f64; 3]> {
    let point = |index: usize| {
        let [x, y] = [index % SIDE, index / SIDE].map(|k| 2.4 * k as f64 / (SIDE - 1) as f64 - 1.2);
        [x, y, 0.25 * (4.0 * x + 2.0 * seconds).sin() * (3.0 * y - seconds).cos()]
    };
    (0..SIDE * SIDE).map(point).collect()
}

struct Sheet {
    tessellation: gpu::Tessellation,
    pipeline: wgpu::RenderPipeline,
    camera: window::Camera,
}

impl Scene for Sheet {
    const TITLE: &str = "A host's own pipeline";

    fn new(device: &wgpu::Device, format: wgpu::TextureFormat) -> Result<Self> {
        // isoparm borrows the device, and needs no features of it.
        let sheet = Surface::new(Knots::uniform(3, SIDE)?, Knots::uniform(3, SIDE)?, net(0.0))?;
        let tessellation = gpu::Tessellation::new(
            &gpu::Pipelines::new(device)?,
            &Plan::new(&sheet.into())?,
            Budget::Triangles(200_000),
        )?;

        let (camera, source) = (window::Camera::new(device), include_str!("shaders/sheet.wgsl"));
        let pipeline = window::pipeline(device, format, source, Vertex::LAYOUT, &[&camera.layout]);
        Ok(Self { tessellation, pipeline, camera })
    }

    /// Moves the net and records its tessellation. Nothing is read back.
    fn record(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        size: [u32; 2],
        seconds: f32,
    ) -> Result<()> {
        let camera_from_model = look_at_mat4(Vec3::new(1.5, -2.6, 1.9), Vec3::ZERO, Vec3::Z);
        let projection = perspective(0.7, size[0] as f32 / size[1] as f32, 0.1, 20.0);
        let view =
            View::new(camera_from_model.to_cols_array_2d(), projection.to_cols_array_2d(), size);
        let points = net(seconds.into());
        self.tessellation.write_points(queue, 0, &points, None)?;
        self.tessellation.record(queue, encoder, &Detail::Pixels { error: 0.5, view })?;

        // Positions in the buffers are measured from the plan's origin.
        self.camera.write(queue, view.clip_from_vertices(self.tessellation.origin()));
        Ok(())
    }

    fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.camera.group, &[]);
        for chunk in self.tessellation.chunks() {
            pass.set_vertex_buffer(0, chunk.vertices().slice(..));
            pass.set_index_buffer(chunk.indices().slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed_indirect(chunk.indirect(), gpu::Chunk::TRIANGLES_OFFSET);
        }
    }
}

fn main() -> Result<()> {
    window::run::<Sheet>()
}
