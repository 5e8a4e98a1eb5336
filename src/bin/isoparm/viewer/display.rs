//! egui's way to a window or a canvas.

use std::sync::Arc;

use anyhow::{Context as _, Result};
use isoparm::gpu::Context;
use isoparm::wgpu;

use super::app::App;
use super::services::Services;
use crate::common::device::Device;
use crate::common::options::ViewArgs;

pub struct Display {
    pub app: App,
    context: egui::Context,
    device: Device,
    painter: egui_wgpu::Renderer,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
}

impl Display {
    /// The second device is for the picture, if that is not to be drawn on the surface's.
    pub fn new(
        context: egui::Context,
        surface: wgpu::Surface<'static>,
        (device, apart): (Device, Option<Device>),
        services: Arc<dyn Services>,
        args: &ViewArgs,
    ) -> Result<Self> {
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
        context.set_theme(egui::Theme::Dark);
        context.style_mut_of(egui::Theme::Dark, |style| {
            style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(190);
            style.visuals.error_fg_color = egui::Color32::from_rgb(255, 120, 110);
        });
        context.style_mut_of(egui::Theme::Light, |style| {
            style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(40);
            style.visuals.warn_fg_color = egui::Color32::from_rgb(190, 90, 0);
        });
        let painter = egui_wgpu::Renderer::new(
            gpu,
            configuration.format,
            egui_wgpu::RendererOptions::default(),
        );
        let app = App::new(device.clone(), apart, services, args)?;
        Ok(Self { app, context, device, painter, surface, configuration, is_configured: false })
    }

    /// Runs and draws a frame of so many pixels, which are not zero.
    pub fn frame(
        &mut self,
        mut input: egui::RawInput,
        size: [u32; 2],
        before_presenting: impl FnOnce(),
    ) -> Result<egui::PlatformOutput> {
        let (device, context) = (self.device.clone(), self.context.clone());
        let Context { device: gpu, queue, .. } = &device.context;
        let largest = gpu.limits().max_texture_dimension_2d;
        let size = size.map(|side| side.min(largest));
        input.max_texture_side = Some(largest as usize);
        let mut output = context.run_ui(input, |ui| self.app.show(ui, &mut self.painter));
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
            before_presenting();
            queue.present(frame);
        }
        std::mem::take(&mut output.textures_delta.free)
            .iter()
            .for_each(|id| self.painter.free_texture(id));
        device.check().map(|()| output.platform_output)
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
                self.context.request_repaint();
                None
            }
        }
    }
}
