//! Files, tasks and the clock, from the worker's script.

use std::path::{Path, PathBuf};
use std::pin::Pin;

use anyhow::{Context, Result, anyhow};
use isoparm::Stream;
use isoparm::formats::{self, Document, Export, Fault, MeshFormat, Written};
use wasm_bindgen::prelude::*;

use crate::common::options::ReadArgs;
use crate::viewer::services::{Observer, Purpose, Question, Services, Watch};

// `web/viewer/host.ts` explains each of these.
#[wasm_bindgen(raw_module = "./host.js")]
extern "C" {
    pub fn now() -> f64;
    pub fn repaint(seconds: f64);
    pub fn shown();
    pub fn fail(cause: &str);
    fn later(work: JsValue);
    fn progress(doing: &str, fraction: Option<f32>);
    #[wasm_bindgen(js_name = handOver)]
    fn hand_over(names: Vec<String>) -> bool;
    #[wasm_bindgen(catch)]
    fn read(name: &str) -> Result<Option<Vec<u8>>, js_sys::Error>;
    fn download(name: &str, bytes: &[u8]);
    fn pick(adds: bool);
    fn recall() -> Option<String>;
    fn remember(text: &str);
    fn print(line: &str);
}

pub struct Browser;

impl Services for Browser {
    fn now(&self) -> f64 {
        now()
    }

    fn spawn(&self, work: Box<dyn FnOnce() + Send>) {
        later(Closure::once_into_js(work));
    }

    fn drive(&self, work: Pin<Box<dyn Future<Output = ()>>>) {
        wasm_bindgen_futures::spawn_local(async {
            work.await;
            repaint(0.0);
        });
    }

    fn observer(&self) -> Option<Observer> {
        Some(progress)
    }

    fn hand_over(&self, sources: &[PathBuf]) -> bool {
        hand_over(sources.iter().map(|source| source.display().to_string()).collect())
    }

    fn read(
        &self,
        source: &Path,
        args: &ReadArgs,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<Document> {
        let name = source.display().to_string();
        let document = match read(&name).map_err(|error| anyhow!("{name}: {}", error.message()))? {
            Some(bytes) => {
                let mut options = args.options();
                options.name = source.file_stem().unwrap_or_default().display().to_string();
                let mut document = options.parse_with_progress(bytes, report).context(name)?;
                let place = |warning: &mut Fault| warning.path = Some(source.into());
                document.warnings.iter_mut().for_each(place);
                document
            }
            None => formats::builtin(&name).with_context(|| {
                format!("{name} is not in the gallery; drop a file on the page to open it")
            })?,
        };
        args.adjust(document, source, |warning| print(&warning))
    }

    /// A page never learns where a file is.
    fn locate(&self, _: &Path) -> Option<PathBuf> {
        None
    }

    fn watch(&self, _: &Path) -> Watch {
        Box::new(|| false)
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        download(&path.display().to_string(), bytes);
        Ok(())
    }

    fn export(&self, path: &Path, format: MeshFormat, stream: Stream) -> Result<Written> {
        let mut bytes: Vec<u8> = Vec::new();
        let written = Export::new(format).write(stream, &mut bytes)?;
        self.write(path, &bytes).map(|()| written)
    }

    /// Files that are picked arrive as dropped ones do. A download's name is asked in the viewer.
    fn ask(&self, question: Question) -> Option<Vec<PathBuf>> {
        question.new_file.is_none().then(|| {
            pick(question.purpose == Purpose::Add);
            Vec::new()
        })
    }

    fn recall(&self) -> Option<String> {
        recall()
    }

    fn remember(&self, text: &str) -> Result<()> {
        remember(text);
        Ok(())
    }

    fn print(&self, line: &str) {
        print(line);
    }
}
