//! What the viewer and `render` share: a model on the GPU, its overlays and its camera.

mod arrangement;
mod curvature;
pub mod flight;
mod framing;
mod hull;
pub mod overlays;
pub mod png_file;
mod stage;
mod subject;

pub use arrangement::{Section, shifted};
use isoparm::Knots;
pub use stage::{Stage, capture};
pub use subject::{Subject, is_dark, warnings_of};

/// The error allowed on the screen unless the user asks for another.
pub const DEFAULT_PIXELS: f64 = 0.5;
pub const DEFAULT_LINE_WIDTH: f64 = 2.0;

/// A shape of a model: its object, and its place in that object.
pub type Place = (usize, usize);

/// The parameter at a fraction of a domain.
pub fn across(knots: &Knots, fraction: f64) -> f64 {
    let [start, end] = knots.domain();
    start + fraction * (end - start)
}
