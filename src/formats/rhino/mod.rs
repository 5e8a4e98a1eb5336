//! Rhino's .3dm archives.

use super::{Document, Fault};
use crate::progress::Progress;

/// Whether the bytes start as an archive does.
pub(super) fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"3D Geometry File Format ")
}

pub(super) fn read(_: &[u8], _: &str, _: &Progress<'_>) -> Result<Document, Fault> {
    Err(Fault::new("this is a Rhino file, which cannot be read; export it as STEP"))
}
