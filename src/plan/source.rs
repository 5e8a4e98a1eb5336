//! What a stream asks of a backend.

use std::borrow::Cow;
use std::pin::Pin;

use super::part::Part;
use super::pattern::{Rate, Window};
use crate::faces::sheet::Sheet;
use crate::{Detail, Error, Mesh, Plan, Triangulation};

/// An answer for which a device may have to be waited for.
pub(crate) type Answer<'a, T> = Pin<Box<dyn Future<Output = Result<T, Error>> + 'a>>;

/// A backend that meshes a plan one window at a time, as a stream needs.
pub(crate) trait Source: wgpu::WasmNotSendSync {
    fn parts(&self) -> Vec<&Part>;
    /// The most vertices and indices that one window may have.
    fn largest_window(&self) -> [u64; 2];
    /// The columns in one panel of an inner grid.
    fn panel(&self) -> usize;
    /// Evaluates trimmed faces or fills.
    fn sheet<'a>(&'a self, triangulation: &'a Triangulation, sheet: &'a Sheet) -> Answer<'a, Mesh>;
    /// The whole mesh of another plan from the stages of a frame.
    fn diced<'a>(&'a self, plan: &'a Plan, detail: &'a Detail) -> Answer<'a, Mesh>;
    /// Extracts and rates a part.
    fn rate(&mut self, part: usize) -> Answer<'_, Cow<'_, [Rate]>>;
    /// Meshes a window of a part that has been rated. It needs at most `size`.
    fn mesh<'a>(&'a mut self, part: usize, window: &'a Window, size: [u64; 2]) -> Answer<'a, Mesh>;
}
