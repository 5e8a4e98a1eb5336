//! What any wgpu application has: a window, a device, a camera's uniform and a render pipeline.
//! Nothing here is particular to isoparm.

use std::sync::Arc;
use std::time::Instant;

use isoparm::wgpu;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const BACKGROUND: wgpu::Color = wgpu::Color { r: 0.015, g: 0.018, b: 0.025, a: 1.0 };

pub trait Scene: Sized {
    const TITLE: &str;

    fn new(device: &wgpu::Device, format: wgpu::TextureFormat) -> Result<Self>;
    /// Records what comes before the render pass.
    fn record(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        size: [u32; 2],
        seconds: f32,
    ) -> Result<()>;
    fn draw(&self, pass: &mut wgpu::RenderPass<'_>);
}

/// One matrix for vertex shaders.
pub struct Camera {
    buffer: wgpu::Buffer,
    pub layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
}

impl Camera {
    pub fn new(device: &wgpu::Device) -> Self {
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("camera"),
            size: size_of::<[[f32; 4]; 4]>() as u64,
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let ty = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: Some("camera"),
            entries: &[wgpu::BindGroupLayoutEntry {
                binding: 0,
                visibility: wgpu::ShaderStages::VERTEX,
                ty,
                count: None,
            }],
        });
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("camera"),
            layout: &layout,
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: buffer.as_entire_binding() }],
        });
        Self { buffer, layout, group }
    }

    pub fn write(&self, queue: &wgpu::Queue, matrix: [[f32; 4]; 4]) {
        queue.write_buffer(&self.buffer, 0, bytemuck::bytes_of(&matrix));
    }
}

struct Host<S> {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    /// `None` while the surface must be configured again.
    depth: Option<wgpu::TextureView>,
    device: wgpu::Device,
    queue: wgpu::Queue,
    scene: S,
    started: Instant,
}

impl<S: Scene> Host<S> {
    fn new(event_loop: &ActiveEventLoop) -> Result<Self> {
        let attributes = Window::default_attributes().with_title(S::TITLE);
        let window = Arc::new(event_loop.create_window(attributes)?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(display),
        );
        let surface = instance.create_surface(window.clone())?;
        let options = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        let (device, queue) =
            pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
                required_limits: wgpu::Limits::default().or_worse_values_from(&adapter.limits()),
                ..Default::default()
            }))?;
        let mut configuration =
            surface.get_default_config(&adapter, 1, 1).ok_or("the window cannot be drawn to")?;
        let formats = surface.get_capabilities(&adapter).formats;
        configuration.format =
            formats.into_iter().find(|format| format.is_srgb()).unwrap_or(configuration.format);
        let scene = S::new(&device, configuration.format)?;
        Ok(Self {
            window,
            surface,
            configuration,
            depth: None,
            device,
            queue,
            scene,
            started: Instant::now(),
        })
    }

    fn redraw(&mut self) -> Result<()> {
        use wgpu::CurrentSurfaceTexture::{Lost, Outdated, Suboptimal, Success};
        let size: [u32; 2] = self.window.inner_size().into();
        if size.contains(&0) {
            return Ok(());
        }
        self.window.request_redraw();
        let depth = self.depth.take().unwrap_or_else(|| self.configure(size));
        let frame = match self.surface.get_current_texture() {
            Success(frame) | Suboptimal(frame) => frame,
            Outdated => return Ok(()),
            Lost => return Err("the window's surface was lost".into()),
            _ => {
                self.depth = Some(depth);
                return Ok(());
            }
        };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.scene.record(&self.queue, &mut encoder, size, self.started.elapsed().as_secs_f32())?;
        self.draw(&mut encoder, &frame.texture.create_view(&Default::default()), &depth);
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
        self.depth = Some(depth);
        Ok(())
    }

    fn draw(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        color: &wgpu::TextureView,
        depth: &wgpu::TextureView,
    ) {
        let store = wgpu::StoreOp::Store;
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: color,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(BACKGROUND), store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        self.scene.draw(&mut pass);
    }

    /// Sizes the surface, and returns a depth buffer to match.
    fn configure(&mut self, [width, height]: [u32; 2]) -> wgpu::TextureView {
        (self.configuration.width, self.configuration.height) = (width, height);
        self.surface.configure(&self.device, &self.configuration);
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("depth"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: DEPTH,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
        });
        texture.create_view(&Default::default())
    }
}

pub fn pipeline(
    device: &wgpu::Device,
    format: wgpu::TextureFormat,
    source: &str,
    vertices: wgpu::VertexBufferLayout<'_>,
    groups: &[&wgpu::BindGroupLayout],
) -> wgpu::RenderPipeline {
    let source = wgpu::ShaderSource::Wgsl(source.into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: &groups.iter().copied().map(Some).collect::<Vec<_>>(),
        immediate_size: 0,
    });
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[Some(vertices)],
        },
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Less),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(format.into())],
        }),
        multiview_mask: None,
        cache: None,
    })
}

/// The host once there is a window, or what stopped it.
struct Application<S>(Result<Option<Host<S>>>);

impl<S: Scene> ApplicationHandler for Application<S> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.0 = Host::new(event_loop).map(Some);
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Ok(Some(host)) = &mut self.0 else { return };
        match event {
            WindowEvent::CloseRequested => self.0 = Ok(None),
            WindowEvent::Resized(_) => {
                host.depth = None;
                host.window.request_redraw();
            }
            WindowEvent::RedrawRequested => {
                if let Err(error) = host.redraw() {
                    self.0 = Err(error);
                }
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if !matches!(self.0, Ok(Some(_))) {
            event_loop.exit();
        }
    }
}

pub fn run<S: Scene>() -> Result<()> {
    let mut application = Application::<S>(Ok(None));
    EventLoop::new()?.run_app(&mut application)?;
    application.0.map(drop)
}
