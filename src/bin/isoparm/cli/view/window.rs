//! The window and its event loop.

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
use crate::common::device::Device;
use crate::common::options::ViewArgs;
use crate::viewer::Display;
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
    display: Display,
    input: egui_winit::State,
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
        let context = egui::Context::default();
        context.set_request_repaint_callback(move |request| {
            Instant::now()
                .checked_add(request.delay)
                .into_iter()
                .for_each(|at| _ = proxy.send_event(at));
        });
        let (root, scale) = (egui::ViewportId::ROOT, Some(window.scale_factor() as f32));
        let input = egui_winit::State::new(context.clone(), root, &window, scale, None, None);
        let is_slow =
            device.context.is_software() && std::env::var_os("ISOPARM_ONE_DEVICE").is_none();
        let apart = is_slow.then(|| Device::headless().ok()).flatten();
        let services = Arc::new(System::new(context.clone()));
        let display = Display::new(context, surface, (device, apart), services, args)?;
        Ok(Self { display, input, title: String::new(), window })
    }

    fn frame(&mut self) -> Result<()> {
        let size = <[u32; 2]>::from(self.window.inner_size());
        if size.contains(&0) {
            return Ok(());
        }
        let input = self.input.take_egui_input(&self.window);
        let output = self.display.frame(input, size, || self.window.pre_present_notify())?;
        self.input.handle_platform_output(&self.window, output);
        let title = self.display.app.session.title();
        if self.title != title {
            self.window.set_title(&title);
            self.title = title;
        }
        Ok(())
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
            commands::run(&mut open.display.app.session, File::Leave(Leave::Quit));
            open.window.request_redraw();
        } else if open.input.on_window_event(&open.window, &event).repaint {
            open.window.request_redraw();
        }
        if self.result.is_err() || open.display.app.session.is_done {
            events.exit();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.open = None;
    }
}
