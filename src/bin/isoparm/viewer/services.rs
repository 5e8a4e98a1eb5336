//! All that the viewer asks of the machine that it runs on: files, threads and a clock.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, anyhow};
use isoparm::Stream;
use isoparm::formats::{self, MeshFormat, Written};

use crate::common::options::ReadArgs;

pub const IS_IN_BROWSER: bool = cfg!(target_family = "wasm");

/// Is told what a job is doing, and the fraction of that which is done.
pub type Observer = fn(&str, Option<f32>);

/// Says whether a file has changed since it was last asked. The watching ends when it is dropped.
pub type Watch = Box<dyn Fn() -> bool>;

/// What a path is wanted for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Open,
    Add,
    Scene,
    Mesh,
    Picture,
}

impl Purpose {
    pub fn title(self) -> &'static str {
        ["Open", "Add to the scene", "Save the scene", "Export the mesh", "Save a screenshot"]
            [self as usize]
    }

    /// Those of a file that is written.
    pub fn extensions(self) -> &'static [&'static str] {
        [&[][..], &[], &["json"], &["glb", "obj", "ply", "stl", "svg"], &["png"]][self as usize]
    }
}

/// What to ask the user for.
pub struct Question {
    pub purpose: Purpose,
    #[cfg_attr(target_family = "wasm", expect(dead_code, reason = "a browser chooses it"))]
    pub folder: Option<PathBuf>,
    /// A name for a file to write. Without it, files are to be opened.
    pub new_file: Option<String>,
}

pub trait Services: Send + Sync {
    /// The seconds since some moment.
    fn now(&self) -> f64;
    /// Does work beside the window's, and has a frame drawn when it ends.
    fn spawn(&self, work: Box<dyn FnOnce() + Send>);
    /// Does work that waits for the window's device, on the window's thread.
    fn drive(&self, work: Pin<Box<dyn Future<Output = ()>>>) {
        pollster::block_on(work);
    }
    /// Where no frame is drawn during a job, this shows its progress instead.
    fn observer(&self) -> Option<Observer> {
        None
    }
    /// Says whether another viewer will open these files, and then take this one's place.
    fn hand_over(&self, _sources: &[PathBuf]) -> bool {
        false
    }
    /// Reads a file or a built-in model, and reports the fraction that is done.
    fn read(
        &self,
        source: &Path,
        args: &ReadArgs,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<formats::Document>;
    /// The whole path, if there is such a file.
    fn locate(&self, path: &Path) -> Option<PathBuf>;
    fn watch(&self, path: &Path) -> Watch;
    /// These two leave any old file as it was if they fail.
    fn write(&self, path: &Path, bytes: &[u8]) -> Result<()>;
    fn export(&self, path: &Path, format: MeshFormat, stream: Stream) -> Result<Written>;
    /// Waits for the user's choice, which may be nothing. `None` if there is no dialog to ask with.
    fn ask(&self, question: Question) -> Option<Vec<PathBuf>>;
    /// The text that is kept from one run to the next.
    fn recall(&self) -> Option<String>;
    fn remember(&self, text: &str) -> Result<()>;
    /// Puts a line where the user can copy it.
    fn print(&self, line: &str);
}

/// How far a job has come, and its way to stop.
#[derive(Default)]
pub struct Progress {
    /// What it is doing, and the fraction of that, if it knows.
    step: Mutex<(String, Option<f32>)>,
    is_cancelled: AtomicBool,
    observer: Option<Observer>,
}

impl Progress {
    /// If the job was cancelled, this unwinds it, which stops even a reader in the middle of a file.
    fn update(&self, change: impl FnOnce(&mut (String, Option<f32>))) {
        if self.is_cancelled.load(Ordering::Relaxed) {
            resume_unwind(Box::new(()));
        }
        let mut step = self.step.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut step);
        self.observer.inspect(|observe| observe(&step.0, step.1));
    }

    pub fn begin(&self, doing: String) {
        self.update(|step| *step = (doing, None));
    }

    pub fn reach(&self, fraction: f64) {
        self.update(|step| step.1 = Some(step.1.unwrap_or(0.0).max(fraction as f32)));
    }
}

/// Makes an error of a panic.
pub fn caught<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(anyhow!("an internal error stopped the work")))
}

type Outcome<T> = Arc<Mutex<Option<Result<T>>>>;

fn deliver<T>(outcome: &Outcome<T>, result: Result<T>) {
    *outcome.lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
}

/// At most one piece of work that would freeze the window. Dropping it cancels the work.
pub struct Job<T>(Option<(Arc<Progress>, Outcome<T>)>);

impl<T> Default for Job<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.0
            .iter()
            .for_each(|(progress, _)| progress.is_cancelled.store(true, Ordering::Relaxed));
    }
}

impl<T: Send + 'static> Job<T> {
    pub fn start(
        services: &dyn Services,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> Self {
        let progress = Progress { observer: services.observer(), ..Progress::default() };
        let shared: (Arc<Progress>, Outcome<T>) = (progress.into(), Arc::default());
        let (progress, outcome) = shared.clone();
        services.spawn(Box::new(move || {
            // A browser cannot unwind. With one thread, nothing can cancel work once it has begun.
            if !(IS_IN_BROWSER && progress.is_cancelled.load(Ordering::Relaxed)) {
                deliver(&outcome, caught(|| work(&progress)));
            }
        }));
        Self(Some(shared))
    }

    /// Starts work that waits for the window's device. On a desktop it has ended when this returns.
    pub fn here(services: &dyn Services, work: impl Future<Output = Result<T>> + 'static) -> Self {
        let shared: (Arc<Progress>, Outcome<T>) = Default::default();
        let outcome = shared.1.clone();
        services.drive(Box::pin(async move { deliver(&outcome, work.await) }));
        Self(Some(shared))
    }

    pub fn is_running(&self) -> bool {
        self.0.is_some()
    }

    /// What it is doing, and the fraction of that which is done.
    pub fn step(&self) -> Option<(String, Option<f32>)> {
        Some(self.0.as_ref()?.0.step.lock().ok()?.clone())
    }

    /// The result, once.
    pub fn poll(&mut self) -> Option<Result<T>> {
        let result = self.0.as_ref()?.1.lock().ok()?.take()?;
        self.0 = None;
        Some(result)
    }
}
