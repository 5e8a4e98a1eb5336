//! `isoparm info`.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use isoparm::formats::Document;
use isoparm::{Bounds, Detail, Model, Plan, Shape, Topology, Weld};
use serde_json::{Value, json};

use crate::cli::args::InfoArgs;
use crate::cli::console;
use crate::cli::masses::Masses;
use crate::cli::{input, progress};
use crate::common::reading;
use crate::common::text::{counted, printable, rounded};

/// The most names or lengths in one line of text. JSON has them all.
const LISTED: usize = 8;

pub fn run(args: &InfoArgs) -> Result<()> {
    let document = input::load(&args.model, &args.read)?;
    let name = args.model.display();
    let facts = progress::show("measuring", &name, |_| Facts::new(&document.model))
        .with_context(|| name.to_string())?;
    args.read.report(facts.warnings.iter().map(|warning| format!("{name}: {warning}")))?;
    console::print(&if args.json {
        format!("{:#}", as_json(&document, &facts))
    } else {
        as_text(&document, &facts)
    })
}

/// What takes work to find out.
struct Facts {
    extent: Bounds,
    /// Those of the mesh that `isoparm mesh` makes when it is given no detail.
    topology: Topology,
    warnings: Vec<String>,
    /// How many joints of curves, and seams of patches, have each continuity.
    joints: BTreeMap<String, usize>,
    seams: BTreeMap<String, usize>,
    masses: Masses,
}

impl Facts {
    fn new(model: &Model) -> Result<Self> {
        let masses = Masses::new(model)?;
        let tolerance = model.default_tolerance();
        let plan = Plan::with_weld(model, Weld::ForTolerance(tolerance))?;
        let faces = plan.triangulate(&Detail::tolerance(tolerance))?;
        let mut facts = Self {
            extent: reading::extent(model, &plan, &faces),
            topology: plan.meshed_topology(&faces)?,
            warnings: faces.warnings().into(),
            joints: BTreeMap::new(),
            seams: BTreeMap::new(),
            masses,
        };
        let curves = model
            .shapes()
            .filter_map(|shape| if let Shape::Curve(curve) = shape { Some(curve) } else { None });
        for (_, continuity) in curves.flat_map(|curve| curve.joints()) {
            *facts
                .joints
                .entry(continuity.map_or_else(|| "gap".into(), |continuity| continuity.to_string()))
                .or_default() += 1;
        }
        for order in plan.seams(model)?.into_iter().filter_map(|seam| seam.continuity) {
            *facts.seams.entry(format!("G{order}")).or_default() += 1;
        }
        Ok(facts)
    }
}

/// The distinct degrees: one number for a curve and two for a surface.
fn degrees(model: &Model) -> BTreeSet<Vec<usize>> {
    let of = |shape: &Shape| match shape {
        Shape::Curve(curve) => Some(vec![curve.knots().degree()]),
        Shape::Surface(surface) => {
            Some(surface.knots().iter().map(|knots| knots.degree()).collect())
        }
        _ => None,
    };
    model.shapes().filter_map(of).collect()
}

fn hidden(model: &Model) -> Vec<&String> {
    model.objects.iter().filter(|object| object.hidden).map(|object| &object.name).collect()
}

fn count(model: &Model, test: impl Fn(&Shape) -> bool) -> usize {
    model.shapes().filter(|shape| test(shape)).count()
}

fn as_json(Document { model, format, warnings, .. }: &Document, facts: &Facts) -> Value {
    let warnings = warnings.iter().map(ToString::to_string).chain(facts.warnings.clone());
    let (topology, extent) = (&facts.topology, facts.extent);
    let mut all = json!({
        "format": format.to_string(),
        "objects": model.objects.iter().map(|object| &object.name).collect::<Vec<&String>>(),
        "hidden": hidden(model),
        "surfaces": count(model, |shape| matches!(shape, Shape::Surface(_))),
        "patches": topology.patches,
        "cages": count(model, |shape| matches!(shape, Shape::Cage(_))),
        "curves": count(model, |shape| matches!(shape, Shape::Curve(_))),
        "curve_spans": topology.curve_spans,
        "faces": topology.faces,
        "fills": topology.fills,
        "triangles": topology.triangles,
        "metres_per_unit": model.unit,
        "joints": facts.joints,
        "seams": facts.seams,
        "control_points": model.shapes().map(|shape| shape.points().len()).sum::<usize>(),
        "degrees": degrees(model),
        "rational": count(model, |shape| shape.weights().is_some()),
        "min": extent.min,
        "max": extent.max,
        "diagonal": extent.diagonal(),
        "shared_edges": topology.shared_edges,
        "shells": topology.shells,
        "closed_shells": topology.closed_shells,
        "flipped_patches": topology.flipped_patches,
        "largest_gap": topology.largest_gap,
        "open_borders": topology.open_borders,
        "open_length": topology.open_borders.iter().sum::<f64>() + 0.0,
        "warnings": warnings.collect::<Vec<String>>(),
    });
    facts.masses.json(model).into_iter().for_each(|(key, value)| all[key] = value);
    all
}

fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = if items.len() > LISTED { ", …" } else { "" };
    items.take(LISTED).collect::<Vec<String>>().join(", ") + more
}

/// What the model is made of.
fn shape_rows(
    Document { model, format, .. }: &Document,
    facts: &Facts,
) -> Vec<(&'static str, String)> {
    let (topology, extent) = (&facts.topology, facts.extent);
    let point = |point: [f64; 3]| format!("({})", point.map(rounded).join(", "));
    let degree = |degrees: Vec<usize>| {
        degrees.iter().map(usize::to_string).collect::<Vec<String>>().join("x")
    };
    let mut rows: Vec<(&str, String)> = vec![
        ("format", format.to_string()),
        (
            "objects",
            format!(
                "{}: {}",
                model.objects.len(),
                listed(model.objects.iter().map(|object| printable(&object.name)))
            ),
        ),
        (
            "hidden",
            format!(
                "{}: {}",
                hidden(model).len(),
                listed(hidden(model).into_iter().map(printable))
            ),
        ),
        (
            "surfaces",
            match (
                count(model, |shape| matches!(shape, Shape::Surface(_) | Shape::Cage(_))),
                topology.patches,
            ) {
                // Beside loose faces, surfaces are meshed as faces too.
                (surfaces, 0) => surfaces.to_string(),
                (surfaces, patches) => format!("{surfaces}, in {}", counted(patches, "patch")),
            },
        ),
        (
            "curves",
            format!(
                "{}, in {}",
                count(model, |shape| matches!(shape, Shape::Curve(_))),
                counted(topology.curve_spans, "span")
            ),
        ),
        (
            "control points",
            model.shapes().map(|shape| shape.points().len()).sum::<usize>().to_string(),
        ),
        ("degrees", listed(degrees(model).into_iter().map(degree))),
        ("rational", counted(count(model, |shape| shape.weights().is_some()), "shape")),
        (
            "extent",
            format!(
                "{} to {}, diagonal {}",
                point(extent.min),
                point(extent.max),
                rounded(extent.diagonal())
            ),
        ),
    ];
    rows.retain(|(_, value)| !value.is_empty() && !value.starts_with('0'));
    rows
}

/// How its surfaces are joined.
fn shell_rows(topology: &Topology) -> [(&'static str, String); 3] {
    let open = &topology.open_borders;
    let lengths = || {
        format!(
            "{}, of length {}: {}",
            open.len(),
            rounded(open.iter().sum()),
            listed(open.iter().copied().map(rounded))
        )
    };
    [
        (
            "shared edges",
            format!("{}, with gaps up to {}", topology.shared_edges, rounded(topology.largest_gap)),
        ),
        (
            "shells",
            format!(
                "{}, {} closed; {} turned over",
                topology.shells,
                topology.closed_shells,
                counted(topology.flipped_patches, "patch")
            ),
        ),
        ("open borders", if open.is_empty() { "none".into() } else { lengths() }),
    ]
}

fn as_text(document: &Document, facts: &Facts) -> String {
    let (model, topology, extent) = (&document.model, &facts.topology, facts.extent);
    let mut rows = shape_rows(document, facts);
    let tally = |counts: &BTreeMap<String, usize>| {
        counts
            .iter()
            .map(|(name, count)| format!("{count} {name}"))
            .collect::<Vec<String>>()
            .join(", ")
    };
    let optional = [
        ("trimmed faces", (topology.faces > 0).then(|| topology.faces.to_string())),
        ("fills", (topology.fills > 0).then(|| topology.fills.to_string())),
        ("triangles", (topology.triangles > 0).then(|| topology.triangles.to_string())),
        ("unit", model.unit.map(|metres| format!("{} mm", rounded(1000.0 * metres)))),
        ("joints", Some(tally(&facts.joints))),
        ("seams", Some(tally(&facts.seams))),
    ];
    rows.extend(
        optional
            .into_iter()
            .filter_map(|(label, value)| Some((label, value.filter(|value| !value.is_empty())?))),
    );
    if topology.shells > 0 {
        rows.extend(shell_rows(topology));
    }
    rows.extend(facts.masses.rows(model, extent.diagonal()));
    let lines = rows.iter().map(|(label, value)| format!("{label:<16}{value}\n"));
    lines.chain([facts.masses.table(model, extent.diagonal())]).collect()
}
