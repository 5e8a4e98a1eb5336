//! Opening files and planning models, beside the window and without losing anybody's work.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use isoparm::formats::Format;
use isoparm::{Model, Plan};

use crate::common::options::ReadArgs;
use crate::picture::{Section, Subject, warnings_of};
use crate::viewer::document::Document;
use crate::viewer::document::warnings::Warning;
use crate::viewer::services::{Job, Progress, Services};
use crate::viewer::session::{Dialog, Leave, Loaded, Planned, Session, Stager};

/// Opens or quits, after asking if there are unsaved edits.
pub fn leave(session: &mut Session, leave: Leave) {
    if session.document.editor.is_unsaved() {
        session.dialog = Some(Dialog::Unsaved(leave));
    } else {
        discard_and(session, leave);
    }
}

pub fn discard_and(session: &mut Session, leave: Leave) {
    match leave {
        Leave::Open(sources) if session.services.hand_over(&sources) => {}
        Leave::Open(sources) => load(session, sources, false),
        Leave::Quit if session.work.exporting.is_running() => {
            session.message = Some(Err("A mesh is still being written.".into()));
        }
        Leave::Quit => session.is_done = true,
    }
}

pub fn add(session: &mut Session, sources: Vec<PathBuf>) {
    load(session, sources, !session.document.model().objects.is_empty());
}

fn load(session: &mut Session, sources: Vec<PathBuf>, joins: bool) {
    let (services, stager, args) =
        (session.services.clone(), session.stager.clone(), session.read.clone());
    let mut unit = session.document.model().unit.filter(|_| joins);
    session.work.loading = Job::start(&*session.services, move |progress| {
        let (mut document, mut failures) = (Document::default(), Vec::<String>::new());
        for source in &sources {
            match read(&*services, source, (&args, unit), progress) {
                Ok(read) => document.append(read),
                Err(error) => failures.push(format!("{error:#}")),
            }
            unit = unit.or(document.model().unit);
        }
        if document.sources.is_empty() {
            bail!(failures.join("; "));
        }
        let planned = (!joins)
            .then(|| plan(document.model().clone(), document.editor.version(), &stager, progress));
        let planned =
            planned.transpose().with_context(|| document.sources[0].display().to_string())?;
        Ok(Loaded { document, planned, failures })
    });
}

/// Reads one file. If it has a unit, it is converted to that of those before it.
fn read(
    services: &dyn Services,
    source: &Path,
    (args, unit): (&ReadArgs, Option<f64>),
    progress: &Progress,
) -> Result<Document> {
    progress.begin(format!("Reading {}", source.file_name().unwrap_or_default().display()));
    let mut read = services.read(source, args, &|fraction| progress.reach(fraction))?;
    if let Some(metres) = unit.filter(|_| read.model.unit.is_some()) {
        read.convert_unit(metres).with_context(|| source.display().to_string())?;
    }
    // Saving over the file would lose what was left out of it.
    let is_scene =
        read.format == Format::Scene && services.locate(source).is_some() && !args.visible_only;
    Ok(Document { is_scene, ..Document::new(source.into(), read) })
}

fn plan(model: Model, version: u64, stager: &Stager, progress: &Progress) -> Result<Planned> {
    progress.begin("Joining the faces".into());
    let plan = Plan::new(&model)?.realtime();
    progress.begin("Meshing".into());
    let subject = Arc::new(Subject::new(model, plan)?);
    progress.begin("Preparing the picture".into());
    let stage = stager(subject.clone())?;
    // What frames refine is meshed apart, and may have troubles of its own.
    let base = stage.iter().filter_map(|stage| stage.tessellation.triangulation());
    let mut warnings = subject.warnings.clone();
    let known: std::collections::HashSet<[usize; 2]> = warnings.iter().map(|own| own.1).collect();
    warnings.extend(base.flat_map(warnings_of).filter(|own| !known.contains(&own.1)));
    let warnings = warnings.into_iter().map(|own| Warning::of_face(&subject, own)).collect();
    Ok(Planned { subject, stage, version, warnings })
}

/// Watches the document's files, and lists them among the recent ones.
pub fn adopt_sources(session: &mut Session) {
    let files =
        session.document.sources.iter().filter_map(|source| session.services.locate(source));
    let files: Vec<PathBuf> = files.collect();
    session.work.watches = files.iter().map(|file| session.services.watch(file)).collect();
    files.into_iter().for_each(|file| session.settings.add_recent(file));
}

/// Takes a newly read model. The same files keep the camera, the section and what was hidden.
fn replace(session: &mut Session, mut document: Document, planned: Planned) {
    let (old, view) = (&session.document, &mut session.view);
    if old.sources == document.sources {
        (document.section, document.explode) = (old.section, old.explode);
        let names =
            |own: &Document| Vec::from_iter(own.model().objects.iter().map(|own| own.name.clone()));
        if names(old) == names(&document) {
            document.presences.clone_from(&old.presences);
        }
    } else {
        view.camera = planned.subject.camera(&view.look, view.size);
        (view.look.orbit, view.look.up) = (None, None);
        let section = view.look.section.take();
        document.section =
            section.map(|(axis, fraction)| Section::facing(&view.camera, axis, fraction));
        document.explode = view.look.explode.take().unwrap_or(0.0);
        session.work.must_fit = document.explode > 0.0 || document.hidden_count() > 0;
    }
    document.editor.keeps_tangents = old.editor.keeps_tangents;
    (view.motion, view.frozen, session.work.is_stale) = Default::default();
    let old =
        (std::mem::replace(&mut session.document, document), session.planned.replace(planned));
    // Freeing a large model takes longer than a frame.
    session.services.spawn(Box::new(move || drop(old)));
}

pub fn poll(session: &mut Session) {
    if let Some(result) = session.work.loading.poll()
        && let Some(Loaded { document, planned, failures }) = session.report(result)
    {
        match planned {
            Some(planned) => replace(session, document, planned),
            None => {
                session.document.append(document);
                // The old picture counts the objects otherwise.
                (session.planned, session.work.is_stale, session.work.must_fit) =
                    (None, true, true);
                session.document.ruler = None;
            }
        }
        session.message = (!failures.is_empty()).then(|| Err(failures.join("; ")));
        (session.work.planning, session.hover, session.face, session.body) = Default::default();
        session.generation += 1;
        adopt_sources(session);
    }
    if let Some(result) = session.work.planning.poll()
        && let Some(planned) = session.report(result)
    {
        session.planned = planned;
    }
    if session.planned.is_some() && std::mem::take(&mut session.work.must_fit) {
        session.view.camera = super::view::fitted(session, None);
    }
    if !session.work.planning.is_running() && std::mem::take(&mut session.work.is_stale) {
        let (editor, stager) = (&session.document.editor, session.stager.clone());
        let (model, version) = (editor.model().clone(), editor.version());
        session.work.planning = Job::start(&*session.services, move |progress| {
            let has_shapes = model.shapes().next().is_some();
            has_shapes.then(|| plan(model, version, &stager, progress)).transpose()
        });
    }
    if session.dialog.is_none()
        && session.work.watches.iter().filter(|changed| changed()).count() > 0
    {
        // Saving must now ask, or it would replace what the other program wrote.
        session.document.is_scene = false;
        leave(session, Leave::Open(session.document.sources.clone()));
    }
}
