//! STEP files of AP203, AP214 and AP242, and the files that their parts are in.

mod bodies;
mod curves;
mod documents;
mod entity;
mod exchange;
mod faces;
mod folder;
mod products;
mod strings;
mod styles;
mod surfaces;
mod syntax;
mod tape;
mod tessellated;
mod topology;
mod units;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::cad::{Assembly, Instance, MAX_DEPTH, Steps, repair_notice};
use super::error::quoted;
use super::{Document, Fault, Format};
use crate::support::progress::Progress;
use crate::{Axis, Model};
use bodies::Definitions;
use entity::File;
use exchange::Lines;
use folder::Folder;
use products::Products;
use styles::Styles;
use topology::{Findings, Shared, is_face};

/// How often, on average, each instance may be reached. Real files stay below 10.
const VISITS: u64 = 200;

/// About how much of the time of reading goes to parsing.
const PARSING: f64 = 0.45;

/// Other files are opened only if the text's own `path` is given. A text that is owned is freed
/// before any shape is made.
pub(super) fn read(
    text: Cow<'_, str>,
    name: &str,
    path: Option<&Path>,
    progress: &Progress<'_>,
) -> Result<Document, Fault> {
    let own = path.and_then(|path| path.canonicalize().ok()).filter(|path| path.is_file());
    let mut loader = Loader {
        folder: own.as_deref().and_then(Path::parent).map(|root| Folder::new(root, text.len())),
        files: own.iter().map(|path| (path.clone(), None)).collect(),
        ..Loader::default()
    };
    let roots = loader.load(text, name, own.as_deref(), 0, progress)?;
    let (objects, mut warnings) =
        (loader.assembly.place(&roots, DAffine3::IDENTITY)?, loader.warnings);
    if objects.is_empty() {
        warnings.push(Fault::new("the file has no solids, surfaces or curves"));
        return Err(warnings.swap_remove(0));
    }
    Ok(Document::new(
        Model { up: Some(Axis::Z), unit: Some(0.001), ..Model::new(objects) },
        Format::Step,
        warnings,
    ))
}

/// A product whose shape is in another file.
struct ExternalPart {
    definition: usize,
    /// What that file may be called, the likeliest first.
    names: Vec<String>,
    line: usize,
}

#[derive(Default)]
struct Loader {
    assembly: Assembly,
    warnings: Vec<Fault>,
    folder: Option<Folder>,
    /// The definitions at the top of each file, or why it has none; nothing while it is being read.
    files: FxHashMap<PathBuf, Option<Result<Vec<usize>, String>>>,
}

impl Loader {
    /// Adds a file and those that it names. Returns the definitions at its top.
    fn load(
        &mut self,
        text: Cow<'_, str>,
        name: &str,
        path: Option<&Path>,
        depth: usize,
        progress: &Progress<'_>,
    ) -> Result<Vec<usize>, Fault> {
        let first_warning = self.warnings.len();
        let (roots, parts) = self.parse(text, name, progress)?;
        for part in parts {
            if let Err(cause) = self.attach(&part, path, depth) {
                let name = quoted(&self.assembly.definitions[part.definition].name);
                self.warnings.push(Fault::at(part.line, format!("the part {name} {cause}")));
            }
        }
        for warning in self.warnings[first_warning..].iter_mut().filter(|_| depth > 0) {
            warning.path = warning.path.take().or(path.map(Path::to_owned));
        }
        Ok(roots)
    }

    /// Gives a product the shapes of its file. An error is what remains to be said of the product.
    fn attach(
        &mut self,
        part: &ExternalPart,
        from: Option<&Path>,
        depth: usize,
    ) -> Result<(), String> {
        let left_out = |cause: &str| {
            let file = quoted(folder::last_component(&part.names[0]));
            format!("is left out: it is in the file {file}, {cause}")
        };
        if !documents::is_step_name(&part.names[0]) {
            return Err(left_out("which is not named as a STEP file is"));
        }
        let (Some(folder), Some(from)) = (&mut self.folder, from.and_then(Path::parent)) else {
            return Err(left_out(
                "and other files are not opened unless a file is read by its path",
            ));
        };
        let path = folder
            .find(&part.names, from)
            .ok_or_else(|| left_out("which is not in this file's folder or below it"))?;
        let name = self.assembly.definitions[part.definition].name.clone();
        let mut roots = self.open(&path, &name, depth + 1).map_err(|cause| left_out(&cause))?;
        // One file may hold several of the parts.
        let definitions = &mut self.assembly.definitions;
        if roots.iter().any(|&root| definitions[root].name == name) {
            roots.retain(|&root| definitions[root].name == name);
        }
        let own = &mut definitions[part.definition];
        own.is_alias = roots.len() == 1;
        own.instances.extend(roots.into_iter().map(Instance::in_place));
        Ok(())
    }

    fn open(&mut self, path: &Path, name: &str, depth: usize) -> Result<Vec<usize>, String> {
        if let Some(known) = self.files.get(path) {
            return known.clone().unwrap_or(Err("which needs this one: they form a cycle".into()));
        }
        if depth > MAX_DEPTH {
            return Err(format!("and files are nested more than {MAX_DEPTH} deep"));
        }
        self.files.insert(path.into(), None);
        let bytes = self.folder.as_mut().map_or(Ok(Vec::new()), |folder| folder.read(path));
        let roots = bytes
            .and_then(|bytes| super::text::decode(bytes.into()))
            .and_then(|text| self.load(text, name, Some(path), depth, &Progress::silent()))
            .map_err(|fault| format!("which cannot be read: {fault}"))
            .and_then(|roots| match roots.is_empty() {
                true => Err("which has no solids, surfaces or curves".into()),
                false => Ok(roots),
            });
        self.files.insert(path.into(), Some(roots.clone()));
        roots
    }

    /// Adds one file's definitions. Returns those at its top, and those that other files must fill.
    fn parse(
        &mut self,
        text: Cow<'_, str>,
        name: &str,
        progress: &Progress<'_>,
    ) -> Result<(Vec<usize>, Vec<ExternalPart>), Fault> {
        let (exchange, lines) =
            exchange::parse(&text, &progress.stage([0.0, PARSING], text.len()))?;
        let steps = Steps::new(VISITS * exchange.len() as u64 + text.len() as u64);
        drop(text);
        let file = File { exchange, steps, number: self.files.len() };
        let all = file.entities();
        let products = Products::new(&all, self.assembly.definitions.len());
        let styles = Styles::new(&all, &products);
        let face_count = all.iter().filter(|&&entity| is_face(entity)).count();
        let progress = progress.stage([PARSING, 1.0], face_count);
        let mut shared = Shared { styles: &styles, swapped: Default::default(), progress };
        let mut found = bodies::definitions(&all, &products, name, &shared);
        shared.swapped = found.findings.swapped();
        if !shared.swapped.is_empty() {
            drop(found);
            found = bodies::definitions(&all, &products, name, &shared);
        }
        let Definitions { all: definitions, roots, mut findings } = found;
        let references =
            documents::references(&all, &products, &definitions, &mut findings.failures);
        if file.steps.are_spent() {
            return Err(Fault::new("the file's references form a cycle, or multiply without end"));
        }
        self.warnings.extend(warnings(&products, &findings, &lines));
        self.assembly.definitions.extend(definitions);
        self.assembly.overrides.extend(styles.overrides.clone());
        let part = |found: documents::Reference<'_>| ExternalPart {
            definition: found.definition,
            names: found.names,
            line: lines.of(found.document.start()),
        };
        Ok((roots, references.into_iter().map(part).collect()))
    }
}

fn warnings(products: &Products<'_>, findings: &Findings<'_>, lines: &Lines) -> Vec<Fault> {
    let at = |entity: &entity::Entity<'_>, cause| Fault::at(lines.of(entity.start()), cause);
    let left_out = findings.failures.iter().chain(&products.failures);
    let mut all: Vec<Fault> = left_out
        .map(|(entity, cause)| at(entity, format!("#{} is left out: {cause}", entity.id)))
        .collect();
    all.extend(findings.repaired.first().map(|face| {
        at(face, repair_notice(format_args!("face #{}", face.id), findings.repaired.len()))
    }));
    all.extend(products.swapped.first().map(|first| {
        let (id, count) = (first.id, products.swapped.len());
        at(first, format!("#{id}: the two items of a transformation were swapped, and were repaired ({count} in all)"))
    }));
    all
}
