//! `isoparm render`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use isoparm::render::{Canvas, Renderer};
use isoparm::{Detail, Model, Plan, Shape};

use crate::args::RenderArgs;
use crate::console::{self, Usage, counted};
use crate::device::Device;
use crate::picture::flight::Flight;
use crate::picture::{self, DEFAULT_PIXELS, Stage, overlays};
use crate::{input, progress};

pub fn run(args: &RenderArgs) -> Result<()> {
    let path = input::output_for(&args.model, &args.output);
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
        bail!(Usage(format!("{}: the output must end in .png", path.display())));
    }
    let name = || args.model.display().to_string();
    let model = input::load(&args.model, &args.read)?.model;
    let flight = args
        .flight
        .map(|_| flight(&model, args.along.as_deref()))
        .transpose()
        .with_context(name)?;
    let fixed = args.detail.is_given().then(|| args.detail.detail(&model));
    let device = Device::headless()?;
    let canvas = Canvas::new(&device.context, Canvas::FORMAT, args.size)?;
    let mut stage = progress::show("planning", name(), |_| {
        Stage::with_plan(&device, args.displace.apply(Plan::new(&model)?)?, model)
    })
    .with_context(name)?;
    let mut renderer = Renderer::try_new(&device.context.device, canvas.target())?;
    let (start, style) = (stage.camera(&args.look, args.size), stage.style(&args.look, 1.0));
    let frames = args.turntable.or(args.flight);
    // A turntable keeps one distance, at which the model fits from every side.
    let fitted = |step: u32| {
        let mut camera = start;
        camera.orbit(10.0 * f64::from(step), 0.0);
        camera.fit(stage.extent, args.size);
        camera.distance
    };
    let distance = (0..args.turntable.map_or(0, |_| 36)).map(fitted).fold(start.distance, f64::max);
    for frame in 0..frames.unwrap_or(1) {
        let (mut camera, fraction) = (start, f64::from(frame) / f64::from(frames.unwrap_or(1)));
        camera.distance = distance;
        match &flight {
            Some(flight) => flight.place(&mut camera, fraction),
            None => camera.orbit(360.0 * fraction, 0.0),
        }
        let view = camera.view(args.size);
        let detail =
            fixed.unwrap_or(Detail::Pixels { error: args.pixels.unwrap_or(DEFAULT_PIXELS), view });
        progress::show("meshing", name(), |_| stage.tessellate(&device, &detail))
            .with_context(name)?;
        if frame == 0 {
            args.read.report(
                shortfalls(&stage).iter().map(|warning| format!("{}: {warning}", name())),
            )?;
        }
        if frame == 0 {
            let marks = overlays::marks(&stage, &args.look, None)?;
            renderer.set_marks(&device.context.queue, &stage.tessellation, &marks);
        }
        let image = stage.capture(&device, &canvas, &mut renderer, &view, &style)?;
        picture::save_png(&image, &frames.map_or(path.clone(), |_| numbered(&path, frame)))?;
        if console::is_interrupted() {
            bail!("interrupted");
        }
    }
    console::note(match frames {
        Some(count) => {
            format!("wrote {}, from {}", counted(count, "frame"), numbered(&path, 0).display())
        }
        None => format!("wrote {}", path.display()),
    });
    Ok(())
}

fn shortfalls(stage: &Stage) -> Vec<String> {
    let mut warnings =
        stage.tessellation.triangulation().map_or(Vec::new(), |faces| faces.warnings().to_vec());
    if let Some(status) = stage.tessellation.status().filter(|status| status.coarsened) {
        warnings.push(format!(
            "the mesh needs room for {}, so it is drawn coarser",
            counted(status.needed, "triangle")
        ));
    }
    warnings
}

fn flight(model: &Model, along: Option<&str>) -> Result<Flight> {
    let objects =
        model.objects.iter().filter(|object| along.is_none_or(|name| object.name == name));
    let found = objects.flat_map(|object| &object.shapes).find_map(|shape| match shape {
        Shape::Curve(curve) => Flight::new(curve),
        _ => None,
    });
    found.with_context(|| {
        along.map_or("there is no curve to fly along".into(), |name| {
            format!("no object named {name:?} has a curve to fly along")
        })
    })
}

fn numbered(path: &Path, frame: u32) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{frame:04}.png"));
    path.with_file_name(name)
}
