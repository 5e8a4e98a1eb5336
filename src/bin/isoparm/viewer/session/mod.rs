//! The whole state of a viewer. Commands change it, and panels and the viewport read it.

mod settings;
mod view;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
pub use settings::Settings;
pub use view::{Density, Motion, View};

use super::document::Document;
use super::document::facts::{Body, Facts};
use super::document::hit::Target;
use super::document::warnings::Warning;
use super::services::{Job, Purpose, Services, Watch};
use crate::common::options::{LookArgs, ReadArgs};
use crate::picture::{Stage, Subject};

/// Puts a subject on the GPU, on any thread. Without a window it gives nothing.
pub type Stager = Arc<dyn Fn(Arc<Subject>) -> Result<Option<Stage>> + Send + Sync>;

/// Something that would lose unsaved edits.
#[derive(Clone, Debug, PartialEq)]
pub enum Leave {
    Open(Vec<PathBuf>),
    Quit,
}

/// A question that must be answered before anything else, or the list of keys.
#[derive(Clone, Debug, PartialEq)]
pub enum Dialog {
    /// For desktops that have no file dialog, with a suggestion.
    Path(Purpose, String),
    Replace(Purpose, PathBuf),
    Unsaved(Leave),
    Keys,
}

/// A model that is ready to be shown.
pub struct Planned {
    pub subject: Arc<Subject>,
    /// Until the viewport takes it.
    pub stage: Option<Stage>,
    /// The editor's version that it was made from.
    pub version: u64,
    /// Those of the mesher.
    pub warnings: Vec<Warning>,
}

/// Files that have been read. They replace the document if they have a plan, and otherwise join it.
pub struct Loaded {
    pub document: Document,
    pub planned: Option<Planned>,
    /// Why some others were not.
    pub failures: Vec<String>,
}

/// Facts that take a while to find, and what they are of.
pub struct Inquiry<T> {
    pub about: T,
    pub job: Job<Facts>,
    pub facts: Option<Facts>,
}

/// What goes on beside the window.
#[derive(Default)]
pub struct Work {
    pub loading: Job<Loaded>,
    pub planning: Job<Option<Planned>>,
    pub exporting: Job<String>,
    pub asking: Job<(Purpose, Option<Vec<PathBuf>>)>,
    pub watches: Vec<Watch>,
    /// Whether the model must be planned again, and whether the camera is then to fit it.
    pub is_stale: bool,
    pub must_fit: bool,
    /// What to do once the scene is saved.
    pub after_saving: Option<Leave>,
    /// Where the viewport's next picture goes.
    pub screenshot: Option<PathBuf>,
}

pub struct Session {
    pub services: Arc<dyn Services>,
    pub stager: Stager,
    pub read: ReadArgs,
    pub settings: Settings,
    pub document: Document,
    /// Counts the documents, and the changes to their lists of objects.
    pub generation: u64,
    pub planned: Option<Planned>,
    pub view: View,
    /// What is under the cursor, in the picture or in the tree.
    pub hover: Option<Target>,
    /// About the selected face, and about what it belongs to.
    pub face: Option<Inquiry<Target>>,
    pub body: Option<Inquiry<Body>>,
    pub work: Work,
    pub dialog: Option<Dialog>,
    /// The newest news, or failure.
    pub message: Option<Result<String, String>>,
    pub is_done: bool,
}

impl Session {
    pub fn new(
        services: Arc<dyn Services>,
        stager: Stager,
        read: ReadArgs,
        look: LookArgs,
    ) -> Self {
        let settings = services.recall().map(|text| Settings::from_json(&text)).unwrap_or_default();
        Self {
            view: View::new(look, &settings),
            services,
            stager,
            read,
            settings,
            document: Document::default(),
            generation: 0,
            planned: None,
            hover: None,
            face: None,
            body: None,
            work: Work::default(),
            dialog: None,
            message: None,
            is_done: false,
        }
    }

    pub fn subject(&self) -> Option<&Subject> {
        Some(&self.planned.as_ref()?.subject)
    }

    pub fn title(&self) -> String {
        let Some(name) = self.document.name() else { return "isoparm".into() };
        let others = match self.document.sources.len() - 1 {
            0 => String::new(),
            others => format!(" and {others} more"),
        };
        format!(
            "{name}{others}{} - isoparm",
            if self.document.editor.is_unsaved() { "*" } else { "" }
        )
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Warning> + Clone {
        self.document.warnings.iter().chain(self.planned.iter().flat_map(|own| &own.warnings))
    }

    pub fn background(&self) -> [f32; 4] {
        let look = &self.view.look;
        self.subject().map_or(look.background.unwrap_or(crate::common::options::DARK), |own| {
            own.background(look)
        })
    }

    pub fn is_busy(&self) -> bool {
        let Work { loading, planning, exporting, .. } = &self.work;
        loading.is_running() || planning.is_running() || exporting.is_running()
    }

    /// Whether each kind of work is running.
    pub fn jobs(&self) -> [bool; 6] {
        let Work { loading, planning, exporting, asking, .. } = &self.work;
        let face = self.face.as_ref().is_some_and(|own| own.job.is_running());
        let body = self.body.as_ref().is_some_and(|own| own.job.is_running());
        [
            loading.is_running(),
            planning.is_running(),
            exporting.is_running(),
            asking.is_running(),
            face,
            body,
        ]
    }

    /// Shows a failure to the user.
    pub fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.message = Some(Err(format!("{error:#}")))).ok()
    }
}
