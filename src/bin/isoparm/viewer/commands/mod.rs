//! The only ways in which a session changes.

mod edit;
mod inspect;
mod open;
mod save;
#[cfg(test)]
mod tests;
mod view;

use std::path::PathBuf;

pub use edit::Edit;
pub use inspect::Inspect;
pub use view::Look;

use super::services::{Job, Purpose, Question};
use super::session::{Dialog, Leave, Session};

#[derive(Clone)]
pub enum Command {
    File(File),
    Edit(Edit),
    Look(Look),
    Inspect(Inspect),
    /// Ends whatever is going on: a flight, the opening of a file, a curve, a measurement or a selection.
    Escape,
    ShowKeys,
    CloseDialog,
    /// Tells the user of a failure.
    Fail(String),
}

#[derive(Clone)]
pub enum File {
    Ask(Purpose),
    /// `is_agreed` says that the user has agreed to replace a file at this very path.
    Use {
        purpose: Purpose,
        paths: Vec<PathBuf>,
        is_agreed: bool,
    },
    /// Asks first if there are unsaved edits.
    Leave(Leave),
    SaveAnd(Leave),
    DiscardAnd(Leave),
    Reload,
    Save,
    /// The bytes of the screenshot that was wanted, or why there is none.
    SavePicture(Result<Vec<u8>, String>),
    Cancel,
    ForgetRecent,
}

macro_rules! commands_from {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Command {
            fn from(command: $kind) -> Self {
                Self::$kind(command)
            }
        }
    )*};
}

commands_from!(File, Edit, Look, Inspect);

pub fn can_run(session: &Session, command: &Command) -> bool {
    let document = &session.document;
    match command {
        Command::Edit(Edit::Undo) => document.editor.can_undo(),
        Command::Edit(Edit::Redo) => document.editor.can_redo(),
        Command::File(File::Save | File::Ask(Purpose::Scene)) => {
            !document.model().objects.is_empty()
        }
        Command::File(File::Ask(Purpose::Mesh | Purpose::Picture)) => session.planned.is_some(),
        Command::File(File::Reload) => !document.sources.is_empty(),
        Command::Inspect(
            Inspect::Hide(None) | Inspect::Isolate(None) | Inspect::SeeThrough(None),
        )
        | Command::Look(Look::FitTo(None)) => document.selection.target.is_some(),
        _ => true,
    }
}

pub fn run(session: &mut Session, command: impl Into<Command>) {
    let command = command.into();
    if !can_run(session, &command) {
        return;
    }
    let mut result = Ok(());
    match command {
        Command::File(command) => result = file(session, command),
        Command::Edit(command) => result = edit::run(session, command),
        Command::Look(command) => result = view::run(session, command),
        Command::Inspect(command) => inspect::run(session, command),
        Command::Escape => escape(session),
        Command::ShowKeys => session.dialog = Some(Dialog::Keys),
        Command::CloseDialog => (session.dialog, session.work.after_saving) = (None, None),
        Command::Fail(failure) => session.message = Some(Err(failure)),
    }
    session.report(result);
}

/// Takes what has finished beside the window, and starts what has become due. `is_at_rest` says that
/// the user is not in the middle of a gesture. Returns whether any work has ended or begun.
pub fn poll(session: &mut Session, is_at_rest: bool) -> bool {
    let before = session.jobs();
    session.view.advance(session.services.now());
    session.work.is_stale |= is_at_rest && session.document.editor.finish();
    open::poll(session);
    inspect::poll(session);
    if let Some(result) = session.work.exporting.poll() {
        session.message = Some(result.map_err(|error| format!("{error:#}")));
    }
    match session.work.asking.poll().and_then(|result| session.report(result)) {
        Some((purpose, None)) => {
            let suggestion = save::suggestion(session, purpose).unwrap_or_default();
            session.dialog = Some(Dialog::Path(purpose, suggestion.display().to_string()));
        }
        Some((purpose, Some(paths))) => run(session, File::Use { purpose, paths, is_agreed: true }),
        None => {}
    }
    if is_at_rest && std::mem::take(&mut session.settings.is_unsaved) {
        let text = serde_json::to_string_pretty(&session.settings).unwrap_or_default();
        let kept = session.services.remember(&text);
        session.report(anyhow::Context::context(kept, "the settings are not remembered"));
    }
    before != session.jobs()
}

fn file(session: &mut Session, command: File) -> anyhow::Result<()> {
    if matches!(command, File::Use { .. } | File::SaveAnd(_) | File::DiscardAnd(_)) {
        session.dialog = None;
    }
    match command {
        File::Ask(purpose) => ask(session, purpose),
        File::Use { paths, .. } if paths.is_empty() => session.work.after_saving = None,
        File::Use { purpose: Purpose::Open, paths, .. } => open::leave(session, Leave::Open(paths)),
        File::Use { purpose: Purpose::Add, paths, .. } => open::add(session, paths),
        File::Use { purpose, mut paths, is_agreed } => {
            let after = save::to(session, purpose, paths.remove(0), is_agreed)?;
            after.into_iter().for_each(|leave| open::leave(session, leave));
        }
        File::Leave(leave) => open::leave(session, leave),
        File::SaveAnd(leave) => {
            session.work.after_saving = Some(leave);
            return file(session, File::Save);
        }
        File::DiscardAnd(leave) => open::discard_and(session, leave),
        File::Reload => open::leave(session, Leave::Open(session.document.sources.clone())),
        File::Save if session.document.is_scene => {
            let paths = session.document.sources.clone();
            return file(session, File::Use { purpose: Purpose::Scene, paths, is_agreed: true });
        }
        File::Save => ask(session, Purpose::Scene),
        File::SavePicture(bytes) => return save::picture(session, bytes),
        File::Cancel => session.work.loading = Job::default(),
        File::ForgetRecent => session.settings.change(|settings| settings.recent.clear()),
    }
    Ok(())
}

fn ask(session: &mut Session, purpose: Purpose) {
    if session.work.asking.is_running() {
        return;
    }
    let (services, suggestion) = (session.services.clone(), save::suggestion(session, purpose));
    let mut known = session.document.sources.iter().chain(&session.settings.recent);
    let name = suggestion.and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
    let question = Question {
        purpose,
        folder: known.find_map(|path| Some(services.locate(path)?.parent()?.into())),
        new_file: name,
    };
    session.work.asking =
        Job::start(&*session.services, move |_| Ok((purpose, services.ask(question))));
}

fn escape(session: &mut Session) {
    let document = &mut session.document;
    if session.view.is_flying() {
        view::land(&mut session.view);
    } else if session.work.loading.is_running() {
        session.work.loading = Job::default();
    } else if let Some(ruler) = document.ruler.as_mut().filter(|ruler| !ruler.anchors.is_empty()) {
        ruler.anchors.clear();
        document.selection = Default::default();
    } else if document.sketch.take().is_none() {
        (document.selection, document.ruler, session.message, session.view.look.casteljau) =
            Default::default();
    }
}
