//! The errors and warnings of reading and writing.

use std::fmt::{self, Display};
use std::path::PathBuf;

/// Something wrong with a file. It is an error if reading stopped, and a warning if it went on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The file, if the text came from one.
    pub path: Option<PathBuf>,
    /// The line, counted from 1, if the fault has one.
    pub line: Option<usize>,
    /// The cause, and the remedy where there is one.
    pub cause: String,
    /// Set if the system could not give the file's content.
    pub io: Option<std::io::ErrorKind>,
}

impl Fault {
    pub(crate) fn new(cause: impl Display) -> Self {
        Self { path: None, line: None, cause: cause.to_string(), io: None }
    }

    pub(crate) fn at(line: usize, cause: impl Display) -> Self {
        Self { line: Some(line), ..Self::new(cause) }
    }
}

impl Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(formatter, "{}: ", path.display())?;
        }
        if let Some(line) = self.line {
            write!(formatter, "line {line}: ")?;
        }
        formatter.write_str(&self.cause)
    }
}

impl std::error::Error for Fault {}

/// Why some numbers are not a shape. The reader adds where they are.
#[derive(Clone, Debug)]
pub(super) struct Refusal(pub String);

impl From<crate::SplineError> for Refusal {
    fn from(error: crate::SplineError) -> Self {
        Self(error.to_string())
    }
}

/// A word of a file, made short and printable for a message.
pub(crate) fn quoted(word: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = word.chars().take(SHOWN).flat_map(char::escape_debug).collect();
    format!("'{shown}{}'", if word.chars().nth(SHOWN).is_some() { "…" } else { "" })
}

/// Why a file was not written. If it was to replace another, that one is unchanged.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The system refused.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The mesh could not be made.
    #[error(transparent)]
    Tessellation(#[from] crate::Error),
    /// The format or the disk cannot hold this.
    #[error("{0}")]
    Refused(String),
    /// The caller asked to stop.
    #[error("interrupted")]
    Interrupted,
}
