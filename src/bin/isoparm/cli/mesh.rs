//! `isoparm mesh`.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use isoparm::formats::{Export, MeshFormat};
use isoparm::{Detail, MAX_SEGMENTS, Plan, Weld};

use crate::cli::args::MeshArgs;
use crate::cli::backends::{Backends, least_degree};
use crate::cli::console::{self, Usage};
use crate::cli::{batch, input, progress};
use crate::common::device::Device;
use crate::common::text::{counted, rounded};

pub fn run(args: &MeshArgs) -> Result<()> {
    let extension = args.output.extension().unwrap_or_default().to_string_lossy();
    let Some(format) = MeshFormat::from_extension(&extension) else {
        bail!(Usage(format!(
            "{}: the output must end in .obj, .ply, .stl, .glb or .svg",
            args.output.display()
        )));
    };
    let mut export = Export::new(format);
    (export.uv, export.strict) = (args.uv, args.read.strict);
    if args.uv && matches!(format, MeshFormat::Stl | MeshFormat::Svg) {
        console::warn(format!(
            "--uv is ignored, because a .{} file has no texture coordinates",
            format.extension()
        ));
    }
    let outputs = batch::outputs(&args.models, &args.output)?;
    let mut backends = Backends::new(args.backend)?;
    batch::each(&args.models, &outputs, "meshed", |model, output| {
        convert(model, output, args, export, &mut backends)
    })
}

fn convert(
    model: &Path,
    output: &Path,
    args: &MeshArgs,
    export: Export,
    backends: &mut Backends,
) -> Result<()> {
    let start = Instant::now();
    let document = input::load(model, &args.read)?;
    let read = Instant::now();
    let name = || model.display().to_string();
    let degree = least_degree(&document.model);
    let (detail, plan) = progress::show("planning", name(), |_| {
        let detail = args.detail.detail(&document.model);
        let weld = args.weld.map_or(Weld::for_detail(&detail), Weld::Within);
        (detail, Plan::from_model(document.model, weld))
    });
    let plan = args.displace.apply(plan.with_context(name)?).with_context(name)?;
    let plan = if args.keep_faces { plan.keep_faces() } else { plan };
    let plan = if args.realtime { plan.realtime() } else { plan };
    let topology = plan.topology();
    if let Detail::Segments(count) = detail
        && count > MAX_SEGMENTS
    {
        let (triangles, lines) = (
            2 * topology.patches as u128 * u128::from(count).pow(2),
            topology.curve_spans as u128 * u128::from(count),
        );
        bail!(
            "{}: {count} segments would make {triangles} triangles and {lines} lines; the limit is {MAX_SEGMENTS} segments",
            name()
        );
    }
    if topology.one_sided_shells > 0 {
        console::warn(format!(
            "{}: a one-sided surface has no consistent winding, so it turns over at one seam",
            name()
        ));
    }
    let planned = Instant::now();
    let (stream, device) =
        progress::show("meshing", name(), |report| backends.stream(degree, &plan, &detail, report));
    let meshed = Instant::now();
    let check = || device.map_or(Ok(()), Device::check);
    check()?;
    let stream = stream.with_context(name)?;
    args.read.report(stream.warnings().iter().map(|warning| format!("{}: {warning}", name())))?;
    let written = progress::show("writing", output.display(), |report| {
        let progress = |done: f64| {
            report(done);
            if console::is_interrupted() || check().is_err() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        console::while_writing(|| export.save_with_progress(stream, output, progress))
    });
    check()?;
    let written = written.with_context(|| format!("cannot write {}", output.display()))?;
    written
        .warnings
        .iter()
        .for_each(|warning| console::warn(format!("{}: {warning}", output.display())));
    let counts = [(written.triangles, "triangle"), (written.lines, "line")]
        .into_iter()
        .filter(|&(count, _)| count > 0);
    let counts: Vec<String> = counts.map(|(count, noun)| counted(count, noun)).collect();
    // Freeing a plan takes a while, and nothing need wait for it.
    rayon::spawn(|| drop(plan));
    console::note(format!(
        "wrote {}: {}, within {} of the shape",
        output.display(),
        counts.join(" and "),
        rounded(written.error)
    ));
    if args.timings {
        note_times([start, read, planned, meshed, Instant::now()]);
    }
    Ok(())
}

/// From the start of each stage, and the end of the last.
fn note_times(times: [Instant; 5]) {
    let stages = ["reading", "planning", "meshing", "writing"].iter().zip(times.windows(2));
    let taken = |(stage, ends): (&&str, &[Instant])| {
        format!("{stage} {:.2} ms", 1e3 * (ends[1] - ends[0]).as_secs_f64())
    };
    console::note(stages.map(taken).collect::<Vec<String>>().join(", "));
}
