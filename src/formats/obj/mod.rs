//! Wavefront OBJ's free-form curves and surfaces, and its polygons as cages.

mod element;
mod polygons;
mod read;
mod statements;
mod write;

pub(super) use read::read;
pub use write::write_freeform_obj;
