//! The viewer in a browser. It runs in a worker, so that the page stays alive while a file is read.
//! `web/viewer/worker.ts` calls it.

mod events;
mod host;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use clap::{Args, FromArgMatches};
use isoparm::gpu::Context;
use isoparm::wgpu;
use serde_json::json;
use wasm_bindgen::prelude::*;

use crate::common::device::Device;
use crate::common::options::ViewArgs;
use crate::viewer::Display;
use crate::viewer::commands::{self, Command, File};
use crate::viewer::services::Purpose;
use events::Input;
use host::Browser;

/// A panic ends the module, so the page is told why first.
pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| host::fail(&format!("an internal error: {panic}"))));
}

fn thrown(error: anyhow::Error) -> JsError {
    JsError::new(&format!("{error:#}"))
}

#[wasm_bindgen]
pub struct Viewer {
    display: Display,
    queue: wgpu::Queue,
    input: Input,
}

async fn open(canvas: web_sys::OffscreenCanvas, words: Vec<String>) -> Result<Viewer> {
    let command = ViewArgs::augment_args(clap::Command::new("isoparm").no_binary_name(true));
    let args = ViewArgs::from_arg_matches(&command.try_get_matches_from(words)?)?;
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let surface = instance.create_surface(wgpu::SurfaceTarget::OffscreenCanvas(canvas))?;
    let device = Device::watch(Context::open_async(&instance, Some(&surface)).await?);
    let queue = device.context.queue.clone();
    let context = egui::Context::default();
    context.set_request_repaint_callback(|request| host::repaint(request.delay.as_secs_f64()));
    let display = Display::new(context, surface, (device, None), Arc::new(Browser), &args)?;
    Ok(Viewer { display, queue, input: Input::default() })
}

#[wasm_bindgen]
impl Viewer {
    /// `words` are the arguments of `isoparm view`.
    pub async fn open(
        canvas: web_sys::OffscreenCanvas,
        words: Vec<String>,
    ) -> Result<Self, JsError> {
        open(canvas, words).await.map_err(thrown)
    }

    /// Takes an `Input` of `messages.ts`, as JSON.
    pub fn input(&mut self, event: &str) -> Result<(), JsError> {
        self.input.push(serde_json::from_str(event)?);
        Ok(())
    }

    /// Opens files that the host has, or adds them to the scene.
    pub fn take(&mut self, names: Vec<String>, adds: bool) {
        let purpose = if adds { Purpose::Add } else { Purpose::Open };
        let paths: Vec<PathBuf> = names.into_iter().map(PathBuf::from).collect();
        commands::run(
            &mut self.display.app.session,
            File::Use { purpose, paths, is_agreed: false },
        );
    }

    pub fn show_failure(&mut self, failure: String) {
        commands::run(&mut self.display.app.session, Command::Fail(failure));
    }

    /// Draws a frame of so many pixels, with `scale` of them to a point. Returns a `State` of
    /// `messages.ts`, as JSON.
    pub fn frame(&mut self, width: u32, height: u32, scale: f32) -> Result<String, JsError> {
        let size = [width, height].map(|side| side.max(1));
        let input = self.input.take(size, scale);
        let output = self.display.frame(input, size, || {}).map_err(thrown)?;
        self.queue.on_submitted_work_done(host::shown);
        let (session, figures) = (&self.display.app.session, &self.display.app.viewport.figures);
        let copied = output.commands.into_iter().find_map(|command| match command {
            egui::OutputCommand::CopyText(text) => Some(text),
            _ => None,
        });
        let state = json!({
            "title": session.title(),
            "cursor": format!("{:?}", output.cursor_icon),
            "copied": copied,
            "failure": session.message.as_ref().and_then(|message| message.as_ref().err()),
            "isBusy": session.is_busy(),
            "isDrawing": self.display.app.viewport.is_pending(),
            "hasPicture": session.planned.is_some() && figures.status.is_some(),
            "isUnsaved": session.document.editor.is_unsaved(),
        });
        Ok(state.to_string())
    }
}
