//! Saving scenes and screenshots, and exporting meshes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use isoparm::formats::MeshFormat;
use isoparm::{Backend, Detail, Plan, Stream, Weld};

use crate::common::text::{counted, rounded};
use crate::viewer::services::{Job, Purpose};
use crate::viewer::session::{Dialog, Leave, Session};

/// The path to offer for a file that is to be written.
pub fn suggestion(session: &Session, purpose: Purpose) -> Option<PathBuf> {
    let source = session.document.sources.first().map_or(Path::new("untitled"), PathBuf::as_path);
    Some(source.with_extension(purpose.extensions().first()?))
}

/// Writes a file, or asks whether to replace it. Returns what was waiting for it to be written.
pub fn to(
    session: &mut Session,
    purpose: Purpose,
    mut path: PathBuf,
    mut is_agreed: bool,
) -> Result<Option<Leave>> {
    let document = &session.document;
    let is_own =
        purpose == Purpose::Scene && document.is_scene && document.sources == [path.clone()];
    if path.extension().is_none() && !is_own {
        path.set_extension(purpose.extensions()[0]);
        is_agreed = false;
    }
    if session.services.locate(&path).is_some() && !is_agreed {
        session.dialog = Some(Dialog::Replace(purpose, path));
        return Ok(None);
    }
    let after = session.work.after_saving.take();
    write(session, purpose, &path, is_own)
        .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(after)
}

fn write(session: &mut Session, purpose: Purpose, path: &Path, is_own: bool) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let known = purpose.extensions();
    ensure!(
        is_own || known.contains(&&extension[..]),
        "the name must end in .{}",
        known.join(" or .")
    );
    match (purpose, MeshFormat::from_extension(&extension)) {
        (Purpose::Mesh, Some(format)) => export(session, format, path.into()),
        (Purpose::Picture, _) => session.work.screenshot = Some(path.into()),
        _ => {
            let document = &mut session.document;
            session.services.write(path, document.editor.scene().to_json().as_bytes())?;
            session.work.is_stale |= document.editor.finish();
            document.editor.mark_saved();
            (document.sources, document.is_scene) = (vec![path.into()], true);
            super::open::adopt_sources(session);
            session.message = Some(Ok(format!("Saved {}", path.display())));
        }
    }
    Ok(())
}

pub fn picture(session: &mut Session, bytes: Result<Vec<u8>, String>) -> Result<()> {
    if let Some(path) = session.work.screenshot.take() {
        let bytes = bytes.map_err(anyhow::Error::msg)?;
        session
            .services
            .write(&path, &bytes)
            .with_context(|| format!("cannot write {}", path.display()))?;
        session.message = Some(Ok(format!("Saved {}", path.display())));
    }
    Ok(())
}

/// A mesh for a camera lacks what the camera does not see, so that gets the usual tolerance.
fn export(session: &mut Session, format: MeshFormat, path: PathBuf) {
    let (model, services) = (session.document.shown_model(), session.services.clone());
    let detail =
        session.subject().map(|subject| session.view.detail(subject.extent, session.view.size));
    let detail = detail.filter(|detail| !matches!(detail, Detail::Pixels { .. }));
    session.message = Some(Ok(format!("Writing {}…", path.display())));
    session.work.exporting = Job::start(&*session.services, move |_| {
        let detail = detail.unwrap_or_else(|| Detail::tolerance(model.default_tolerance()));
        let plan = Plan::from_model(model, Weld::for_detail(&detail))?;
        let stream = Stream::new(&plan, &detail, Backend::Cpu)?;
        let mut warnings = stream.warnings().to_vec();
        let written = services.export(&path, format, stream);
        let written = written.with_context(|| format!("cannot write {}", path.display()))?;
        warnings.extend(written.warnings);
        Ok(format!(
            "Wrote {}: {} and {}, within {} of the shape. {}",
            path.display(),
            counted(written.triangles, "triangle"),
            counted(written.lines, "line"),
            rounded(written.error),
            warnings.join("; ")
        ))
    });
}
