//! Draws a [`Tessellation`](crate::gpu::Tessellation) into the host's render pass.

mod camera;
mod drawn;
mod image;
mod pass;
pub(crate) mod passes;
mod picking;
mod renderer;
pub(crate) mod scene;
#[cfg(test)]
mod shader_tests;
mod style;

pub use camera::Camera;
pub use image::{Canvas, Image};
pub use picking::{Identities, Picked, Seen};
pub use renderer::{Renderer, Target};
pub use style::{Appearance, Highlight, Mark, Shading, Style};
