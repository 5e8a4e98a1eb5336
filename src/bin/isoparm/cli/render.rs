//! `isoparm render`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use isoparm::formats::replace_file;
use isoparm::render::{Camera, Canvas, Renderer};
use isoparm::{Detail, Model, Plan, Shape};
use pollster::block_on;

use crate::cli::args::RenderArgs;
use crate::cli::console::{self, Usage};
use crate::cli::{batch, input, progress};
use crate::common::device::Device;
use crate::common::text::counted;
use crate::picture::flight::Flight;
use crate::picture::{self, DEFAULT_PIXELS, Section, Stage, Subject, overlays, png_file};

/// What all the models of one command are drawn with.
struct Studio {
    device: Device,
    canvas: Canvas,
    renderer: Renderer,
}

impl Studio {
    fn new(size: [u32; 2]) -> Result<Self> {
        let device = Device::headless()?;
        let canvas = Canvas::with_stencil(&device.context, Canvas::FORMAT, size)?;
        let renderer = Renderer::try_new(&device.context.device, canvas.target())?;
        Ok(Self { device, canvas, renderer })
    }
}

pub fn run(args: &RenderArgs) -> Result<()> {
    let outputs = batch::outputs(&args.models, &args.output)?;
    let is_png =
        |path: &&PathBuf| path.extension().is_some_and(|own| own.eq_ignore_ascii_case("png"));
    if let Some(path) = outputs.iter().find(|path| !is_png(path)) {
        bail!(Usage(format!("{}: the output must end in .png", path.display())));
    }
    let mut studio: Option<Studio> = None;
    batch::each(&args.models, &outputs, "drawn", |source, output| {
        let (model, name) = (input::load(source, &args.read)?.model, source.display().to_string());
        let flight = args.flight.map(|_| flight(&model, args.along.as_deref()));
        let flight = flight.transpose().with_context(|| name.clone())?;
        let studio = match &mut studio {
            Some(studio) => studio,
            none => none.insert(Studio::new(args.size)?),
        };
        let stage = progress::show("planning", &name, |_| stage(&studio.device, model, args));
        draw(studio, (stage.with_context(|| name.clone())?, &name), flight, args, output)
    })
}

fn stage(device: &Device, model: Model, args: &RenderArgs) -> Result<Stage> {
    let (plan, explode) =
        (args.displace.apply(Plan::new(&model)?)?, args.look.explode.unwrap_or(0.0));
    let stage = Stage::new(device, Subject::new(model, plan)?.into(), explode > 0.0)?;
    stage.arrange(device, explode, |_| false)?;
    Ok(stage)
}

/// The camera of the first frame. A turntable keeps one distance, at which the model fits from every side.
fn first_camera(subject: &Subject, args: &RenderArgs, explode: f64) -> Camera {
    let (mut start, extent) =
        (subject.camera(&args.look, args.size), subject.exploded_extent(explode));
    if explode > 0.0 {
        subject.fit(&mut start, args.size, explode);
    }
    let fitted = |step: u32| {
        let mut camera = start;
        camera.orbit(10.0 * f64::from(step), 0.0);
        camera.fit(extent, args.size);
        camera.distance
    };
    start.distance =
        (0..args.turntable.map_or(0, |_| 36)).map(fitted).fold(start.distance, f64::max);
    start
}

fn draw(
    Studio { device, canvas, renderer }: &mut Studio,
    (mut stage, name): (Stage, &str),
    flight: Option<Flight>,
    args: &RenderArgs,
    path: &Path,
) -> Result<()> {
    let (subject, queue) = (stage.subject.clone(), &device.context.queue);
    let explode = args.look.explode.filter(|_| stage.moves_parts()).unwrap_or(0.0);
    let (start, background) =
        (first_camera(&subject, args, explode), subject.background(&args.look));
    let mut style = subject.style(&args.look, 1.0);
    style.section = args.look.section.map(|(axis, fraction)| {
        Section::facing(&start, axis, fraction).plane(subject.exploded_extent(explode))
    });
    let marks =
        overlays::marks(&stage, &args.look, None, |place| Some(subject.offset(place, explode)))?;
    renderer.set_marks(queue, &stage.tessellation, &marks);
    let fixed = args.detail.is_given().then(|| args.detail.detail(&subject.model));
    let frames = args.turntable.or(args.flight);
    for frame in 0..frames.unwrap_or(1) {
        let (mut camera, fraction) = (start, f64::from(frame) / f64::from(frames.unwrap_or(1)));
        match &flight {
            Some(flight) => flight.place(&mut camera, fraction),
            None => camera.orbit(360.0 * fraction, 0.0),
        }
        let view = camera.view(args.size);
        let detail =
            fixed.unwrap_or(Detail::Pixels { error: args.pixels.unwrap_or(DEFAULT_PIXELS), view });
        progress::show("meshing", name, |_| block_on(stage.tessellate(device, &detail)))
            .with_context(|| name.to_owned())?;
        if frame == 0 {
            let warnings = shortfalls(&stage, args);
            args.read.report(warnings.iter().map(|warning| format!("{name}: {warning}")))?;
        }
        renderer.prepare(queue, &stage.tessellation, &view, &style);
        let image = block_on(picture::capture(device, canvas, renderer, background))?;
        let output = frames.map_or(path.into(), |_| numbered(path, frame));
        let bytes = png_file::encode(&image, background)?;
        console::while_writing(|| replace_file(&output, |file| file.write_all(&bytes)))
            .with_context(|| format!("cannot write {}", output.display()))?;
        if console::is_interrupted() {
            bail!("interrupted");
        }
    }
    console::note(match frames {
        Some(count) => {
            format!("wrote {}, from {}", counted(count, "frame"), numbered(path, 0).display())
        }
        None => format!("wrote {}", path.display()),
    });
    Ok(())
}

fn shortfalls(stage: &Stage, args: &RenderArgs) -> Vec<String> {
    let mut warnings =
        stage.tessellation.triangulation().map_or(Vec::new(), |faces| faces.warnings().to_vec());
    if let Some(status) = stage.tessellation.status().filter(|status| status.coarsened) {
        warnings.push(format!(
            "the mesh needs room for {}, so it is drawn coarser",
            counted(status.needed, "triangle")
        ));
    }
    if args.look.explode.is_some_and(|amount| amount > 0.0) {
        if stage.subject.parts.len() < 2 {
            warnings.push("--explode does nothing, because the model has no separate parts".into());
        } else if !stage.moves_parts() {
            warnings
                .push("--explode is ignored, because the parts are too large to be moved".into());
        }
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
