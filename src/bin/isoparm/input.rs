//! From the command line's words to a model and a detail.

use std::path::Path;

use anyhow::{Context, Result, bail};
use isoparm::formats::{self, Document, Format};
use isoparm::{Bounds, Detail, Model, Object, Plan, Triangulation};

use crate::args::{DetailArgs, ReadArgs};
use crate::{console, progress};

/// The default tolerance as a fraction of the model's diagonal.
const RELATIVE_TOLERANCE: f64 = 0.001;

/// The metres in a pixel of CSS, which has 96 to the inch.
const PIXEL: f64 = 0.0254 / 96.0;

/// Reads a model, with only the objects and in the unit that are asked for.
pub fn read(model: &Path, args: &ReadArgs, report: &(dyn Fn(f64) + Sync)) -> Result<Document> {
    let mut document = open(model, args, report)?;
    if args.visible_only {
        let had_shapes = document.model.shapes().next().is_some();
        document.remove_hidden();
        if had_shapes && document.model.shapes().next().is_none() {
            bail!("{}: every shape is hidden, so --visible-only leaves nothing", model.display());
        }
    }
    if let Some(unit) = args.unit {
        if document.format == Format::Svg && document.model.unit.is_none() {
            document.model.unit = Some(PIXEL);
            console::warn(format!(
                "{}: the drawing's size is in no physical unit, so --unit takes 96 pixels to the inch",
                model.display()
            ));
        }
        if document.model.unit.is_none() {
            bail!(
                "{}: the file does not say what its unit is, so --unit cannot convert it; \
                 leave the flag out, or convert the file to a scene and give that a \"unit\"",
                model.display()
            );
        }
        document.convert_unit(unit.metres()).with_context(|| model.display().to_string())?;
    }
    Ok(document)
}

/// Reads a file or, if there is none of that name, a built-in model.
fn open(model: &Path, args: &ReadArgs, report: &(dyn Fn(f64) + Sync)) -> Result<Document> {
    if !model.is_file()
        && let Some(document) = model.to_str().and_then(formats::builtin)
    {
        return Ok(document);
    }
    if !model.exists() {
        bail!(
            "{}: there is no such file; the built-in models are {}",
            model.display(),
            formats::BUILTIN_NAMES.join(", ")
        );
    }
    let mut options = formats::Options::default();
    (options.fill, options.text, options.subdivision) =
        (args.fill, args.text.clone(), args.subdivision);
    Ok(options.read_with_progress(model, report)?)
}

/// Like `read`, and shows the progress and the warnings on the terminal.
pub fn load(model: &Path, args: &ReadArgs) -> Result<Document> {
    let document = progress::show("reading", model.display(), |report| read(model, args, report))?;
    args.report(&document.warnings)?;
    let drawn = matches!(document.format, Format::Svg | Format::Font);
    let unused = [
        ("--fill", args.fill && !drawn, "a drawing or a font"),
        ("--text", args.text.is_some() && document.format != Format::Font, "a font"),
        ("--subdivision", args.subdivision && document.format != Format::Obj, "an OBJ file"),
    ];
    for (flag, _, needed) in unused.into_iter().filter(|&(_, is_unused, _)| is_unused) {
        console::warn(format!(
            "{}: {flag} is ignored, because this is not {needed}",
            model.display()
        ));
    }
    Ok(document)
}

impl ReadArgs {
    /// Prints warnings, or fails on them.
    pub fn report<T: std::fmt::Display>(
        &self,
        warnings: impl IntoIterator<Item = T>,
    ) -> Result<()> {
        const SHOWN: usize = 50;
        let mut warnings = warnings.into_iter().peekable();
        if let Some(first) = warnings.peek().filter(|_| self.strict) {
            bail!("{first} (--strict makes this a failure)");
        }
        warnings.by_ref().take(SHOWN).for_each(console::warn);
        match warnings.count() {
            0 => {}
            more => console::warn(format!("and {more} more")),
        }
        Ok(())
    }
}

/// The model's box, with what the triangles of its trimmed faces bulge beyond their edges.
pub fn extent(model: &Model, plan: &Plan, faces: &Triangulation) -> Bounds {
    if plan.topology().faces + plan.topology().triangles == 0 {
        return model.extent();
    }
    let untrimmed = model.shapes().filter(|shape| !shape.points().is_empty()).cloned();
    faces.bounds().union(Model::from(Object::new("", untrimmed)).extent())
}

pub fn default_tolerance(model: &Model) -> f64 {
    let diagonal = model.extent().diagonal();
    RELATIVE_TOLERANCE * if diagonal > 0.0 && diagonal.is_finite() { diagonal } else { 1.0 }
}

impl DetailArgs {
    pub fn is_given(&self) -> bool {
        self.segments.is_some() || self.tolerance.or(self.angle).or(self.edge).is_some()
    }

    pub fn detail(&self, model: &Model) -> Detail {
        if let Some(count) = self.segments {
            return Detail::Segments(count);
        }
        let distance = self.tolerance.unwrap_or_else(|| default_tolerance(model));
        if let Some(length) = self.edge {
            return Detail::Edges { length, error: distance, view: None };
        }
        self.angle
            .map_or(Detail::tolerance(distance), |angle| Detail::Tolerance { distance, angle })
    }
}
