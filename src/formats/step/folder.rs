//! The folder of a file, which is the only place where the files that it names are looked for.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::formats::{Fault, MAX_FILE_BYTES, read_bytes};
use crate::support::order::Order;
use crate::support::progress::Progress;

/// The most files that one assembly may open.
const MAX_FILES: usize = 100_000;
/// The most parts of a path that are looked at, from its end.
const MAX_COMPONENTS: usize = 32;

pub(super) struct Folder {
    /// Absolute, and without links.
    root: PathBuf,
    /// The entries of folders, by their names in lower case.
    listings: FxHashMap<PathBuf, FxHashMap<String, PathBuf>>,
    files: usize,
    bytes: u64,
}

fn components(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.split(['/', '\\', ':']).filter(|part| !matches!(*part, "" | "."))
}

pub(super) fn last_component(name: &str) -> &str {
    components(name).next_back().unwrap_or_default()
}

impl Folder {
    /// `bytes` have been read already.
    pub fn new(root: &Path, bytes: usize) -> Self {
        Self { root: root.into(), listings: FxHashMap::default(), files: 1, bytes: bytes as u64 }
    }

    /// The regular file that one of some names means, seen from a folder inside this one.
    ///
    /// A name may be a path on its writer's machine, with either slash and in any case. It is never
    /// opened as it stands: the longest end of it that leads from `from` to a file is taken.
    pub fn find(&mut self, names: &[String], from: &Path) -> Option<PathBuf> {
        names.iter().find_map(|name| {
            let parts: Vec<&str> = components(name).collect();
            (parts.len().saturating_sub(MAX_COMPONENTS)..parts.len()).find_map(|first| {
                let found = parts[first..]
                    .iter()
                    .try_fold(from.to_owned(), |at, part| self.step(&at, part));
                found.filter(|path| path.is_file())
            })
        })
    }

    /// An entry of a folder, with links resolved, if it is still inside.
    fn step(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        let next =
            match name {
                ".." => folder.parent()?.to_owned(),
                _ => folder.join(name).canonicalize().ok().or_else(|| {
                    self.listing(folder).get(&name.to_lowercase())?.canonicalize().ok()
                })?,
            };
        next.starts_with(&self.root).then_some(next)
    }

    fn listing(&mut self, folder: &Path) -> &FxHashMap<String, PathBuf> {
        self.listings.entry(folder.into()).or_insert_with(|| {
            let entries = folder.read_dir().into_iter().flatten().flatten();
            let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
            // Among names that differ only in case, the choice must not be the system's.
            paths.order();
            let keyed = |path: PathBuf| Some((path.file_name()?.to_str()?.to_lowercase(), path));
            paths.into_iter().filter_map(keyed).collect()
        })
    }

    /// The content of a file that `find` gave. The limit on one file's size is for them all.
    pub fn read(&mut self, path: &Path) -> Result<Vec<u8>, Fault> {
        let size = path.metadata().map_err(Fault::new)?.len();
        if self.files >= MAX_FILES || size.saturating_add(self.bytes) > MAX_FILE_BYTES {
            return Err(Fault::new(format!(
                "the files of one assembly are limited to {MAX_FILES}, and to 1 GiB in all"
            )));
        }
        let bytes = read_bytes(path, &Progress::silent())?;
        (self.files, self.bytes) = (self.files + 1, self.bytes + bytes.len() as u64);
        Ok(bytes)
    }
}
