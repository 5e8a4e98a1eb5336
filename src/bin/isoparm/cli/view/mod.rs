//! `isoparm view`: the viewer in a window, with the services of the operating system.

mod system;
mod watch;
mod window;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use winit::event_loop::EventLoop;

use crate::cli::args::{DetailArgs, RenderArgs};
use crate::cli::{console, input, render};
use crate::common::options::ViewArgs;

pub fn run(args: &ViewArgs) -> Result<()> {
    let events = match EventLoop::with_user_event().build() {
        Ok(events) => events,
        Err(error) => {
            let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
            if is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") {
                console::warn(format!("the display cannot be used: {error}"));
            }
            return args.models.iter().try_for_each(|model| without_display(model, args));
        }
    };
    // A mistyped name is better told in the terminal than in an empty window.
    for model in args.models.iter().filter(|model| !model.exists()) {
        args.read.adjust(input::open(model, &args.read, &|_| {})?, model, drop)?;
    }
    window::run(events, args)
}

fn without_display(model: &Path, args: &ViewArgs) -> Result<()> {
    let mut name = model.file_stem().unwrap_or_default().to_owned();
    name.push(".png");
    let output = PathBuf::from(name);
    if model.is_file() && output.exists() {
        bail!(
            "there is no display, and {} exists already; `isoparm render` takes another name",
            output.display()
        );
    }
    console::note(format!("there is no display, so the picture goes to {}", output.display()));
    render::run(&RenderArgs {
        displace: Default::default(),
        models: vec![model.into()],
        output,
        size: [1280, 720],
        read: args.read.clone(),
        look: args.look.clone(),
        detail: DetailArgs::default(),
        pixels: None,
        turntable: None,
        flight: None,
        along: None,
    })
}
