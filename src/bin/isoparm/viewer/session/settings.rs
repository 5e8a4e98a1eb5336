//! What is remembered from one run to the next.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::picture::{DEFAULT_LINE_WIDTH, DEFAULT_PIXELS};

const MOST_RECENT: usize = 10;

/// Only what the user changes in the window is kept here, and never a flag of the command line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// The newest first.
    pub recent: Vec<PathBuf>,
    pub light: bool,
    pub edges: bool,
    pub orthographic: bool,
    pub line_width: f64,
    pub pixels: f64,
    /// Whether they have changed since they were written.
    #[serde(skip)]
    pub is_unsaved: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            recent: Vec::new(),
            light: false,
            edges: true,
            orthographic: false,
            line_width: DEFAULT_LINE_WIDTH,
            pixels: DEFAULT_PIXELS,
            is_unsaved: false,
        }
    }
}

impl Settings {
    /// A damaged file gives the defaults.
    pub fn from_json(text: &str) -> Self {
        let mut read: Self = serde_json::from_str(text).unwrap_or_default();
        (read.line_width, read.pixels) =
            (read.line_width.clamp(0.5, 10.0), read.pixels.clamp(0.05, 20.0));
        read.recent.truncate(MOST_RECENT);
        read
    }

    pub fn change(&mut self, change: impl FnOnce(&mut Self)) {
        let before = self.clone();
        change(self);
        self.is_unsaved |= *self != before;
    }

    /// JSON cannot hold a path that is not Unicode.
    pub fn add_recent(&mut self, path: PathBuf) {
        if path.to_str().is_some() {
            self.change(|settings| {
                settings.recent.retain(|known| *known != path);
                settings.recent.insert(0, path);
                settings.recent.truncate(MOST_RECENT);
            });
        }
    }
}
