//! Files, threads and the clock, from the operating system.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use isoparm::Stream;
use isoparm::formats::{Document, Export, MeshFormat, Written, replace_file};

use crate::cli::{console, input};
use crate::common::options::ReadArgs;
use crate::common::text;
use crate::viewer::services::{Question, Services, Watch};

/// A file dialog that gives nothing sooner than this never appeared.
const NO_DIALOG: Duration = Duration::from_millis(1200);

pub struct System {
    context: egui::Context,
    started: Instant,
}

impl System {
    pub fn new(context: egui::Context) -> Self {
        Self { context, started: Instant::now() }
    }
}

fn settings_folder() -> Option<PathBuf> {
    let named =
        |name: &str| std::env::var_os(name).map(PathBuf::from).filter(|own| own.is_absolute());
    let usual = if cfg!(target_os = "macos") { "Library/Application Support" } else { ".config" };
    let chosen = named(if cfg!(windows) { "APPDATA" } else { "XDG_CONFIG_HOME" });
    Some(chosen.or_else(|| Some(std::env::home_dir()?.join(usual)))?.join("isoparm"))
}

impl Services for System {
    fn now(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn spawn(&self, work: Box<dyn FnOnce() + Send>) {
        let context = self.context.clone();
        std::thread::spawn(move || {
            work();
            context.request_repaint();
        });
    }

    fn read(
        &self,
        source: &Path,
        args: &ReadArgs,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<Document> {
        let document = input::read(source, args, report)?;
        args.report(&document.warnings)?;
        Ok(document)
    }

    fn locate(&self, path: &Path) -> Option<PathBuf> {
        std::path::absolute(path).ok().filter(|path| path.is_file())
    }

    fn watch(&self, path: &Path) -> Watch {
        super::watch::start(path.into(), self.context.clone())
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        Ok(replace_file(path, |file| file.write_all(bytes))?)
    }

    fn export(&self, path: &Path, format: MeshFormat, stream: Stream) -> Result<Written> {
        Ok(Export::new(format).save(stream, path)?)
    }

    fn ask(&self, Question { purpose, folder, new_file }: Question) -> Option<Vec<PathBuf>> {
        let started = Instant::now();
        let dialog = rfd::FileDialog::new()
            .set_title(purpose.title())
            .set_directory(folder.unwrap_or_default());
        let paths = match new_file {
            Some(name) => {
                let extensions = purpose.extensions();
                let dialog = dialog.add_filter(extensions.join(", "), extensions);
                dialog.set_file_name(name).save_file().map(|path| vec![path])
            }
            None => dialog.pick_files(),
        };
        paths.or_else(|| (started.elapsed() >= NO_DIALOG).then(Vec::new))
    }

    fn recall(&self) -> Option<String> {
        std::fs::read_to_string(settings_folder()?.join("viewer.json")).ok()
    }

    fn remember(&self, text: &str) -> Result<()> {
        let folder = settings_folder().context("there is no home folder")?;
        let write = || {
            std::fs::create_dir_all(&folder)?;
            self.write(&folder.join("viewer.json"), text.as_bytes())
        };
        write().with_context(|| format!("cannot write to {}", folder.display()))
    }

    fn print(&self, line: &str) {
        // The viewer goes on if nobody reads its output.
        let _ = console::print(&text::printable(line));
    }
}
