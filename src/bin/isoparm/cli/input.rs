//! From the command line's words to a model and a detail.

use std::path::Path;

use anyhow::{Result, bail};
use isoparm::formats::{self, Document};
use isoparm::{Detail, Model};

use super::args::DetailArgs;
use super::{console, progress};
use crate::common::options::ReadArgs;

/// Reads a model, with only the objects and in the unit that are asked for.
pub fn read(model: &Path, args: &ReadArgs, report: &(dyn Fn(f64) + Sync)) -> Result<Document> {
    args.adjust(open(model, args, report)?, model, console::warn)
}

/// Reads a file or, if there is none of that name, a built-in model.
pub fn open(model: &Path, args: &ReadArgs, report: &(dyn Fn(f64) + Sync)) -> Result<Document> {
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
    args.report(&document.warnings)?;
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
