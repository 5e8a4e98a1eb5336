//! From the command line's words to a model and a detail.

use std::path::Path;

use anyhow::{Result, bail};
use isoparm::formats::{self, Document, Format};
use isoparm::{Detail, Model};

use super::args::DetailArgs;
use super::{console, progress};
use crate::common::options::ReadArgs;

/// Reads a model, with only the objects and in the unit that are asked for.
pub fn read(model: &Path, args: &ReadArgs, report: &(dyn Fn(f64) + Sync)) -> Result<Document> {
    args.adjust(open(model, args, report)?, model, console::warn)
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
    Ok(args.options().read_with_progress(model, report)?)
}

/// Like `read`, and shows the progress and the warnings on the terminal.
pub fn load(model: &Path, args: &ReadArgs) -> Result<Document> {
    let document = progress::show("reading", model.display(), |report| read(model, args, report))?;
    warn(model, args, document)
}

/// Prints a reader's warnings, and names the flags that had no effect.
pub fn warn(model: &Path, args: &ReadArgs, document: Document) -> Result<Document> {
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

impl DetailArgs {
    pub fn is_given(&self) -> bool {
        self.segments.is_some() || self.tolerance.or(self.angle).or(self.edge).is_some()
    }

    pub fn detail(&self, model: &Model) -> Detail {
        if let Some(count) = self.segments {
            return Detail::Segments(count);
        }
        let distance = self.tolerance.unwrap_or_else(|| model.default_tolerance());
        if let Some(length) = self.edge {
            return Detail::EdgeLength { length, error: distance, view: None };
        }
        self.angle
            .map_or(Detail::tolerance(distance), |angle| Detail::Tolerance { distance, angle })
    }
}
