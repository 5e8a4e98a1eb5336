//! The event loop, and egui's way to the window's surface.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context as _, Result};
use isoparm::gpu::Context;
use isoparm::wgpu;
use winit::application::ApplicationHandler;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::window::{Window, WindowId};

use super::system::System;
use crate::args::ViewArgs;
use crate::device::Device;
use crate::viewer::app::App;
use crate::viewer::commands::{self, File};
use crate::viewer::session::Leave;

/// The loop's own event is the time at which egui wants the next frame.
pub fn run(events: EventLoop<Instant>, args: &ViewArgs) -> Result<()> {
    let mut handler = Handler { args, proxy: events.create_proxy(), open: None, result: Ok(()) };
    events.run_app(&mut handler)?;
    handler.result
}

struct Handler<'a> {
    args: &'a ViewArgs,
    proxy: EventLoopProxy<Instant>,
    open: Option<Open>,
    result: Result<()>,
}

struct Open {
    app: App,
    device: Device,
    painter: egui_wgpu::Renderer,
    input: egui_winit::State,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    title: String,
    window: Arc<Window>,
}

impl Open {
    fn new(
        events: &ActiveEventLoop,
        args: &ViewArgs,
        proxy: EventLoopProxy<Instant>,
    ) -> Result<Self> {
        let attributes = Window::default_attributes()
            .with_title("isoparm")
            .with_inner_size(winit::dpi::LogicalSize::new(1280, 720));
        let window = Arc::new(events.create_window(attributes).context("cannot open a window")?);
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(
                Box::new(events.owned_display_handle()),
            ));
        let surface =
            instance.create_surface(window.clone()).context("cannot draw to the window")?;
        let device = Device::watch(Context::open(&instance, Some(&surface))?);
        let Context { adapter, device: gpu, .. } = &device.context;
        let mut configuration = surface
            .get_default_config(adapter, 1, 1)
            .context("the adapter cannot draw to the window")?;
        // egui blends in gamma space.
        let is_plain = |format: &wgpu::TextureFormat| {
            matches!(format, wgpu::TextureFormat::Rgba8Unorm | wgpu::TextureFormat::Bgra8Unorm)
        };
        configuration.format = surface
            .get_capabilities(adapter)
            .formats
            .into_iter()
            .find(is_plain)
            .unwrap_or(configuration.format);
        configuration.present_mode = wgpu::PresentMode::AutoVsync;
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        context.style_mut_of(egui::Theme::Dark, |style| {
            style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(190);
            style.visuals.error_fg_color = egui::Color32::from_rgb(255, 120, 110);
        });
        context.style_mut_of(egui::Theme::Light, |style| {
            style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(40);
            style.visuals.warn_fg_color = egui::Color32::from_rgb(190, 90, 0);
        });
        context.set_request_repaint_callback(move |request| {
            Instant::now()
                .checked_add(request.delay)
                .into_iter()
                .for_each(|at| _ = proxy.send_event(at));
        });
        let largest = gpu.limits().max_texture_dimension_2d as usize;
        let input = egui_winit::State::new(
            context.clone(),
            egui::ViewportId::ROOT,
            &window,
            Some(window.scale_factor() as f32),
            None,
            Some(largest),
        );
        let painter = egui_wgpu::Renderer::new(
            gpu,
            configuration.format,
            egui_wgpu::RendererOptions::default(),
        );
        let is_slow =
            device.context.is_software() && std::env::var_os("ISOPARM_ONE_DEVICE").is_none();
        let apart = is_slow.then(|| Device::headless().ok()).flatten();
        let app = App::new(device.clone(), apart, Arc::new(System::new(context)), args)?;
        Ok(Self {
            app,
            device,
            painter,
            input,
            surface,
            configuration,
            is_configured: false,
            title: String::new(),
            window,
        })
    }

    fn frame(&mut self) -> Result<()> {
        let device = self.device.clone();
        let Context { device: gpu, queue, .. } = &device.context;
        let size = <[u32; 2]>::from(self.window.inner_size())
            .map(|side| side.min(gpu.limits().max_texture_dimension_2d));
        if size.contains(&0) {
            return Ok(());
        }
        let context = self.input.egui_ctx().clone();
        let mut output = context.run_ui(self.input.take_egui_input(&self.window), |ui| {
            self.app.show(ui, &mut self.painter)
        });
        self.input.handle_platform_output(&self.window, output.platform_output);
        if self.title != self.app.session.title() {
            self.title = self.app.session.title();
            self.window.set_title(&self.title);
        }
        for (id, changes) in output.textures_delta.set.drain() {
            changes.iter().for_each(|change| self.painter.update_texture(gpu, queue, id, change));
        }
        if let Some(frame) = self.next_texture(size) {
            let triangles = context.tessellate(output.shapes, output.pixels_per_point);
            let screen = egui_wgpu::ScreenDescriptor {
                size_in_pixels: size,
                pixels_per_point: output.pixels_per_point,
            };
            let (mut encoder, view) = (
                device.encoder(),
                frame.texture.create_view(&wgpu::TextureViewDescriptor::default()),
            );
            let uploads =
                self.painter.update_buffers(gpu, queue, &mut encoder, &triangles, &screen);
            let attachment = wgpu::RenderPassColorAttachment {
                view: &view,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations::default(),
            };
            let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(attachment)],
                ..Default::default()
            });
            self.painter.render(&mut pass.forget_lifetime(), &triangles, &screen);
            queue.submit(uploads.into_iter().chain([encoder.finish()]));
            self.window.pre_present_notify();
            queue.present(frame);
        }
        std::mem::take(&mut output.textures_delta.free)
            .iter()
            .for_each(|id| self.painter.free_texture(id));
        device.check()
    }

    fn next_texture(&mut self, size: [u32; 2]) -> Option<wgpu::SurfaceTexture> {
        if !self.is_configured || size != [self.configuration.width, self.configuration.height] {
            [self.configuration.width, self.configuration.height] = size;
            self.surface.configure(&self.device.context.device, &self.configuration);
            self.is_configured = true;
        }
        match self.surface.get_current_texture() {
            wgpu::CurrentSurfaceTexture::Success(frame)
            | wgpu::CurrentSurfaceTexture::Suboptimal(frame) => Some(frame),
            wgpu::CurrentSurfaceTexture::Occluded => None,
            _ => {
                self.is_configured = false;
                self.window.request_redraw();
                None
            }
        }
    }
}

impl ApplicationHandler<Instant> for Handler<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.open.is_none() {
            self.result =
                Open::new(events, self.args, self.proxy.clone()).map(|open| self.open = Some(open));
        }
        if self.result.is_err() {
            events.exit();
        }
    }

    fn new_events(&mut self, events: &ActiveEventLoop, cause: StartCause) {
        if let (StartCause::ResumeTimeReached { .. }, Some(open)) = (cause, &self.open) {
            events.set_control_flow(ControlFlow::Wait);
            open.window.request_redraw();
        }
    }

    fn user_event(&mut self, events: &ActiveEventLoop, at: Instant) {
        if !matches!(events.control_flow(), ControlFlow::WaitUntil(sooner) if sooner < at) {
            events.set_control_flow(ControlFlow::WaitUntil(at));
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(open) = &mut self.open else { return };
        if event == WindowEvent::RedrawRequested {
            self.result = open.frame();
        } else if event == WindowEvent::CloseRequested {
            commands::run(&mut open.app.session, File::Leave(Leave::Quit));
            open.window.request_redraw();
        } else if open.input.on_window_event(&open.window, &event).repaint {
            open.window.request_redraw();
        }
        if self.result.is_err() || open.app.session.is_done {
            events.exit();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.open = None;
    }
}
